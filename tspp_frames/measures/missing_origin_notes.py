"""What a row must say where positive results have no origin."""

from __future__ import annotations

import numpy as np

from tspp_frames.counting.counts import UNLOCALIZED, Counts
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.notes import Notes, note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats.arrays import Array, any_along


def names_no_origin(counts: Counts) -> Array:
    """(group, 1, 1): the test has one positive readout, or gave no detected case an origin."""
    detected = any_along(counts.values[:, :, 1:, 1:], (1, 2))
    named = any_along(detected & ~_unlocalized(counts)[1:], 1)
    return np.asarray((len(counts.readouts) < 3) | (any_along(detected, 1) & ~named))[:, None, None]


def cases_without_origin(counts: Counts) -> Array:
    """(group, stage, disease): some cases were detected, but given no origin."""
    blank = any_along(counts.grouped[..., _unlocalized(counts)], 3)
    blank[:, :, 0] = False
    return blank


def controls_without_origin(counts: Counts, readouts: Array) -> Notes:
    """For the rows of some readouts, of which those with a target are affected."""
    targeted = any_along(counts.is_target, 0)
    unplaced = any_along(counts.values[:, :, 0, ~targeted], (1, 2))[:, None, None]
    return note(unplaced & targeted[readouts] & (readouts > 0), say.UNPLACED_CONTROLS)


def of_cells(counts: Counts, disease: Array, readout: Array) -> list[Notes]:
    """For rows that are each about one disease, or the controls, and one readout."""
    targeted = any_along(counts.is_target, 0)
    if targeted.all():
        return []
    names_an_origin = targeted[readout] & (readout > 0)
    return [
        controls_without_origin(counts, np.where(disease == 0, readout, 0)),
        note(cases_without_origin(counts)[:, :, disease] & names_an_origin, say.UNPLACED_CASES),
    ]


def of_readouts(counts: Counts, readouts: Array) -> list[Notes]:
    """For rows that are about everyone who has one readout."""
    if any_along(counts.is_target, 0).all():
        return []
    named = (readouts > 0) & ~_unlocalized(counts)[readouts]
    cases = any_along(cases_without_origin(counts), (1, 2), keepdims=True)
    return [
        controls_without_origin(counts, readouts),
        note(cases & named, say.UNPLACED_CASES),
        note(no_control_has_an_origin(counts) & named, say.NO_CONTROL_PLACED),
    ]


def no_control_has_an_origin(counts: Counts) -> Array:
    """(group, 1, 1): there are false positives, and yet only cases were given origins."""
    seen, blank = any_along(counts.values[:, :, 0, 1:], 1), _unlocalized(counts)[1:]
    only_blanks = any_along(seen & blank, 1) & ~any_along(seen & ~blank, 1)
    return np.asarray(only_blanks[:, None, None] & ~names_no_origin(counts))


def _unlocalized(counts: Counts) -> Array:
    """Which readout stands for a blank origin. A lone disease's target is no such thing."""
    blank = np.array([label_key(readout) == label_key(UNLOCALIZED) for readout in counts.readouts])
    return np.asarray(blank & ~any_along(counts.is_target, 0))
