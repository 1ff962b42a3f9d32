"""R's format for saved objects, versions 2 and 3.

Nothing tells where an object ends, so every function, model and environment of a workspace must be
gone through to reach its tables. Only vectors are kept, and nothing is run. The rdata package stops
at objects as common as a glm.
"""

from __future__ import annotations

import codecs
import functools
from collections.abc import Generator
from pathlib import Path
from typing import Any

from tspp_frames.errors import TsppError
from tspp_frames.readers.decoding import codec_name
from tspp_frames.readers.r.objects import RObject, expanded
from tspp_frames.readers.r.stream import open_stream

# An item starts with its flags, whose lowest byte is its type.
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_SYMBOL, _ENVIRONMENT, _BYTECODE, _POINTER, _WEAK_REFERENCE, _S4 = 1, 4, 21, 22, 23, 25
_ALTREP, _NULL, _REFERENCE = 238, 254, 255
_PRIMITIVES = (7, 8)
_CELLS = {2: "pairlist", 3: "function", 5: "promise", 6: "language", 17: "dots"}
_VECTORS = {10: "logical", 13: "integer", 14: "double", 15: "complex", 16: "character"}
_VECTORS |= {19: "list", 20: "expression", 24: "raw"}
_CONSTANTS = (241, 242, 250, 251, 252, 253, _NULL)
"""Such as the global environment, which have only their flags."""
_NAMED_ENVIRONMENTS = (247, 248, 249)
"""Such as a package's, which are saved as their names."""
# Compiled code has its own types for calls.
_PLAIN_CALLS, _CALLS_WITH_ATTRIBUTES, _CALL_AGAIN, _SHARED_CALL = (2, 6), (239, 240), 243, 244

Step = Generator["Step", Any, Any]
"""Reads one thing. It yields the step for each part, and is sent that step's result."""


def unserialize(file: Path, encoding: str | None) -> RObject:
    """The file's object. A workspace is a pairlist with names."""
    # A model's formula can be nested far deeper than Python lets calls be.
    steps, result = [_Reader(file, encoding).item()], None
    while True:
        try:
            steps.append(steps[-1].send(result))
            result = None
        except StopIteration as finished:
            steps.pop()
            result = finished.value
            if not steps:
                assert isinstance(result, RObject)
                return result


