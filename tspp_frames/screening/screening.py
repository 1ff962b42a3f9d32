"""`Screening`: the public face of repeated screening. It documents and forwards."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import Seed, check_fraction
from tspp_frames.counting.roles import as_sequence
from tspp_frames.docstrings.filling import documented
from tspp_frames.errors import plural
from tspp_frames.files import with_inputs
from tspp_frames.inference.result import Result
from tspp_frames.render.plots.screening import curves
from tspp_frames.screening import performance, validation
from tspp_frames.screening.options import Cutoff, Resampling, Scores, all_windows
from tspp_frames.screening.screens import Screens


@documented
class Screening:
    """Repeated screens of the same patients, from `df.tspp.screening(...)`.

    A screen is *in the window* if it comes from `within` to `lead` before the patient's diagnosis.
    It is a *control screen* if it is earlier, or the patient is never diagnosed. Screens after the
    diagnosis are left out, with a note. Intervals resample whole patients. A row with few events
    takes its limits from its counts instead, and its `conf_method` says so.

    See Also
    --------
    DataFrame.tspp.screening : Make one from a frame.
    Screening.performance : The rates at a threshold.

    References
    ----------
    $Surveillance

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("simulated_screening")
    >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
    >>> result = screening.performance("afp", fpr=0.1, within=6)
    >>> result[["measure", "events", "total"]]
      measure  events  total
    0     tpr      48    114
    1     fpr     557   5570
    2     ppv      56    613
    3     npv    5013   5088
    """

    __slots__ = ("_by", "_prepared")

    def __init__(self, screens: Screens, by: tuple[Hashable, ...] = ()) -> None:
        self._prepared, self._by = screens, by

    @property
    def _screens(self) -> Screens:
        return self._prepared.current()

    def __repr__(self) -> str:
        screens = self._prepared
        diagnosed = len(np.unique(screens.patient[~np.isnan(screens.gap)]))
        return (
            f"Screening of {plural(len(np.unique(screens.patient)), 'patient')}, {diagnosed:,} of "
            f"them diagnosed: {plural(len(screens.rows), 'screen')}, and {len(screens.late):,} "
            "more after diagnosis" + f"; grouped by {list(self._by)}" * bool(self._by)
        )

    def groupby(self, by: Hashable | Sequence[Hashable]) -> Screening:
        """The screens in groups, each analysed on its own, with its own threshold for an FPR.

        Parameters
        ----------
        by : str or list of str
            The columns to group by.

        Returns
        -------
        Screening
            Its results start with a column for each key.

        See Also
        --------
        Screening.performance : The rates at a threshold.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> result = screening.groupby("sex").performance("afp", fpr=0.1, within=6)
        >>> result.query("measure == 'tpr'")[["sex", "events", "total"]]
              sex  events  total
        0  Female      23     65
        4    Male      24     49
        """
        return Screening(self._screens, (*self._by, *as_sequence(by)))

    @documented
    def performance(
        self,
        scores: Scores,
        *,
        fpr: float | None = None,
        threshold: float | Mapping[Any, float] | None = None,
        within: Any = None,
        lead: Any = 0,
        conf_level: float = 0.95,
        replicates: int = 1000,
        seed: Seed = 0,
        progress: bool = True,
    ) -> pd.DataFrame:
        """How often a score finds a patient in time, and how often it raises a false alarm.

        - `tpr` is the share of patients with a positive screen in the window, among those with any
          screen in it. It is also called the patient-level sensitivity.
        - `fpr` is the share of control screens that are positive.
        - `ppv` is the share of positive screens that are in the window.
        - `npv` is the share of negative screens that are control screens.

        The predictive values are the sample's own, so they need a cohort.

        Parameters
        ----------
        $scores $cutoff $window $conf_level
        replicates : int, default 1,000
            The resamples of the patients, at most 100,000.
        seed : int or numpy.random.Generator, default 0
            The seed of the resamples.
        $progress

        Returns
        -------
        DataFrame
            Four rows for each score and window.
            $screen_columns

        See Also
        --------
        Screening.curve : The same at many thresholds.
        Screening.validate : The same for a model, on patients that it was not fitted to.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> result = screening.performance("afp", fpr=0.1, within=12, lead=3)
        >>> result[["measure", "estimate", "events", "total"]].round(3)
          measure  estimate  events  total
        0     tpr     0.414      60    145
        1     fpr     0.099     535   5422
        2     ppv     0.136      88    646
        3     npv     0.967    4887   5055
        """
        spans = all_windows(self._prepared, within, lead)
        resampling = Resampling.check(conf_level, replicates, seed, progress)
        cut = Cutoff(fpr, threshold)
        result = performance.performance(self._screens, self._by, scores, cut, spans, resampling)
        return self._frame(result)

    @documented
    def curve(
        self,
        scores: Scores,
        *,
        within: Any = None,
        lead: Any = 0,
        percentiles: Sequence[float] | None = None,
        conf_level: float = 0.95,
        replicates: int = 1000,
        seed: Seed = 0,
        progress: bool = True,
    ) -> pd.DataFrame:
        """The measures of `performance` at each of many thresholds, with the risk between them.

        `risk` is the share that are in the window, of the screens above this threshold and up to
        the next. The intervals are pointwise.

        Parameters
        ----------
        $scores $window
        percentiles : list of float, optional
            The shares of screens at or below each threshold, or the next that ties allow. By
            default they run from 0.01 to 0.99.
        $conf_level
        replicates : int, default 1,000
            The resamples of the patients, at most 100,000.
        seed : int or numpy.random.Generator, default 0
            The seed of the resamples.
        $progress

        Returns
        -------
        DataFrame
            Five rows for each score, window and `percentile`.
            $screen_columns

        See Also
        --------
        Screening.plot : The same as a picture.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> result = screening.curve("afp", within=12, percentiles=[0.8, 0.9, 0.95])
        >>> result.query("measure == 'tpr'")[["percentile", "estimate"]].round(2)
            percentile  estimate
        0         0.80      0.53
        5         0.90      0.41
        10        0.95      0.30
        """
        spans = all_windows(self._prepared, within, lead)
        resampling = Resampling.check(conf_level, replicates, seed, progress)
        result = performance.curve(self._screens, self._by, scores, percentiles, spans, resampling)
        return self._frame(result)

    @documented
    def plot(
        self,
        scores: Scores,
        *,
        within: Any = None,
        lead: Any = 0,
        fpr: float = 0.1,
        start: float = 0.8,
        ax: Any = None,
    ) -> Any:
        """Draw the upper part of the `curve`, in three panels.

        Parameters
        ----------
        $scores $window
        fpr : float, default 0.1
            The false-positive rate whose threshold is marked.
        start : float, default 0.8
            The percentile at which the panels start.
        ax : list of matplotlib.axes.Axes, optional
            Three axes to draw on. By default they are those of a new figure.

        Returns
        -------
        list of matplotlib.axes.Axes
            The three axes.

        See Also
        --------
        Screening.curve : The same as numbers.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> len(screening.plot("afp", within=12))
        3
        """
        start = check_fraction("start", start, ends=True)
        # The plot shows no intervals, so it needs no more resamples than the fewest.
        resampling = Resampling.check(0.95, 2, 0, progress=False)
        screens, spans = self._screens, all_windows(self._prepared, within, lead)
        at_fpr = performance.performance(
            screens, self._by, scores, Cutoff(fpr, None), spans, resampling
        )
        positive, negative = (at_fpr.of_measure(m)["total"].to_numpy(float) for m in ("ppv", "npv"))
        marks = negative / np.maximum(positive + negative, 1)
        curve = performance.curve(screens, self._by, scores, None, spans, resampling)
        return curves(ax, curve, marks, start)

    @documented
    def split(self, test_size: float = 0.5, *, seed: Seed = 0) -> tuple[Screening, Screening]:
        """Divide the patients at random, into some to fit a model on and others to test it on.

        Both parts have the same share of patients who are diagnosed.

        Parameters
        ----------
        test_size : float, default 0.5
            The share of the patients in the second part.
        seed : int or numpy.random.Generator, default 0
            The same seed gives the same parts.

        Returns
        -------
        train, test : Screening
            The two parts.

        See Also
        --------
        Screening.validate : The same idea, repeated.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> train, test = screening.split(0.5, seed=1)
        >>> scores = tspp.PEB("log_afp").fit(train).score(test)
        """
        train, test = validation.split(self._screens, test_size, seed)
        return (
            Screening(self._screens.subset(train), self._by),
            Screening(self._screens.subset(test), self._by),
        )

    @documented
    def validate(
        self,
        scores: Any,
        *,
        fpr: float | None = None,
        threshold: float | Mapping[Any, float] | None = None,
        within: Any = None,
        lead: Any = 0,
        conf_level: float = 0.95,
        replicates: int = 300,
        seed: Seed = 0,
        progress: bool = True,
    ) -> pd.DataFrame:
        """The `performance` of scores or models, by the out-of-bag bootstrap.

        Each replicate fits the models on a resample of the patients, and measures every score on
        the patients who were not drawn. Each group is resampled and fitted on its own.

        Parameters
        ----------
        scores : str, Series, PEB, RiskModel, list or dict
            As for `performance`, but a score may also be a model that is not yet fitted.
        $cutoff $window $conf_level
        replicates : int, default 300
            The resamples of the patients, at most 100,000.
        seed : int or numpy.random.Generator, default 0
            The seed of the resamples.
        $progress

        Returns
        -------
        DataFrame
            Four rows for each score and window. The estimates and thresholds are means over the
            replicates, and `events` and `total` count all the patients.
            $screen_columns

        See Also
        --------
        Screening.split : One division into two parts.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> model = tspp.RiskModel("log_afp + change(log_afp)", within=6)
        >>> result = screening.validate(["afp", model], fpr=0.05, within=6, replicates=10)
        >>> result.query("measure == 'tpr'")["score"].tolist()
        ['afp', 'risk']
        """
        spans = all_windows(self._prepared, within, lead)
        resampling = Resampling.check(conf_level, replicates, seed, progress)
        cut = Cutoff(fpr, threshold)
        result = validation.out_of_bag(self._screens, self._by, scores, cut, spans, resampling)
        return self._frame(result)

    def _frame(self, result: Result) -> pd.DataFrame:
        return with_inputs(result.frame(), self._screens.frame)
