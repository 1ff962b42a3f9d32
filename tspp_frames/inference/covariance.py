"""How the levels' estimates covary: through shared subjects, and through a shared incidence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.counts import check_size
from tspp_frames.inference.level_layout import LevelLayout
from tspp_frames.inference.outcome_patterns_of_levels import outcomes_of
from tspp_frames.inference.shared_subjects import SharedSubjects
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.sampled.estimator import SampledEstimator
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


def covariances(
    layout: LevelLayout, shared: SharedSubjects | None, estimator: Estimator, results: Array
) -> Covariances:
    """For some of the estimator's flat (stage, row) results."""
    groups = layout.groups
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
            outcomes.append(outcomes_of(shared, influence))
            covariance[:, i] = (shared.by_score or shared).sum_of_products(influence.values)
            size = np.sqrt(subjects[:, i])
            in_both = shared.sum_of_products(influence.members)
            overlap[:, i] = divide(in_both, size[:, :, None] * size[:, None, :], 0)
            steps = influence.steps[groups]
            agreement[:, i] = (steps @ steps.swapaxes(1, 2)) * (in_both > 0)
        covariance[:, i, levels, levels] = influence.variance[groups]
    if isinstance(estimator, SampledEstimator):
        covariance, in_clusters = _of_a_sample(groups, estimator, results)
        overlap = np.maximum(overlap, in_clusters)
        agreement = _agreement_of_a_sample(groups, estimator, results) * (overlap > 0)
    if (slopes := estimator.incidence_slopes) is not None:
        covariance += _through_incidence(layout, slopes[..., results])
    return Covariances(covariance, overlap, agreement, subjects, outcomes)


def _of_a_sample(groups: Array, estimator: SampledEstimator, results: Array) -> tuple[Array, Array]:
    """The covariances by the sample's own units, and the overlap of levels through those."""
    first, second = (x.ravel() for x in np.broadcast_arrays(groups[:, :, None], groups[:, None]))

    def of_levels(slopes: Array) -> Array:
        of_pairs = estimator.items.covariances(slopes).tocsr()[first, second]
        return np.asarray(of_pairs).reshape(*groups.shape, -1)

    width = estimator.estimate.shape[2]
    each = [of_levels(estimator.slopes(*divmod(result, width))) for result in results.tolist()]
    in_both = of_levels(np.ones(len(estimator.items.group)))
    size = np.sqrt(np.diagonal(in_both, axis1=1, axis2=2))
    return np.stack(each, axis=1), divide(in_both, size[:, :, None] * size[:, None], 0)[:, None]


def _agreement_of_a_sample(groups: Array, estimator: SampledEstimator, results: Array) -> Array:
    """A weighted subject moves an estimate by its standard error over the root of its count."""
    if not estimator.items.rows.has_weights:
        width = estimator.estimate.shape[2]
        each = [estimator.influence(*divmod(at, width)).steps[groups] for at in results.tolist()]
        return np.stack([steps @ steps.swapaxes(1, 2) for steps in each], axis=1)
    step = np.nan_to_num(estimator.std_error / np.sqrt(np.maximum(estimator.information(), 1)))
    of_levels = step.reshape(len(step), -1)[groups][:, :, results].swapaxes(1, 2)
    return np.asarray(of_levels[..., :, None] * of_levels[..., None, :])


def _through_incidence(layout: LevelLayout, slopes: Array) -> Array:
    """Levels covary through an estimated incidence, unless it has separate rows for them."""
    design, incidence = layout.design, layout.analysis.incidence
    registry = layout.analysis.population.samples.registry
    assert incidence is not None
    assert registry is not None
    keys = {label_key(key) for key in incidence.keys}
    is_keyed = [label_key(factor) in keys for factor in design.factors]
    codes = np.indices([len(labels) for labels in design.labels]).reshape(len(is_keyed), -1)
    same_rows = (codes[is_keyed, :, None] == codes[is_keyed, None, :]).all(axis=0)

    registry, slopes = registry.of_groups(layout.groups), slopes[layout.groups]
    levels = range(layout.groups.shape[1])
    with_each = [registry.covariance(slopes, slopes[:, [level]], ddof=1) for level in levels]
    return np.where(same_rows, np.stack(with_each, axis=-1).swapaxes(1, 2), 0)
