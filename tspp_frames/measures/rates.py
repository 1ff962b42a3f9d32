"""Measures that need no incidence: proportions of the controls, or of a disease's cases."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.counting.labels import Label
from tspp_frames.measures.notes import Note, Notes, group_note, note, only
from tspp_frames.measures.options import PROPORTION_METHODS, Settings
from tspp_frames.measures.tidy import Estimates, method_column
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.compound import count_moments
from tspp_frames.stats.interval import Interval, proportion


@dataclass(frozen=True)
class Rates:
    """P(readout | disease) for a list of cells, by position; or the complement."""

    disease: Array
    readout: Array
    keys: tuple[str, ...]
    complement: bool = False

    def rows(self, counts: Counts) -> dict[str, list[Label]]:
        labels = {
            "disease": [counts.diseases[j] for j in self.disease],
            "readout": [counts.readouts[k] for k in self.readout],
        }
        return {key: labels[key] for key in self.keys}


def intrinsic_accuracy(counts: Counts) -> Rates:
    """P(own readout | disease)."""
    disease = _diseases(counts, control=True)
    return Rates(disease, counts.target[disease], ("disease",))


def false_negative_rate(counts: Counts) -> Rates:
    """P(Negative | disease)."""
    disease = _diseases(counts, control=False)
    return Rates(disease, np.zeros_like(disease), ("disease",))


def crude_sensitivity(counts: Counts) -> Rates:
    """P(not Negative | disease)."""
    return replace(false_negative_rate(counts), complement=True)


def false_positive_rate(counts: Counts) -> Rates:
    """P(readout | control)."""
    readout = np.arange(1, len(counts.readouts))
    return Rates(np.zeros_like(readout), readout, ("readout",))


def classification_rates(counts: Counts) -> Rates:
    """P(readout | disease)."""
    readouts = np.arange(not counts.has_negative, len(counts.readouts))
    disease, readout = np.meshgrid(_diseases(counts, control=True), readouts, indexing="ij")
    return Rates(disease.ravel(), readout.ravel(), ("disease", "readout"))


def _diseases(counts: Counts, *, control: bool) -> Array:
    return np.arange(0 if control and counts.has_control else 1, len(counts.diseases))


def undefined_rates(rates: Rates, counts: Counts) -> dict[Note, Array]:
    """Reasons for NaN in every group, each with the rows that it applies to."""
    return {
        say.NO_READOUT: rates.readout == NO_TARGET,
        say.NO_NEGATIVE: (rates.readout == 0) & (not counts.has_negative),
    }


def estimate_rates(name: str, rates: Rates, counts: Counts, settings: Settings) -> Estimates:
    values = counts.grouped
    sizes = values.sum(axis=3)
    events, total = values[:, :, rates.disease, rates.readout], sizes[:, :, rates.disease]
    control = rates.disease == 0
    cases = sizes[:, :, 1:].sum(axis=2, keepdims=True)
    result = proportions(
        name,
        rates.rows(counts),
        events,
        total,
        settings,
        control=control,
        cases=np.where(control, total, cases),
        undefined=undefined_rates(rates, counts),
        empty=say.NO_CASES_OF_DISEASE,
    )
    if not rates.complement:
        return result
    assert result.events is not None
    events = np.where(result.events < 0, -1, total - events)
    return replace(result, interval=result.interval.complement(), events=events)


def aggregates(counts: Counts, settings: Settings) -> list[Estimates]:
    """The proportions that pool all diseases."""
    values = counts.grouped
    controls, cases = values[:, :, :1], values[:, :, 1:]
    targeted = cases * (counts.target[1:, None] != NO_TARGET)
    right = cases * counts.is_target[1:]
    no_negative = {say.NO_NEGATIVE: np.array(not counts.has_negative)}
    definitions: tuple[tuple[str, Array, Array, dict[Note, Array], Note], ...] = (
        ("specificity", controls[..., :1], controls, no_negative, say.NO_CONTROLS),
        ("crude_sensitivity", cases[..., 1:], cases, no_negative, say.NO_CASES),
        ("intrinsic_accuracy", right, targeted, {}, say.NO_TARGETED_CASES),
        ("origin_accuracy", right, targeted[..., 1:], {}, say.NO_DETECTED_CASES),
    )
    untargeted = cases.any(axis=(1, 3)) & (counts.target[1:] == NO_TARGET)

    def left_out(mask: Array) -> Note:
        return say.UNTARGETED(diseases=tuple(counts.diseases[j + 1] for j in np.flatnonzero(mask)))

    blocks = [
        proportions(
            name,
            {},
            events.sum(axis=(2, 3))[..., None],
            total.sum(axis=(2, 3))[..., None],
            settings,
            control=np.array([name == "specificity"]),
            undefined=undefined,
            empty=empty,
        )
        for name, events, total, undefined, empty in definitions
    ]
    said = group_note(untargeted, left_out)
    return [*blocks[:2], *(replace(block, notes=[*block.notes, said]) for block in blocks[2:])]


def proportions(
    name: str,
    rows: Mapping[str, Sequence[Label]],
    events: Array,
    total: Array,
    settings: Settings,
    *,
    control: Array,
    undefined: Mapping[Note, Array],
    empty: Note,
    cases: Array | None = None,
    methods: Sequence[str] = PROPORTION_METHODS,
) -> Estimates:
    """Estimate events / total. The `control` rows come first; `undefined` gives reasons for NaN."""
    parts: list[Interval] = []
    used = []
    first = int(control.sum())
    for rows_of, default in ((slice(first), "mid-p"), (slice(first, None), "logit")):
        if control[rows_of].size or (default == "logit" and not parts):
            method = settings.method(methods, default)
            of = None if cases is None or default == "mid-p" else cases[..., rows_of]
            x, n = events[..., rows_of], total[..., rows_of]
            parts.append(proportion(x, n, method, settings.conf_level, settings.ddof, of))
            used.append(method_column(method, parts[-1], "mid-p"))
    interval = Interval.concatenate(parts, axis=2)

    notes: list[Notes] = [note(where, reason) for reason, where in undefined.items()]
    blank = np.zeros(events.shape, bool)
    for where in undefined.values():
        blank = blank | where
    notes += only(~blank & (total == 0), [note(control, say.NO_CONTROLS), note(~control, empty)])
    if settings.unbiased and cases is not None:
        unbiased = divide(interval.estimate, 1 - count_moments(total, cases)[0])
        notes.append(note(~blank & (unbiased > 1), say.CAPPED))
        interval = interval.around(np.minimum(unbiased, 1))
    interval = interval.blanked(blank)
    notes.append(note(interval.fallback, say.MID_P_INSTEAD))
    method_used = np.concatenate(used, axis=2)
    return Estimates(
        name, rows, interval, method_used, notes, np.where(blank, -1, events), total, control
    )
