"""Opening a workbook with calamine, and choosing its sheet."""

from __future__ import annotations

import itertools
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.readers.options import chosen, refuse_several
from tspp_frames.readers.workbooks.archive import member
from tspp_frames.readers.workbooks.binary import skim_xls, skim_xlsb
from tspp_frames.readers.workbooks.features import Features, check_extent
from tspp_frames.readers.workbooks.ods import skim_ods
from tspp_frames.readers.workbooks.part_names import with_usual_names
from tspp_frames.readers.workbooks.xlsx import skim_xlsx

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_BEFORE_MARKUP = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"
"""The bytes of byte-order marks, and spaces."""
_SKIMS = {"xlsx": skim_xlsx, "xlsb": skim_xlsb, "xls": skim_xls, "ods": skim_ods}
_MAIN_PARTS = {"xlsx": "xl/workbook.xml", "xlsb": "xl/workbook.bin", "ods": "content.xml"}


@dataclass(frozen=True)
class Sheet:
    cells: Any
    """calamine's sheet."""
    features: Features

    def rows(self) -> Iterator[list[Any]]:
        """From A1 on, with "" for a blank."""
        if self.cells.start is None:
            return iter(())
        margin = [""] * self.cells.start[1]
        return (
            (margin + row for row in self.cells.iter_rows()) if margin else self.cells.iter_rows()
        )

    def holds_table(self) -> bool:
        widths = (len(row) - row.count("") for row in itertools.islice(self.rows(), 100))
        return sum(width > 1 for width in widths) > 1


def open_sheet(file: Path, wanted: str | int | None) -> Sheet:
    """The sheet that is asked for, or else the one that holds a table."""
    with with_usual_names(file) as usual:
        return _open_sheet(usual, wanted)


def _open_sheet(file: Path, wanted: str | int | None) -> Sheet:
    calamine = require("python_calamine", "io", "Reading a workbook")
    kind = _kind(file)
    skimmed = dict(_SKIMS[kind](file))
    if kind in ("ods", "xls"):  # calamine takes in all of their sheets as it opens them.
        check_extent(skimmed)
    with file.open("rb") as stream, calamine.CalamineWorkbook.from_filelike(stream) as book:
        # The libraries may spell a name differently, so the sheets are matched by position.
        skimmed = dict(zip(book.sheet_names, skimmed.values(), strict=True))

        def load(name: str) -> Sheet:
            check_extent({name: skimmed[name]})
            return Sheet(book.get_sheet_by_name(name), skimmed[name])

        names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if wanted is not None:
            return load(chosen(names, wanted, "sheet"))
        found, sheet = [], None
        for name in names if len(names) > 1 else ():
            if skimmed[name].is_too_large:
                found.append(name)
            elif (candidate := load(name)).holds_table():
                found.append(name)
                sheet = candidate
        refuse_several(found, "sheet")
        return sheet or load((found or names)[0])


def _kind(file: Path) -> str:
    """By its content, since exports are often called .xls whatever they are."""
    with file.open("rb") as stream:
        start = stream.read(100)
    if start.startswith(_COMPOUND_FILE):
        return "xls"
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            for kind, part in _MAIN_PARTS.items():
                if member(archive, part) in archive.namelist():
                    return kind
        raise TsppError("It is an archive with no workbook in it. Unpack it, or export it again.")
    if start.startswith(b"PK"):
        raise TsppError("It is damaged or cut short. Copy it again.")
    if start.lstrip(_BEFORE_MARKUP).startswith((b"<", b"MIME")):
        raise TsppError(
            "It is a web page or XML under a workbook's suffix. Open it in a spreadsheet program, "
            "and save it as .xlsx."
        )
    raise TsppError("It is no workbook that can be read. If it is text, end its name in .txt.")
