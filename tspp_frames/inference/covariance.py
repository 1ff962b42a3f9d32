"""How the levels' estimates covary: through shared subjects, and through a shared incidence."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import check_size
from tspp_frames.inference.design import Design
from tspp_frames.inference.sums_over_shared_subjects import SharedSubjects
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Covariances:
    """Arrays are by (group, result, level, level). `LevelEstimates` says what each is."""

    covariance: Array
    overlap: Array
    agreement: Array
    subjects: Array
    """By (group, result, level)."""
    outcomes: list[Array]
    """For each result, those of the shared subjects."""


@dataclass(frozen=True)
class LevelLayout:
    """Where the levels of each group of the result are among the groups that were analysed."""

    design: Design
    analysis: Analysis

    @property
    def risk_groups(self) -> int:
        """How many the incidence has. Each repeats all the counted groups."""
        return len(self.analysis.places) // len(self.design.counts.values)

    @cached_property
    def all_groups(self) -> Array:
        """The analysed groups, by (group of the result, combination of labels)."""
        analysed = np.arange(len(self.analysis.counts.values))
        grid = analysed.reshape(-1, self.design.combinations, self.risk_groups)
        return grid.swapaxes(1, 2).reshape(-1, self.design.combinations)

    @cached_property
    def groups(self) -> Array:
        """The same by (group of the result, level), for the combinations that have subjects."""
        return np.asarray(self.all_groups[:, self.design.used])

    def covariances(self, estimator: Estimator, results: Array) -> Covariances:
        """For some of the estimator's flat (stage, row) results."""
        groups, shared = self.groups, self.shared_subjects
        levels = np.arange(groups.shape[1])
        shape = (len(groups), len(results), len(levels), len(levels))
        check_size({"results": shape[0] * shape[1], "levels": shape[2], "levels again": shape[3]})
        covariance, subjects, outcomes = np.zeros(shape), np.zeros(shape[:3]), []
        if shared is None:
            overlap = agreement = np.broadcast_to(0.0, shape)
        else:
            overlap, agreement = np.zeros(shape), np.zeros(shape)

        for i, result in enumerate(results.tolist()):
            influence = estimator.influence(*divmod(result, estimator.estimate.shape[2]))
            subjects[:, i] = influence.subjects[groups]
            if shared is not None:
                outcomes.append(shared.outcomes(influence))
                covariance[:, i] = shared.sum_of_products(influence.values)
                size = np.sqrt(subjects[:, i])
                in_both = shared.sum_of_products(influence.members)
                overlap[:, i] = divide(in_both, size[:, :, None] * size[:, None, :], 0)
                steps = influence.steps[groups]
                agreement[:, i] = (steps @ steps.swapaxes(1, 2)) * (in_both > 0)
            covariance[:, i, levels, levels] = influence.variance[groups]
        if (slopes := estimator.incidence_slopes) is not None:
            covariance += self._through_incidence(slopes[..., results])
        return Covariances(covariance, overlap, agreement, subjects, outcomes)

    def _through_incidence(self, slopes: Array) -> Array:
        """Levels covary through an estimated incidence, unless it has separate rows for them."""
        design, incidence = self.design, self.analysis.incidence
        registry = self.analysis.population.samples.registry
        assert incidence is not None
        assert registry is not None
        keys = {label_key(key) for key in incidence.keys}
        is_keyed = [label_key(factor) in keys for factor in design.factors]
        codes = np.indices([len(labels) for labels in design.labels]).reshape(len(is_keyed), -1)
        same_rows = (codes[is_keyed, :, None] == codes[is_keyed, None, :]).all(axis=0)

        registry, slopes = registry.of_groups(self.groups), slopes[self.groups]
        levels = range(self.groups.shape[1])
        with_each = [registry.covariance(slopes, slopes[:, [level]], ddof=1) for level in levels]
        return np.where(same_rows, np.stack(with_each, axis=-1).swapaxes(1, 2), 0)

    @cached_property
    def shared_subjects(self) -> SharedSubjects | None:
        analysis, pairing = self.analysis, self.design.pairing
        if pairing is None or not len(pairing.unit):
            return None
        # Each risk group has all the entries again, as units of its own.
        times = self.risk_groups
        risk_group = np.arange(times).repeat(len(pairing.unit))
        unit = np.tile(pairing.unit, times) + risk_group * (pairing.unit.max() + 1)
        place = analysis.places.reshape(-1, times)[np.tile(pairing.group, times), risk_group]
        group, stratum = np.divmod(place, analysis.strata)

        column_of_group = np.full(len(analysis.counts.values), -1)
        column_of_group[self.groups.ravel()] = np.arange(self.groups.size)
        kept = column_of_group[group] >= 0
        index = (group, stratum, *(np.tile(axis, times) for axis in pairing.place))
        return SharedSubjects(
            starts=np.append(np.flatnonzero(np.diff(unit[kept], prepend=-1)), kept.sum()),
            column=column_of_group[group[kept]],
            index=tuple(axis[kept] for axis in index),
            weight=np.tile(pairing.weight, times)[kept].astype(float),
            shape=self.groups.shape,
        )
