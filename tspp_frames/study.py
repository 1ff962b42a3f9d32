"""`Study`: the public face of the package. It documents and forwards, and computes nothing."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import pandas as pd
import xarray as xr

from tspp_frames import display
from tspp_frames.comparison import results as comparison
from tspp_frames.counting.data import Data, source_of
from tspp_frames.counting.roles import RoleArguments, Roles
from tspp_frames.files import PathLike
from tspp_frames.measures import catalogue
from tspp_frames.measures.incidence import IncidenceLike
from tspp_frames.measures.options import Options
from tspp_frames.planning.model import Model
from tspp_frames.planning.scenario import Scenario
from tspp_frames.plotting import Plots
from tspp_frames.report import write_report
from tspp_frames.screening.screening import Screening
from tspp_frames.screening.screens import Screens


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
    control, negative
        A label, a list of labels, or None. By default recognised from a short list.
    targets
        `{disease: readout}`, laid over the readout of the same name.
    exclude
        Readouts to leave out, such as `"QC fail"`.
    missing
        `"raise"` or `"drop"`, for rows with no disease or readout.

    Notes
    -----
    Measures take these keyword options, and refuse those that do not apply:

    conf_level
        0.95.
    conf_method
        By default `mid-p` for controls and `logit` for the rest. Proportions also take
        `wilson`, `clopper-pearson` and `jeffreys`. Measures that use incidence also take
        `mover`, `wald`, `wald-t` and `logit-t`.
    adjust
        `"auto"`, True, False or `"all"`: add ½ to sparse counts, in measures that use incidence.
    unbiased
        True divides each disease's rates by P(n > 0).
    ddof
        1 uses n − 1 in variances.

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

    def _with(self, data: Data) -> Study:
        study = object.__new__(type(self))
        study._data = data
        return study

    def __repr__(self) -> str:
        return display.as_text(self._data)

    def _repr_html_(self) -> str:
        return display.as_html(self._data)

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

    def cube(self) -> xr.DataArray:
        """Subjects by (*strata, stage, disease, readout), with the study's labels and targets.

        The strata are the group keys, or else the `stratum` column if there is one.

        >>> import tspp_frames as tspp
        >>> cube = tspp.datasets.load("liu2020").tspp.cube()
        >>> int(cube.sel(disease="Lung", readout="Lung"))
        71
        """
        return self._data.cube()

    @property
    def plot(self) -> Plots:
        """The plots, as in `df.tspp.plot.accuracy()`."""
        return Plots(self._data, self.compare)

    def report(
        self,
        path: PathLike,
        incidence: IncidenceLike | None = None,
        *,
        title: str = "Screening test performance",
        **options: Unpack[Options],
    ) -> None:
        """Write a full report to an `.html`, `.docx` or `.xlsx` file.

        It says who was counted, and holds the tables, plots, methods and versions. Its subgroups
        are the group keys, or else the `stratum` column. Without incidence it has what needs none.

        >>> import tempfile
        >>> import tspp_frames as tspp
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tspp.datasets.load("liu2020").tspp.report(f"{folder}/report.html")
        """
        write_report(self._data, path, incidence, title, options)

    def intrinsic_accuracy(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(own readout | disease), for each disease. The control's row is the specificity.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.intrinsic_accuracy()
        >>> result.set_index("disease").loc["Lung", ["events", "total"]].tolist()
        [71, 111]
        """
        return catalogue.result(self._data, "intrinsic_accuracy", None, options)

    def false_negative_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(Negative | disease), for each disease.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.false_negative_rate()["events"].sum())
        306
        """
        return catalogue.result(self._data, "false_negative_rate", None, options)

    def crude_sensitivity(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(any positive readout | disease), right or wrong: 1 − the false-negative rate.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.crude_sensitivity()["events"].sum())
        348
        """
        return catalogue.result(self._data, "crude_sensitivity", None, options)

    def false_positive_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(readout | control), for each positive readout. It is never adjusted.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.false_positive_rate()["events"].sum())
        4
        """
        return catalogue.result(self._data, "false_positive_rate", None, options)

    def classification_rates(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(readout | disease), for every disease and readout.

        >>> import tspp_frames as tspp
        >>> len(tspp.datasets.load("liu2020").tspp.classification_rates())
        121
        """
        return catalogue.result(self._data, "classification_rates", None, options)

    def pvp(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """Predictive value positive: P(target disease | readout), for each positive readout.

        By Bayes' rule, P(readout | target) P(target) / Σ P(readout | state) P(state), over the
        control and every disease. Grouped by stage, it is P(target and stage | readout).

        >>> import tspp_frames as tspp
        >>> df, incidence = tspp.datasets.load("liu2020"), tspp.datasets.load("liu2020_incidence")
        >>> print(df.tspp.pvp(incidence).set_index("readout").loc["Lung", "estimate"].round(3))
        0.526
        """
        return catalogue.result(self._data, "pvp", incidence, options)

    def pvn(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """Predictive value negative: P(no disease | readout). Negative's row is the NPV.

        >>> import tspp_frames as tspp
        >>> print(tspp.datasets.load("liu2020").tspp.pvn(0.0133)["estimate"][0].round(3))
        0.994
        """
        return catalogue.result(self._data, "pvn", incidence, options)

    def readout_distribution(
        self, incidence: IncidenceLike, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """P(readout) in the population: Σ P(readout | state) P(state).

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.readout_distribution(0.01327)
        >>> print(result["estimate"][0].round(4))
        0.9785
        """
        return catalogue.result(self._data, "readout_distribution", incidence, options)

    def differential(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """P(disease | readout), for every readout and disease: where to look next.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.differential(0.0133)
        >>> result[result["readout"] == "Lung"].nlargest(3, "estimate")["disease"].tolist()
        ['Lung', 'Control', 'Others']
        """
        return catalogue.result(self._data, "differential", incidence, options)

    def overall(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The aggregates over all diseases and readouts.

        `specificity`; `crude_sensitivity`; `intrinsic_accuracy`, among cases that a readout
        targets; and `origin_accuracy`, among those of them who are detected. These reflect the
        study's case mix. With incidence: `ppv`, P(any disease | positive); `npv`; and `pvp`,
        P(the readout is right | positive).

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.overall(0.0133)["measure"].tolist()[4:]
        ['ppv', 'npv', 'pvp']
        """
        return catalogue.result(self._data, "overall", incidence, options)

    def summary(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """Accuracy and false-negative rate; with incidence also PVP, PVN and readout distribution.

        The data is counted once. `conf_method` applies to the rows that take it.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.summary(0.0133)["measure"].nunique()
        5
        """
        return catalogue.result(self._data, "summary", incidence, options)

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
        return catalogue.cost_benefit(self._data, incidence, min_benefit, max_cost, options)

    def risk_stratification(
        self, incidence: IncidenceLike, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """How far each readout, and `Any` positive, moves the risk of its target disease.

        `mrs` is the mean change in risk, 2 J p (1 − p), for Youden's index J and prevalence p.
        `nntest`, 2 / MRS, is the number to test to find one more case than chance would. The
        others are `max_mrs`, `youden`, `auc`, `risk_difference` and `odds_ratio`. `conf_method`
        is `wald` (the default), `wald-t` or `mover`.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("coronary").tspp.risk_stratification("observed")
        >>> result["estimate"].head(2).round(2).tolist()
        [0.37, 5.41]
        """
        return catalogue.result(self._data, "risk_stratification", incidence, options)

    def compare(
        self,
        factor: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        reference: Any = None,
        contrast: Mapping[Any, Any] | None = None,
        over: Hashable | Sequence[Hashable] | None = None,
        scale: Literal["identity", "logit"] = "identity",
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The difference in a measure between each pair of levels: level minus reference.

        Subjects that levels share are paired. `statistic` is a large-sample z, and `p_adjusted`
        is Holm's over the rows of each group. The options are `conf_level` and `adjust`.

        Parameters
        ----------
        factor
            The column of levels, such as the test; or several, whose combinations are the levels.
        measure
            `intrinsic_accuracy`, `crude_sensitivity`, `false_negative_rate`,
            `false_positive_rate`, `pvp`, `pvn` or `mrs`. The last three need `incidence`.
        reference
            Compare the other levels with this one alone.
        contrast
            `{level: weight}`, adding up to 0; or several by name.
        over
            A factor to average over with equal weights, such as readers. It is a fixed effect.
        scale
            With `"logit"`, estimates are log odds ratios.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_paired").tspp
        >>> study.compare("test", over="reader").loc[0, ["level", "reference"]].tolist()
        ['Updated', 'Original']
        """
        return comparison.compare(
            self._data, factor, measure, incidence, reference, contrast, over, scale, options
        )

    def anova(
        self,
        factors: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        scale: Literal["identity", "logit"] = "identity",
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Test each main effect and interaction of crossed factors, which are fixed effects.

        `statistic` is the ANOVA-type statistic, which is about F(`df`, ∞) under the null. The
        arguments are those of `compare`, and the one option is `adjust`.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("simulated_paired").tspp.anova(["reader", "test"])["term"][2]
        'reader:test'
        """
        return comparison.anova(self._data, factors, measure, incidence, scale, options)

    def scenario(self, incidence: IncidenceLike, **options: Unpack[Options]) -> Scenario:
        """The population that the study suggests: its rates and case mix, with this incidence.

        Its one option is `adjust`. By default sparse counts are adjusted, as in `pvp`, since a
        plan that assumes no false positives at all asks for far too few controls.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.scenario(0.0133).sample(200, 150, seed=1).shape
        (350, 2)
        """
        return Scenario._of(Model.of_study(self._data, incidence, options))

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
        subject = roles.subject if subject is None else subject
        screens = Screens.of(self._data.frame("Screening"), subject, time, diagnosis, roles.missing)
        return Screening(screens, self._data.by)
