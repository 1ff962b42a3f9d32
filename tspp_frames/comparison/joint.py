"""The levels' estimates and their covariance, for each group and row."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspp_frames.comparison.design import Design
from tspp_frames.comparison.influence import MEASURES, Linear, linear
from tspp_frames.counting.counts import Counts, check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.labels import label_key
from tspp_frames.errors import TsppError, listing
from tspp_frames.measures import catalogue
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.notes import Notes, note, why_blank
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.population.request import incidence_for
from tspp_frames.stats import delta
from tspp_frames.stats.arrays import Array, any_along, divide


@dataclass(frozen=True)
class Joint:
    """Arrays are (group, stage, row, level), with a second level for the covariance."""

    design: Design
    groups: Counts
    """The result's groups, with nothing counted but those who were left out."""
    linear: Linear
    settings: Settings
    estimate: Array
    covariance: Array
    reasons: Sequence[Notes]
    """Why a level has no estimate."""
    cautions: Sequence[Notes]

    def notes(self, used: Array, unknown: Array) -> list[Notes]:
        """For (group, stage, row, test): the notes of the levels that each test uses.

        `used` is (group, test, level), and `unknown` says which tests have no result.
        """
        notes = []
        for where, among in ((unknown, self.reasons), (~unknown, self.cautions)):
            for one in among:
                for code in np.unique(one.codes[one.codes > 0]):
                    applies = (one.codes == code) @ used.swapaxes(1, 2)[:, None]
                    notes.append(Notes((None, one.choices[code]), (applies & where) * 1))
        return notes


def joint(
    data: Data,
    factors: Sequence[Hashable],
    measure: str,
    given: Any,
    scale: str,
    options: Mapping[str, Any],
) -> Joint:
    incidence = _check_request(data, measure, given, scale)
    allowed = ["conf_level", *(["adjust"] if incidence and not incidence.observed else [])]
    settings = Settings.check(f"a comparison of {measure}", options, allowed, ())
    design = Design.of(data, factors, staged=incidence is not None and incidence.stage is not None)
    if incidence is not None:
        catalogue.check_stage_groups(measure, design.counts)
    analysis = Analysis.of(design.counts, incidence, settings)
    analysis.warn_of_unseen_diseases()
    model = linear(measure, analysis)

    # A unit is a (group, combination of labels, risk group).
    risks = len(analysis.counts.values) // len(design.counts.values)
    units: Array = np.arange(len(analysis.counts.values)).reshape(design.groups, -1, risks)
    units = units[:, design.cells].swapaxes(1, 2).reshape(-1, len(design.cells))
    levels = units.shape[1]
    check_size(
        {"results": model.estimate[0].size * len(units), "levels": levels, "levels again": levels}
    )

    def by_level(array: Any) -> Array:
        return np.moveaxis(np.broadcast_to(array, model.estimate.shape)[units], 1, -1)

    def notes_by_level(notes: Sequence[Notes]) -> list[Notes]:
        return [Notes(one.choices, by_level(one.codes)) for one in notes if one.codes.any()]

    covariance = _of_subjects(design, model, units)
    if model.weight_slopes is not None:
        covariance += _shared_incidence(design, analysis, model, units).reshape(covariance.shape)

    undefined = {say.EMPTY_LEVEL: _is_empty(analysis), **model.undefined}
    if scale == "logit":
        undefined[say.NO_LOGIT] = model.estimate % 1 == 0
    blank, reasons = why_blank(undefined)
    estimate = np.where(by_level(blank), np.nan, by_level(model.estimate))
    if scale == "logit":
        slope = divide(1, estimate * (1 - estimate))
        covariance = covariance * slope[..., None] * slope[..., None, :]
        estimate = np.log(estimate / (1 - estimate))
    cautions = [
        *model.notes,
        note(model.sparse, say.ROUGH),
        note(design.pairing is None, say.INDEPENDENT),
    ]
    groups = _result_groups(design, analysis.counts, units)
    notes = notes_by_level(reasons), notes_by_level(cautions)
    return Joint(design, groups, model, settings, estimate, covariance, *notes)


