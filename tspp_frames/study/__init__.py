"""`Study`: the public face of the package. It documents and forwards, and computes nothing."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import xarray as xr

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import SCORE_ROLES, RoleArguments, Roles
from tspp_frames.cubes.format import cube_of
from tspp_frames.errors import TsppError
from tspp_frames.measures.options import Options
from tspp_frames.planning.model import Model
from tspp_frames.planning.scenario import Scenario
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.screening.screening import Screening
from tspp_frames.screening.screens import Screens
from tspp_frames.sources import source_of
from tspp_frames.study.accuracy import Accuracy
from tspp_frames.study.output import Output
from tspp_frames.study.predictive_values import PredictiveValues
from tspp_frames.study.scores import Scores

_SCREENS = "Repeated screening takes its scores and thresholds in each method, and has no labels"


class Study(Accuracy, PredictiveValues, Scores, Output):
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
        A numeric column that does the work of `detected`, given `threshold` or `specificity`.
    positive_if
        `">"`, `">="`, `"<"` or `"<="`: how a positive score compares with the threshold.
    threshold
        A number, or the name of a column of them.
    specificity
        Sets the most sensitive threshold at which the controls reach this specificity.
    threshold_by
        Columns whose levels each get their own threshold at that specificity.
    second
        The column of the test's second choice, for `top=2`.
    recode
        `{role or column: {old: new}}`. Renames and merges labels, in the incidence too. The
        other roles name the new labels.
    control, negative
        A label, a list of labels, or None. By default recognised from a short list.
    targets
        `{disease: readout}`, laid over the readout of the same name.
    exclude
        Readouts to leave out, such as `"QC fail"`.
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
        `wilson`, `clopper-pearson` and `jeffreys`. Measures that use incidence also take
        `mover`, `wald`, `wald-t` and `logit-t`.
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
    top
        2 counts a right second choice, in `intrinsic_accuracy`, `origin_accuracy` and `overall`
        without incidence.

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

    __slots__ = ()

    def __init__(self, data: Any, **roles: Unpack[RoleArguments]) -> None:
        self._data = Data(source_of(data), Roles().updated(roles))

    def __call__(self, **roles: Unpack[RoleArguments]) -> Study:
        """The study with these roles changed."""
        return self._with(replace(self._data, roles=self._data.roles.updated(roles)))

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
        all. Measures with incidence refuse it, since the other cases are in the population too.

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
        roles.refuse((*SCORE_ROLES, "recode", "second", "total"), _SCREENS)
        if roles.cases:
            raise TsppError(f"{_SCREENS}, so cases() does not apply. Filter the rows instead.")
        subject = roles.subject if subject is None else subject
        # The user's own frame: scores come back on its index, and later columns are seen.
        frame = self._data.in_pandas("Screening").given
        screens = Screens.of(frame, subject, time, diagnosis, roles.missing)
        return Screening(screens, self._data.by)
