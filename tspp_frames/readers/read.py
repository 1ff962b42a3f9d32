"""`read`: each file format, through the library that knows it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from tspp_frames.checks import check_whole
from tspp_frames.counting.frames import with_index_as_columns
from tspp_frames.counting.labels import clean_label, label_key
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.extras import MissingExtraError, require
from tspp_frames.files import INPUTS, PathLike, as_path
from tspp_frames.readers import text
from tspp_frames.readers.layout import find_table

TEXT = (".csv", ".tsv", ".tab", ".txt")
PARQUET = (".parquet", ".pq")
_EXCEL = {".xlsx": "openpyxl", ".xlsm": "openpyxl", ".xls": "xlrd"}
_STATISTICAL = {
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
}
_APPLIES_TO = {
    "sheet": (*_EXCEL,),
    "sep": TEXT,
    "encoding": (*TEXT, *_STATISTICAL),
    "decimal": (*TEXT, *_EXCEL),
    "header_row": (*TEXT, *_EXCEL),
}


def read(
    path: PathLike,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
    na_values: Any = (),
) -> pd.DataFrame:
    """Read subjects, a published matrix or an incidence table from a file, by its suffix.

    It reads CSV and TSV, Excel, Parquet, SAS, Stata and SPSS. Titles, empty rows and footnotes
    are skipped, and only blanks are missing: `None` and `NA` are labels. The options are for a
    file that is ambiguous, and the error says which one is needed.

    Parameters
    ----------
    sheet
        A sheet's name, or its position from 0. Needed if several sheets hold a table.
    encoding, sep, decimal
        The text's encoding, its separator, and the decimal mark of numbers such as 1,234.
    header_row
        The row of column names, from 1.
    na_values
        Labels that mean missing, such as `"NA"`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import tspp_frames as tspp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "registry.csv")
    ...     _ = file.write_text("Incidence in 2020\\n\\ndisease;per_100k\\nLung;171,1\\n")
    ...     tspp.read(file)
      disease  per_100k
    0    Lung     171.1
    """
    file = existing_file(path)
    suffix = file.suffix.lower()
    options = {"sheet": sheet, "sep": sep, "encoding": encoding, "decimal": decimal}
    check_options(file, {**options, "header_row": header_row})
    if decimal not in (None, ".", ","):
        raise TsppError(f'decimal={decimal!r} is not "." or ",".')
    header_row = None if header_row is None else check_whole("header_row", header_row)
    blanks = as_sequence(na_values)
    try:
        if suffix in TEXT or suffix in _EXCEL:
            rows: list[list[Any]]
            if suffix in TEXT:
                rows, sep = text.split(text.decode(file.read_bytes(), encoding), sep)
            else:
                rows = _sheet_rows(file, sheet)
            frame = find_table(
                rows, sep=sep, decimal=decimal, header_row=header_row, na_values=blanks
            )
        else:
            frame = _parquet(file) if suffix in PARQUET else _statistical(file, encoding)
            frame = _trimmed(frame, {label_key(blank) for blank in blanks})
    except MissingExtraError:
        raise
    except TsppError as error:
        raise TsppError(f"Can't read {file.name!r}. {error}") from None
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise TsppError(
            f"Can't read {file.name!r} as a {suffix} file: {error}. Check that it is one, and "
            "that it is not damaged or protected by a password."
        ) from error
    frame.attrs[INPUTS] = [str(file.resolve())]
    return frame


def check_options(file: Path, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if value is not None and not applies(name, file):
            raise TsppError(
                f"{name}={value!r} does not apply to a {file.suffix} file. Leave it out."
            )


def applies(option: str, file: Path) -> bool:
    """Whether a file's format takes one of `read`'s options."""
    return option not in _APPLIES_TO or file.suffix.lower() in _APPLIES_TO[option]


def existing_file(path: PathLike) -> Path:
    file = as_path(path)
    if not file.is_file():
        raise TsppError(f"There is no file {str(file)!r}. Check its name and folder.")
    known = (*TEXT, *_EXCEL, *PARQUET, *_STATISTICAL)
    if file.suffix.lower() not in known:
        raise TsppError(f"Can't read {file.name!r}. Save it as one of {listing(known, 20)}.")
    return file


def _sheet_rows(file: Path, sheet: str | int | None) -> list[list[Any]]:
    engine: Any = _EXCEL[file.suffix.lower()]
    require(engine, "io", "Reading Excel")
    with warnings.catch_warnings():
        # openpyxl warns of styles and validation rules, which have no bearing on the cells.
        warnings.filterwarnings("ignore", module="openpyxl")
        with pd.ExcelFile(file, engine=engine) as book:
            names = book.sheet_names

            def cells(name: Any, nrows: int | None = None) -> pd.DataFrame:
                options: dict[str, Any] = {"header": None, "dtype": object, "na_filter": False}
                return pd.DataFrame(pd.read_excel(book, name, nrows=nrows, **options))

            if sheet is None:
                found = [n for n in names if ((cells(n, 100) != "").sum(axis=1) > 1).sum() > 1]
                if len(found) > 1:
                    raise TsppError(
                        f'Its sheets {listing(found)} hold tables. Name one: sheet="{found[0]}".'
                    )
                found = found or names
            elif isinstance(sheet, int):
                found = names[sheet : sheet + 1]
            else:
                found = [name for name in names if label_key(name) == label_key(sheet)]
            if not found:
                raise TsppError(f"It has no sheet {sheet!r}. Its sheets are {listing(names)}.")
            rows: list[list[Any]] = cells(found[0]).to_numpy().tolist()
    return rows


def _parquet(file: Path) -> pd.DataFrame:
    require("pyarrow", "io", "Reading Parquet")
    return with_index_as_columns(pd.read_parquet(file))


def _statistical(file: Path, encoding: str | None) -> pd.DataFrame:
    library = require("pyreadstat", "io", "Reading SAS, Stata and SPSS")
    name = _STATISTICAL[file.suffix.lower()]
    options: dict[str, Any] = {}
    if name in ("read_dta", "read_sav"):
        options = {"apply_value_formats": True, "formats_as_category": False}
    try:
        frame, _ = getattr(library, name)(str(file), encoding=encoding, **options)
    except UnicodeDecodeError:
        if encoding is not None:
            raise
        # A transport file does not record its encoding.
        frame, _ = getattr(library, name)(str(file), encoding="WINDOWS-1252", **options)
    return pd.DataFrame(frame)


def _trimmed(frame: pd.DataFrame, blanks: set[str | None]) -> pd.DataFrame:
    """The frame without stray spaces, and with blank text as missing."""
    for k in range(frame.shape[1]):
        column = frame.iloc[:, k]
        if pd.api.types.infer_dtype(column) == "string" or (blanks and column.dtype.kind != "M"):
            gone = {None, *blanks}
            distinct = column.dropna().unique()
            cleaned = {v: np.nan if label_key(v) in gone else clean_label(v) for v in distinct}
            frame.isetitem(k, column.map(cleaned).array)
    return frame.rename(columns=clean_label)
