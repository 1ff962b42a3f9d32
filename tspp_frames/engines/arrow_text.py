"""Fast paths for columns of text that Arrow holds, as pandas 3 does by default.

Arrow and NumPy release the interpreter's lock, so blocks of rows go to several threads.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.labels.matching import SPACES
from tspp_frames.stats.arrays import Array

LONG = 2**16
"""The rows of a block, and the fewest that gain from these paths."""
_SAMPLE, _RUN = 4096, 32
_THREADS = 8
_HASHED = 96
_SPACE = ord(" ")
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def arrow_text(array: Any) -> Any:
    """The Arrow array behind pandas' array of text; None for any other."""
    if not isinstance(array, pd.arrays.ArrowExtensionArray):
        return None
    text = array.__arrow_array__()
    return text if text.type in _text_types() else None


@functools.cache
def _text_types() -> tuple[Any, Any]:
    import pyarrow as pa

    return pa.large_string(), pa.string()


def encode_text(text: Any) -> tuple[Array, Any]:
    """Each row's code (−1 if null), and an Arrow array of the distinct values."""
    if len(text) >= LONG and (coded := _looked_up(text)) is not None:
        return coded
    whole = _as_one(text.dictionary_encode())
    return _codes(whole.indices), whole.dictionary


def _as_one(chunks: Any) -> Any:
    return chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()


def _codes(indices: Any) -> Array:
    return np.asarray((indices.fill_null(-1) if indices.null_count else indices).to_numpy())


def _looked_up(text: Any) -> tuple[Array, Any] | None:
    """The same for a long column; None if it has many values.

    Looking rows up among the labels of a sample is quicker than building a dictionary, and
    gives every block the same codes.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    # Runs of rows from all along the column, since it may be sorted.
    runs = [text.slice(i, _RUN) for i in range(0, len(text), len(text) // (_SAMPLE // _RUN))]
    known = pc.unique(pa.chunked_array([x for run in runs for x in run.chunks])).drop_null()
    if len(known) > _SAMPLE // 4:
        return None
    codes: Array = np.empty(len(text), np.int16)

    def look_up(start: int, block: Any) -> int:
        found = pc.index_in(block, value_set=known)
        codes[start : start + LONG] = _codes(found)
        return int(found.null_count - block.null_count)

    if any(_in_blocks(text, look_up)):
        missed = codes < 0
        rare = _as_one(text.filter(missed).dictionary_encode())
        codes = codes.astype(np.int16 if len(rare.dictionary) < 2**14 else np.int32, copy=False)
        codes[missed] = _codes(pc.add(rare.indices, len(known)))
        known = pa.concat_arrays([known, rare.dictionary])
    return codes, known


def is_tidy(text: Any) -> bool:
    """Whether each text is printable ASCII, is not empty, and has no stray space."""
    return all(map(_is_tidy, text.chunks))


def _is_tidy(block: Any) -> bool:
    offsets, data = _bytes(block.drop_null() if block.null_count else block)
    starts, ends = offsets[:-1], offsets[1:]
    if (starts == ends).any() or data.min(initial=_SPACE) < _SPACE or data.max(initial=0) > 127:
        return False
    if not (is_space := data == _SPACE).any():
        return True
    is_doubled = is_space[1:] & is_space[:-1]
    return not (is_space[starts].any() or is_space[ends - 1].any() or is_doubled.any())


def surely_distinct(text: Any) -> bool:
    """Whether no ID repeats, but for blanks. False settles nothing: hashes can be equal."""
    return not has_repeats(text_hashes(text))


def has_repeats(hashes: Array) -> bool:
    """This sorts them in place, which is many times quicker than a hash table of millions."""
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())


def text_hashes(text: Any) -> Array:
    """A number for each ID that is not blank, which is the same for equal IDs."""
    return np.concatenate(_in_blocks(text, lambda _, block: _hashes(block)))


def _hashes(block: Any) -> Array:
    """A number from the first bytes of each ID without its outer spaces, eight at a time."""
    import pyarrow.compute as pc

    block = block.drop_null() if block.null_count else block
    offsets, data = _bytes(block)
    if len(data) and (data.min() <= _SPACE or data.max() > 127):
        offsets, data = _bytes(pc.utf8_trim(block, SPACES))
    start, length = offsets[:-1], np.diff(offsets)
    if not length.all():
        start, length = start[length > 0], length[length > 0]
    padded = np.append(data, np.zeros(8, np.uint8))
    words: Array = np.ndarray(len(data) + 1, "<u8", padded, strides=(1,))
    longest = int(length.max(initial=0))
    # IDs of one length are evenly spaced, and their words need no index.
    if even := length.min(initial=longest) == longest:
        length = length[:1]
    hashes = length.astype(np.uint64)
    for place in range(0, min(longest, _HASHED), 8):
        # A last word overlaps the one before, and the shift drops what follows a short ID.
        at = np.minimum(place, np.maximum(length - 8, 0))
        word = words[at[0] : len(data) : longest] if even else words[start + at]
        word = word << (8 * np.maximum(8 - length, 0)).astype(np.uint64)
        mixed = ((hashes ^ (hashes >> np.uint64(29))) + word) * _ODD_MULTIPLIER
        # An ID's hash must not depend on how long the others in its block are.
        hashes = mixed if place < length.min() else np.where(place < length, mixed, hashes)
    return np.asarray(hashes)


def _bytes(block: Any) -> tuple[Array, Array]:
    """Where each text starts and the last ends, and the bytes of them all."""
    if not len(block):
        return np.zeros(1, np.int64), np.zeros(0, np.uint8)
    _, ends, data = block.buffers()
    width = np.int32 if str(block.type) == "string" else np.int64
    offsets = np.frombuffer(ends, width, block.offset + len(block) + 1)[block.offset :]
    return offsets - offsets[0], np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]


def _in_blocks(text: Any, work: Callable[[int, Any], Any]) -> list[Any]:
    """Call `work` with each block's first row and its rows as one array."""

    def run(start: int) -> Any:
        return work(start, _as_one(text.slice(start, LONG)))

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _THREADS)) as pool:
        return list(pool.map(run, range(0, len(text), LONG)))
