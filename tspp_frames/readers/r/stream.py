"""The numbers and strings in an R file, whatever its compression, in binary or as text."""

from __future__ import annotations

import bz2
import gzip
import io
import itertools
import lzma
import re
import struct
from pathlib import Path

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.stats.arrays import Array

INTEGER_NA = -(2**31)
DOUBLE_NA = struct.unpack(">d", bytes.fromhex("7ff80000000007a2"))[0]
"""R tells NA from other NaNs by its lower 32 bits."""

_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_START = re.compile(rb"(RD[ABX][23]\r?\n)?([ABX])\r?\n")
_CUT_SHORT = "It is damaged or cut short. Copy it again."


class BinaryStream:
    def __init__(self, data: io.BytesIO, byte_order: str) -> None:
        self.data, self.byte_order = data, byte_order
        self.unpack = struct.Struct(f"{byte_order}i").unpack

    def string(self, length: int) -> bytes:
        found = self.data.read(length)
        if len(found) != length:
            raise TsppError(_CUT_SHORT)
        return found

    def integer(self) -> int:
        return int(self.unpack(self.string(4))[0])

    def integers(self, length: int) -> Array:
        return np.frombuffer(self.string(4 * length), f"{self.byte_order}i4").astype(np.int32)

    def doubles(self, length: int) -> Array:
        return np.frombuffer(self.string(8 * length), f"{self.byte_order}f8").astype(np.float64)

    def raw(self, length: int) -> Array:
        return np.frombuffer(self.string(length), np.uint8)


class TextStream:
    """What `ascii = TRUE` writes: a word for each value, with C's escapes in strings."""

    def __init__(self, data: io.BytesIO) -> None:
        self.words = (word for line in data for word in line.split())

    def string(self, length: int) -> bytes:
        word = self._next(1)[0] if length else b""
        word = re.sub(rb"\\(.)", lambda escape: b"?" if escape[1] == b"?" else escape[0], word)
        return word.decode("unicode_escape").encode("latin-1")

    def integer(self) -> int:
        return int(self._next(1)[0])

    def integers(self, length: int) -> Array:
        return np.array(
            [INTEGER_NA if w == b"NA" else int(w) for w in self._next(length)], np.int32
        )

    def doubles(self, length: int) -> Array:
        return np.array([_double(word.decode()) for word in self._next(length)], np.float64)

    def raw(self, length: int) -> Array:
        return np.array([int(word, 16) for word in self._next(length)], np.uint8)

    def _next(self, length: int) -> list[bytes]:
        words = list(itertools.islice(self.words, length))
        if len(words) != length:
            raise TsppError(_CUT_SHORT)
        return words


def _double(word: str) -> float:
    if word == "NA":
        return float(DOUBLE_NA)
    return float.fromhex(word) if "x" in word else float(word)


def open_stream(file: Path) -> BinaryStream | TextStream:
    """The suffix is no guide: people save a workspace, or one object, under either."""
    content = _decompressed(file.read_bytes())
    start = _START.match(content)
    if start is None:
        raise TsppError(
            "It is no file from R's save or saveRDS. Give it its true suffix, or load it in R and "
            "write its table with saveRDS."
        )
    data = io.BytesIO(content)
    data.seek(start.end())
    if start[2] == b"A":
        return TextStream(data)
    return BinaryStream(data, ">" if start[2] == b"X" else "<")


def _decompressed(content: bytes) -> bytes:
    if content.startswith(_ZSTANDARD):
        raise TsppError('It is compressed with zstd. Save it again in R with compress = "gzip".')
    for start, library in _COMPRESSIONS.items():
        if content.startswith(start):
            return bytes(library.decompress(content))
    return content
