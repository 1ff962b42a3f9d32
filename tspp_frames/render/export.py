"""`to_table` and `export`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.files import PathLike, atomic, check_output, inputs_of
from tspp_frames.readers.guards import write_csv
from tspp_frames.render import names
from tspp_frames.render.document import Document, Table
from tspp_frames.render.formats import excel, html, rtf, text, word
from tspp_frames.render.formats.great_table import great_table
from tspp_frames.render.tables import frame_table
from tspp_frames.render.user_frames import checked_frame

if TYPE_CHECKING:
    from great_tables import GT


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    """A Parquet column has one type, so mixed labels become text."""
    require("pyarrow", "io", "Writing Parquet")
    typed = frame.rename(columns=str)
    typed.attrs = {}
    for name in typed.columns:
        if pd.api.types.infer_dtype(typed[name]).startswith("mixed"):
            typed[name] = typed[name].map(names.label, na_action="ignore")
    typed.to_parquet(path, index=False)


_TABLES: dict[str, Callable[[Table, Path], object]] = {
    ".html": lambda table, path: html.write(Document("", [table]), path),
    ".docx": lambda table, path: word.write(Document("", [table]), path),
    ".rtf": rtf.write,
    ".md": lambda table, path: path.write_text(text.markdown(table), encoding="utf-8"),
    ".tex": lambda table, path: path.write_text(text.latex(table), encoding="utf-8"),
}
_DATA: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    ".xlsx": excel.write_frame,
    ".csv": write_csv,
    ".parquet": _write_parquet,
}
EXPORTS = (*_TABLES, *_DATA)


def to_table(result: pd.DataFrame, *, title: str | None = None) -> GT:
    """A result as a table for a notebook, laid out as in a journal.

    Proportions are shown as percentages, groups are sections, and notes are footnotes.

    Parameters
    ----------
    result : DataFrame
        The result of a measure or a comparison, or some of its rows.
    title : str, optional
        The table's title.

    Returns
    -------
    great_tables.GT
        The table, which its own methods can restyle.

    See Also
    --------
    tspp.export : Write the table to a file.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> table = tspp.to_table(tspp.datasets.load("liu2020").tspp.intrinsic_accuracy())
    >>> "64.0 (54.6–72.4)" in table.as_raw_html()
    True
    """
    return great_table(frame_table(checked_frame(result), title))


def export(result: pd.DataFrame, path: PathLike, *, title: str | None = None) -> None:
    """Write a result to a file, which is written whole or not at all.

    Parameters
    ----------
    result : DataFrame
        The result of a measure or a comparison, or some of its rows.
    path : str or Path
        Its suffix chooses the format. `.html`, `.docx`, `.rtf`, `.md` and `.tex` hold the table of
        `to_table`. `.xlsx`, `.csv` and `.parquet` hold the result's own columns at full precision.
        In CSV, a label that a spreadsheet would run as a formula gets an apostrophe, which `read`
        takes off.
    title : str, optional
        The title, for the formats that hold a table.

    Returns
    -------
    None

    See Also
    --------
    tspp.to_table : The table for a notebook.
    DataFrame.tspp.report : A full report.

    Examples
    --------
    >>> import tempfile
    >>> import tspp_frames as tspp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tspp.export(tspp.datasets.load("liu2020").tspp.summary(), f"{folder}/summary.md")
    """
    frame = checked_frame(result)
    target = check_output(path, EXPORTS, inputs_of(result))
    suffix = target.suffix.lower()
    if title is not None and suffix in _DATA:
        raise TsppError(f"title= does not apply to a {suffix} file, which holds data alone.")
    with atomic(target) as draft:
        if suffix in _DATA:
            _DATA[suffix](frame, draft)
        else:
            _TABLES[suffix](frame_table(frame, title), draft)
