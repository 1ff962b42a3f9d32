"""`read`: each file format, through the library that knows it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

import pandas as pd

from tspp_frames.files import INPUTS, PathLike
from tspp_frames.readers import formats
from tspp_frames.readers.formats import applies as applies
from tspp_frames.readers.formats import existing_file as existing_file
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.parquet import ParquetTable
from tspp_frames.readers.text import TextTable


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
    """Read subjects, a published table or an incidence table from a file.

    Titles, empty rows and footnotes are skipped, and only blanks are missing: `None` and `NA` are
    labels. The options are for a file that is ambiguous, and the error says which one is needed.

    Parameters
    ----------
    path : str or Path
        Its suffix gives the format: CSV, TSV, Excel, OpenDocument, Parquet, R, SAS, Stata or SPSS.
    sheet : str or int, optional
        A sheet's name, or its position from 0. It is needed if several sheets hold a table. In an
        `.RData` file it names the object, and in a SAS transport file the data set.
    encoding, sep : str, optional
        The text's encoding, and the character between its columns.
    decimal : {".", ","}, optional
        The decimal mark of numbers such as 1,234.
    header_row : int, optional
        The row of the columns' names, from 1.
    na_values : label or list of labels, optional
        Labels that mean missing, such as `"NA"`.

    Returns
    -------
    DataFrame
        The file's table.

    See Also
    --------
    tspp.from_table : A study from a published table of counts.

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
    file = formats.existing_file(path)
    given = {"sheet": sheet, "sep": sep, "encoding": encoding, "decimal": decimal}
    options = formats.checked_options(
        file, {**given, "header_row": header_row, "na_values": na_values}
    )
    with formats.explained(file):
        frame = _frame(file, options)
    frame.attrs[INPUTS] = [str(file.resolve())]
    return frame


def _frame(file: Path, options: ReadOptions) -> pd.DataFrame:
    """The rarer readers load at their first use, which keeps the command quick to start."""
    suffix = file.suffix.lower()
    if suffix in formats.TEXT:
        return TextTable(file, options).whole()
    if suffix in formats.PARQUET:
        return ParquetTable(file, options).whole()
    if suffix in formats.WORKBOOK:
        from tspp_frames.readers.workbooks.table import read_workbook

        return read_workbook(file, options)
    if suffix in formats.R:
        from tspp_frames.readers.r.tables import read_r

        return read_r(file, options)
    from tspp_frames.readers.statistical import read_statistical

    return read_statistical(file, options)
