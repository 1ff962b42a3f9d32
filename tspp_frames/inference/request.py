"""A call's arguments, checked and sorted into the data, the incidence and the options."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tspp_frames.counting.columns import find_column
from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.counting.size_limits import AXES, CELLS_OF_A_POPULATION, ROWS, WEIGHTED_CELLS
from tspp_frames.errors import TsppError, listing
from tspp_frames.inference.design import Design
from tspp_frames.inference.goals import Goals, without_goals
from tspp_frames.inference.levels import Levels
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.assumption_notes import warn_of_unseen_diseases
from tspp_frames.measures.catalogue import COMPARED, MEASURES, Measure
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.options import Settings
from tspp_frames.measures.roc_and_auc import checked_specificities
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.recoded_incidence import incidence_for

Keys = tuple[Hashable, ...]


@dataclass(frozen=True)
class Request:
    measure: Measure
    data: Data
    incidence: Incidence | None
    standardised: Keys
    """The keys of `over` that both the groups and the incidence have."""
    averaged: Keys
    """Those whose levels are averaged with equal weights."""
    options: Mapping[str, Any]
    """The others, not yet checked."""
    goals: Goals
    specificities: tuple[float, ...] = ()
    quantity: str | None = None
    """The one quantity of the measure that is wanted, if not all are."""

    @classmethod
    def of(cls, data: Data, name: str, given: Any, options: Mapping[str, Any]) -> Request:
        """`given` is the user's incidence."""
        measure, others = MEASURES[name], without_goals(options)
        over, incidence = _as_keys(others.pop("over", None)), None
        if measure.incidence == "required" or (
            measure.incidence == "optional" and given is not None
        ):
            incidence = incidence_for(data, given, over)
            data, over = data.beside(incidence.recoded), incidence.over
        if measure.top and incidence is None:
            data = data.top(others.pop("top", 1))
        over = _grouped_keys(data, over)
        in_table = {label_key(key) for key in (incidence.keys if incidence else ())}
        standardised = tuple(key for key in over if label_key(key) in in_table)
        averaged = tuple(key for key in over if key not in standardised)
        return cls(measure, data, incidence, standardised, averaged, others, Goals.of(options))

    @classmethod
    def to_compare(cls, data: Data, name: str, given: Any, options: Mapping[str, Any]) -> Request:
        """Here `over` may also name a column that the study is not grouped by."""
        if not isinstance(name, str) or name not in COMPARED:
            raise TsppError(f"measure={name!r} can't be compared. Choose from {listing(COMPARED)}.")
        measure, over = COMPARED[name], _as_keys(options.get("over"))
        if given is not None and measure.incidence == "never":
            raise TsppError(f"incidence= does not apply to {name}. Leave it out.")
        # Such a column is a factor, even if the incidence has it too.
        grouped = set(map(label_key, data.by))
        factors = tuple(
            key
            for key in over
            if label_key(key) not in grouped
            and (given is None or find_column(data.source.columns, key) is not None)
        )
        others = {**options, "over": [key for key in over if key not in factors]}
        specificities = checked_specificities(
            others.pop("specificity", None) if measure.of_scores else None
        )
        if name == "roc" and not specificities:
            raise TsppError(
                'measure="roc" compares the sensitivity at a specificity. Give one, as in '
                "specificity=0.99."
            )
        request = replace(cls.of(data, measure.name, given, others), specificities=specificities)
        quantity = None if name == measure.name else name
        return replace(request, averaged=(*factors, *request.averaged), quantity=quantity)

    def analysis(self, settings: Settings) -> Analysis:
        """Of each group on its own."""
        if self.measure.of_scores:
            return Analysis.of_curves(self._curves(self.data), self.specificities, settings)
        return self._of_counts(self.data.counts(staged=self._staged), settings)

    def levels(self, compared: Sequence[Hashable], settings: Settings) -> Levels:
        """The measure at each combination of some factors and of the keys to average over."""
        factors = [*compared, *self.averaged]
        if not factors:
            raise TsppError("Name the column whose levels to compare, such as the test.")
        by = tuple(key for key in self.data.by if key not in self.averaged)
        data = replace(self.data, by=by).grouped(factors)
        if self.measure.of_scores:
            design, curves = Design.of_curves(data, factors, self._curves(data))
        else:
            design = Design.of(data, factors, staged=self._staged)
        if design.stage_is_factor and (
            self.incidence is not None or self.measure.stage != "factor"
        ):
            raise TsppError(
                "The stage can't be a factor here, since controls have none. Use a rate of the "
                'cases, such as measure="crude_sensitivity", without incidence.'
            )
        if compared:
            design.check_crossed()
        if self.measure.of_scores:
            analysis = Analysis.of_curves(curves, self.specificities, settings)
        else:
            analysis = self._of_counts(design.counts, settings)
        levels = Levels.of(design, analysis, self.estimators(analysis))
        if self.goals:
            self.goals.check_names([row for one in levels.quantities for row in one.row_names])
        return levels

    def estimators(self, analysis: Analysis) -> Sequence[Estimator]:
        """The measure's, unless their rows are too many."""
        counts = analysis.counts
        estimators = self.measure.estimators(analysis)
        stages = 1 if counts.stage_key is None else counts.values.shape[1] - 1
        rows = sum(max(map(len, one.rows.values()), default=1) for one in estimators)
        ROWS.check({"groups": len(counts.values), "stages": stages, "rows of each": rows})
        return [one for one in estimators if self.quantity in (None, one.measure)]

    @property
    def together(self) -> str | None:
        """The row key whose labels keep their rows together, if there are several quantities."""
        return None if self.quantity else self.measure.together

    @property
    def _staged(self) -> bool:
        return self.incidence is not None and self.incidence.stage is not None

    def _curves(self, data: Data) -> StudyCurves:
        curves = StudyCurves.of(data, self.measure.name)
        if self.specificities:
            curves.supported(self.specificities)
        return curves

    def _of_counts(self, counts: Counts, settings: Settings) -> Analysis:
        self._check_stage(counts)
        if self.incidence is None:
            return Analysis.of(counts, None, settings)
        WEIGHTED_CELLS.check(dict(zip(AXES, counts.values.shape, strict=True)))
        analysis = Analysis.of(counts, self.incidence, settings, self.standardised)
        # Groups are worked on a block at a time, but each stage's part needs all the stages.
        sizes = dict(zip(AXES[1:], analysis.population.values.shape[1:], strict=True))
        parts = 1 if counts.stage_key is None else analysis.population.stages
        CELLS_OF_A_POPULATION.check({**sizes, "parts by stage": parts})
        warn_of_unseen_diseases(analysis)
        return analysis

    def _check_stage(self, counts: Counts) -> None:
        if counts.stage_key is None:
            return
        name, (_, stage) = self.measure.name, counts.stage_key
        if self.incidence is not None and not self.measure.stage_parts:
            raise TsppError(
                f"{name} with incidence can't be grouped by {stage!r}: controls have no stage, so "
                "a stage is not a population. Use pvp for each stage's part, or a measure without "
                "incidence."
            )
        if self.measure.stage == "never":
            raise TsppError(
                f"{name} can't be grouped by {stage!r}, since controls have no stage. For one "
                "stage against all controls, use cases(stage=...)."
            )


def _as_keys(over: Any) -> Sequence[Hashable]:
    return () if over is None else as_sequence(over)


def _grouped_keys(data: Data, over: Sequence[Hashable]) -> Keys:
    """The keys of `over`, each once, as the study's groups spell them."""
    grouped = {label_key(key): key for key in data.by}
    for key in over:
        if label_key(key) not in grouped:
            raise TsppError(
                f"over={key!r} is not a group key, and there is no incidence to pool over it. "
                f"For the mean of its levels, group by it first: groupby({key!r})."
            )
    return tuple(dict.fromkeys(grouped[label_key(key)] for key in over))
