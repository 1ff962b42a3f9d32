"""Notes as data, for whole arrays of results. `wording` has their kinds."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, distinct_integers


@dataclass(frozen=True)
class Note:
    """A kind of note, and its values. Call a kind to give it values; `str` words it."""

    wording: str | Callable[..., str]
    """A template, or a function of the values."""
    values: tuple[tuple[str, Any], ...] = ()

    def __call__(self, **values: Hashable) -> Note:
        return Note(self.wording, tuple(values.items()))

    @property
    def kind(self) -> Note:
        return Note(self.wording)

    def __str__(self) -> str:
        write = self.wording.format if isinstance(self.wording, str) else self.wording
        return write(**dict(self.values))


@dataclass(frozen=True)
class Notes:
    """For each result, the position of its note among some choices. Choice 0 is no note."""

    choices: Sequence[Note | None]
    codes: Array


def note(where: ArrayLike, said: Note) -> Notes:
    """One note for the results of a mask."""
    return Notes((None, said), np.asarray(where, np.intp))


def note_with_values(where: Array, kind: Note, **values: Array) -> Notes:
    """For the results of a mask, a kind of note with each one's own values."""
    rows = np.column_stack([array[where] for array in values.values()])
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    codes = np.zeros(where.shape, np.intp)
    codes[where] = which.ravel() + 1
    choices = [
        kind(**dict(kind.values), **dict(zip(values, row, strict=True)))
        for row in distinct.tolist()
    ]
    return Notes([None, *choices], codes)


def group_note(facts: Array, choose: Callable[[Array], Note]) -> Notes:
    """A note for each group that has any `facts`, chosen once for each distinct row of them."""
    if not facts.any():
        return Notes((None,), np.zeros((), np.intp))
    distinct, codes = np.unique(facts, axis=0, return_inverse=True)
    choices = [choose(row) if row.any() else None for row in distinct]
    codes = np.where(facts.any(axis=1), codes.ravel() + 1, 0)
    return Notes([None, *choices], codes[:, None, None])


def only(where: Array, notes: Iterable[Notes]) -> list[Notes]:
    """The notes, on the results of a mask alone."""
    return [Notes(n.choices, n.codes * where) for n in notes if n.codes.any()]


def why_blank(reasons: Mapping[Note, Array]) -> tuple[Array, list[Notes]]:
    """Where any reason for having no estimate applies, and a note of the first that does."""
    blank, notes = np.zeros((), bool), []
    for reason, where in reasons.items():
        if where.any():
            notes.append(note(where & ~blank, reason))
            blank = blank | where
    return blank, notes


def join(notes: Iterable[Notes], shape: tuple[int, ...]) -> tuple[list[tuple[Note, ...]], Array]:
    """The distinct sets of notes, and each result's position among them."""
    sets: list[tuple[Note, ...]] = [()]
    codes = np.zeros(shape, np.intp)
    for one in notes:
        if one.codes.any():
            width = len(one.choices)
            distinct, codes = distinct_integers(codes * width + one.codes)
            more = [() if choice is None else (choice,) for choice in one.choices]
            pairs = (divmod(pair, width) for pair in distinct.tolist())
            sets = [sets[before] + more[choice] for before, choice in pairs]
    return sets, codes


def join_all(
    blocks: Iterable[tuple[Iterable[Notes], tuple[int, ...]]],
) -> tuple[list[tuple[Note, ...]], list[Array]]:
    """`join` for several arrays of results, with one list of sets for them all."""
    sets: list[tuple[Note, ...]] = []
    codes = []
    for notes, shape in blocks:
        own_sets, own_codes = join(notes, shape)
        codes.append(own_codes + len(sets))
        sets += own_sets
    return sets, codes


def text(notes: Iterable[Note]) -> str:
    """What a result's `note` column holds."""
    return " ".join(map(str, dict.fromkeys(notes)))
