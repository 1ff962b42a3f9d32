"""SAS, Stata and SPSS files, through pyreadstat."""

from __future__ import annotations

import contextlib
import functools
import re
import shutil
import tempfile
from collections.abc import Callable, Collection, Generator
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.readers.code_pages import doubtful_word, readings
from tspp_frames.readers.decoding import codec_name
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.stored import trimmed, with_columns
from tspp_frames.readers.transport import one_data_set
from tspp_frames.readers.value_labels import labelled

_READERS = {
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
}
_LABELLED = (".dta", ".sav", ".zsav")
_ABOUT_ENCODING = re.compile("character set|encoding|byte sequence", re.I)
_SAS_CHARACTER_SET = 70
"""The byte of a .sas7bdat file that names its character set."""


def read_statistical(file: Path, options: ReadOptions) -> pd.DataFrame:
    if file.suffix.lower() != ".xpt":
        return _read(file, options)
    with one_data_set(file, options.sheet) as single:
        return _read(single, options)


def _read(file: Path, options: ReadOptions) -> pd.DataFrame:
    library = require("pyreadstat", "io", "Reading SAS, Stata and SPSS")
    reader = getattr(library, _READERS[file.suffix.lower()])
    failure: Exception | None = None
    with contextlib.closing(_attempts(file, options.encoding)) as attempts:
        for path, encoding in attempts:
            read = functools.partial(reader, str(path), encoding=encoding)
            try:
                frame = trimmed(_frame(read, file.suffix.lower(), options.blanks), options.blanks)
            except (library.ReadstatError, UnicodeDecodeError) as error:
                if isinstance(error, library.ReadstatError) and not _ABOUT_ENCODING.search(
                    str(error)
                ):
                    raise
                failure = error
            else:
                if encoding and not options.encoding:
                    _refuse_doubtful_spelling(frame)
                return frame
    cause = f"is not in {options.encoding}" if options.encoding else "has a rare character set"
    raise TsppError(
        f'Its text {cause}. Name the one that it was written in, such as encoding="cp1250".'
    ) from failure


def _refuse_doubtful_spelling(frame: pd.DataFrame) -> None:
    """For text that was only taken to be Western."""
    columns = (column for _, column in frame.items() if column.dtype.kind == "O")
    if word := doubtful_word(str(label) for column in columns for label in column.unique()):
        raise TsppError(f"It has {word!r}, and may not be Western text. {readings(word)}")


def _attempts(file: Path, encoding: str | None) -> Generator[tuple[Path, str | None], None, None]:
    """The files and encodings to try, in order."""
    is_sas = file.suffix.lower() == ".sas7bdat"
    yield file, encoding
    if encoding is None:
        if not is_sas:  # Transport files, and old ones of Stata, do not record their encoding.
            yield file, "WINDOWS-1252"
        return
    # iconv, which does the decoding, lacks names such as latin-1.
    formal = re.sub(r"^iso(?=\d)", "iso-", codec_name(encoding)).replace("_", "-")
    formal = "MACINTOSH" if formal == "mac-roman" else formal
    yield file, formal
    if is_sas:  # The library refuses a character set that it doesn't know, even if told another.
        with tempfile.TemporaryDirectory(prefix="tspp-") as folder:
            copy = Path(shutil.copyfile(file, Path(folder, file.name)))
            with copy.open("r+b") as stream:
                stream.seek(_SAS_CHARACTER_SET)
                stream.write(b"\0")
            yield copy, formal


def _frame(read: Callable[..., Any], suffix: str, blanks: Collection[str]) -> pd.DataFrame:
    frame, about = read()
    if suffix in _LABELLED and about.variable_value_labels:
        # Only a second reading keeps the codes that are declared missing.
        coded, about = read(user_missing=True, usecols=list(about.variable_value_labels))
        changed = {}
        for name, labels in about.variable_value_labels.items():
            missing = {"", *coded[name][frame[name].isna()].dropna()}
            k = frame.columns.get_loc(name)
            changed[k] = labelled(coded[name], labels, missing.__contains__, blanks)
        frame = with_columns(frame, changed)
    return pd.DataFrame(frame)
