"""A text file's encoding, judged on all of its bytes and in little memory."""

from __future__ import annotations

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from tspp_frames.errors import TsppError
from tspp_frames.readers.code_pages import doubtful_word, readings

_CHUNK = 2**20
_CHUNKS_SPELLED = 2
"""Spelling is slow to check, and a table's labels come again and again."""
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has accents here and there. Other scripts, read as Western, give runs of them.
# Central European letters come out as symbols inside words. Each case starts at a character
# beyond ASCII, which lets the search skip the rest.
_NOT_WESTERN = re.compile(
    "[¡-ɏ\ufffd](?:(?<=\ufffd)|[¡-ɏ]{3}|(?<=[¡-¿])[¡-¿][À-ɏ]"
    "|(?<=[a-zA-Z][£¥¯³¹¼¾¿])[a-z]|(?<=[£¥¯])[a-z]{2})"
)
_UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|\xef\xbb\xbf|\xe2\x80")


def find_encoding(file: Path, given: str | None) -> str:
    """The one given; or UTF-8, UTF-16 or UTF-32; or Windows-1252, if that gives plausible text."""
    with file.open("rb") as stream:
        head = stream.read(400)
    if head.startswith(_NOT_TEXT):
        raise TsppError("It is not text, but a workbook or an archive. Give it its true suffix.")
    declared = _marked(head) if given is None else _in_byte_order(codec_name(given), head)
    if _decodes(file, declared or "utf-8"):
        return declared or "utf-8"
    if declared is None and all(map(_is_western, _chunks(file))):
        _refuse_doubtful_spelling(file)
        return "cp1252"
    raise TsppError(
        f"Line {_first_bad_line(file, declared or 'utf-8')} is not in the encoding "
        f"{given or declared or 'UTF-8 or Windows-1252'}, or the file mixes encodings. Save it as "
        'UTF-8, or name its own, such as encoding="cp1250" (Central European), "cp1251" '
        '(Cyrillic) or "mac_roman".'
    )


def codec_name(encoding: str) -> str:
    """Python's one name for an encoding, however the user spelled it."""
    try:
        return codecs.lookup(io.TextIOWrapper(io.BytesIO(), encoding).encoding).name
    except (LookupError, TypeError):
        raise TsppError(f'encoding={encoding!r} is not known. Try encoding="cp1250".') from None


def _marked(head: bytes) -> str | None:
    """What a byte-order mark declares, or the zeros of UTF-16 without one."""
    unmarked = _in_byte_order("utf-16", head) if head.count(0) > len(head) / 4 else None
    return next((name for mark, name in _MARKS if head.startswith(mark)), unmarked)


def _in_byte_order(encoding: str, head: bytes) -> str:
    if encoding not in ("utf-16", "utf-32") or any(head.startswith(mark) for mark, _ in _MARKS):
        return encoding
    return encoding + ("-be" if head[::2].count(0) > head[1::2].count(0) else "-le")


def _chunks(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        while chunk := stream.read(_CHUNK) + stream.readline(_CHUNK):
            yield chunk


def _decodes(file: Path, encoding: str) -> bool:
    try:
        for _ in codecs.iterdecode(_chunks(file), encoding):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _is_western(chunk: bytes) -> bool:
    return chunk.isascii() or not (
        _UTF8.search(chunk) or _NOT_WESTERN.search(chunk.decode("cp1252", "replace"))
    )


def _refuse_doubtful_spelling(file: Path) -> None:
    accented = (chunk for chunk in _chunks(file) if not chunk.isascii())
    texts = (chunk.decode("cp1252") for chunk in itertools.islice(accented, _CHUNKS_SPELLED))
    if word := doubtful_word(texts):
        with file.open(encoding="cp1252") as lines:
            number = next(number for number, line in enumerate(lines, 1) if word in line)
        raise TsppError(
            f"Line {number} has {word!r}, and may not be Western text. {readings(word)}"
        )


def _first_bad_line(file: Path, encoding: str) -> int:
    with file.open(encoding=encoding, errors="replace") as lines:
        return next((number for number, line in enumerate(lines, 1) if "\ufffd" in line), 1)
