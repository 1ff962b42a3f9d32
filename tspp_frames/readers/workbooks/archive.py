"""The parts of a workbook that is a zip archive."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_CHUNK = 2**20


def member(archive: zipfile.ZipFile, name: str) -> str:
    """A part's name as the archive spells it."""
    spellings = {found.replace("\\", "/").casefold(): found for found in archive.namelist()}
    return spellings.get(name.casefold(), name)


def related_parts(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that one refers to, by the IDs that it uses for them."""
    folder, name = posixpath.split(part)
    links = archive.read(member(archive, posixpath.join(folder, "_rels", f"{name}.rels")))
    paths = {
        link.attrib["Id"]: posixpath.join(folder, link.attrib["Target"])
        for link in ElementTree.fromstring(links)
    }
    return {key: member(archive, posixpath.normpath(p).lstrip("/")) for key, p in paths.items()}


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
