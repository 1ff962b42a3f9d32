"""Giving the parts of an .xlsx or .xlsb workbook their usual names.

The format lets a part have any name, and links to it by its kind. calamine looks for the usual
names: without its shared strings it fails, and without its styles it gives dates as numbers.
"""

from __future__ import annotations

import contextlib
import posixpath
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from tspp_frames.readers.workbooks.archive import link_file, links, member

_SHEETS = ("worksheet", "chartsheet", "dialogsheet")
_SHARED = ("sharedStrings", "styles")


@contextlib.contextmanager
def with_usual_names(file: Path) -> Iterator[Path]:
    """The file, or a copy of it if its parts have other names."""
    if not zipfile.is_zipfile(file):
        yield file
        return
    with zipfile.ZipFile(file) as archive:
        names = _usual_names(archive)
        if all(member(archive, usual) == part for part, usual in names.items()):
            yield file
            return
        with tempfile.TemporaryDirectory(prefix="tspp-") as folder:
            copy = Path(folder, file.name)
            with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as renamed:
                _copy(archive, renamed, names)
            yield copy


def _usual_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """For each part that is read, from the main one on. It is empty if there is no workbook."""
    book = next((link.part for link in links(archive, "") if link.kind == "officeDocument"), "")
    linked = links(archive, book) if book else []
    if not any(link.kind in _SHEETS for link in linked):
        return {}
    suffix = ".bin" if book.lower().endswith(".bin") else ".xml"
    names = {book: f"xl/workbook{suffix}"}
    for i, link in enumerate(linked):
        if link.kind in _SHARED:
            names[link.part] = f"xl/{link.kind}{suffix}"
        elif link.kind in _SHEETS:  # Only their folders matter.
            folder = f"xl/{link.kind}s/"
            is_usual = link.part.startswith(folder) and "%" not in link.attributes["Target"]
            names[link.part] = link.part if is_usual else f"{folder}_{i}{suffix}"
    return names


def _copy(archive: zipfile.ZipFile, renamed: zipfile.ZipFile, names: dict[str, str]) -> None:
    for part, usual in names.items():
        with archive.open(part) as old, renamed.open(usual, "w", force_zip64=True) as new:
            shutil.copyfileobj(old, new)
    for part, usual in (("", ""), next(iter(names.items()))):
        tree = ElementTree.Element("Relationships")
        for link in links(archive, part):
            if link.part in names:
                target = posixpath.relpath(names[link.part], posixpath.dirname(usual) or ".")
                ElementTree.SubElement(tree, "Relationship", link.attributes, Target=target)
        renamed.writestr(link_file(usual), ElementTree.tostring(tree))
