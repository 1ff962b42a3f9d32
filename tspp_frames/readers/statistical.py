"""SAS, Stata and SPSS files, through pyreadstat."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.readers.decoding import codec_name
from tspp_frames.readers.options import Options
from tspp_frames.readers.stored import trimmed
from tspp_frames.readers.value_labels import labelled

_READERS = {
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
}
_LABELLED = ("read_dta", "read_sav")
_ABOUT_ENCODING = re.compile("character set|encoding|byte sequence", re.I)
_SAS_CHARACTER_SET = 70
"""The byte of a .sas7bdat file that names its character set."""


def read_statistical(file: Path, options: Options) -> pd.DataFrame:
    library = require("pyreadstat", "io", "Reading SAS, Stata and SPSS")
    name = _READERS[file.suffix.lower()]

    def read(path: Path, encoding: str | None) -> Any:
        extra = {"user_missing": True} if name in _LABELLED else {}
        return getattr(library, name)(str(path), encoding=encoding, **extra)

    failure: Exception | None = None
    for attempt in _attempts(read, file, options.encoding):
        try:
            frame, about = attempt()
        except (library.ReadstatError, UnicodeDecodeError) as error:
            if not isinstance(error, UnicodeDecodeError) and not _ABOUT_ENCODING.search(str(error)):
                raise
            failure = error
        else:
            return trimmed(
                _with_labels(frame, about) if name in _LABELLED else frame, options.blanks
            )
    cause = (
        f"is not in the encoding {options.encoding}" if options.encoding else "has a rare encoding"
    )
    raise TsppError(
        f'Its text {cause}. Name the one that it was written in, such as encoding="cp1250".'
    ) from failure


def _attempts(
    read: Callable[[Path, str | None], Any], file: Path, encoding: str | None
) -> list[Callable[[], Any]]:
    """The ways to decode a file, in the order to try them."""
    if encoding is None:
        # Transport files, and old ones of Stata, do not record their encoding.
        unrecorded = file.suffix.lower() != ".sas7bdat"
        return [lambda: read(file, None), *[lambda: read(file, "WINDOWS-1252")] * unrecorded]

    def as_given(path: Path = file) -> Any:
        try:
            return read(path, encoding)
        except Exception:  # iconv, which does the decoding, lacks names such as latin-1.
            return read(path, re.sub(r"^iso(?=\d)", "iso-", codec_name(encoding)).replace("_", "-"))

    def unmarked() -> Any:
        # The library refuses a character set that it does not know, even if it is told another.
        with tempfile.TemporaryDirectory(prefix="tspp-") as folder:
            copy = Path(shutil.copyfile(file, Path(folder, file.name)))
            with copy.open("r+b") as stream:
                stream.seek(_SAS_CHARACTER_SET)
                stream.write(b"\0")
            return as_given(copy)

    return [as_given, unmarked] if file.suffix.lower() == ".sas7bdat" else [as_given]


def _with_labels(frame: pd.DataFrame, about: Any) -> pd.DataFrame:
    for name in frame.columns:
        labels = about.variable_value_labels.get(name, {})
        ranges = about.missing_ranges.get(name, [])
        # Stata's .a to .z come as letters among the numbers.
        letters = about.missing_user_values.get(name, [])
        if labels or ranges or letters:
            frame[name] = labelled(frame[name], labels, _missing_codes(ranges, letters))
    return frame


def _missing_codes(ranges: list[dict[str, Any]], letters: list[str]) -> Callable[[Any], bool]:
    return lambda code: (
        code in letters or code == "" or any(span["lo"] <= code <= span["hi"] for span in ranges)
    )
