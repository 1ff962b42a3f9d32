"""Counting, and finding repeated subjects, in a frame that comes a piece at a time."""

from __future__ import annotations

import contextlib
import pickle
import tempfile
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd

from tspp_frames.engines.pandas_rows import FrameSource, encode
from tspp_frames.engines.tally import FIRST, Column, check_combinations
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_key
from tspp_frames.stats.arrays import Array

PART_ROWS = 2_000_000
"""How many subjects are compared in memory at once."""
_MOST_PARTS = 200
"""Each part is an open file, and some systems allow only 256."""

Limits = Mapping[Hashable, int | None]


def distinct_rows(pieces: Iterable[pd.DataFrame], limits: Limits) -> tuple[pd.DataFrame, Array]:
    """The distinct rows of these columns, and how often each occurs."""
    held: list[tuple[pd.DataFrame, Array]] = []
    for piece in pieces:
        held.append(_distinct(piece[list(limits)], None, limits))
        # Merging only when the rest outweighs the first keeps the work in proportion to the rows.
        if sum(len(rows) for _, rows in held[1:]) > len(held[0][1]):
            held = [_merged(held, limits)]
    return _merged(held, limits) if held else (pd.DataFrame(columns=list(limits)), np.zeros(0, int))


def are_among(piece: pd.DataFrame, wanted: pd.DataFrame) -> Array:
    """Which of a piece's rows equal one of these."""
    kinds = _kinds(_joined([wanted, piece]), dict.fromkeys(wanted))
    return np.isin(kinds[len(wanted) :], kinds[: len(wanted)])


def _merged(
    held: Sequence[tuple[pd.DataFrame, Array]], limits: Limits
) -> tuple[pd.DataFrame, Array]:
    frames, rows = zip(*held, strict=True)
    return _distinct(_joined(frames), np.concatenate(rows), limits)


def _distinct(
    frame: pd.DataFrame, weights: Array | None, limits: Limits
) -> tuple[pd.DataFrame, Array]:
    kinds = _kinds(frame, limits)
    rows = np.bincount(kinds, weights).astype(np.int64)
    check_combinations(list(limits), len(rows))
    # A row of each kind stands for the others, and keeps the columns' types.
    example = np.empty(len(rows), np.intp)
    example[kinds] = np.arange(len(kinds))
    return frame.take(example), rows


def _kinds(frame: pd.DataFrame, limits: Limits) -> Array:
    """A number for each row, from 0 up, that is the same for equal rows."""
    kinds, size = np.zeros(len(frame), np.int64), 1
    for name, limit in limits.items():
        column = encode(frame[name], name, limit)
        if size > 2**31:
            kinds, size = pd.factorize(kinds)[0], len(frame)
        kinds *= len(column.values) + 1
        kinds += column.codes
        size *= len(column.values) + 1
    return pd.factorize(kinds)[0]


def _joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The frames end to end. Categories are united in order, where pandas would drop them."""
    columns = {}
    for name in frames[0]:
        parts = [frame[name] for frame in frames]
        if all(isinstance(part.dtype, pd.CategoricalDtype) for part in parts):
            labels = dict.fromkeys(
                label for part in parts for label in part.cat.categories.tolist()
            )
            united = pd.Index(list(labels), dtype=object)
            ordered = all(x.cat.ordered and x.dtype == parts[0].dtype for x in parts)
            parts = [part.cat.set_categories(united, ordered=ordered) for part in parts]
        elif len({part.dtype for part in parts}) > 1 and any(
            p.dtype.kind not in "iuf" for p in parts
        ):
            parts = [part.astype(object) for part in parts]
        columns[name] = pd.concat(parts, ignore_index=True)
    return pd.DataFrame(columns, copy=False)


def repeated_subjects(
    pieces: Iterable[pd.DataFrame], rows: int, subject: Hashable, within: Sequence[Column]
) -> list[Any]:
    """As `Source.repeated`. The rows go to temporary files by ID, and each is checked alone."""
    groups = [_groups(column) for column in within]
    found: list[Any] = []
    try:
        with contextlib.ExitStack() as stack:
            count = min(rows // PART_ROWS + 1, _MOST_PARTS)
            parts = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(count)]
            for piece in pieces:
                keys = [
                    _numbered(piece[c.name], group) for c, group in zip(within, groups, strict=True)
                ]
                _share_out(pd.DataFrame(dict(enumerate([piece[subject].array, *keys]))), parts)
            for part in parts:
                if frames := list(_read_back(part)):
                    frame = _joined(frames)
                    columns = [encode(frame[k], k) for k in frame.columns[1:]]
                    found += FrameSource(frame).repeated(0, columns)
    except OSError as error:
        raise TsppError(
            f"Checking column {subject!r} for repeated subjects needs room in "
            f"{tempfile.gettempdir()!r}: {error.strerror}. Set TMPDIR to a folder with room, or "
            "skip the check: df.tspp(subject=None)."
        ) from error
    return sorted(found)[:FIRST]


def _groups(column: Column) -> dict[str | None, int]:
    keys = map(label_key, [*column.values, None])
    return dict(zip(keys, column.groups().tolist(), strict=True))


def _numbered(labels: pd.Series[Any], groups: Mapping[str | None, int]) -> Array:
    column = encode(labels, labels.name)
    numbers = [groups.get(label_key(value), -1) for value in [*column.values, None]]
    return np.array(numbers, np.int32)[column.codes]


def _share_out(frame: pd.DataFrame, parts: Sequence[IO[bytes]]) -> None:
    frame = frame[frame[0].notna()] if frame[0].hasnans else frame
    if isinstance(frame[0].dtype, pd.CategoricalDtype):
        frame = frame.astype({0: frame[0].cat.categories.dtype})
    # A piece with a blank has floats where the others have integers.
    ids = frame[0].to_numpy(float if frame[0].dtype.kind in "iuf" else object)
    shares = (pd.util.hash_array(ids, categorize=False) % len(parts)).astype(np.uint8)
    order = np.argsort(shares, kind="stable")
    ends = np.bincount(shares, minlength=len(parts)).cumsum()
    for part, rows in zip(parts, np.split(order, ends[:-1]), strict=True):
        if len(rows):
            pickle.dump(frame.take(rows).reset_index(drop=True), part)


def _read_back(part: IO[bytes]) -> Iterator[pd.DataFrame]:
    end = part.tell()
    part.seek(0)
    while part.tell() < end:
        yield pickle.load(part)
