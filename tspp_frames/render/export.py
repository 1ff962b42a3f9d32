"""`to_table` and `export`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.files import PathLike, atomic, check_output, inputs_of
from tspp_frames.render import names
from tspp_frames.render.document import Document
from tspp_frames.render.formats import excel, html, text, word
from tspp_frames.render.tables import check_result, describe

if TYPE_CHECKING:
    from great_tables import GT

_DOCUMENTS = {".html": html.write, ".docx": word.write}
_TEXTS = {".md": text.markdown, ".tex": text.latex}
EXPORTS = (*_DOCUMENTS, *_TEXTS, ".xlsx", ".csv", ".parquet")


def to_table(result: pd.DataFrame, *, title: str | None = None) -> GT:
    """A result as a great_tables `GT`, laid out as in a journal.

    Estimates are percentages with their intervals, groups are sections, and notes are footnotes.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> table = tspp.to_table(tspp.datasets.load("liu2020").tspp.intrinsic_accuracy())
    >>> "64.0 (54.6–72.4)" in table.as_raw_html()
    True
    """
    return html.great_table(describe(check_result(result), title))


def export(result: pd.DataFrame, path: PathLike, *, title: str | None = None) -> None:
    """Write a result, in the format of the path's suffix. The file is written whole or not at all.

    `.html`, `.docx`, `.md` and `.tex` hold the table of `to_table`, with its `title`. `.xlsx`,
    `.csv` and `.parquet` hold the result's own columns at full precision.

    Examples
    --------
    >>> import tempfile
    >>> import tspp_frames as tspp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tspp.export(tspp.datasets.load("liu2020").tspp.summary(), f"{folder}/summary.md")
    """
    frame = check_result(result)
    target = check_output(path, EXPORTS, inputs_of(result))
    suffix = target.suffix.lower()
    if title is not None and suffix not in (*_DOCUMENTS, *_TEXTS):
        raise TsppError(f"title= does not apply to a {suffix} file, which holds data alone.")
    with atomic(target) as draft:
        if suffix in _DOCUMENTS:
            _DOCUMENTS[suffix](Document("", [describe(frame, title)]), draft)
        elif suffix in _TEXTS:
            draft.write_text(_TEXTS[suffix](describe(frame, title)), encoding="utf-8")
        elif suffix == ".xlsx":
            excel.write_frame(frame, draft)
        elif suffix == ".csv":
            frame.to_csv(draft, index=False)
        else:
            require("pyarrow", "io", "Writing Parquet")
            _of_one_type_each(frame).to_parquet(draft, index=False)


def _of_one_type_each(frame: pd.DataFrame) -> pd.DataFrame:
    """A Parquet column has one type, so mixed labels become text."""
    typed = frame.rename(columns=str)
    typed.attrs = {}
    for name in typed.columns:
        if pd.api.types.infer_dtype(typed[name]).startswith("mixed"):
            typed[name] = typed[name].map(names.label, na_action="ignore")
    return typed
