"""A table as a great_tables object, which a user can restyle."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from tspp_frames.extras import require
from tspp_frames.render.document import Table
from tspp_frames.render.widths import UNIT_AND_LEVEL

if TYPE_CHECKING:
    from great_tables import GT


def great_table(table: Table) -> GT:
    gt = require("great_tables", "report", "Making an HTML table")
    columns = [f"column_{i}" for i in range(len(table.headings))]
    cells = pd.DataFrame([row.cells for row in table.rows], columns=columns, dtype=object)
    sectioned = any(row.section for row in table.rows)
    if sectioned:
        cells["section"] = [row.section for row in table.rows]
    result: GT = gt.GT(cells, groupname_col="section" if sectioned else None)
    # great_tables reads {{...}} in a heading as units, in which HTML is not escaped.
    headings = [gt.html(_heading(heading).replace("{", "&#123;")) for heading in table.headings]
    result = result.cols_label(dict(zip(columns, headings, strict=True)))
    result = result.cols_align("left", columns[: table.labels])
    result = result.cols_align("right", columns[table.labels :])
    if table.title:
        result = result.tab_header(table.title)
    for note in table.notes:
        result = result.tab_source_note(note)
    rows_of: dict[str, list[int]] = {mark: [] for mark, _ in table.footnotes}
    for i, row in enumerate(table.rows):
        for mark in row.marks:
            rows_of[mark].append(i)
    for mark, text in table.footnotes:
        where = gt.loc.body(columns=columns[table.labels - 1], rows=rows_of[mark])
        result = result.tab_footnote(text, where, placement="right")
    rule = "#1a1a1a"
    return result.opt_footnote_marks("letters").tab_options(
        table_width="100%",
        table_font_size="14px",
        table_border_top_style="none",
        table_border_bottom_style="none",
        heading_align="left",
        heading_title_font_size="14px",
        heading_title_font_weight="bold",
        heading_border_bottom_color=rule,
        column_labels_font_weight="bold",
        column_labels_border_top_color=rule,
        column_labels_border_bottom_color=rule,
        column_labels_border_bottom_width="1px",
        row_group_font_weight="bold",
        row_group_border_top_width="1px",
        row_group_border_bottom_style="none",
        table_body_hlines_style="none",
        table_body_border_bottom_color=rule,
        data_row_padding="3px",
        source_notes_font_size="12px",
    )


def _heading(text: str) -> str:
    """Its unit and confidence level stay on one line."""
    return UNIT_AND_LEVEL.sub(r' <span style="white-space: nowrap">\1</span>', escape(text))
