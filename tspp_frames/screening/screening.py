"""`Screening`: the public face of repeated screening. It documents and forwards."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import Seed, check_fraction
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import plural
from tspp_frames.files import with_inputs
from tspp_frames.inference.result import Result
from tspp_frames.render.plots.screening import curves
from tspp_frames.screening import performance, validation
from tspp_frames.screening.options import Cutoff, Resampling, Scores, all_windows
from tspp_frames.screening.screens import Screens


class Screening:
    """Repeated screens, from `df.tspp.screening(...)`.

    A screen is positive above the threshold. It is in the window if it is from `within` to `lead`
    before the patient's diagnosis, both edges included. It is a control screen if it is earlier,
    or the patient is never diagnosed. Screens after diagnosis are left out, with a note.

    Methods take these arguments:

    scores
        A column, a Series on the frame's index, a list of them, or `{name: score}`.
    within, lead
        Numbers, or Timedeltas if times are dates; by default unbounded and 0. Lists are crossed.
    replicates, seed, conf_level, progress
        For the intervals, which resample patients, at most 100,000 times. A row with few events
        takes its limits from its counts, and `conf_method` says so.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("simulated_screening")
    >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
    >>> bool(screening.performance("afp", fpr=0.1, within=6)["estimate"][1] <= 0.1)
    True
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
        """The screens in groups, each analysed on its own, with its own threshold for an FPR."""
        return Screening(self._screens, (*self._by, *as_sequence(by)))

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
        """Four measures for each score and window, with their `threshold`.

        `tpr` is the share of patients with a positive in the window, among those with a screen
        in it. `fpr` is the share of control screens that are positive. `ppv` is the share of
        positive screens that are in the window, and `npv` that of negative screens that are
        control screens.

        Give a `threshold`, or an `fpr` for the lowest threshold that does not exceed it. A
        True/False score needs neither.
        """
        spans = all_windows(self._prepared, within, lead)
        resampling = Resampling.check(conf_level, replicates, seed, progress)
        cut = Cutoff(fpr, threshold)
        result = performance.performance(self._screens, self._by, scores, cut, spans, resampling)
        return self._frame(result)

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
        """The measures of `performance`, and `risk`, at each of many thresholds.

        `percentile` is the share of screens at or below the threshold: by default 0.01 to 0.99,
        or the next that ties allow. `risk` is the share in the window of the screens above this
        threshold, up to the next. Intervals are pointwise.
        """
        spans = all_windows(self._prepared, within, lead)
        resampling = Resampling.check(conf_level, replicates, seed, progress)
        result = performance.curve(self._screens, self._by, scores, percentiles, spans, resampling)
        return self._frame(result)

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
        """The `curve` from the percentile `start` up, in three panels, marked at an `fpr`.

        `ax` is three matplotlib axes, and so is the result.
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

    def split(self, test_size: float = 0.5, *, seed: Seed = 0) -> tuple[Screening, Screening]:
        """Patients to fit a model on, and others to test it on, with equal shares diagnosed."""
        train, test = validation.split(self._screens, test_size, seed)
        return (
            Screening(self._screens.subset(train), self._by),
            Screening(self._screens.subset(test), self._by),
        )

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
        """`performance` by the out-of-bag bootstrap. A score may also be a `PEB` or `RiskModel`.

        Each replicate fits the models on a resample of the patients, and evaluates every score on
        the patients who were not drawn. Estimates and thresholds are means over the replicates, and
        `events` and `total` count all the patients. Each group is resampled and fitted on its own.
        """
        spans = all_windows(self._prepared, within, lead)
        resampling = Resampling.check(conf_level, replicates, seed, progress)
        cut = Cutoff(fpr, threshold)
        result = validation.out_of_bag(self._screens, self._by, scores, cut, spans, resampling)
        return self._frame(result)

    def _frame(self, result: Result) -> pd.DataFrame:
        return with_inputs(result.frame(), self._screens.frame)