def _check_request(data: Data, measure: str, given: Any, scale: str) -> Any:
    if measure not in MEASURES:
        raise TsppError(f"measure={measure!r} can't be compared. Choose from {listing(MEASURES)}.")
    if scale not in ("identity", "logit") or (scale == "logit" and measure == "mrs"):
        raise TsppError(
            f'scale={scale!r} does not apply to {measure}. Use scale="identity", or "logit" for '
            "a probability."
        )
    if measure not in catalogue.RATES:
        return incidence_for(data, given)
    if given is not None:
        raise TsppError(f"incidence= does not apply to {measure}. Leave it out.")
    return None


def _is_empty(analysis: Analysis) -> Array:
    return ~any_along(analysis.counts.values, (1, 2, 3))[:, None, None]


def _of_subjects(design: Design, model: Linear, units: Array) -> Array:
    """The sums of products of influences over the subjects whom each two levels share."""
    _, stages, rows = model.estimate.shape
    levels = np.arange(units.shape[1])
    covariance = np.zeros((len(units), stages, rows, len(levels), len(levels)))
    shared = (
        None if design.pairing is None else _SharedSubjects(design, len(units) // design.groups)
    )
    for stage, row in itertools.product(range(stages), range(rows)):
        table, own = np.nan_to_num(model.influence(stage, row)), covariance[:, stage, row]
        if shared is not None:
            shared.fill(own, table)
        own[:, levels, levels] = (model.subjects * table**2).sum(axis=(1, 2, 3))[units]
    return covariance


class _SharedSubjects:
    """A sparse matrix of subjects by levels, with one entry for each row of the data."""

    def __init__(self, design: Design, risks: int) -> None:
        assert design.pairing is not None
        self.risks, self.levels = risks, len(design.cells)
        unit, *cell = np.unravel_index(design.pairing.cell, design.counts.values.shape)
        group, combination = np.divmod(unit, len(design.counts.values) // design.groups)
        _, subject = np.unique(design.pairing.subject * design.groups + group, return_inverse=True)
        order = np.argsort(subject, kind="stable")
        self.unit, self.cell = unit[order], [codes[order] for codes in cell]
        self.column = (group * self.levels + np.searchsorted(design.cells, combination))[order]
        self.starts = np.append(0, np.cumsum(np.bincount(subject)))

    def fill(self, covariance: Array, influence: Array) -> None:
        from scipy import sparse

        for risk in range(self.risks):
            values = influence[self.unit * self.risks + risk, *self.cell]
            matrix = sparse.csr_array((values, self.column, self.starts))
            sums = (matrix.T @ matrix).tocoo()
            group, level = np.divmod(sums.row, self.levels)
            covariance[group * self.risks + risk, level, sums.col % self.levels] = sums.data


def _shared_incidence(design: Design, analysis: Analysis, model: Linear, units: Array) -> Array:
    """Levels covary through an estimated incidence, unless it has separate rows for them."""
    assert analysis.incidence is not None
    assert model.weight_slopes is not None
    keys = {label_key(key) for key in analysis.incidence.keys}
    codes = np.indices([len(levels) for levels in design.levels]).reshape(len(design.levels), -1)
    keyed = codes[[label_key(factor) in keys for factor in design.factors]]
    same_rows = (keyed[:, :, None] == keyed[:, None, :]).all(axis=0)
    samples, slopes = analysis.population.samples, model.weight_slopes[units]
    assert samples.registry is not None
    own = delta.Registry(samples.registry.weight[units], samples.registry.size[units])
    columns = [
        delta.weight_covariance(own, slopes, slopes[:, [level]], ddof=1)
        for level in range(units.shape[1])
    ]
    return np.where(same_rows, np.stack(columns, axis=-1).swapaxes(1, 2), 0)


def _result_groups(design: Design, counts: Counts, units: Array) -> Counts:
    """The counts' groups without the factors."""
    first = len(design.counts.strata) - len(design.factors)
    strata = (*counts.strata[:first], *counts.strata[len(design.counts.strata) :])
    risks, left = len(units) // design.groups, counts.left_out

    def pooled(numbers: Array) -> Array:
        by_unit = numbers.reshape(design.groups, -1, risks)
        return np.asarray((by_unit.max if left.of_larger_cube else by_unit.sum)(axis=1).ravel())

    return replace(
        counts,
        values=np.zeros((len(units), 0, 0, 0), np.int64),
        strata=strata,
        left_out=replace(left, excluded=pooled(left.excluded), dropped=pooled(left.dropped)),
    )
