"""A call's arguments, checked and sorted into the data, the incidence and the options."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.counting.size_limits import AXES, CELLS_OF_A_POPULATION, ROWS, WEIGHTED_CELLS
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.catalogue import MEASURES, Block
from tspp_frames.measures.options import Settings
from tspp_frames.measures.tidy import check_keys
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.recoded_incidence import incidence_for


@dataclass(frozen=True)
class Request:
    measure: str
    data: Data
    incidence: Incidence | None
    standardised: tuple[Hashable, ...]
    """The keys of `over` that both the groups and the incidence have."""
    averaged: tuple[Hashable, ...]
    """Those that only the groups have."""
    options: Mapping[str, Any]
    """The others, not yet checked."""

    @classmethod
    def of(cls, data: Data, measure: str, given: Any, options: Mapping[str, Any]) -> Request:
        others, needs = dict(options), MEASURES[measure].incidence
        over = () if (keys := others.pop("over", None)) is None else as_sequence(keys)
        incidence = None
        if needs == "required" or (needs == "optional" and given is not None):
            incidence = incidence_for(data, given, over)
            data, over = data.beside(incidence.recoded), incidence.over
        if MEASURES[measure].top and incidence is None:
            data = data.top(others.pop("top", 1))
        over = grouped_keys(data, over)
        in_table = {label_key(key) for key in (incidence.keys if incidence else ())}
        standardised = tuple(key for key in over if label_key(key) in in_table)
        averaged = tuple(key for key in over if key not in standardised)
        return cls(measure, data, incidence, standardised, averaged, others)

    @property
    def staged(self) -> bool:
        return self.incidence is not None and self.incidence.stage is not None

    def without(self, keys: tuple[Hashable, ...]) -> Data:
        """The data without some of its group keys."""
        return replace(self.data, by=tuple(key for key in self.data.by if key not in keys))

    def analysis(self, counts: Counts, settings: Settings) -> Analysis:
        if self.incidence is not None and counts.stage_key is not None and self.measure != "pvp":
            raise TsppError(
                f"{self.measure} with incidence can't be grouped by {counts.stage_key[1]!r}: "
                "controls have no stage, so a stage is not a population. Use pvp for each stage's "
                "part, or a measure without incidence."
            )
        if self.incidence is not None:
            WEIGHTED_CELLS.check(dict(zip(AXES, counts.values.shape, strict=True)))
        analysis = Analysis.of(counts, self.incidence, settings, self.standardised)
        if self.incidence is not None:
            # Groups are worked on a block at a time, but each stage's part needs all the stages.
            sizes = dict(zip(AXES[1:], analysis.population.values.shape[1:], strict=True))
            parts = analysis.population.stages if counts.stage_key is not None else 1
            CELLS_OF_A_POPULATION.check({**sizes, "parts by stage": parts})
        analysis.warn_of_unseen_diseases()
        return analysis

    def blocks(self, analysis: Analysis) -> Sequence[Block]:
        """The measure's rows, unless they are too many."""
        counts = analysis.counts
        stages = 1 if counts.stage_key is None else counts.values.shape[1] - 1
        groups = {"groups": len(counts.values), "stages": stages}
        blocks = MEASURES[self.measure].blocks(analysis)
        each = sum(max(map(len, block.rows.values()), default=1) for block in blocks)
        ROWS.check({**groups, "rows of each": each})
        return blocks


def grouped_keys(data: Data, over: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """The keys of `over`, each once, as the study's groups spell them."""
    grouped = {label_key(key): key for key in data.by}
    for key in over:
        if label_key(key) not in grouped:
            raise TsppError(
                f"over={key!r} is not a group key, and there is no incidence to pool over it. "
                f"For the mean of its levels, group by it first: groupby({key!r})."
            )
    return tuple(dict.fromkeys(grouped[label_key(key)] for key in over))


def check_group_keys(counts: Counts, *also: str) -> None:
    """Refuse a group key that has the name of another column of the result."""
    stage = [counts.stage_key[1]] if counts.stage_key else []
    keys = [*stage, *(key for axis in counts.strata for key in axis)]
    check_keys(keys, ("disease", "readout", *also))
