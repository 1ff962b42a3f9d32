"""Choosing a data set in a SAS transport file, which may hold a whole library.

pyreadstat would read the second data set's bytes as more rows of the first. The file is made of
80-byte records: three for the library, and then each data set from its own header on.
"""

from __future__ import annotations

import contextlib
import itertools
import mmap
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tspp_frames.errors import TsppError
from tspp_frames.readers.options import chosen, refuse_several

_RECORD = 80
_HEADER = re.compile(rb"HEADER RECORD\*{7}(LIBRARY |LIBV8   |MEMBER  |MEMBV8  )HEADER RECORD!{7}")
_NAME_START = 2 * _RECORD + 8
_NAME_LENGTHS = {b"MEMBER  ": 8, b"MEMBV8  ": 32}


@contextlib.contextmanager
def one_data_set(file: Path, wanted: str | int | None) -> Iterator[Path]:
    """A transport file that holds only the data set that is asked for."""
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:_RECORD].startswith((b"**COMPRESSED**", b"LIB CONTROL")):
            raise TsppError(
                "It was written by PROC CPORT, which only SAS reads. Write it with the XPORT "
                "engine, or use the .sas7bdat file."
            )
        data_sets = _data_sets(data)
        names = list(data_sets)
        if wanted is None:
            refuse_several(names, "data set")
        elif names:
            wanted = chosen(names, wanted, "data set")
        if len(names) < 2:
            yield file
            return
        with tempfile.TemporaryDirectory(prefix="tspp-") as folder:
            copy = Path(folder, file.name)
            copy.write_bytes(b"".join(data[part] for part in data_sets[str(wanted)]))
            yield copy


def _data_sets(data: mmap.mmap) -> dict[str, tuple[slice, slice]]:
    """By name, where each one's library header is, and where it is itself."""
    headers = [(m.start(), m[1]) for m in _HEADER.finditer(data) if m.start() % _RECORD == 0]
    found: dict[str, tuple[slice, slice]] = {}
    library = slice(0)
    for (start, kind), (end, _) in itertools.pairwise([*headers, (len(data), b"")]):
        if kind not in _NAME_LENGTHS:  # Files that were joined have several.
            library = slice(start, end)
            continue
        place = start + _NAME_START
        name = data[place : place + _NAME_LENGTHS[kind]].decode("latin-1").strip()
        found[f"{name} ({len(found)})" if name in found else name] = library, slice(start, end)
    return found
