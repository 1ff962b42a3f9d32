"""The columns of a long text file that its first piece shows to hold labels or IDs.

Nothing further down can change their type. So where pandas keeps text in Arrow, they are cut
straight from the file's bytes, with no parser and no Python object for each cell.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.arrow_text import arrow_text
from tspp_frames.readers.column_types import ColumnTypes
from tspp_frames.readers.parser import Parser, Piece
from tspp_frames.readers.records import Records
from tspp_frames.readers.stored import trimmed_text


class LabelColumns:
    """Each column is named by its position in the file. `types` has seen the `first` piece."""

    def __init__(self, first: Piece, parser: Parser, types: ColumnTypes) -> None:
        self.parser, self.types = parser, types
        settled = [] if parser.guarded else sorted(first.keys() - types.undecided())
        starts = {k: types.typed(k, first[k]) for k in settled}
        self.parts = {k: [x] for k, x in starts.items() if arrow_text(x.array) is not None}

    def taken_from(self, body: Iterable[Records]) -> Iterator[Records]:
        """Keep these columns of each piece, and pass it on for the others."""
        for records in body:
            for k, part in self._piece(records).items():
                # A part that is all blank has no type of its own.
                self.parts[k].append(part.astype(self.parts[k][0].dtype))
            yield records

    def joined(self) -> dict[int, pd.Series[Any]]:
        return {k: pd.concat(parts, ignore_index=True) for k, parts in self.parts.items()}

    def _piece(self, records: Records) -> dict[int, pd.Series[Any]]:
        found = {}
        for k, (first, *_) in self.parts.items():
            if (text := _field(records, k)) is not None:
                cleaned = trimmed_text(pd.Series(text, dtype=first.dtype), self.parser.blanks)
                found[k] = pd.Series(cleaned, copy=False)
        parsed = self.parser.cells(records, [k for k in self.parts if k not in found])
        return found | {k: self.types.typed(k, cells) for k, cells in parsed.items()}


def _field(records: Records, k: int) -> Any:
    """A field of each row that is not empty, as an Arrow array. None if it needs a parser."""
    import pyarrow as pa

    if records.fewest_fields() <= k:
        return None
    starts, ends = (bounds.ravel() for bounds in records.field_bounds([k]))
    # Cut at these bounds, the text is by turns a field and what lies before the next.
    bounds = np.column_stack([starts, ends]).ravel().astype(np.int64, copy=False)
    cuts = pa.LargeStringArray.from_buffers(
        len(bounds) - 1, pa.py_buffer(bounds), pa.py_buffer(records.data)
    )
    fields = cuts.take(pa.array(np.arange(0, len(bounds), 2), mask=starts == ends))
    *_, characters = fields.buffers()
    return None if b'"' in characters.to_pybytes() else fields
