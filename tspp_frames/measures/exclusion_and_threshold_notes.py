"""The notes that every result of a study has, whatever the measure."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tspp_frames.counting.counts import Axis, Counts, LeftOut, axis_length
from tspp_frames.counting.history import Cut, Doubt, DoubtKind, OfLevel, Shaping, Thresholds
from tspp_frames.labels.matching import label_key, label_positions
from tspp_frames.measures.notes import Note, Notes, group_note, note, note_with_values
from tspp_frames.measures.wording import exclusions_and_thresholds as say
from tspp_frames.measures.wording import sampling
from tspp_frames.stats.arrays import Array

_DOUBTS = {
    DoubtKind.TIED_BEYOND_LIMIT: say.TIED_BEYOND_LIMIT,
    DoubtKind.TIED_FIRST_ORIGIN: say.TIED_FIRST_ORIGIN,
    DoubtKind.TIED_SECOND_ORIGIN: say.TIED_SECOND_ORIGIN,
    DoubtKind.LACKING_ORIGINS: say.LACKING_ORIGINS,
    DoubtKind.SELECTIVELY_VERIFIED: say.SELECTIVELY_VERIFIED,
}


def notes_by_group(counts: Counts) -> list[Notes]:
    return [
        *_of_sampling(counts, counts.left_out),
        *_notes(counts.left_out, counts.shaping, counts.strata),
    ]


def notes_of_study(counts: Counts) -> list[Note]:
    """The same for all groups as one."""
    left = counts.left_out.total()
    if counts.paired:
        left = replace(left, noun="result")
    notes = [*_of_sampling(counts, left), *_notes(left, counts.shaping, ())]
    return [
        choice for one in notes if one.codes.any() for choice in one.choices if choice is not None
    ]


def rule_of(thresholds: Thresholds) -> Note:
    """Who is positive, in all groups. Results say that only of a threshold that was set."""
    return _rule(thresholds, thresholds.cuts)


def _notes(left: LeftOut, shaping: Shaping, strata: Sequence[Axis]) -> list[Notes]:
    notes = [_left_out(left, scored=bool(shaping.thresholds))]
    notes += [one for rule in shaping.thresholds for one in _of_thresholds(rule, strata)]
    notes += _of_doubts(shaping.doubts, strata)
    if shaping.training:
        notes.append(note(True, say.TRAINING(training=shaping.training)))
    if shaping.cases:
        notes.append(note(True, say.SUBSET(cases=shaping.cases)))
    if shaping.top == 2:
        notes.append(note(True, say.TOP_TWO))
    if shaping.totals:
        notes.append(note(True, say.DROPPED_TOTALS(totals=shaping.totals)))
    return notes


def _of_sampling(counts: Counts, left: LeftOut) -> list[Notes]:
    if (rows := counts.sampling) is None:
        return []
    notes = [
        note(rows.weight_column is not None, sampling.WEIGHTED(column=rows.weight_column)),
        note(rows.cluster_column is not None, sampling.CLUSTERED(column=rows.cluster_column)),
    ]
    if rows.verification is not None and left.unverified is not None:
        unverified, said = (
            left.unverified[:, None, None],
            sampling.VERIFIED(by=rows.verification.by, noun=left.noun),
        )
        notes.append(note_with_values(unverified > 0, said, unverified=unverified))
    return notes


def _left_out(left: LeftOut, *, scored: bool) -> Notes:
    def choose(numbers: Array) -> Note:
        excluded, dropped = numbers.tolist()
        return say.LEFT_OUT(
            excluded=excluded,
            dropped=dropped,
            readouts=left.readouts,
            of_larger_cube=left.of_larger_cube,
            scored=scored,
            noun=left.noun,
        )

    return group_note(np.column_stack([left.excluded, left.dropped]), choose)


def _of_thresholds(thresholds: Thresholds, strata: Sequence[Axis]) -> list[Notes]:
    choose = functools.partial(_threshold_note, thresholds)
    ratings = say.RATINGS(score=thresholds.score, ratings=thresholds.ratings)
    notes = [_by_group(thresholds.by, thresholds.cuts, strata, choose)]
    return [*notes, note(True, ratings)] if thresholds.ratings else notes


def _of_doubts(doubts: Sequence[Doubt], strata: Sequence[Axis]) -> list[Notes]:
    def choose(own: Sequence[Doubt]) -> Note:
        return _DOUBTS[own[0].kind](subjects=sum(doubt.subjects for doubt in own))

    alike: dict[tuple[DoubtKind, tuple[str, ...]], list[Doubt]] = {}
    for doubt in doubts:
        alike.setdefault((doubt.kind, doubt.by), []).append(doubt)
    return [_by_group(by, own, strata, choose) for (_, by), own in alike.items()]


def _by_group(
    by: Sequence[str],
    records: Sequence[OfLevel],
    strata: Sequence[Axis],
    choose: Callable[[Sequence[OfLevel]], Note | None],
) -> Notes:
    """A group's note is of the records that agree with it in the keys that both have."""
    place_in_level = label_positions(by)
    shared = [{k: v for k, v in axis.items() if label_key(k) in place_in_level} for axis in strata]
    places = [place_in_level[label_key(key)] for axis in shared for key in axis]
    agreeing: dict[tuple[str | None, ...], list[OfLevel]] = {}
    for record in records:
        agreeing.setdefault(tuple(label_key(record.level[i]) for i in places), []).append(record)
    note_of_level: dict[tuple[str | None, ...], Note | None]
    note_of_level = {level: choose(its) for level, its in agreeing.items()}

    # An axis that shares no key has one note along its whole length.
    levels = [list(zip(*axis.values(), strict=True)) or [()] for axis in shared]
    choices = list(dict.fromkeys([None, *note_of_level.values()]))
    code_of = {choice: code for code, choice in enumerate(choices)}
    codes = [
        code_of[note_of_level.get(tuple(map(label_key, itertools.chain(*labels))))]
        for labels in itertools.product(*levels)
    ]
    grid = np.reshape(codes, [len(along) for along in levels])
    by_group = np.broadcast_to(grid, [axis_length(axis) for axis in strata])
    return Notes(choices, by_group.reshape(-1, 1, 1))


def _threshold_note(thresholds: Thresholds, cuts: Sequence[Cut]) -> Note | None:
    if thresholds.were_set:
        return _rule(thresholds, cuts)
    if tied := [cut for cut in cuts if cut.ties]:
        return say.TIES(**dict(_rule(thresholds, tied).values), ties=sum(cut.ties for cut in tied))
    return None


def _rule(thresholds: Thresholds, cuts: Sequence[Cut]) -> Note:
    rule = {
        "score": thresholds.score,
        "positive_if": thresholds.positive_if,
        "ratings": thresholds.ratings,
    }
    if thresholds.were_set:
        return say.SET_THRESHOLD(
            **rule,
            specificity=thresholds.specificity or thresholds.training_specificity,
            is_trained=thresholds.specificity is None,
            by=thresholds.by,
            levels=tuple((cut.level, cut.value) for cut in cuts),
        )
    lowest, highest = min(cut.value for cut in cuts), max(cut.highest for cut in cuts)
    return say.GIVEN_THRESHOLD(**rule, column=thresholds.column, lowest=lowest, highest=highest)
