"""A text file's separator, and its text in pieces."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from tspp_frames.readers.decoding import find_encoding
from tspp_frames.readers.layout import Row
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.records import Records, refuse_quote, split_records

PIECE_CHARACTERS = 2**22
PIECE_LINES = 1000
"""A piece has at least so many. Each column of each piece has a cost, however few its rows."""
_CHARACTERS_A_FIELD = 2**18
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 200
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_NAMES = re.compile(r'"[^"]*"( +"[^"]*")+')
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*$')


class DelimitedText:
    def __init__(self, file: Path, options: ReadOptions) -> None:
        self.file, self.encoding = file, find_encoding(file, options.encoding)
        with file.open(encoding=self.encoding) as stream:
            lines = [_without_padding(line) for line in itertools.islice(stream, _SAMPLE_LINES)]
        self.declared = _DECLARED.match(lines[0]) if lines else None
        self.sep = options.sep or (self.declared[1] if self.declared else _separator(file, lines))
        self.lacks_corner = _has_row_names(lines, self.sep)
        self.is_padded = not (self.sep == " " and _has_single_spaces(lines))

    def records(self, fields: int) -> Iterator[Records]:
        """A narrow table comes in smaller pieces, whose memory is quicker to get."""
        characters = min(fields * _CHARACTERS_A_FIELD, PIECE_CHARACTERS)
        return self._split(self._texts(PIECE_LINES, characters))

    def filled_rows(self) -> Iterator[tuple[int, Row]]:
        """Each row that is not empty, with its position. Little is read ahead."""
        pieces = self._split(self._texts(1, PIECE_CHARACTERS))
        return (row for records in pieces for row in records.filled_rows())

    def _split(self, texts: Iterator[str]) -> Iterator[Records]:
        if self.sep.isascii() and self.sep != " ":
            return split_records(texts, self.sep)
        return split_records(_with_commas(texts, self.sep, is_padded=self.is_padded), ",")

    def _texts(self, least_lines: int, characters: int) -> Iterator[str]:
        """Whole lines, which end in a line feed whatever the file has."""
        with self.file.open(encoding=self.encoding) as stream:
            if self.declared:
                stream.readline()
                yield "\n"
            elif self.lacks_corner:
                yield f'""{self.sep}{_without_padding(stream.readline())}'
            while text := stream.read(characters):
                lacking = max(least_lines - text.count("\n"), 1)
                text = "".join([text, *itertools.islice(stream, lacking)])
                text = _without_padding(text)
                yield text if text.endswith("\n") else text + "\n"


def _without_padding(text: str) -> str:
    """Without a byte-order mark, zero bytes, and the Ctrl-Z with which DOS ends a file."""
    for padding in "\0\x1a":
        if padding in text:  # Searching is many times quicker than replacing nothing.
            text = text.replace(padding, "")
    return text.lstrip("\ufeff")


def _with_commas(texts: Iterable[str], sep: str, *, is_padded: bool) -> Iterator[str]:
    """The parser takes one byte as its separator, so runs of spaces and the like are rewritten."""
    lines = (line for text in texts for line in io.StringIO(text))
    written = io.StringIO()
    writer, done = csv.writer(written, lineterminator="\n"), 0
    try:
        for row in csv.reader(lines, delimiter=sep, skipinitialspace=is_padded, strict=True):
            writer.writerow(row)
            done += 1
            if done % PIECE_LINES == 0 and written.tell() > PIECE_CHARACTERS:
                yield written.getvalue()
                written.truncate(written.seek(0))
    except csv.Error:
        refuse_quote(done)
    yield written.getvalue()


def _separator(file: Path, lines: list[str]) -> str:
    """Spaces are in labels too, so they separate fields only where nothing else can."""
    if lines and _SPACED_NAMES.fullmatch(lines[0].strip()):
        return " "
    if usual := _usual_separator(lines):
        return usual
    is_spaced = _extra_fields(lines, " ") in (0, 1) and " " in _QUOTED.sub("", lines[0])
    return " " if is_spaced and file.suffix.lower() != ".csv" else ","


def _has_row_names(lines: list[str], sep: str) -> bool:
    """R's write.table starts each row with its quoted name, and leaves that out of the header."""
    if not all(line.startswith('"') for line in lines) or _extra_fields(lines, sep) != 1:
        return False
    all_quoted = not _QUOTED.sub("", lines[0]).strip(f"{sep}\n")
    return all_quoted and len({line.split('"')[1] for line in lines[1:]}) == len(lines) - 1


def _has_single_spaces(lines: list[str]) -> bool:
    """Whether each space ends a field, so that two have a blank between them and are no padding."""
    even = _extra_fields(lines, " ") == 0 or _has_row_names(lines, " ")
    return even and "" not in _QUOTED.sub("_", lines[0].rstrip("\n")).split(" ")


def _extra_fields(lines: list[str], sep: str) -> int | None:
    """How many more fields the rows have than the first line, if they all agree."""
    counts = [_QUOTED.sub("", line).count(sep) for line in lines if line.strip()]
    return counts[1] - counts[0] if len(set(counts[1:])) == 1 else None


def _usual_separator(lines: list[str]) -> str | None:
    """The one that splits the longest run of lines evenly, and from the header on."""
    best, run = None, range(0)
    lines = [_QUOTED.sub("", line) if '"' in line else line for line in lines if line.strip()]
    for sep in _SEPARATORS:
        widths = [line.count(sep) if sep in line else 0 for line in lines]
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
