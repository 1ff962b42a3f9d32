"""Delimited text: its encoding, its separator and its rows."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re

from tspp_frames.errors import TsppError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has accents here and there. Other scripts, read as Western, give runs of them.
# Central European letters come out as symbols inside words.
_NOT_WESTERN = re.compile("[¡-ɏ]{4}|[¡-¿]{2}[À-ɏ]|[a-zA-Z][£¥¯³¹¼¾¿][a-z]|[£¥¯][a-z]{2}|\ufffd")
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 200


def decode(raw: bytes, encoding: str | None) -> str:
    """UTF-8, UTF-16 or UTF-32; or else Windows-1252, if that gives plausible text."""
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b")):
        raise TsppError("It is not text, but a workbook or an archive. Give it its true suffix.")
    given = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if given is None and head.count(0) > len(head) / 4:
        given = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(given or "utf-8")
    except LookupError:
        raise TsppError(f'encoding={encoding!r} is not known. Try encoding="cp1250".') from None
    except UnicodeDecodeError as error:
        text = raw.decode("cp1252", "replace")
        partly_utf8 = len(re.findall(rb"[\xc2-\xdf][\x80-\xbf]|\xef\xbb\xbf|\xe2\x80", raw))
        if given or partly_utf8 or _NOT_WESTERN.search(text):
            line = raw.count(b"\n", 0, error.start) + 1
            raise TsppError(
                f"Line {line} is not in the encoding {given or 'UTF-8 or Windows-1252'}, or the "
                'file mixes encodings. Save it as UTF-8, or name its own: encoding="cp1251".'
            ) from None
    return text.lstrip("\ufeff").replace("\0", "")


def split(text: str, sep: str | None) -> tuple[list[list[str]], str]:
    """The rows, and the separator."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text):
        sep, text = sep or declared[1], text[declared.end() :]
    if sep is None:
        sep = _find_separator(list(itertools.islice(io.StringIO(text, None), _SAMPLE_LINES)))
    if not isinstance(sep, str) or len(sep) != 1:
        raise TsppError(f'sep={sep!r} is not one character, as in sep=";".')
    rows: list[list[str]] = []
    stream = io.StringIO(text, newline=None)
    reader = csv.reader(stream, delimiter=sep, skipinitialspace=True, strict=True)
    try:
        rows.extend(reader)
    except csv.Error as error:
        raise TsppError(
            f"Row {len(rows) + 1} has a stray or unclosed quotation mark ({error}). Correct it."
        ) from None
    for i, row in enumerate(rows if reader.line_num > len(rows) else ()):
        if any(line.count(sep) >= max(len(row) - 1, 1) for c in row for line in c.split("\n")[1:]):
            warn(
                f"A quoted value in row {i + 1} spans lines that look like rows of data. If the "
                "quotation marks are stray or ditto marks, remove them, or those rows are lost."
            )
            break
    return rows, sep


def _find_separator(lines: list[str]) -> str:
    """The one that splits the longest run of lines evenly, and from the header on."""
    best, run = ",", range(0)
    lines = [line for line in lines if line.strip()]
    for sep in _SEPARATORS:
        widths = [re.sub(r'"[^"]*"', "", line).count(sep) for line in lines]
        longest, start = range(0), 0
        for width, same in itertools.groupby(widths):
            stop = start + len(list(same))
            if width and stop - start > len(longest):
                longest = range(start, stop)
            start = stop
        # Decimal commas split the data evenly too, but not the header above it.
        overlap = longest.start < run.stop and run.start < longest.stop
        if (overlap and longest.start < run.start) or (not overlap and len(longest) > len(run)):
            best, run = sep, longest
    return best
