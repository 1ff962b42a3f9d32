"""Drawing studies from a scenario, and the registry counts that go with them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_whole, generator
from tspp_frames.counting.counts import Counts
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.options import Settings
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.matching_incidence import align
from tspp_frames.stats.arrays import Array

MAX_SUBJECTS = 10**12
"""In a study that is only counted, as a simulated or a planned one is."""
_MAX_ROWS = 100_000_000
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class RegistrySample:
    """People among whom cases are counted. Rows of incidence with one population share them."""

    people: int
    cells: Array
    """A mask of (stage, disease but the control), as the incidence is aligned."""
    chances: Array
    """Of each of the cells, and last of none of them."""


def check_sizes(n_controls: Any, n_cases: Any) -> tuple[int, int]:
    controls = check_whole("n_controls", n_controls, 0, MAX_SUBJECTS)
    return controls, check_whole("n_cases", n_cases, 0, MAX_SUBJECTS)


def blocks(model: ScenarioModel, replicates: int) -> Iterator[range]:
    """The replicates a block at a time, which bounds the memory of any number of them."""
    step = max(1, _CELLS_AT_ONCE // model.cells.size)
    return (range(start, min(start + step, replicates)) for start in range(0, replicates, step))


def draw_studies(
    model: ScenarioModel,
    sizes: tuple[int, int],
    replicates: int,
    streams: Sequence[np.random.Generator],
) -> Array:
    """Counts by (replicate, stage, disease, readout).

    The controls and the cases each have their own stream, so that blocks change nothing.
    """
    counts = np.zeros((replicates, *model.cells.shape), np.int64)
    for stream, size, cells in zip(streams, sizes, model.sampled_cells, strict=True):
        chances = model.cells[cells] / model.cells[cells].sum()
        counts[:, cells] = stream.multinomial(size, chances, replicates)
    return counts


def registries(model: ScenarioModel, incidence: Incidence) -> list[RegistrySample]:
    """What the incidence is estimated from: nothing, if it is fixed."""
    if incidence.registry is None:
        return []
    aligned = align(incidence, model.counts(model.cells[None]))
    assert aligned.registry is not None
    rates, people = aligned.value[0], aligned.registry[0]
    masks = {int(n): (people == n) & (rates > 0) for n in np.unique(people[rates > 0])}
    return [RegistrySample(n, m, np.append(rates[m], 1 - rates[m].sum())) for n, m in masks.items()]


def analyse(
    counts: Counts,
    incidence: Incidence,
    settings: Settings,
    registered: Sequence[tuple[RegistrySample, Array]],
) -> tuple[Analysis, Array]:
    """The replicates' analysis, with the counts that each has drawn from each registry.

    The mask is of the replicates that have no estimate: a real analysis refuses a table in which
    nobody is a case, or everybody.
    """
    aligned, refused = align(incidence, counts), np.zeros(len(counts.values), bool)
    if registered:
        rates = np.zeros(aligned.value.shape)
        for registry, drawn in registered:
            rates[:, registry.cells] = drawn[:, :-1] / registry.people
        total = rates.sum(axis=(1, 2))
        refused = (total == 0) | (total > 1 - 1e-12)
        rates[refused] = aligned.value[refused]
        aligned = replace(aligned, value=rates)
    return Analysis.of_aligned(aligned, incidence, settings), refused


def sample(model: ScenarioModel, n_controls: int, n_cases: int, seed: Any) -> pd.DataFrame:
    sizes, rng = check_sizes(n_controls, n_cases), generator(seed)
    if sum(sizes) > _MAX_ROWS:
        raise TsppError(
            f"A sample may have {_MAX_ROWS:,} subjects, not {sum(sizes):,}. Use simulate for more."
        )
    [counts] = draw_studies(model, sizes, 1, rng.spawn(2))
    # Narrow integers keep the largest sample within a gigabyte.
    cell = np.arange(counts.size, dtype=np.min_scalar_type(counts.size)).repeat(counts.ravel())
    rng.shuffle(cell)
    stage, disease, readout = np.indices(counts.shape, np.int16).reshape(3, -1)

    def column(codes: Array, labels: Sequence[Label]) -> Any:
        absent = int(labels[0] is None)
        categories = pd.Index(label_array(labels[absent:]))
        return pd.Categorical.from_codes((codes - absent)[cell], categories)

    labels = model.labels
    columns = {
        "disease": column(disease, labels.diseases),
        "readout": column(readout, labels.readouts),
    }
    if labels.stages is not None:
        columns["stage"] = column(stage, labels.stages)
    return pd.DataFrame(columns)
