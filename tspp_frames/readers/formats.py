"""The formats that can be read, the options that each takes, and what to say if one fails."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tspp_frames.errors import TsppError, listing
from tspp_frames.extras import MissingExtraError
from tspp_frames.files import PathLike, as_path
from tspp_frames.readers.options import ReadOptions

TEXT = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
PARQUET = (".parquet", ".pq")
STATISTICAL = (".sas7bdat", ".xpt", ".dta", ".sav", ".zsav")
R = (".rds", ".rdata", ".rda")
_APPLIES_TO = {
    "sheet": (*WORKBOOK, *R, ".xpt"),
    "sep": TEXT,
    "encoding": (*TEXT, *STATISTICAL, *R),
    "decimal": (*TEXT, *WORKBOOK),
    "header_row": (*TEXT, *WORKBOOK),
}


def existing_file(path: PathLike) -> Path:
    file = as_path(path)
    if not file.is_file():
        raise TsppError(f"There is no file {str(file)!r}. Check its name and folder.")
    known = (*TEXT, *WORKBOOK, *PARQUET, *STATISTICAL, *R)
    if file.suffix.lower() not in known:
        raise TsppError(f"Can't read {file.name!r}. Save it as one of {listing(known, 20)}.")
    return file


def applies(option: str, file: Path) -> bool:
    """Whether a file's format takes one of `read`'s options."""
    return option not in _APPLIES_TO or file.suffix.lower() in _APPLIES_TO[option]


def checked_options(file: Path, options: Mapping[str, Any]) -> ReadOptions:
    for name, value in options.items():
        if value is not None and not applies(name, file):
            raise TsppError(
                f"{name}={value!r} does not apply to a {file.suffix} file. Leave it out."
            )
    return ReadOptions(**options)


@contextlib.contextmanager
def explained(file: Path) -> Iterator[None]:
    """Make any failure to read the file an error that names it."""
    try:
        yield
    except (MissingExtraError, Warning):
        raise
    except TsppError as error:
        raise TsppError(f"Can't read {file.name!r}. {error}") from None
    except MemoryError as error:
        raise TsppError(
            f"Can't read {file.name!r}: it does not fit in memory. Save it as CSV or Parquet, "
            "which the command tspp counts in pieces."
        ) from error
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # Each library has its own errors, and calamine may panic.
        raise TsppError(
            f"Can't read {file.name!r} as a {file.suffix.lower()} file: {error}. Check that it is "
            "one, and that it is not damaged or protected by a password."
        ) from error
