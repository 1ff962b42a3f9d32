"""`Scenario`: the public face of planning. It documents and forwards."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Unpack

import pandas as pd

from tspp_frames.checks import Seed
from tspp_frames.counting.counts import count_table
from tspp_frames.counting.roles import RoleArguments
from tspp_frames.inference.goals import Goals
from tspp_frames.measures.notes import text
from tspp_frames.measures.options import Options
from tspp_frames.planning import draws, enrollment, simulation, sizing
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.planning.settings import setting
from tspp_frames.planning.targets import read_target
from tspp_frames.planning.truth import planning_frame, true_values
from tspp_frames.population.incidence import IncidenceLike

_USE_BOUND = "Give the goal for the lower limit as bound=."


class Scenario:
    """A known population and test, from which case-control studies are drawn.

    Parameters
    ----------
    rates
        P(readout | disease): the control and each disease in the index, and the readouts as
        columns. An index of (disease, stage) gives stages; the control's stage is ignored.
    case_mix
        Each disease's, or each (disease, stage)'s, share of a study's cases. None takes it from
        the incidence.
    incidence
        Overall, so that the population has the study's case mix; or by disease, and perhaps stage.
        A table with `cases` and `population` makes it estimated: their ratio is the truth, and
        each simulated study comes with registry counts of its own.
    **roles
        `control`, `negative` and `targets`, as for `Study`.

    Examples
    --------
    >>> import pandas as pd
    >>> import tspp_frames as tspp
    >>> rates = pd.DataFrame({"Negative": [0.95, 0.2], "Lung": [0.05, 0.8]}, ["Control", "Lung"])
    >>> truth = tspp.Scenario(rates, {"Lung": 1}, 0.0625).truth()
    >>> truth.query("measure == 'pvp'")["truth"].round(3).tolist()
    [0.516]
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
    def named(cls, name: Literal["screening", "diagnostic", "sparse"]) -> Scenario:
        """A setting of DiRienzo et al.: that of their Table 6, 7 or 8.

        >>> import tspp_frames as tspp
        >>> tspp.Scenario.named("screening").truth()["truth"].head(3).round(2).tolist()
        [0.98, 0.65, 0.5]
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

    def truth(self) -> pd.DataFrame:
        """The true value of each row of `summary`, and of each stage's part of the PVP."""
        return planning_frame(self._model, true_values(self._model), {})

    def sample(self, n_controls: int, n_cases: int, seed: Seed = None) -> pd.DataFrame:
        """One simulated study, with a row for each subject.

        >>> import tspp_frames as tspp
        >>> tspp.Scenario.named("screening").sample(500, 300, seed=1).shape
        (800, 2)
        """
        return draws.sample(self._model, n_controls, n_cases, seed)

    def simulate(
        self,
        n_controls: int,
        n_cases: int,
        replicates: int = 10_000,
        seed: Seed = None,
        *,
        measure: str | None = None,
        incidence: IncidenceLike | None = None,
        bound: float | None = None,
        progress: bool = True,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Analyse many simulated studies, and compare each row of `truth` with its estimates.

        `bias`, `coverage`, its Monte Carlo standard error `coverage_error`, and the mean `width`
        are over the replicates that have an estimate. `no_estimate` is the share of the others.

        Parameters
        ----------
        measure
            One measure of `truth` alone; or `"overall"`, or one of its rows such as `"ppv"`.
        incidence
            What the analyses are told, if not the scenario's own. A table with `cases` and
            `population` is drawn again for each replicate.
        bound
            Adds `power`: the share of all replicates whose lower limit is above this.
        progress
            Whether a run of more than two seconds shows a progress bar.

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

    def sample_size(
        self,
        measure: str = "pvp",
        *,
        width: float | None = None,
        bound: float | None = None,
        power: float | None = None,
        case_fraction: float | None = None,
        progress: bool = True,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The controls and cases that each row needs, when it is analysed with these options.

        The size is that of the large-sample logit formula where a seeded simulation of the
        analysis confirms it. Otherwise the simulation finds it, and `note` says so. A row that
        can't reach the target has no size, and a note. If none can, it is an error.

        Parameters
        ----------
        measure
            `"pvp"`, `"pvn"` or `"intrinsic_accuracy"`, for each readout or disease. Or
            `"overall"`, or one of its rows: `"crude_sensitivity"` of all cases, `"specificity"`,
            `"origin_accuracy"`, `"ppv"` or `"npv"`.
        width
            The wanted mean distance between the interval's limits.
        bound, power
            Instead, the chance (by default 0.8) that the lower limit is above the bound. For a
            one-sided test at 5%, use `conf_level=0.9`.
        case_fraction
            The share of the subjects who are cases; by default, each row's best.
        progress
            Whether a run of more than two seconds shows a progress bar.
        **options
            Those of the measure, such as `conf_level`, `conf_method` and `adjust`.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> tspp.Scenario.named("screening").sample_size("pvp", width=0.2)["n_total"].tolist()
        [1789, 1418]
        """
        Goals.of(options).refuse("sample_size", _USE_BOUND)
        target = read_target(width, bound, power)
        return sizing.sample_size(self._model, measure, target, case_fraction, progress, options)

    def enrollment(self, events: int, *, probability: float | None = None) -> pd.DataFrame:
        """The people that a prospective study needs for `events` of each readout.

        By default that is the expected number; with `probability`, it is reached with that chance.

        >>> import tspp_frames as tspp
        >>> tspp.Scenario.named("screening").enrollment(100)["n_total"].tolist()
        [104, 6010, 7063]
        """
        return enrollment.enrollment(self._model, events, probability)
