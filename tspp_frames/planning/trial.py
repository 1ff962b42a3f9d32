"""Trying designs for one row of a plan: its interval in simulated studies of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.options import Settings
from tspp_frames.planning import draws
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.planning.quasi_random import EvenDraws
from tspp_frames.planning.truth import Truth
from tspp_frames.stats.arrays import Array

_SEED = 0


@dataclass(frozen=True)
class Trial:
    model: ScenarioModel
    truth: Truth
    settings: Settings
    decides: Array
    """A (disease, readout) mask of the cells whose count decides the row."""
    diseases: Array
    """A mask of the diseases that it is about: the readout's targets, or a rate's own."""
    readout: int | None = None
    """The position of the readout that the row is about, unless it pools them."""

    @classmethod
    def of_row(cls, model: ScenarioModel, truth: Truth, settings: Settings, from_end: int) -> Trial:
        """A measure's rows are the last of the diseases or readouts; −1 is the very last."""
        if not truth.is_share or model.incidence.stage is None:
            model = model.without_stages()
        labels = model.labels
        if truth.key is None:
            return cls(model, truth, settings, *_of_pooled_row(model, truth))
        if truth.is_share:
            readout = len(labels.readouts) + from_end
            diseases = labels.target == readout
        else:
            diseases = np.arange(-len(labels.diseases), 0) == from_end
            readout = int(labels.target[from_end])
        decides = np.arange(len(labels.readouts)) == readout
        merged = _with_other_readouts_merged(model, readout)
        return cls(merged, truth, settings, decides, diseases, readout)

    @property
    def needs_both_samples(self) -> bool:
        return self.truth.is_share

    def limits(self, designs: Array, replicates: int) -> tuple[Array, Array]:
        """For designs of (controls, cases), by (design, replicate); 0 and 1 with no estimate."""
        rng, parts = np.random.default_rng(_SEED), []
        for block in draws.blocks(self.model, len(designs) * replicates):
            design, point = np.divmod(np.arange(block.start, block.stop), replicates)
            parts.append(self._limits(designs[design], EvenDraws(point, replicates, rng)))
        low, high = np.concatenate(parts, axis=1).reshape(2, len(designs), replicates)
        return np.nan_to_num(low, nan=0), np.nan_to_num(high, nan=1)

    def _limits(self, sizes: Array, even: EvenDraws) -> Array:
        counts = self.model.counts(self._studies(sizes, even))
        if not self.needs_both_samples:
            analysis = Analysis.of(counts, None, self.settings)
            found = self.truth.endpoint.interval(analysis)
            row = 0 if self.readout is None else self.diseases.argmax()
            return np.array([found.low, found.high])[:, :, 0, row]
        registered = [
            (r, even.multinomial(r.people, r.chances, self._registry_classes(r)))
            for r in self._registries
        ]
        analysis, refused = draws.analyse(counts, self.model.incidence, self.settings, registered)
        found = self.truth.endpoint.interval(replace(analysis, readout=self.readout))
        return np.where(refused, np.nan, np.array([found.low, found.high])[:, :, 0, 0])

    def _studies(self, sizes: Array, even: EvenDraws) -> Array:
        """The counts that decide the row are even: with the readout or not, the disease or not."""
        cells = self.model.cells
        classes = np.broadcast_to(2 * ~self.decides + ~self.diseases[:, None], cells.shape)
        studies = np.zeros((len(sizes), *cells.shape), np.int64)
        for size, sampled in zip(sizes.T, self.model.sampled_cells, strict=True):
            studies[:, sampled] = even.multinomial(size, cells[sampled], classes[sampled])
        return studies

    @cached_property
    def _registries(self) -> list[draws.RegistrySample]:
        return draws.registries(self.model, self.model.incidence)

    def _registry_classes(self, registry: draws.RegistrySample) -> Array:
        """The row's diseases, the others, and last the people who have none."""
        own = np.flatnonzero(self.diseases[1:])
        return np.append(~np.isin(np.nonzero(registry.cells)[1], own), 2)


def _of_pooled_row(model: ScenarioModel, truth: Truth) -> tuple[Array, Array]:
    """Its deciding cells and its diseases. A rate's events decide it, and a share's positives."""
    estimator = truth.endpoint.estimator(model.expected())
    if isinstance(estimator, ProportionEstimator):
        is_event, is_counted = np.broadcast_arrays(*estimator.cells(0))
        return is_event, np.asarray(is_counted.any(axis=1))
    _, diseases, readouts = model.cells.shape
    return np.arange(readouts) > 0, np.arange(diseases) > 0


def _with_other_readouts_merged(model: ScenarioModel, readout: int) -> ScenarioModel:
    """Which other readout a case has is nothing to the row, and is most of the cost of a draw.

    The controls keep theirs, which decide whether the counts are adjusted.
    """
    cells = model.cells.copy()
    others = cells[:, 1:] * (np.arange(cells.shape[2]) != readout)
    cells[:, 1:] -= others
    cells[:, 1:, others.sum(axis=(0, 1)).argmax()] += others.sum(axis=2)
    return replace(model, cells=cells)
