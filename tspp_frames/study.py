"""`Study`: the public face of the package. It documents and forwards, and computes nothing."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import pandas as pd
import xarray as xr

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import SCORE_ROLES, RoleArguments, Roles
from tspp_frames.cubes.format import cube_of
from tspp_frames.docstrings.filling import documented
from tspp_frames.errors import TsppError
from tspp_frames.files import PathLike, with_inputs
from tspp_frames.inference.anova import anova
from tspp_frames.inference.compare import compare
from tspp_frames.inference.cost_benefit_target_region import costs_and_benefits
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import Result
from tspp_frames.measures.definitions import documented_measure
from tspp_frames.measures.options import (
    AdjustOption,
    AnovaOptions,
    ComparedName,
    ComparisonOptions,
    CurveOptions,
    Options,
    OriginOptions,
    PopulationOptions,
    RateOptions,
)
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.planning.scenario import Scenario
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.report import printed
from tspp_frames.report.plot_methods import Plots
from tspp_frames.report.short_thresholds import with_short_thresholds
from tspp_frames.screening.screening import Screening
from tspp_frames.screening.screens import Screens
from tspp_frames.sources import source_of

_SCREENS = "Repeated screening takes its scores and thresholds in each method, and has no labels"


@documented
class Study:
    """A study: its subjects, and the part that each column plays.

    `df.tspp` is the study of a data frame, and `df.tspp(disease="dx")` names a column's *role*.
    `tspp.Study(df, disease="dx")` is the same, in the form that editors and type checkers can
    follow. Each subject has a true *disease*, or is a control, and has a *readout*: the test's
    result, which is Negative or names a disease. A study never changes, and never changes its data.

    Parameters
    ----------
    data : DataFrame or DataArray
        One row for each subject, in pandas, Polars, DuckDB or Dask; or a cube of counts.
    disease, readout : str, optional
        The columns of the true disease and of the test's result. By default each is the column of
        that name, in any letter case.
    stage, subject : str or None, optional
        The columns of the cases' stages and of the subjects' IDs, which pair subjects across tests.
        By default each is the column of that name, if there is one. None ignores it.
    $label_roles $exclude
    missing : {"raise", "drop"}, default "raise"
        What to do with rows that have no disease, readout or score. A note counts those dropped.
    recode : dict, optional
        `{role or column: {old: new}}` renames and merges labels, in the incidence too. The other
        roles then name the new labels.
    count : str, optional
        A column with the number of subjects, for rows that are aggregated.
    total : str, optional
        With `count`, for rows of detected and total: `count` are positive, and the rest Negative.
    detected : str, optional
        A yes/no column. No means Negative, and yes with a blank readout is `Unlocalized`.
    score : str, optional
        A column of numbers, which may lie beyond a limit as `"<0.1"` does, or of ratings as an
        ordered category. With `threshold` or `specificity`, it says who is detected.
    positive_if : {">", ">=", "<", "<="}, default ">"
        How a positive score compares with the threshold.
    threshold : float or str, optional
        A number or a rating, or the name of a column of them.
    specificity : float, optional
        Sets the most sensitive threshold at which the controls reach this specificity, up to 1.
    threshold_by : str or list of str, optional
        Columns whose levels each get their own threshold at that specificity.
    threshold_from : dict, optional
        `{column: label or labels}` picks the training rows. Their controls set the threshold at
        that specificity, and only the other rows are analysed.
    second : str, optional
        The column of the test's second choice of origin, for the option `top=2`.
    origin_scores : dict or list of str, optional
        `{origin: column}`, or columns named for their origins. The origin with the highest score
        is the readout, and the next is the second choice.
    weight : str, optional
        A column of sampling weights: how many people each row stands for. Only their ratios matter.
        This and the next two roles do not go with `roc`, a partial `auc`, `risk_stratification`,
        `anova`, `cube` or `scenario`.
    cluster : str, optional
        A column whose rows with one value, such as a patient's lesions, are not independent.
    verified_by : str or list of str, optional
        `"readout"`, or the columns that decided who got the reference standard. Rows with no
        disease are then the unverified, and count in the estimates.

    See Also
    --------
    DataFrame.tspp.overall : The results of all diseases together.
    DataFrame.tspp.summary : Those of each disease and readout.
    tspp.from_table : A study from a published table.

    Notes
    -----
    Unless `weight`, `cluster` or `verified_by` says otherwise, the controls and the cases are taken
    as independent, random samples of their parts of the population. Columns are checked when a
    method needs them. Input that can't be analysed raises `TsppError`, and so does an option that
    does not apply.

    References
    ----------
    $DiRienzo $Begg $Korn

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("liu2020")
    >>> tspp.Study(df, control="Control").overall()[["measure", "events", "total"]]
                  measure  events  total
    0         specificity     606    610
    1   crude_sensitivity     348    654
    2  intrinsic_accuracy     323    654
    3     origin_accuracy     323    348
    """

    __slots__ = ("_data",)

    def __init__(self, data: Any, **roles: Unpack[RoleArguments]) -> None:
        self._data = Data(source_of(data), Roles().updated(roles))

    def __call__(self, **roles: Unpack[RoleArguments]) -> Study:
        """The study with some roles changed, as in `df.tspp(disease="dx")`. `Study` lists them."""
        return self._with(replace(self._data, roles=self._data.roles.updated(roles)))

    # Groups and subsets

    def groupby(self, by: Hashable | Sequence[Hashable]) -> Study:
        """The study in groups, each of which is analysed on its own.

        `df.groupby(by).tspp` is the same. A missing value is a group too. The stage is special,
        because controls have none: rates are then within each stage, with the controls' rows once,
        and `pvp` gives each stage's part of the predictive value.

        Parameters
        ----------
        by : str or list of str
            The columns to group by, after any that the study is already grouped by.

        Returns
        -------
        Study
            Its results start with a column for each key.

        See Also
        --------
        DataFrame.tspp.compare : The differences between groups.
        DataFrame.tspp.cases : Some of the cases, against all the controls.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated")
        >>> result = df.tspp.groupby("sex").overall()
        >>> result.query("measure == 'specificity'")[["sex", "events", "total"]]
              sex  events  total
        0  Female    1950   1989
        4    Male    1975   2011
        """
        return self._with(self._data.grouped(by))

    def cases(self, /, **labels: Any) -> Study:
        """The study with only some of its cases, and all of its controls.

        Measures that take an incidence refuse such a subset, since the other cases are in the
        population too.

        Parameters
        ----------
        **labels : label or list of labels
            Each keyword is a role or a column, and a case must meet all of them. A stage includes
            its substages, so `stage="I"` keeps IA and IB.

        Returns
        -------
        Study
            The subset, which its results' notes describe.

        See Also
        --------
        DataFrame.tspp.groupby : Every stage or subgroup at once.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated").tspp.cases(stage=["I", "II"])
        >>> study.overall()[["measure", "events", "total"]].head(2)
                     measure  events  total
        0        specificity    3925   4000
        1  crude_sensitivity     187    542
        """
        return self._with(self._data.cases(labels))

    def cube(self) -> xr.DataArray:
        """The study's counts, as an xarray array that can be stored, added and analysed.

        A cube holds no subject's row, so it gives no ROC curve, no paired comparison and no
        weighted estimate. Its own `.tspp` gives the other measures.

        Returns
        -------
        xarray.DataArray
            Subjects by any strata, then stage, disease and readout, with the study's labels and
            targets. The strata are the group keys, or else the `stratum` column if there is one.

        See Also
        --------
        tspp.combine : Add cubes.
        tspp.from_table : A cube from a published table.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> cube = tspp.datasets.load("liu2020").tspp.cube()
        >>> int(cube.sel(disease="Lung", readout="Lung"))
        71
        """
        return cube_of(self._data)

    # Accuracy and error rates

    @documented_measure
    def intrinsic_accuracy(self, **options: Unpack[OriginOptions]) -> pd.DataFrame:
        """The share of each disease's cases whom the test both detects and names rightly.

        It is called intrinsic because it does not depend on the incidence.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $unbiased $ddof $top $over $random $goals

        Returns
        -------
        DataFrame
            A row for each `disease`. The controls' row is the specificity.
            $columns

        See Also
        --------
        DataFrame.tspp.crude_sensitivity : The share who are detected, whatever is named.
        DataFrame.tspp.origin_accuracy : The share of those who are named rightly.
        DataFrame.tspp.plot.accuracy : A forest plot.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.intrinsic_accuracy()
        >>> result[["disease", "estimate", "conf_low", "conf_high"]].head(3).round(3)
           disease  estimate  conf_low  conf_high
        0  Control     0.993     0.984      0.998
        1   Breast     0.385     0.296      0.482
        2      CRC     0.717     0.581      0.822
        """
        return self._estimate("intrinsic_accuracy", None, options)

    @documented_measure
    def false_negative_rate(self, **options: Unpack[RateOptions]) -> pd.DataFrame:
        """The share of each disease's cases whom the test calls Negative.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $unbiased $ddof $over $random $goals

        Returns
        -------
        DataFrame
            A row for each `disease`.
            $columns

        See Also
        --------
        DataFrame.tspp.crude_sensitivity : One less this rate.
        DataFrame.tspp.wrong_origin_rate : The other way to be wrong about a case.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.false_negative_rate()
        >>> result[["disease", "estimate", "conf_low", "conf_high"]].head(3).round(3)
          disease  estimate  conf_low  conf_high
        0  Breast     0.606     0.509      0.695
        1     CRC     0.226     0.133      0.359
        2      HN     0.320     0.166      0.526
        """
        return self._estimate("false_negative_rate", None, options)

    @documented_measure
    def crude_sensitivity(self, **options: Unpack[RateOptions]) -> pd.DataFrame:
        """The share of each disease's cases with any positive readout, right or wrong.

        Reports call it the detection sensitivity. It is one less the false-negative rate.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $unbiased $ddof $over $random $goals

        Returns
        -------
        DataFrame
            A row for each `disease`.
            $columns

        See Also
        --------
        DataFrame.tspp.overall : The sensitivity of all cases together.
        DataFrame.tspp.intrinsic_accuracy : The share who are also named rightly.
        DataFrame.tspp.roc : The sensitivity of a score at a specificity.

        References
        ----------
        $DiRienzo $Wilson

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.crude_sensitivity(conf_method="wilson")
        >>> result[["disease", "estimate", "conf_low", "conf_high"]].head(3).round(3)
          disease  estimate  conf_low  conf_high
        0  Breast     0.394     0.306      0.490
        1     CRC     0.774     0.645      0.865
        2      HN     0.680     0.484      0.828
        """
        return self._estimate("crude_sensitivity", None, options)

    @documented_measure
    def origin_accuracy(self, **options: Unpack[OriginOptions]) -> pd.DataFrame:
        """The share of each disease's detected cases whose readout names the right origin.

        It is how often a detected case is sent to the right organ. A detected case with no origin
        counts as wrong, and a test that names no origin has no such accuracy.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $ddof $top $over $random $goals

        Returns
        -------
        DataFrame
            A row for each `disease`.
            $columns

        See Also
        --------
        DataFrame.tspp.intrinsic_accuracy : The same events, out of all the cases.
        DataFrame.tspp.overall : The accuracy of all diseases together.

        References
        ----------
        $Wilson

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.origin_accuracy()
        >>> result[["disease", "events", "total", "estimate"]].head(3).round(3)
          disease  events  total  estimate
        0  Breast      40     41     0.976
        1     CRC      38     41     0.927
        2      HN      15     17     0.882
        """
        return self._estimate("origin_accuracy", None, options)

    @documented_measure
    def wrong_origin_rate(self, **options: Unpack[RateOptions]) -> pd.DataFrame:
        """The share of each disease's cases with a positive readout that is not their own.

        A detected case with no origin counts too. With the intrinsic accuracy and the
        false-negative rate, it adds up to 1.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $ddof $over $random $goals

        Returns
        -------
        DataFrame
            A row for each `disease`.
            $columns

        See Also
        --------
        DataFrame.tspp.classification_rates : Which readouts those are.

        References
        ----------
        $Wilson

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.wrong_origin_rate()
        >>> result[["disease", "events", "total", "estimate"]].head(3).round(3)
          disease  events  total  estimate
        0  Breast       1    104     0.010
        1     CRC       3     53     0.057
        2      HN       2     25     0.080
        """
        return self._estimate("wrong_origin_rate", None, options)

    @documented_measure
    def false_positive_rate(self, **options: Unpack[RateOptions]) -> pd.DataFrame:
        """The share of the controls who get each positive readout.

        The rates add up to one less the specificity. They are never adjusted for sparse counts.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $ddof $over $random $goals

        Returns
        -------
        DataFrame
            A row for each positive `readout`.
            $columns

        See Also
        --------
        DataFrame.tspp.overall : The specificity.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.false_positive_rate().nlargest(2, "events")
        >>> result[["readout", "events", "estimate", "conf_low", "conf_high"]].round(4)
          readout  events  estimate  conf_low  conf_high
        5  Others       4    0.0066    0.0021     0.0157
        0  Breast       0    0.0000    0.0000     0.0049
        """
        return self._estimate("false_positive_rate", None, options)

    @documented_measure
    def classification_rates(self, **options: Unpack[RateOptions]) -> pd.DataFrame:
        """The share of the controls, and of each disease's cases, who get each readout.

        $definitions

        Parameters
        ----------
        $conf_level $rate_method $unbiased $ddof $over $random $goals

        Returns
        -------
        DataFrame
            A row for each `disease` and `readout`.
            $columns

        See Also
        --------
        DataFrame.tspp.differential : The reverse: each disease's chance, given the readout.
        DataFrame.tspp.plot.confusion : The same as a picture.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.classification_rates().query("disease == 'Lung' and events > 5")
        >>> result[["readout", "events", "total", "estimate"]].round(3)
             readout  events  total  estimate
        55  Negative      39    111     0.351
        60      Lung      71    111     0.640
        """
        return self._estimate("classification_rates", None, options)

    # Predictive values, and other measures that take incidence

    @documented_measure
    def pvp(self, incidence: IncidenceLike, **options: Unpack[PopulationOptions]) -> pd.DataFrame:
        """The chance that a person with a positive readout has the disease that it names.

        $definitions

        By Bayes' rule it is `P(readout | target) P(target) / Σ P(readout | state) P(state)`, where
        the states are the control and every disease. The study gives the rates, and the incidence
        gives the chance of each state. Grouped by stage, it is `P(target and stage | readout)`.

        Parameters
        ----------
        $incidence $conf_level $share_method $adjust $unbiased $ddof $over_incidence $random $goals

        Returns
        -------
        DataFrame
            A row for each positive `readout`.
            $columns

        See Also
        --------
        DataFrame.tspp.overall : The PPV, for any disease given any positive readout.
        DataFrame.tspp.pvn : The chance of no disease.
        DataFrame.tspp.differential : The chance of every disease.
        DataFrame.tspp.plot.pvp : A forest plot.

        Notes
        -----
        $sparse_warning

        References
        ----------
        $DiRienzo $Zou

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> result = df.tspp.pvp(incidence, conf_method="mover")
        >>> result[["readout", "estimate", "conf_low", "conf_high"]].head(3).round(3)
          readout  estimate  conf_low  conf_high
        0  Breast     0.436     0.117      0.965
        1     CRC     0.491     0.137      0.999
        2      HN     0.231     0.048      0.920
        """
        return self._estimate("pvp", incidence, options)

    @documented_measure
    def pvn(self, incidence: IncidenceLike, **options: Unpack[PopulationOptions]) -> pd.DataFrame:
        """The chance that a person with a given readout has none of the diseases.

        $definitions

        By Bayes' rule it is `P(readout | control) P(control) / Σ P(readout | state) P(state)`,
        where the states are the control and every disease.

        Parameters
        ----------
        $incidence $conf_level $share_method $adjust $unbiased $ddof $over_incidence $random $goals

        Returns
        -------
        DataFrame
            A row for each `readout`, with Negative first.
            $columns

        See Also
        --------
        DataFrame.tspp.pvp : The chance of the disease that the readout names.
        DataFrame.tspp.overall : The NPV without the adjustment for sparse counts.

        Notes
        -----
        $sparse_warning

        References
        ----------
        $DiRienzo $Zou

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> result = df.tspp.pvn(incidence, conf_method="mover")
        >>> result[["readout", "estimate", "conf_low", "conf_high"]].head(3).round(3)
            readout  estimate  conf_low  conf_high
        0  Negative     0.994     0.993      0.994
        1    Breast     0.525     0.000      0.872
        2       CRC     0.500     0.000      0.860
        """
        return self._estimate("pvn", incidence, options)

    @documented_measure
    def readout_distribution(
        self, incidence: IncidenceLike, **options: Unpack[PopulationOptions]
    ) -> pd.DataFrame:
        """The share of the tested population who would get each readout.

        It says how many people each kind of work-up would have to serve. The states in its formula
        are the control and every disease.

        $definitions

        Parameters
        ----------
        $incidence $conf_level $share_method $adjust $unbiased $ddof $over_incidence $random $goals

        Returns
        -------
        DataFrame
            A row for each `readout`, with Negative first.
            $columns

        See Also
        --------
        tspp.Scenario.enrollment : The people to enrol for some number of each readout.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.readout_distribution(0.01327)
        >>> result[["readout", "estimate", "conf_low", "conf_high"]].head(3).round(4)
            readout  estimate  conf_low  conf_high
        0  Negative    0.9785    0.9668     0.9861
        1    Breast    0.0017    0.0004     0.0063
        2       CRC    0.0016    0.0004     0.0065
        """
        return self._estimate("readout_distribution", incidence, options)

    @documented_measure
    def differential(
        self, incidence: IncidenceLike, **options: Unpack[PopulationOptions]
    ) -> pd.DataFrame:
        """The chance of each disease, and of none, given each readout.

        It says where to look next when the work-up of the named organ finds nothing. Where counts
        are few, the default interval is `mover`.

        $definitions

        Parameters
        ----------
        $incidence $conf_level $share_method $adjust $unbiased $ddof $over_incidence $random $goals

        Returns
        -------
        DataFrame
            A row for each `readout` and `disease`. A readout's rows add up to 1.
            $columns

        See Also
        --------
        DataFrame.tspp.pvp : The row of the disease that the readout names.
        DataFrame.tspp.pvn : The row of the controls.

        References
        ----------
        $DiRienzo $Zou

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> lung = df.tspp.differential(incidence).query("readout == 'Lung'")
        >>> result = lung.nlargest(3, "estimate")
        >>> result[["disease", "estimate", "conf_low", "conf_high"]].round(3)
            disease  estimate  conf_low  conf_high
        60     Lung     0.526     0.177      0.919
        55  Control     0.385     0.000      0.792
        61   Others     0.057     0.013      0.198
        """
        return self._estimate("differential", incidence, options)

    @documented_measure
    def overall(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The results of all diseases and readouts together.

        $definitions

        The first four are proportions, in the study's own mix of cases. The two accuracies leave
        out any disease that no readout names, and count a detected case with no origin as wrong.
        The last three need an incidence. Where their counts are few, as with under ten false
        positives, they take the interval `mover`, or in a cohort `mid-p`. `adjust="auto"` changes
        no row here, since all of them pool the readouts.

        Parameters
        ----------
        incidence : float, list of float, dict, Series, DataFrame or "observed", optional
            It adds the predictive values, and takes the forms that `pvp` describes.
        $conf_level $mixed_method $adjust $unbiased $ddof $top $over_incidence $random $goals

        Returns
        -------
        DataFrame
            A row for each of those measures.
            $columns

        See Also
        --------
        DataFrame.tspp.summary : The results of each disease and readout.
        DataFrame.tspp.one_vs_rest : Likelihood ratios, and the sensitivity in the population's mix.

        References
        ----------
        $DiRienzo $Mercaldo $Zou

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.overall(0.0133)
        >>> result[["measure", "estimate", "conf_low", "conf_high"]].round(3)
                      measure  estimate  conf_low  conf_high
        0         specificity     0.993     0.984      0.998
        1   crude_sensitivity     0.532     0.494      0.570
        2  intrinsic_accuracy     0.494     0.456      0.532
        3     origin_accuracy     0.928     0.896      0.951
        4                 ppv     0.522     0.312      0.775
        5                 npv     0.994     0.993      0.994
        6                 pvp     0.485     0.289      0.720

        A performance goal, under a method that the protocol names:

        >>> result = df.tspp.overall(at_least={"specificity": 0.98}, conf_method="score")
        >>> result[["measure", "conf_low", "at_least", "goal_met"]].head(1).round(3)
               measure  conf_low  at_least  goal_met
        0  specificity     0.983      0.98      True
        """
        return self._estimate("overall", incidence, options)

    @documented_measure
    def summary(
        self, incidence: IncidenceLike | None = None, **options: Unpack[PopulationOptions]
    ) -> pd.DataFrame:
        """The main results of each disease and each readout, in one frame.

        $definitions

        The last three need an incidence. The rows are those of the methods of the same names, and
        the data is counted only once.

        Parameters
        ----------
        incidence : float, list of float, dict, Series, DataFrame or "observed", optional
            It adds the predictive values, and takes the forms that `pvp` describes.
        $conf_level $mixed_method $adjust $unbiased $ddof $over_incidence $random $goals

        Returns
        -------
        DataFrame
            A row for each measure and its `disease` or `readout`.
            $columns

        See Also
        --------
        DataFrame.tspp.overall : The results of all diseases together.
        DataFrame.tspp.report : A full report.
        tspp.export : Write a result as a table.

        Notes
        -----
        $sparse_warning

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> result = df.tspp.summary(incidence).query("disease == 'Lung' or readout == 'Lung'")
        >>> result[["measure", "estimate", "conf_low", "conf_high"]].round(3)
                         measure  estimate  conf_low  conf_high
        5     intrinsic_accuracy     0.640     0.546      0.724
        15   false_negative_rate     0.351     0.268      0.445
        25                   pvp     0.526     0.104      0.914
        36                   pvn     0.385     0.038      0.910
        47  readout_distribution     0.002     0.001      0.006
        """
        return self._estimate("summary", incidence, options)

    @documented_measure
    def cost_benefit(
        self,
        incidence: IncidenceLike,
        *,
        min_benefit: float = 0.5,
        max_cost: float = 0.5,
        **options: Unpack[PopulationOptions],
    ) -> pd.DataFrame:
        """Each disease's benefit from the test, beside its cost in needless work-ups.

        $definitions

        Parameters
        ----------
        $incidence $bounds $conf_level $mixed_method $adjust $unbiased $ddof $over_incidence $random
        $goals

        Returns
        -------
        DataFrame
            Two rows for each `disease`, which are NaN if no readout names it. The added column
            `in_target` says whether both estimates, and not their intervals, are in the target
            region.
            $columns

        See Also
        --------
        DataFrame.tspp.plot.cost_benefit : The same as a picture.
        DataFrame.tspp.pvp : One less the cost.

        Notes
        -----
        $sparse_warning

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> result = df.tspp.cost_benefit(incidence).query("in_target")
        >>> result[["disease", "measure", "estimate", "conf_low", "conf_high"]].round(3)
           disease  measure  estimate  conf_low  conf_high
        4     Lung  benefit     0.640     0.546      0.724
        14    Lung     cost     0.474     0.086      0.896
        """
        result = costs_and_benefits(self._data, incidence, min_benefit, max_cost, options)
        return self._frame(result, incidence)

    @documented_measure
    def one_vs_rest(
        self, incidence: IncidenceLike, **options: Unpack[PopulationOptions]
    ) -> pd.DataFrame:
        """The usual measures of a 2 × 2 table in the population, for each readout.

        A readout's table sets its target disease against everyone else, and that readout against
        all others. The table of `Any` sets any disease against none, and any positive readout
        against Negative. The measures are in the incidence's mix of diseases and stages.

        $definitions

        Parameters
        ----------
        $incidence $conf_level
        conf_method : str, optional
            By default `"logit"`, or `"log"` for a likelihood ratio, and `"mover"` (the method of
            variance estimates recovery) where counts are few. You can also name `"score"`,
            `"wald"`, and the forms with Student's t, such as `"logit-t"`. With weights, clusters or
            partial verification the default is `"mover"`.
        $adjust $ddof $over_incidence $goals

        Returns
        -------
        DataFrame
            Seven rows for each positive `readout`, and for `Any`.
            $columns

        See Also
        --------
        DataFrame.tspp.overall : The sensitivity in the study's own mix of cases.
        DataFrame.tspp.risk_stratification : Other measures of the same tables.

        References
        ----------
        $Mercaldo $Koopman $Zou

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> result = df.tspp.one_vs_rest(0.0133).query("readout == 'Any'")
        >>> result[["measure", "estimate", "conf_low", "conf_high"]].round(3)
                measure  estimate  conf_low  conf_high
        70  sensitivity     0.532     0.494      0.570
        71  specificity     0.993     0.984      0.998
        72   positivity     0.014     0.009      0.023
        73          ppv     0.522     0.312      0.775
        74          npv     0.994     0.993      0.994
        75  lr_positive    81.147    33.698    255.509
        76  lr_negative     0.471     0.433      0.510
        """
        return self._estimate("one_vs_rest", incidence, options)

    @documented_measure
    def risk_stratification(
        self, incidence: IncidenceLike, **options: Unpack[PopulationOptions]
    ) -> pd.DataFrame:
        """How far each readout moves a person's risk of its target disease.

        Mean risk stratification (MRS) is the mean size of the change in risk, up or down, that the
        result brings. The number needed to test is the people to test to find one more case than
        chance would. The tables are those of `one_vs_rest`, and p is the prevalence of the target
        disease.

        $definitions

        Parameters
        ----------
        $incidence $conf_level
        conf_method : str, optional
            By default `"wald"`, on the log scale for the odds ratio, and `"mover"` (the method of
            variance estimates recovery) where counts are few. You can name either, or `"wald-t"`.
        $adjust $ddof $over_incidence $goals

        Returns
        -------
        DataFrame
            Seven rows for each positive `readout`, and for `Any`.
            $columns

        See Also
        --------
        DataFrame.tspp.plot.risk_stratification : The same as a picture.
        tspp.minimum_odds_ratio : The odds ratio that a given MRS needs.

        References
        ----------
        $Katki

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("coronary").tspp.risk_stratification("observed")
        >>> result[["measure", "estimate", "conf_low", "conf_high"]].head(4).round(3)
           measure  estimate  conf_low  conf_high
        0      mrs     0.370     0.331      0.408
        1   nntest     5.412     4.898      6.045
        2  max_mrs     0.492     0.471      0.500
        3   youden     0.751     0.676      0.827
        """
        return self._estimate("risk_stratification", incidence, options)

    # Scores

    @documented_measure
    def roc(
        self, specificity: float | Sequence[float] | None = None, **options: Unpack[CurveOptions]
    ) -> pd.DataFrame:
        """A score's sensitivity at each of some specificities: points of its ROC curve.

        $definitions

        Each group's threshold is the most sensitive one at which its own controls reach the
        specificity. The interval is for the sensitivity at the true specificity, so it allows for
        the threshold being an estimate. For a test that is locked at the threshold that was found,
        use the role `specificity` and `crude_sensitivity`.

        Parameters
        ----------
        specificity : float or list of float, optional
            By default a grid that is dense near 1, and goes as far as the controls allow one false
            positive.
        $conf_level
        conf_method : {"mover"}, optional
            The method of variance estimates recovery, which is the only one here.
        $over $goals

        Returns
        -------
        DataFrame
            A row for each specificity, for all cases (`Any`) and for each `disease`, with the added
            columns `threshold` and `specificity`, which is the one that was asked for.
            $columns

        See Also
        --------
        DataFrame.tspp.auc : The area under the curve.
        DataFrame.tspp.compare : With `measure="roc"`, two scores at one specificity.
        DataFrame.tspp.plot.roc : The whole curve.

        References
        ----------
        $Zou

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.groupby("classifier").roc(0.99).query("disease == 'Any'")
        >>> result[["classifier", "threshold", "estimate", "conf_low", "conf_high"]].round(3)
            classifier  threshold  estimate  conf_low  conf_high
        0    Fragments      0.582     0.504     0.453      0.545
        6  Methylation      0.587     0.618     0.557      0.656
        """
        result = estimate(self._data, "roc", None, options, specificity=specificity)
        return with_short_thresholds(self._frame(result), self._data)

    @documented_measure
    def auc(
        self, specificity: float | Sequence[float] | None = None, **options: Unpack[CurveOptions]
    ) -> pd.DataFrame:
        """The area under a score's ROC curve, whole or partial.

        The whole area is the chance that a case scores as more positive than a control. The
        standard error is DeLong's.

        $definitions

        Parameters
        ----------
        specificity : float or list of float, optional
            Gives the partial area, from this specificity to 1. It is not rescaled, so a perfect
            score has 1 − specificity. It does not go with `random` or a sampling design.
        $conf_level
        conf_method : str, optional
            By default `"logit"`, and `"mover"` (the method of variance estimates recovery) where
            fewer than five subjects decide the area. `"wald"` gives DeLong's own interval. With
            weights, clusters or partial verification, `"beta"` takes the place of `"mover"`. With
            clusters, `"logit-t"` (with Student's t) takes the place of `"logit"`.
        $over $random $goals

        Returns
        -------
        DataFrame
            A row for all cases (`Any`) and for each `disease`. `total` is the number of cases, and
            a partial area adds `specificity`.
            $columns

        See Also
        --------
        DataFrame.tspp.roc : Points of the curve.
        DataFrame.tspp.compare : With `measure="auc"`, DeLong's test.

        References
        ----------
        $DeLong $Obuchowski

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.groupby("classifier").auc().query("disease == 'Any'")
        >>> result[["classifier", "estimate", "conf_low", "conf_high"]].round(3)
            classifier  estimate  conf_low  conf_high
        0    Fragments     0.891     0.878      0.904
        6  Methylation     0.927     0.916      0.937
        """
        return self._frame(estimate(self._data, "auc", None, options, specificity=specificity))

    # Comparisons

    @documented
    def compare(
        self,
        factor: Hashable | Sequence[Hashable],
        *,
        measure: ComparedName = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        reference: Any = None,
        contrast: Mapping[Any, Any] | None = None,
        over: Hashable | Sequence[Hashable] | None = None,
        scale: Literal["identity", "logit", "log"] = "identity",
        **options: Unpack[ComparisonOptions],
    ) -> pd.DataFrame:
        """The difference in a measure between tests, readers or subgroups, with its test.

        The estimate is `level − reference`, for each pair of levels. Subjects whom two levels share
        are paired by the role `subject`, whether that is all of them or only some. The p-value is
        two-sided. It is 1 less the confidence level at which a limit reaches 0, so the test and the
        interval always agree.

        Parameters
        ----------
        factor : str or list of str
            The column whose levels to compare, such as the test or the stage. With several columns,
            the levels are their combinations.
        $compared
        incidence : float, list of float, dict, Series, DataFrame or "observed", optional
            For a measure that takes one, in the forms that `pvp` describes.
        reference : label, optional
            Compare the other levels with this one alone.
        contrast : dict, optional
            `{level: weight}`, with weights that add up to 0, or `{name: {level: weight}}` for
            several.
        over : str or list of str, optional
            A column to average over with equal weights, such as the reader; or keys of the
            incidence table to pool or standardise over.
        $scale $compared_specificity $top $conf_level
        conf_method : str, optional
            By default `"wald"` where the counts are ample, which for areas is DeLong's test. With
            few counts, and always for `roc`, it is a score interval or `"mover"` (the method of
            variance estimates recovery). For the proportions of a simple sample you can name
            `"score"`: Tango's interval if they are paired, and Miettinen and Nurminen's if they are
            independent. `"tango"` and `"newcombe"` can be named too. With `verified_by`, a paired
            difference on few counts has `"adjusted-wald"`. With `cluster`, `"wald-t"` (with
            Student's t) takes the place of `"wald"`.
        $adjust $random
        at_least, at_most : float or dict, optional
            Margins, on the scale of the estimates. One tests non-inferiority, and both test
            equivalence. They add a column of their own name, `p_goal` and `goal_met`.

        Returns
        -------
        DataFrame
            A row for each of the measure's rows and each `level` and `reference`.
            $columns

            A difference has no `events` or `total`. It adds `statistic`, which is the z or t that
            has the same p-value; `p_value`; and `p_adjusted`, which is Holm's over the distinct
            hypotheses of each group. The intervals are not adjusted.

        See Also
        --------
        DataFrame.tspp.anova : One test of a whole factor.
        DataFrame.tspp.plot.compare : A forest plot.

        References
        ----------
        $Lange $Tango $Miettinen $Newcombe $DeLong $ObuchowskiRockette

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.compare("classifier", measure="roc", specificity=0.99).head(1)
        >>> result[["level", "reference", "estimate", "conf_low", "conf_high"]].round(3)
                 level  reference  estimate  conf_low  conf_high
        0  Methylation  Fragments     0.114     0.054      0.165
        """
        result = compare(
            self._data,
            factor,
            measure=measure,
            incidence=incidence,
            reference=reference,
            contrast=contrast,
            over=over,
            scale=scale,
            **options,
        )
        return self._frame(result, incidence)

    @documented
    def anova(
        self,
        factors: Hashable | Sequence[Hashable],
        *,
        measure: ComparedName = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        scale: Literal["identity", "logit", "log"] = "identity",
        **options: Unpack[AnovaOptions],
    ) -> pd.DataFrame:
        """A test of each main effect and interaction of crossed factors, such as reader and test.

        The factors are fixed effects. The test is the ANOVA-type statistic of Lange and Brunner, or
        the Wald-type statistic where the levels differ much in precision. Where counts are too few
        for those, the p-value is Bonferroni's over the effect's contrasts. The note says which.

        Parameters
        ----------
        factors : str or list of str
            The columns. Every combination of their levels must have subjects.
        $compared
        incidence : float, list of float, dict, Series, DataFrame or "observed", optional
            For a measure that takes one, in the forms that `pvp` describes.
        $scale $compared_specificity $top
        conf_method : {"wald", "mover", "score"}, optional
            By default chosen from the counts. For proportions, `"score"` gives the score test,
            which is Pearson's χ² for independent levels.
        $adjust

        Returns
        -------
        DataFrame
            A row for each of the measure's rows and each `term`, with `measure`, `statistic`, `df`,
            `p_value` and `note`. Under the null, `statistic` is about χ² with `df` degrees of
            freedom, divided by `df`. A Bonferroni p-value does not follow from it.

        See Also
        --------
        DataFrame.tspp.compare : The differences themselves.

        References
        ----------
        $Lange

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_paired").tspp
        >>> result = study.anova(["reader", "test"], measure="overall")
        >>> detection = result.query("measure == 'crude_sensitivity'")
        >>> detection[["term", "statistic", "df", "p_value"]].round(3)
                  term  statistic     df  p_value
        3       reader      1.204  1.969    0.300
        4         test     28.519  1.000    0.000
        5  reader:test      4.291  1.946    0.014
        """
        result = anova(self._data, factors, measure, incidence, scale, options)
        return self._frame(result, incidence)

    # Plots and reports

    def __repr__(self) -> str:
        return printed.as_text(self._data)

    def _repr_html_(self) -> str:
        return printed.as_html(self._data)

    @property
    def plot(self) -> Plots:
        """The plots, as in `df.tspp.plot.accuracy()`."""
        return Plots(self._data)

    @documented
    def report(
        self,
        path: PathLike,
        incidence: IncidenceLike | None = None,
        *,
        title: str = "Screening test performance",
        about: Mapping[str, str] | None = None,
        subgroups: Hashable | Sequence[Hashable] | None = None,
        compare: Hashable | Sequence[Hashable] | None = None,
        cases: Mapping[str, Mapping[str, Any]] | None = None,
        goals: Sequence[Mapping[str, Any]] | None = None,
        **options: Unpack[PopulationOptions],
    ) -> None:
        """Write a full report of the study to a file.

        Its first page has the main results, with their assumptions and cautions. The sections that
        follow are those that the study can fill. The file is written whole or not at all.

        Parameters
        ----------
        path : str or Path
            Its suffix chooses the format: `.html`, `.docx` or `.xlsx`.
        incidence : float, list of float, dict, Series, DataFrame or "observed", optional
            It adds the predictive values, and takes the forms that `pvp` describes.
        title : str, default "Screening test performance"
            The report's title.
        about : dict, optional
            `{heading: text}`, such as the intended use and the reference standard.
        subgroups : str or list of str, optional
            Columns that each divide the subjects on their own. The study's group keys are crossed
            into one more such division. With neither, the `stratum` column is used.
        compare : str or list of str, optional
            Columns whose levels to compare. Levels that share subjects are never pooled.
        cases : dict, optional
            `{name: {column: labels}}`: subsets of the cases, each set against all the controls.
        goals : list of dict, optional
            Each has a `measure` and `at_least` or `at_most`. It may also have a `name`, `disease`,
            `readout`, `cases`, `conf_method`, and `compare` with `reference`. The report opens with
            the verdicts. A goal's method is `"score"` unless it names another, or the measure's
            usual one where there is no score interval.
        $conf_level $mixed_method $adjust $unbiased $ddof $over_incidence $random

        Returns
        -------
        None

        See Also
        --------
        tspp.export : Write one result as a table.
        DataFrame.tspp.summary : The main results as a frame.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tempfile
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("coronary")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     df.tspp.report(f"{folder}/report.html", "observed", title="CT angiography")
        """
        from tspp_frames.report.outline import report_study
        from tspp_frames.report.scope import ReportRequest

        others = {name: value for name, value in options.items() if name not in ("over", "random")}
        request = ReportRequest(
            title,
            about,
            subgroups,
            compare,
            options.get("over"),
            others,
            cases,
            goals,
            random=options.get("random", False),
        )
        report_study(self._data, path, incidence, request)

    # Planning, and repeated screens

    @documented
    def scenario(self, incidence: IncidenceLike, **options: Unpack[AdjustOption]) -> Scenario:
        """The population that the study suggests, for planning the next study.

        It has the study's rates and mix of cases, with this incidence. By default sparse counts are
        adjusted, since a plan that assumes no false positives asks for far too few controls.

        Parameters
        ----------
        incidence : float, dict, Series, DataFrame or "observed"
            That of one population, in the forms that `pvp` describes. It has no strata.
        $adjust

        Returns
        -------
        Scenario
            It gives sample sizes and simulations.

        See Also
        --------
        tspp.Scenario : The same from rates of your own.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> df.tspp.scenario(0.0133).sample(200, 150, seed=1).shape
        (350, 2)
        """
        return Scenario._of(ScenarioModel.of_study(self._data, incidence, options))

    @documented
    def screening(
        self,
        *,
        subject: Hashable = None,
        time: Hashable = "time",
        diagnosis: Hashable = "diagnosis",
        missing: Literal["raise", "drop"] | None = None,
    ) -> Screening:
        """The frame as repeated screens of the same patients, with one row for each screen.

        Parameters
        ----------
        subject : str, optional
            The column of the patients' IDs. By default it is the study's.
        time : str, default "time"
            The column of the screens' times, as numbers or dates. The rows may be in any order.
        diagnosis : str, default "diagnosis"
            The column of the times of diagnosis. It is missing for those who are never diagnosed.
        missing : {"raise", "drop"}, optional
            What to do with screens that have no score. By default it is the study's rule.

        Returns
        -------
        Screening
            It measures how often a test finds a patient in time.

        See Also
        --------
        Screening.performance : The rates at a threshold.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> screening.performance("afp", fpr=0.1, within=12)["measure"].tolist()
        ['tpr', 'fpr', 'ppv', 'npv']
        """
        roles = self._data.roles.updated({"missing": missing} if missing else {})
        roles.refuse((*SCORE_ROLES, "recode", "second", "total", "origin_scores"), _SCREENS)
        roles.refuse_sampling("repeated screening")
        if roles.cases:
            raise TsppError(f"{_SCREENS}, so cases() does not apply. Filter the rows instead.")
        subject = roles.subject if subject is None else subject
        # The user's own frame: scores come back on its index, and later columns are seen.
        frame = self._data.in_pandas("Screening").given
        screens = Screens.of(frame, subject, time, diagnosis, roles.missing)
        return Screening(screens, self._data.by)

    def _with(self, data: Data) -> Study:
        study = object.__new__(type(self))
        study._data = data
        return study

    def _estimate(self, name: str, incidence: Any, options: Mapping[str, Any]) -> pd.DataFrame:
        return self._frame(estimate(self._data, name, incidence, options), incidence)

    def _frame(self, result: Result, incidence: Any = None) -> pd.DataFrame:
        return with_inputs(result.frame(), self._data, incidence)
