"""Counting, and finding repeated subjects, in a frame that comes a piece at a time."""

from __future__ import annotations

import contextlib
import pickle
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd

from tspp_frames.engines.arrow_text import arrow_text, has_repeats, text_hashes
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
    pieces: Callable[[], Iterable[pd.DataFrame]],
    rows: int,
    subject: Hashable,
    within: Sequence[Column],
) -> list[Any]:
    """As `Source.repeated`. Only if hashes leave a doubt are the IDs themselves compared."""
    groups = {column.name: _groups(column) for column in within}

    def ids_and_keys() -> Iterator[pd.DataFrame]:
        """The rows that have an ID: that in column 0, then a number for each key's label."""
        for piece in pieces():
            keys = [_numbered(piece[name], group) for name, group in groups.items()]
            frame = pd.DataFrame(dict(enumerate([piece[subject].array, *keys])), copy=False)
            yield frame[frame[0].notna()] if frame[0].hasnans else frame

    try:
        return [] if _surely_distinct(ids_and_keys(), rows) else _repeated(ids_and_keys(), rows)
    except OSError as error:
        raise TsppError(
            f"Checking column {subject!r} for repeated subjects needs room in "
            f"{tempfile.gettempdir()!r}: {error.strerror}. Set TMPDIR to a folder with room, or "
            "skip the check: df.tspp(subject=None)."
        ) from error


def _surely_distinct(frames: Iterable[pd.DataFrame], rows: int) -> bool:
    """Whether no two rows have one hash. Each temporary file takes a range of the hashes."""
    with _temporary_parts(rows) as parts:
        bounds = np.array([k * 2**64 // len(parts) for k in range(1, len(parts))], np.uint64)
        for frame in filter(len, frames):
            hashes = _row_hashes(frame)
            if hashes is None or has_repeats(hashes):
                return False
            # Looking for repeats has sorted them.
            for part, share in zip(
                parts, np.split(hashes, hashes.searchsorted(bounds)), strict=True
            ):
                part.write(share.data)
        return not any(has_repeats(_hashes_in(part)) for part in parts)


def _row_hashes(frame: pd.DataFrame) -> Array | None:
    """A number that is the same for equal rows. None for IDs that have no quick one."""
    ids = frame[0]
    if (text := arrow_text(ids.array)) is not None:
        hashes = text_hashes(text)
    elif ids.dtype.kind in "iuf":
        # A piece with a blank has floats where the others have integers. Adding 0 makes 0 of −0.
        hashes = pd.util.hash_array(ids.to_numpy(float) + 0.0)
    else:
        return None
    if len(hashes) < len(frame):  # An ID of nothing but spaces has no hash.
        return None
    for key in frame.columns[1:]:
        hashes = pd.util.hash_array(hashes) + frame[key].to_numpy().astype(np.uint64)
    return hashes


def _hashes_in(part: IO[bytes]) -> Array:
    part.seek(0)
    return np.fromfile(part, np.uint64)


def _repeated(frames: Iterable[pd.DataFrame], rows: int) -> list[Any]:
    """The rows go to temporary files by ID, and each file is checked alone."""
    found: list[Any] = []
    with _temporary_parts(rows) as parts:
        for frame in frames:
            _share_out(frame, parts)
        for part in parts:
            if shares := list(_read_back(part)):
                frame = _joined(shares)
                columns = [encode(frame[k], k) for k in frame.columns[1:]]
                found += FrameSource(frame).repeated(0, columns)
    return sorted(found)[:FIRST]


@contextlib.contextmanager
def _temporary_parts(rows: int) -> Iterator[list[IO[bytes]]]:
    with contextlib.ExitStack() as stack:
        count = min(rows // PART_ROWS + 1, _MOST_PARTS)
        yield [stack.enter_context(tempfile.TemporaryFile()) for _ in range(count)]


def _groups(column: Column) -> dict[str | None, int]:
    keys = map(label_key, [*column.values, None])
    return dict(zip(keys, column.groups().tolist(), strict=True))


def _numbered(labels: pd.Series[Any], groups: Mapping[str | None, int]) -> Array:
    column = encode(labels, labels.name)
    numbers = [groups.get(label_key(value), -1) for value in [*column.values, None]]
    return np.array(numbers, np.int32)[column.codes]


def _share_out(frame: pd.DataFrame, parts: Sequence[IO[bytes]]) -> None:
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