class _Reader:
    def __init__(self, file: Path, encoding: str | None) -> None:
        self.stream = open_stream(file)
        self.references: list[RObject] = []
        version = self.stream.integers(3)[0]
        if version not in (2, 3):
            raise TsppError(f"Its format has version {version}. Save it in R with version = 3.")
        native = self.stream.string(self.stream.integer()).decode() if version == 3 else ""
        self.encoding = codec_name(encoding) if encoding else _known_or_utf8(native)

    def item(self, flags: int | None = None) -> Step:
        flags = self.stream.integer() if flags is None else flags
        kind = flags & 255
        if kind in _CONSTANTS:
            return RObject("NULL" if kind == _NULL else "environment")
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.stream.integer()) - 1]
        if kind == _SYMBOL:
            return self._remembered(RObject("symbol", functools.partial(_name, self._string())))
        if kind in _CELLS:
            return (yield self._cells(flags))
        if kind == _ALTREP:
            return (yield self._altrep())
        if kind == _ENVIRONMENT or kind in _NAMED_ENVIRONMENTS:
            return (yield self._environment(kind))
        found = yield self._vector(_VECTORS[kind]) if kind in _VECTORS else self._opaque(kind)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = _by_name((yield self.item()))
        return found

    def _remembered(self, found: RObject) -> RObject:
        """Later items may refer to it by its number."""
        self.references.append(found)
        return found

    def _vector(self, kind: str) -> Step:
        length = self.stream.integer()
        if length == -1:
            length = (self.stream.integer() << 32) + self.stream.integer() % 2**32
        if kind == "character":
            strings = [self._string() for _ in range(length)]
            return RObject(kind, functools.partial(_decoded, strings, self.encoding))
        values: Any = []
        if kind in ("logical", "integer"):
            values = self.stream.integers(length)
        elif kind == "double":
            values = self.stream.doubles(length)
        elif kind == "complex":
            values = self.stream.doubles(2 * length).view(complex)
        elif kind == "raw":
            values = self.stream.raw(length)
        else:
            for _ in range(length):
                values.append((yield self.item()))
        return RObject(kind, lambda: values)

    def _string(self) -> tuple[int, bytes | None]:
        """Its flags, and its bytes unless it is NA."""
        flags, length = self.stream.integer(), self.stream.integer()
        return flags, None if length == -1 else self.stream.string(length)

    def _cells(self, flags: int) -> Step:
        """A chain of cells, each with a value and perhaps a tag, which is its name."""
        kind, names, values = _CELLS[flags & 255], [], []
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                yield self.item()
            tag = (yield self.item()) if flags & _HAS_TAG else None
            names.append(tag.values if tag is not None and tag.kind == "symbol" else "")
            values.append((yield self.item()))
            flags = self.stream.integer()
        if flags & 255 != _NULL:  # The chain may end in a value.
            names.append("")
            values.append((yield self.item(flags)))
        return RObject(kind, lambda: values, {"names": RObject("character", lambda: names)})

    def _altrep(self) -> Step:
        recipe, _, kind = (part.values for part in (yield self.item()).values)
        state = yield self.item()
        attributes = _by_name((yield self.item()))
        return RObject(_VECTORS[kind[0]], functools.partial(expanded, recipe, state), attributes)

    def _environment(self, kind: int) -> Step:
        found = self._remembered(RObject("environment"))
        self.stream.integer()
        if kind == _ENVIRONMENT:
            for _ in ("parent", "frame", "hash table", "attributes"):
                yield self.item()
        else:
            yield self._vector("character")
        return found

    def _opaque(self, kind: int) -> Step:
        found = RObject("S4" if kind == _S4 else "object")
        if kind in _PRIMITIVES:
            found.kind = "function"
            self.stream.string(self.stream.integer())
        elif kind == _BYTECODE:
            self.stream.integer()
            yield self._bytecode()
        elif kind == _POINTER:
            self._remembered(found)
            for _ in ("protected", "tag"):
                yield self.item()
        elif kind == _WEAK_REFERENCE:
            self._remembered(found)
        elif kind != _S4:
            raise TsppError(
                f"It has an object of the unknown type {kind}. If R can load it, write its table "
                "alone with saveRDS."
            )
        return found

    def _bytecode(self) -> Step:
        yield self.item()
        for _ in range(self.stream.integer()):
            kind = self.stream.integer()
            yield self._bytecode() if kind == _BYTECODE else self._constant(kind)

    def _constant(self, kind: int) -> Step:
        """A constant of compiled code, which is a call or an ordinary item."""
        if kind == _CALL_AGAIN:
            self.stream.integer()
            return
        if kind == _SHARED_CALL:
            _, kind = self.stream.integers(2)
        if kind in _CALLS_WITH_ATTRIBUTES:
            yield self.item()
        yield self.item()  # The call's tag, or the whole of an ordinary item.
        if kind in _PLAIN_CALLS or kind in _CALLS_WITH_ATTRIBUTES:
            for _ in ("value", "rest"):
                yield self._constant(self.stream.integer())


def _by_name(pairlist: RObject) -> dict[str, RObject]:
    return dict(zip(pairlist.attribute("names"), pairlist.values, strict=True))


def _known_or_utf8(native: str) -> str:
    """Where R ran without a locale it says ASCII, and passes UTF-8 through."""
    try:
        name = codecs.lookup(native).name
    except LookupError:
        return "utf-8"
    return "utf-8" if name == "ascii" else name


def _name(string: tuple[int, bytes | None]) -> str:
    return (string[1] or b"").decode("utf-8", "backslashreplace")


def _decoded(strings: list[tuple[int, bytes | None]], native: str) -> list[str | None]:
    # R reads text that is marked as Latin-1 as Windows-1252.
    encodings = {0: native, _IS_UTF8: "utf-8", _IS_LATIN1: "cp1252"}
    try:
        return [
            None if text is None else text.decode(encodings[flags & (_IS_UTF8 | _IS_LATIN1)])
            for flags, text in strings
        ]
    except UnicodeDecodeError:
        raise TsppError(
            f"Its text is not in the encoding {native}. Name the one that it was written in, such "
            'as encoding="cp1250".'
        ) from None
