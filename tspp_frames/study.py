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
from tspp_frames.errors import TsppError
from tspp_frames.files import PathLike, with_inputs
from tspp_frames.inference.anova import anova
from tspp_frames.inference.compare import compare
from tspp_frames.inference.cost_benefit_target_region import costs_and_benefits
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import Result
from tspp_frames.measures.options import ComparisonOptions, Options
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


class Study:
    """Subjects, and the roles of their columns. `df.tspp` and `cube.tspp` are studies.

    A study is immutable, never changes its data, and checks columns when a method needs them.

    Parameters
    ----------
    data
        One row a subject in pandas, Polars, DuckDB or Dask; or a cube.
    disease, readout, stage, subject
        Column names; by default the column of that name, in any letter case. `stage` and
        `subject` are optional, and None ignores them.
    count
        A column of counts, for aggregated rows.
    detected
        A yes/no column. No means Negative; yes with a blank readout is `Unlocalized`.
    total
        With `count`, for rows of detected and total: `count` are positive, and the rest Negative.
    score
        A column that does the work of `detected`, given `threshold` or `specificity`. It holds
        numbers, which may lie beyond a limit as `"<0.1"` does, or ratings as an ordered category.
    positive_if
        `">"`, `">="`, `"<"` or `"<="`: how a positive score compares with the threshold.
    threshold
        A number or a rating, or the name of a column of them.
    specificity
        Sets the most sensitive threshold at which the controls reach this specificity, up to 1.
    threshold_by
        Columns whose levels each get their own threshold at that specificity.
    threshold_from
        `{column: label or labels}`: the training rows. Their controls set the threshold at that
        specificity, and only the other rows are analysed.
    second
        The column of the test's second choice, for `top=2`.
    origin_scores
        `{origin: column}`, or columns named for their origins. The origin with the highest score
        is the `readout`, and the next is `second`.
    weight
        Sampling weights: how many people each row stands for. Only their ratios matter.
    cluster
        A column whose rows with one value, such as a patient's lesions, are not independent.
    verified_by
        `"readout"`, or columns: what decided who got the reference standard. Rows with no disease
        are then the unverified.
    recode
        `{role or column: {old: new}}`. Renames and merges labels, in the incidence too. The
        other roles name the new labels.
    control, negative
        A label, a list of labels, or None. By default recognised from a short list.
    targets
        `{disease: readout}`, laid over the readout of the same name.
    exclude
        Readouts, or words in place of a score, to leave out, such as `"QC fail"`.
    missing
        `"raise"` or `"drop"`, for rows with no disease, readout or score.

    Notes
    -----
    Measures take these keyword options, and refuse those that do not apply:

    conf_level
        0.95.
    conf_method
        By default `mid-p` for controls and `logit` for the rest; where counts are few, what the
        paper gives no interval for takes `mid-p` or `mover`. Proportions also take
        `score`, `wilson`, `clopper-pearson` and `jeffreys`. Measures that use incidence also
        take `score`, `mover`, `wald`, `wald-t` and `logit-t`.
    adjust
        `"auto"`, True, False or `"all"`: add ½ to sparse counts, in measures that use incidence.
        `"auto"` leaves pooled quantities as they are.
    unbiased
        True divides each disease's rates by P(n > 0).
    ddof
        1 uses n − 1 in variances.
    over
        Keys that the result should not have. One that only the incidence has is pooled, one
        that the groups have too is standardised, and one that only they have is averaged.
    random
        True takes the levels of the averaged key, such as the readers, as a random sample.
    top
        2 counts a right second choice, in `intrinsic_accuracy`, `origin_accuracy` and `overall`
        without incidence.
    at_least, at_most
        Goals: a number, or a mapping from a row's measure, disease or readout. `goal_met` says
        whether the whole interval lies beyond them, and `p_goal` is the one-sided p-value.

    `incidence` is a proportion, a list of them, `{disease: incidence}`, a table, or
    `"observed"` for a cohort. Each measure assumes that controls and cases are random samples
    of their part of the population.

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
        """The study with these roles changed."""
        return self._with(replace(self._data, roles=self._data.roles.updated(roles)))

    # Groups and subsets

    def groupby(self, by: Hashable | Sequence[Hashable]) -> Study:
        """The study in groups, by one column or several, after any that it is grouped by.

        Each group is analysed on its own, and a missing value is a group. The stage is special,
        because controls have none: rates are within each stage, and `pvp` gives stage parts.

        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated")
        >>> list(df.tspp.groupby(["sex", "stage"]).intrinsic_accuracy().columns[:3])
        ['sex', 'stage', 'disease']
        """
        return self._with(self._data.grouped(by))

    def cases(self, /, **labels: Any) -> Study:
        """The study with only these cases, and all its controls.

        Each keyword is a role or a column, with a label or a list of them, and a case must meet
        all. A stage includes its substages. Measures with incidence refuse a subset, since the
        other cases are in the population too.

        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("liu2020").tspp.cases(disease=["Lung", "Breast"])
        >>> study.overall()["total"].tolist()[:2]
        [610, 215]
        """
        return self._with(self._data.cases(labels))

    def cube(self) -> xr.DataArray:
        """Subjects by (*strata, stage, disease, readout), with the study's labels and targets.

        The strata are the group keys, or else the `stratum` column if there is one.

        >>> import tspp_frames as tspp
        >>> cube = tspp.datasets.load("liu2020").tspp.cube()
        >>> int(cube.sel(disease="Lung", readout="Lung"))
        71
        """
        return cube_of(self._data)

    # Accuracy and error rates

    def intrinsic_accuracy(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(own readout | disease), for each disease. The control's row is the specificity.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.intrinsic_accuracy()
        >>> result.set_index("disease").loc["Lung", ["events", "total"]].tolist()
        [71, 111]
        """
        return self._estimate("intrinsic_accuracy", None, options)

    def false_negative_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(Negative | disease), for each disease.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.false_negative_rate()["events"].sum())
        306
        """
        return self._estimate("false_negative_rate", None, options)

    def crude_sensitivity(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(any positive readout | disease), right or wrong: 1 − the false-negative rate.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.crude_sensitivity()["events"].sum())
        348
        """
        return self._estimate("crude_sensitivity", None, options)

    def origin_accuracy(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(own readout | disease and any positive readout), for each disease.

        It is how often a detected case is sent to the right organ. With the role `second`,
        `top=2` also counts a right second choice. A test that names no origin has none.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.origin_accuracy()
        >>> result.set_index("disease").loc["UGI", ["events", "total"]].tolist()
        [17, 21]
        """
        return self._estimate("origin_accuracy", None, options)

    def wrong_origin_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(a positive readout that is not its own | disease), for each disease.

        With the intrinsic accuracy and the false-negative rate it adds up to 1.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.wrong_origin_rate()["events"].sum())
        25
        """
        return self._estimate("wrong_origin_rate", None, options)

    def false_positive_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(readout | control), for each positive readout. It is never adjusted.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.false_positive_rate()["events"].sum())
        4
        """
        return self._estimate("false_positive_rate", None, options)

    def classification_rates(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(readout | disease), for every disease and readout.

        >>> import tspp_frames as tspp
        >>> len(tspp.datasets.load("liu2020").tspp.classification_rates())
        121
        """
        return self._estimate("classification_rates", None, options)

    # Predictive values, and other measures that take incidence

    def pvp(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """Predictive value positive: P(target disease | readout), for each positive readout.

        By Bayes' rule, P(readout | target) P(target) / Σ P(readout | state) P(state), over the
        control and every disease. Grouped by stage, it is P(target and stage | readout).

        >>> import tspp_frames as tspp
        >>> df, incidence = tspp.datasets.load("liu2020"), tspp.datasets.load("liu2020_incidence")
        >>> print(df.tspp.pvp(incidence).set_index("readout").loc["Lung", "estimate"].round(3))
        0.526
        """
        return self._estimate("pvp", incidence, options)

    def pvn(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """Predictive value negative: P(no disease | readout). Negative's row is the NPV.

        >>> import tspp_frames as tspp
        >>> print(tspp.datasets.load("liu2020").tspp.pvn(0.0133)["estimate"][0].round(3))
        0.994
        """
        return self._estimate("pvn", incidence, options)

    def readout_distribution(
        self, incidence: IncidenceLike, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """P(readout) in the population: Σ P(readout | state) P(state).

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.readout_distribution(0.01327)
        >>> print(result["estimate"][0].round(4))
        0.9785
        """
        return self._estimate("readout_distribution", incidence, options)

    def differential(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """P(disease | readout), for every readout and disease: where to look next.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.differential(0.0133)
        >>> result[result["readout"] == "Lung"].nlargest(3, "estimate")["disease"].tolist()
        ['Lung', 'Control', 'Others']
        """
        return self._estimate("differential", incidence, options)

    def overall(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The aggregates over all diseases and readouts.

        `specificity`; `crude_sensitivity`; `intrinsic_accuracy`, among cases that a readout
        targets; and `origin_accuracy`, among those of them who are detected. These reflect the
        study's case mix. With incidence: `ppv`, P(any disease | positive); `npv`; and `pvp`,
        P(the readout is right | positive). These pool the readouts first, so they are adjusted
        only with `adjust=True`, and take `mover` where counts are under 10.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.overall(0.0133)["measure"].tolist()[4:]
        ['ppv', 'npv', 'pvp']
        """
        return self._estimate("overall", incidence, options)

    def summary(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """Accuracy and false-negative rate; with incidence also PVP, PVN and readout distribution.

        The data is counted once. `conf_method` applies to the rows that take it.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.summary(0.0133)["measure"].nunique()
        5
        """
        return self._estimate("summary", incidence, options)

    def cost_benefit(
        self,
        incidence: IncidenceLike,
        *,
        min_benefit: float = 0.5,
        max_cost: float = 0.5,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Each disease's `benefit` (its accuracy) and `cost` (1 − its readout's PVP).

        `in_target` says whether both estimates, not their intervals, are within the bounds.

        >>> import tspp_frames as tspp
        >>> df, incidence = tspp.datasets.load("liu2020"), tspp.datasets.load("liu2020_incidence")
        >>> result = df.tspp.cost_benefit(incidence)
        >>> result.loc[result["in_target"], "disease"].tolist()
        ['Lung', 'Lung']
        """
        result = costs_and_benefits(self._data, incidence, min_benefit, max_cost, options)
        return self._frame(result, incidence)

    def one_vs_rest(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """The measures of a 2 × 2 table in the population, for each readout and `Any` positive.

        A readout's table is its target disease against everyone else, by that readout against
        all others. The measures are `sensitivity`, `specificity`, `positivity`, `ppv`, `npv`,
        `lr_positive` and `lr_negative`. They are in the incidence's mix of diseases and stages.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.one_vs_rest(0.0133)
        >>> result.query("readout == 'Any'")["estimate"].round(3).tolist()
        [0.532, 0.993, 0.014, 0.522, 0.994, 81.147, 0.471]
        """
        return self._estimate("one_vs_rest", incidence, options)

    def risk_stratification(
        self, incidence: IncidenceLike, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """How far each readout, and `Any` positive, moves the risk of its target disease.

        `mrs` is the mean change in risk, 2 J p (1 − p), for Youden's index J and prevalence p.
        `nntest`, 2 / MRS, is the number to test to find one more case than chance would. The
        others are `max_mrs`, `youden`, `auc`, `risk_difference` and `odds_ratio`. `conf_method`
        is `wald`, `wald-t` or `mover`; by default `wald`, or `mover` where counts are under 10.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("coronary").tspp.risk_stratification("observed")
        >>> result["estimate"].head(2).round(2).tolist()
        [0.37, 5.41]
        """
        return self._estimate("risk_stratification", incidence, options)

    # Scores

    def roc(
        self, specificity: float | Sequence[float] | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The sensitivity at each specificity, for all cases (`Any`) and for each disease.

        Each group's `threshold` is the most sensitive one at which its own controls reach the
        `specificity`. The interval is for the sensitivity at the true specificity, so it allows
        for the threshold being an estimate. For the test locked at the threshold that was found,
        use the role `specificity` and `crude_sensitivity`. The options are `conf_level`, and `over`
        for the mean of a group key's levels, such as readers.

        Parameters
        ----------
        specificity
            One or several. By default a grid that is dense near 1, and goes as far as the
            controls allow one false positive.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.groupby("classifier").roc(specificity=0.99)
        >>> result.query("disease == 'Any'")[["classifier", "events", "total", "threshold"]]
            classifier  events  total  threshold
        0    Fragments     504   1000     0.5815
        6  Methylation     618   1000     0.5866
        """
        result = estimate(self._data, "roc", None, options, specificity=specificity)
        return with_short_thresholds(self._frame(result), self._data)

    def auc(
        self, specificity: float | Sequence[float] | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The area under the ROC curve, for all cases (`Any`) and for each disease.

        It is the chance that a case scores as more positive than a control, with a tie counted as
        half. `std_error` is DeLong's. The interval is `logit`, or `mover` where few subjects
        decide the area; `conf_method` also takes `wald`. The other options are `conf_level`, and
        `over` for the mean of a group key's levels, such as readers.

        Parameters
        ----------
        specificity
            Gives the `partial_auc`, from this specificity to 1. It is not rescaled, so a perfect
            score has 1 − specificity.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.groupby("classifier").auc()
        >>> result.query("disease == 'Any'")["estimate"].round(3).tolist()
        [0.891, 0.927]
        """
        return self._frame(estimate(self._data, "auc", None, options, specificity=specificity))

    # Comparisons

    def compare(
        self,
        factor: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        reference: Any = None,
        contrast: Mapping[Any, Any] | None = None,
        over: Hashable | Sequence[Hashable] | None = None,
        scale: Literal["identity", "logit", "log"] = "identity",
        **options: Unpack[ComparisonOptions],
    ) -> pd.DataFrame:
        """The difference in a measure between each pair of levels: level minus reference.

        Subjects that levels share are paired. Each row takes Wald's test where its counts are
        ample, and otherwise a score test or one recovered from the levels' own limits;
        `conf_method` says which. The p-value agrees with the interval, `statistic` is its z, and
        `p_adjusted` is Holm's over the distinct hypotheses of each group.

        Parameters
        ----------
        factor
            The column of levels, such as the test or the stage; or several, whose combinations
            are the levels.
        measure
            The name of a measure's method, such as `"overall"`, `"pvp"` or `"auc"`; or `"mrs"`.
        reference
            Compare the other levels with this one alone.
        contrast
            `{level: weight}`, adding up to 0; or several by name.
        over
            A factor to average over with equal weights, such as readers. It is a fixed effect.
        scale
            With `"log"`, estimates are log ratios, and with `"logit"` log odds ratios.
        options
            `conf_level` and `adjust`. `conf_method` is `"wald"` or `"mover"`; or for proportions
            `"score"`, `"tango"` or `"newcombe"`. `specificity` says where to compare `roc`, or
            where a partial `auc` starts. `at_least` and `at_most` are margins, on the scale of the
            estimates: one tests non-inferiority, and both test equivalence.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_paired").tspp
        >>> study.compare("test", over="reader").loc[0, ["level", "reference"]].tolist()
        ['Updated', 'Original']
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

    def anova(
        self,
        factors: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        scale: Literal["identity", "logit", "log"] = "identity",
        **options: Unpack[ComparisonOptions],
    ) -> pd.DataFrame:
        """Test each main effect and interaction of crossed factors, which are fixed effects.

        `statistic` is about F(`df`, ∞) under the null. It is the ANOVA-type statistic, or the
        Wald-type one where the levels differ much in precision. Where counts are too few for
        those, the p-value is Bonferroni's over the term's contrasts. The note says which. The
        arguments are those of `compare`, and `conf_method="score"` gives the score test.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("simulated_paired").tspp.anova(["reader", "test"])["term"][2]
        'reader:test'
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
        **options: Unpack[Options],
    ) -> None:
        """Write a full report to an `.html`, `.docx` or `.xlsx` file.

        Its first page has the main results, their assumptions and cautions. The sections that
        follow are those that the study can fill. Without incidence it has what needs none.

        Parameters
        ----------
        about
            `{heading: text}`, such as the intended use and the reference standard.
        subgroups
            Columns that each divide the subjects on their own. The study's group keys are crossed
            into one more such factor; with neither, the `stratum` column is used.
        compare
            Columns whose levels to compare. Levels that share subjects are never pooled.
        cases
            `{name: {column: labels}}`: subsets of the cases, each set against all controls.
        goals
            A list of mappings. Each has a `measure` and `at_least` or `at_most`, and may have a
            `name`, `disease`, `readout`, `cases`, `conf_method`, and `compare` with `reference`.
            The report opens with them, and says whether all were met. A goal's method is `score`
            unless it names another, or the measure's usual one where there is no score interval.
        options
            Those of the measures. `over` pools the incidence table over some of its keys,
            standardises or averages over group keys, or averages over a column such as the
            reader, across which subjects repeat. Each reader is then in an appendix, and
            `random=True` takes the readers as a random sample.

        Examples
        --------
        >>> import tempfile
        >>> import tspp_frames as tspp
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tspp.datasets.load("coronary").tspp.report(f"{folder}/report.html")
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

    def scenario(self, incidence: IncidenceLike, **options: Unpack[Options]) -> Scenario:
        """The population that the study suggests: its rates and case mix, with this incidence.

        Its one option is `adjust`. By default sparse counts are adjusted, as in `pvp`, since a
        plan that assumes no false positives at all asks for far too few controls.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.scenario(0.0133).sample(200, 150, seed=1).shape
        (350, 2)
        """
        return Scenario._of(ScenarioModel.of_study(self._data, incidence, options))

    def screening(
        self,
        *,
        subject: Hashable = None,
        time: Hashable = "time",
        diagnosis: Hashable = "diagnosis",
        missing: Literal["raise", "drop"] | None = None,
    ) -> Screening:
        """The frame as repeated screens: one row a screen, in any order.

        `time` and `diagnosis` are numbers or dates, and `diagnosis` is missing for those never
        diagnosed. `subject`, and the `missing` rule for scores, are by default the study's.

        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        Screening of 800 patients, ...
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
