"""Notes for whole arrays of results, without a Python loop over the groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.counts import LeftOut
from tspp_frames.errors import plural
from tspp_frames.stats.arrays import Array, distinct_integers


@dataclass(frozen=True)
class Note:
    """Sentences, and for each result the position of its sentence. Sentence 0 is empty."""

    sentences: Sequence[str]
    codes: Array


def note(where: ArrayLike, sentence: str) -> Note:
    """One sentence for the results of a mask."""
    return Note(("", sentence), np.asarray(where, np.intp))


def group_note(facts: Array, write: Callable[[Array], str]) -> Note:
    """A sentence for each group, written once for each distinct row of `facts`."""
    if not facts.any():
        return note(False, "")
    distinct, codes = np.unique(facts, axis=0, return_inverse=True)
    return Note(["", *(write(row) for row in distinct)], codes.reshape(-1, 1, 1) + 1)


def only(where: Array, notes: Iterable[Note]) -> list[Note]:
    """The notes, on the results of a mask alone."""
    return [Note(n.sentences, n.codes * where) for n in notes if n.codes.any()]


def left_out_note(left: LeftOut) -> Note:
    def write(numbers: Array) -> str:
        excluded, dropped = numbers.tolist()
        parts = [f"{plural(excluded, 'subject')} with an excluded readout ({left.readouts})"]
        parts.append(f"{plural(dropped, 'subject')} with a missing disease or readout")
        said = " and ".join(part for part, n in zip(parts, numbers, strict=True) if n)
        whole = " of the whole cube that these counts come from" if left.of_larger_cube else ""
        return f"Left out{whole}: {said}." if said else ""

    return group_note(np.column_stack([left.excluded, left.dropped]), write)


def join(notes: Iterable[Note], shape: tuple[int, ...]) -> tuple[list[str], Array]:
    """The distinct whole notes, and each result's position among them."""
    texts, codes = [""], np.zeros(shape, np.intp)
    for one in notes:
        if one.codes.any():
            width = len(one.sentences)
            pairs = codes * width + one.codes
            distinct, codes = distinct_integers(pairs)
            texts = [f"{texts[p // width]} {one.sentences[p % width]}".strip() for p in distinct]
    return texts, codes
