"""How the levels' estimates covary: through shared subjects, and through a shared incidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.counts import check_size
from tspp_frames.inference.design import Design
from tspp_frames.inference.influence import Linear
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.analysis import Analysis
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.level_estimates import Levels
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.weighted_samples import Registry


@dataclass(frozen=True)
class Layout:
    """Where the levels of each group of the result are among the groups that were analysed."""

    design: Design
    analysis: Analysis

    @property
    def risks(self) -> int:
        """The number of the incidence's risk groups."""
        return len(self.analysis.places) // len(self.design.counts.values)

    @property
    def units(self) -> Array:
        """By (group of the result, level)."""
        units = np.arange(len(self.analysis.counts.values))
        units = units.reshape(-1, self.design.combinations, self.risks)[:, self.design.cells]
        return units.swapaxes(1, 2).reshape(-1, len(self.design.cells))

    def by_level(self, array: Array, model: Linear, rows: Array) -> Array:
        """From (unit, stage, row) to (group, stage × chosen row, level)."""
        chosen = np.broadcast_to(array, model.estimate.shape)[..., rows]
        return np.asarray(chosen.reshape(len(chosen), chosen[0].size)[self.units].swapaxes(1, 2))

    def levels(self, model: Linear, rows: Array, blank: Array) -> Levels:
        """For some of the model's rows, in every stage."""
        units, (_, stages, width) = self.units, model.estimate.shape
        results = (np.arange(stages)[:, None] * width + rows).ravel()
        levels = units.shape[1]
        check_size({"results": len(results) * len(units), "levels": levels, "levels again": levels})
        covariance, overlap, agreement = self._of_subjects(model, results)
        if model.incidence_slopes is not None:
            covariance += self._of_incidence(model.incidence_slopes[..., results])

        def bounds(group: Array, result: Array, level: Array, confidence: ArrayLike) -> Limits:
            return model.bounds(units[group, level], results[result], confidence)

        return Levels(
            self.by_level(np.where(blank, np.nan, model.estimate), model, rows),
            covariance,
            self.by_level(model.information, model, rows),
            bounds,
            overlap,
            agreement,
            None if model.size is None else self.by_level(model.size, model, rows),
            model.span,
            model.ample,
        )

    def _of_subjects(self, model: Linear, results: Array) -> tuple[Array, Array, Array]:
        units, pairing = self.units, self.design.pairing
        shape, level = (len(units), len(results), *units.shape[1:] * 2), np.arange(units.shape[1])
        shared = None if pairing is None or not len(pairing.cell) else _Shared(self, model)
        covariance = np.zeros(shape)
        overlap, agreement = (
            np.zeros(shape) if shared else np.broadcast_to(0.0, shape) for _ in "ab"
        )
        for i, result in enumerate(results.tolist()):
            one = model.influence(*divmod(result, model.estimate.shape[2]))
            if shared is not None:
                covariance[:, i] = shared.sums(one.table)
                members = np.broadcast_to(one.members, model.subjects.shape)
                size = np.sqrt((model.subjects * members).sum(axis=(1, 2, 3)))[units]
                overlap[:, i] = divide(shared.sums(members), size[..., None] * size[:, None], 0)
                steps = one.steps[units]
                agreement[:, i] = (steps @ steps.swapaxes(1, 2)) * (overlap[:, i] > 0)
            covariance[:, i, level, level] = (model.subjects * one.table**2).sum(axis=(1, 2, 3))[
                units
            ]
        return covariance, overlap, agreement

    def _of_incidence(self, slopes: Array) -> Array:
        """Levels covary through an estimated incidence, unless it has separate rows for them."""
        design, incidence, units = self.design, self.analysis.incidence, self.units
        registry = self.analysis.population.samples.registry
        assert incidence is not None
        assert registry is not None
        keys = {label_key(key) for key in incidence.keys}
        codes = np.indices([len(levels) for levels in design.levels]).reshape(
            len(design.levels), -1
        )
        keyed = codes[[label_key(factor) in keys for factor in design.factors]]
        same_rows = (keyed[:, :, None] == keyed[:, None, :]).all(axis=0)
        own, slopes = Registry(*(array[units] for array in vars(registry).values())), slopes[units]
        columns: Sequence[Array] = [
            own.covariance(slopes, slopes[:, [level]], ddof=1) for level in range(units.shape[1])
        ]
        return np.where(same_rows, np.stack(columns, axis=-1).swapaxes(1, 2), 0)


class _Shared:
    """Sparse matrices of patterns by levels, with one entry for each level of a pattern."""

    def __init__(self, layout: Layout, model: Linear) -> None:
        design, analysis, pairing = layout.design, layout.analysis, layout.design.pairing
        assert pairing is not None
        counted, stage, *cell = np.unravel_index(pairing.cell, design.counts.values.shape)
        place = analysis.places.reshape(-1, layout.risks)[counted].T
        unit, stratum = np.divmod(place, analysis.strata)
        stages = model.subjects.shape[1] // model.strata
        self.cells = unit, stratum % model.strata * stages + stage % stages, *cell
        self.shape = layout.units.shape
        column = np.zeros(len(analysis.counts.values), np.intp)
        column[layout.units.ravel()] = np.arange(layout.units.size)
        self.columns, self.weights = column[unit], np.sqrt(pairing.subjects)
        self.starts = np.append(np.flatnonzero(np.diff(pairing.pattern, prepend=-1)), len(stage))

    def sums(self, table: Array) -> Array:
        """(group, level, level): the sum of products over the subjects whom the two share."""
        from scipy import sparse

        sums = np.zeros((*self.shape, self.shape[1]))
        for values, columns in zip(table[self.cells] * self.weights, self.columns, strict=True):
            matrix = sparse.csr_array((values, columns, self.starts))
            products = (matrix.T @ matrix).tocoo()
            sums[*np.divmod(products.row, self.shape[1]), products.col % self.shape[1]] = (
                products.data
            )
        return sums
