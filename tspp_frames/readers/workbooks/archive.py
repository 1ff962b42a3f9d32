"""The parts of a workbook that is a zip archive."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

_CHUNK = 2**20


def member(archive: zipfile.ZipFile, name: str) -> str:
    """A part's name as the archive spells it."""
    spellings = {found.replace("\\", "/").casefold(): found for found in archive.namelist()}
    return spellings.get(name.casefold(), name)


class Link(NamedTuple):
    """One part's reference to another."""

    part: str
    attributes: dict[str, str]

    @property
    def kind(self) -> str:
        """Such as worksheet or styles."""
        return self.attributes.get("Type", "").rpartition("/")[2]


def link_file(part: str) -> str:
    """Where a part's links are listed. The archive's own are those of the part ""."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def links(archive: zipfile.ZipFile, part: str) -> list[Link]:
    """A part's links to the other parts that are there."""
    present, listed = set(archive.namelist()), member(archive, link_file(part))
    found = []
    for link in ElementTree.fromstring(archive.read(listed)) if listed in present else ():
        path = posixpath.join(posixpath.dirname(part), link.get("Target", ""))
        path = posixpath.normpath(path).lstrip("/")
        target = path if path in present else member(archive, path)
        target = target if target in present else member(archive, unquote(path))
        if target in present:
            found.append(Link(target, link.attrib))
    return found


def related_parts(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that one refers to, by the IDs that it uses for them."""
    return {link.attributes["Id"]: link.part for link in links(archive, part)}


def whole_rows(archive: zipfile.ZipFile, part: str, row_end: bytes) -> Iterator[bytes]:
    """A part's XML in pieces, each cut after the last `row_end` in it."""
    carried = b""
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK):
            start = chunk.rfind(row_end)
            cut = 0 if start < 0 else start + len(row_end)
            if cut:
                yield carried + chunk[:cut]
            carried = chunk[cut:] if cut else carried + chunk
    yield carried


def attribute(tag: bytes, name: bytes) -> bytes | None:
    """An attribute's value in a tag, whatever the prefix of its namespace."""
    found = re.search(rb"""[\s:]%b\s*=\s*(?:"([^"]*)"|'([^']*)')""" % name, tag)
    return None if found is None else found[1] or found[2] or b""
