"""A piece of a column as a file holds it, with each distinct value cleaned once."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.labels.matching import clean_label, label_key
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class ColumnCells:
    values: Array
    """Objects, with None for a blank; or int64, for text that is nothing but digits."""
    codes: Array | None = None
    """Each row's position among the values. None if each row has its own, as IDs do."""

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    @property
    def are_digits(self) -> bool:
        return bool(self.values.dtype != object)

    def as_objects(self) -> ColumnCells:
        return (
            ColumnCells(self.values.astype(str).astype(object), self.codes)
            if self.are_digits
            else self
        )

    def are_all_text(self) -> bool:
        return pd.api.types.infer_dtype(self.values, skipna=False) == "string"

    def are_text(self) -> Array:
        """Which of the values are text. A workbook has numbers, dates and truth values too."""
        return np.array([type(value) is str for value in self.values.tolist()], bool)

    def texts_and_others(self) -> tuple[list[str], list[Any]]:
        """The values that are not blank."""
        if self.are_all_text():
            return self.values.tolist(), []
        text = self.are_text()
        return self.values[text].tolist(), [v for v in self.values[~text] if v is not None]

    def without(self, blanks: Collection[str]) -> ColumnCells:
        """With None for the values whose `label_key` is one of these."""
        if not blanks or not self._may_hold(blanks):
            return self
        values = self.as_objects().values.copy()
        values[[label_key(value) in blanks for value in values]] = None
        return ColumnCells(values, self.codes)

    def _may_hold(self, blanks: Collection[str]) -> bool:
        """A quick test, which spares a column of IDs a look at each."""
        if self.are_digits:
            numbers = [int(key) for key in blanks if key.isdecimal() and len(key) < 19]
            return bool(np.isin(self.values, numbers).any())
        if self.codes is not None:
            return True
        text = "\n" + "\n".join(filter(None, self.values)).lower()
        return not text.isascii() or any(f"\n{key}" in text for key in blanks)


def cleaned_texts(texts: Array) -> Array:
    """`clean_label` of each text. Tidy text, which is the rule, needs no look at each."""
    joined = "|".join(["", *texts.tolist(), ""])
    spaced = " " in joined and any(stray in joined for stray in ("  ", " |", "| "))
    if spaced or not _is_plain(joined):
        return np.array([clean_label(text) for text in texts], object)
    return np.where(texts == "", None, texts) if "||" in joined else texts  # type: ignore[call-overload]


def _is_plain(text: str) -> bool:
    """Whether text is in normal form, with no invisible character and no space but the usual."""
    if text.isascii():
        return bool(np.frombuffer(text.encode(), np.uint8).min() >= ord(" "))
    return text.isprintable() and unicodedata.is_normalized("NFC", text)


def joined_cells(pieces: Sequence[ColumnCells]) -> ColumnCells:
    """The pieces of one column, end to end."""
    if not all(piece.are_digits for piece in pieces):
        pieces = [piece.as_objects() for piece in pieces]
    values = np.concatenate([piece.values for piece in pieces])
    if all(piece.codes is None for piece in pieces):
        return ColumnCells(values)
    codes, offset = [], 0
    for piece in pieces:
        own = np.arange(len(piece)) if piece.codes is None else piece.codes
        codes.append(own.astype(np.intp) + offset)
        offset += len(piece.values)
    return ColumnCells(values, np.concatenate(codes))
