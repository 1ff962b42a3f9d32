"""`Scenario`: the public face of planning. It documents and forwards."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Unpack

import pandas as pd

from tspp_frames.checks import Seed
from tspp_frames.counting.counts import count_table
from tspp_frames.counting.roles import RoleArguments
from tspp_frames.docstrings.filling import documented
from tspp_frames.inference.goals import Goals
from tspp_frames.measures.notes import text
from tspp_frames.measures.options import PlannedName, ScenarioOptions, SimulatedName
from tspp_frames.planning import draws, enrollment, simulation, sizing
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.planning.settings import setting
from tspp_frames.planning.targets import read_target
from tspp_frames.planning.truth import planning_frame, true_values
from tspp_frames.population.incidence import IncidenceLike

_USE_BOUND = "Give the goal for the lower limit as bound=."


@documented
class Scenario:
    """A known population and test, from which case-control studies are drawn.

    It gives the true value of each measure, the size that a study needs, and simulations.

    Parameters
    ----------
    rates : DataFrame
        `P(readout | disease)`, with the control and each disease in the index, and the readouts as
        columns. An index of (disease, stage) gives stages, and the control's stage is ignored.
    case_mix : dict, Series or None
        Each disease's share of a study's cases, or each (disease, stage)'s. None takes it from the
        incidence.
    incidence : float, dict, Series or DataFrame
        One number, so that the population has the study's mix of cases; or each disease's, perhaps
        by stage. A table with `cases` and `population` makes it an estimate: their ratio is the
        truth, and each simulated study comes with registry counts of its own.
    $label_roles

    See Also
    --------
    DataFrame.tspp.scenario : The scenario that a study suggests.
    tspp.Scenario.sample_size : The size that a study needs.

    References
    ----------
    $DiRienzo

    Examples
    --------
    >>> import pandas as pd
    >>> import tspp_frames as tspp
    >>> rates = pd.DataFrame({"Negative": [0.95, 0.2], "Lung": [0.05, 0.8]}, ["Control", "Lung"])
    >>> truth = tspp.Scenario(rates, {"Lung": 1}, 0.0625).truth()
    >>> truth.query("measure == 'pvp'")[["readout", "truth"]].round(3)
      readout  truth
    3    Lung  0.516
    """

    __slots__ = ("_model",)

    def __init__(
        self,
        rates: pd.DataFrame,
        case_mix: Mapping[Any, float] | pd.Series[float] | None,
        incidence: IncidenceLike,
        **roles: Unpack[RoleArguments],
    ) -> None:
        self._model = ScenarioModel.of_rates(rates, case_mix, incidence, roles)

    @classmethod
    def _of(cls, model: ScenarioModel) -> Scenario:
        scenario = object.__new__(cls)
        scenario._model = model
        return scenario

    @classmethod
    @documented
    def named(cls, name: Literal["screening", "diagnostic", "sparse"]) -> Scenario:
        """One of the scenarios that DiRienzo et al. simulate.

        Parameters
        ----------
        name : {"screening", "diagnostic", "sparse"}
            The setting of their Table 6, 7 or 8.

        Returns
        -------
        Scenario
            It has three diseases, of which two have a readout.

        See Also
        --------
        tspp.Scenario.simulate : Reproduce those tables.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> scenario = tspp.Scenario.named("screening")
        >>> scenario.truth()[["disease", "truth"]].head(3)
           disease  truth
        0  Control   0.98
        1       D1   0.65
        2       D2   0.50
        """
        return cls(*setting(name))

    def __repr__(self) -> str:
        model = self._model
        cells = count_table(model.counts(model.cells[None]))
        mix = cells.sum(axis=1)
        table = cells.div(mix, axis=0).assign(**{"case mix": mix.iloc[1:]})
        known = "incidence" if model.incidence.registry is None else "estimated incidence"
        head = f"Scenario with {known} {model.incidence.value.sum():.4g}. {text(model.notes)}"
        return f"{head.strip()}\n\n{table.round(4).to_string(na_rep='')}"

    @documented
    def truth(self) -> pd.DataFrame:
        """The true value of each row of `summary`, and of each stage's part of the PVP.

        Returns
        -------
        DataFrame
            The columns are the row's keys, `measure`, `truth` and `note`.

        See Also
        --------
        DataFrame.tspp.summary : The estimates of these values.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> scenario = tspp.Scenario.named("screening")
        >>> scenario.truth().query("measure == 'pvp'")[["readout", "truth"]].round(3)
          readout  truth
        7      D1  0.312
        8      D2  0.226
        """
        return planning_frame(self._model, true_values(self._model), {})

    @documented
    def sample(self, n_controls: int, n_cases: int, seed: Seed = None) -> pd.DataFrame:
        """Draw one simulated study.

        Parameters
        ----------
        $sizes $seed

        Returns
        -------
        DataFrame
            A row for each subject, with `disease`, `readout` and any `stage`.

        See Also
        --------
        tspp.Scenario.simulate : Draw and analyse many.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> scenario = tspp.Scenario.named("screening")
        >>> scenario.sample(500, 300, seed=1).shape
        (800, 2)
        """
        return draws.sample(self._model, n_controls, n_cases, seed)

    @documented
    def simulate(
        self,
        n_controls: int,
        n_cases: int,
        replicates: int = 10_000,
        seed: Seed = None,
        *,
        measure: SimulatedName | None = None,
        incidence: IncidenceLike | None = None,
        bound: float | None = None,
        progress: bool = True,
        **options: Unpack[ScenarioOptions],
    ) -> pd.DataFrame:
        """Analyse many simulated studies, and set their estimates against the true values.

        Parameters
        ----------
        $sizes
        replicates : int, default 10,000
            The number of studies.
        $seed
        measure : str, optional
            One measure of `truth` alone; or `"overall"`, or one of its rows such as `"ppv"`.
        incidence : float, dict, Series or DataFrame, optional
            What the analyses are told, if not the scenario's own. A table with `cases` and
            `population` is drawn again for each study.
        bound : float, optional
            Adds `power`: the share of all the studies whose lower limit is above this.
        $progress $conf_level $mixed_method $adjust $unbiased $ddof

        Returns
        -------
        DataFrame
            The rows of `truth`. `bias`, `coverage`, its Monte Carlo standard error
            `coverage_error`, and the mean `width` are over the studies that have an estimate.
            `no_estimate` is the share of the others.

        See Also
        --------
        tspp.Scenario.sample_size : The size that reaches a width or a power.

        References
        ----------
        $DiRienzo $Lange

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> result = tspp.Scenario.named("diagnostic").simulate(500, 500, 2000, seed=1)
        >>> bool(result["coverage"].dropna().between(0.93, 0.97).all())
        True
        """
        Goals.of(options).refuse("simulate", _USE_BOUND)
        sizes = (n_controls, n_cases)
        return simulation.simulate(
            self._model, sizes, replicates, seed, incidence, bound, progress, measure, options
        )

    @documented
    def sample_size(
        self,
        measure: PlannedName = "pvp",
        *,
        width: float | None = None,
        bound: float | None = None,
        power: float | None = None,
        case_fraction: float | None = None,
        progress: bool = True,
        **options: Unpack[ScenarioOptions],
    ) -> pd.DataFrame:
        """The controls and cases that a study needs, when it is analysed with these options.

        The size is that of the large-sample formula for the logit, where a seeded simulation of the
        analysis confirms it. Otherwise the simulation finds the size, and `note` says so.

        Parameters
        ----------
        measure : str, default "pvp"
            `"pvp"`, `"pvn"` or `"intrinsic_accuracy"`, for each readout or disease. Or `"overall"`,
            or one of its rows: `"crude_sensitivity"`, `"specificity"`, `"origin_accuracy"`, `"ppv"`
            or `"npv"`.
        width : float, optional
            The wanted mean distance between the interval's limits.
        bound : float, optional
            Instead, the goal that the lower limit must exceed. For a one-sided test at 5%, give
            `conf_level=0.9`.
        power : float, optional
            The wanted chance of exceeding the bound, which by default is 0.8.
        case_fraction : float, optional
            The share of the subjects who are cases. By default each row has its own best.
        $progress $conf_level $mixed_method $adjust $unbiased $ddof

        Returns
        -------
        DataFrame
            The row's keys, `measure`, `truth`, `n_controls`, `n_cases`, `n_total`, `case_fraction`
            and `note`. A row that can't reach the target has no size. If none can, that is an
            error.

        See Also
        --------
        tspp.Scenario.simulate : Check a size.
        tspp.Scenario.enrollment : The size of a prospective study.

        References
        ----------
        $Mercaldo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> scenario = tspp.Scenario.named("screening")
        >>> scenario.sample_size("pvp", width=0.2)[["readout", "n_controls", "n_cases"]]
          readout  n_controls  n_cases
        0      D1        1508      281
        1      D2        1150      268
        """
        Goals.of(options).refuse("sample_size", _USE_BOUND)
        target = read_target(width, bound, power)
        return sizing.sample_size(self._model, measure, target, case_fraction, progress, options)

    @documented
    def enrollment(self, events: int, *, probability: float | None = None) -> pd.DataFrame:
        """The people whom a prospective study must test to see some number of each readout.

        To expect that many, it needs `events / P(readout)`.

        Parameters
        ----------
        events : int
            The wanted number of people with the readout.
        probability : float, optional
            Asks for the least size that reaches them with this chance.

        Returns
        -------
        DataFrame
            A row for each `readout`, with `measure`, its chance in `truth`, `n_total` and `note`.

        See Also
        --------
        DataFrame.tspp.readout_distribution : The estimate of that chance.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> scenario = tspp.Scenario.named("screening")
        >>> scenario.enrollment(100, probability=0.9)[["readout", "n_total"]]
            readout  n_total
        0  Negative      106
        1        D1     6785
        2        D2     7974
        """
        return enrollment.enrollment(self._model, events, probability)
