"""How tables are laid out on pages: their widths, parts, spanning headings and notes."""

import re

import docx
import lxml.html
import openpyxl
import pandas as pd
import pytest

import tspp_frames as tspp
from tspp_frames.render import grid, widths
from tspp_frames.render.document import Document, Row, Table
from tspp_frames.render.formats import html, text, word
from tspp_frames.render.user_frames import as_result

LONG = "Soft tissue sarcoma of the trunk or the extremities, not otherwise specified"


def side_by_side(names, events=7, total=10):
    """One line, with a fraction and an estimate for each name."""
    numbers = {"estimate": 0.7, "conf_low": 0.4, "conf_high": 0.9, "conf_level": 0.95}
    frame = pd.DataFrame({"measure": ["specificity"] * len(names), **numbers})
    result = as_result(frame.assign(events=events, total=total))
    return grid.table(grid.Grid.of(result, "Oesophagus", names), "Title", "Disease")


def one_column(rows, section=lambda i: ""):
    lines = [Row(section(i), [f"Site {i}", "1"]) for i in range(rows)]
    return Table("Title", ["Site", "n"], 1, lines, pd.DataFrame(), ["A note."])


def written(writer, table, path):
    writer.write(Document("", [table]), path)
    return docx.Document(path) if writer is word else lxml.html.parse(path).getroot()


def test_in_html_a_name_spans_its_own_fraction_and_estimate(tmp_path):
    page = written(html, side_by_side(["Old", "<b>New</b>"]), tmp_path / "t.html")
    _, spans, headings, cells = page.iter("tr")
    found = [(cell.text_content(), cell.get("colspan")) for cell in spans]
    assert found == [("", None), ("Old", "2"), ("<b>New</b>", "2")]
    assert [cell.text for cell in headings] == ["Disease", *["n/N", "% (95% CI)"] * 2]
    assert [cell.text for cell in cells] == ["Oesophagus", *["7/10", "70.0 (40.0–90.0)"] * 2]


def test_in_word_a_name_spans_its_own_fraction_and_estimate(tmp_path):
    [table] = written(word, side_by_side(["Old", "New"]), tmp_path / "t.docx").tables
    assert [[cell.text for cell in row.cells] for row in table.rows[:2]] == [
        ["", "Old", "Old", "New", "New"],
        ["Disease", "n/N", "% (95% CI)", "n/N", "% (95% CI)"],
    ]
    assert [bool(row._tr.xpath(".//w:tblHeader")) for row in table.rows] == [True, True, False]


def test_in_a_terminal_a_name_spans_its_own_fraction_and_estimate():
    assert text.terminal(side_by_side(["Old", "新"])).splitlines()[1:] == [
        "                               Old                      新",
        "            ----------------------  ----------------------",
        "Disease      n/N        % (95% CI)   n/N        % (95% CI)",
        "Oesophagus  7/10  70.0 (40.0–90.0)  7/10  70.0 (40.0–90.0)",
    ]


def test_a_lone_estimate_needs_no_spanning_heading():
    table = side_by_side(["Old"])
    assert (table.headings, table.spans) == (["Disease", "n/N", "Old, % (95% CI)"], ())


@pytest.mark.parametrize("tests", range(2, 12))
def test_no_part_is_too_wide_or_takes_a_fraction_from_its_estimate(tests):
    names = [f"Test {i}" for i in range(tests)]
    parts = widths.fitted(side_by_side(names, 7_000, 10_000))
    assert [name for part in parts for name in part.table.spans[1::2]] == names
    for part in parts:
        assert sum(part.inches) == pytest.approx(6.5)
        assert part.table.headings[1:] == ["n/N", "% (95% CI)"] * (len(part.inches) // 2)


def test_three_measures_of_a_large_study_stay_in_one_table():
    [part] = widths.fitted(side_by_side(["A", "B", "C"], 70_000, 100_000))
    assert part.table.rows[0].cells[1:3] == ["70,000/100,000", "70.0\n(40.0–90.0)"]


def test_the_last_part_is_not_left_with_one_column():
    row = Row("", ["Lung", *["1,000/2,000 = 50.0%"] * 5])
    parts = widths.fitted(Table("", ["Disease", *"ABCDE"], 1, [row], pd.DataFrame()))
    assert [part.table.headings[1:] for part in parts] == [list("ABC"), list("DE")]


def test_every_part_has_all_the_labels_that_tell_its_rows_apart():
    row = Row("", [*["Cholangiocarcinomatosis"] * 3, *["1,000,000"] * 6])
    parts = widths.fitted(Table("", list("XYZABCDEF"), 3, [row], pd.DataFrame()))
    assert len(parts) > 1
    assert {tuple(part.table.headings[:3]) for part in parts} == {("X", "Y", "Z")}


def test_a_short_table_stays_whole_and_a_long_one_keeps_its_ends_and_sections():
    [short], [long] = map(widths.fitted, (one_column(10), one_column(40, lambda i: "AB"[i // 20])))
    assert all(short.kept_with_next())
    assert [i for i, kept in enumerate(long.kept_with_next()) if kept] == [0, 1, 21, 39, 40, 41]


def test_a_page_may_end_between_the_parts_of_a_table():
    first, *_ = widths.fitted(side_by_side(list("ABCDEFGH")))
    assert not first.kept_with_next()[-1]


def test_a_browser_does_not_repeat_the_notes_on_each_page(tmp_path):
    page = written(html, one_column(100), tmp_path / "t.html")
    [note] = page.xpath("//*[text() = 'A note.']")
    assert not note.xpath("ancestor::table")


@pytest.mark.parametrize("label", ["Site", LONG * 2, "fcharset"])
def test_each_page_of_rtf_has_its_headings_and_only_the_last_has_the_notes(
    tmp_path, read_back, label
):
    sites = [f"{label} {i}" for i in range(70)]
    frame = pd.DataFrame({"disease": sites, "estimate": 0.5, "note": "Counted twice."})
    tspp.export(frame, tmp_path / "t.rtf", title="Sites")
    texts = read_back(tmp_path / "t.rtf")
    assert [text for text in texts if text.startswith(f"{label} ")] == sites
    pages = (tmp_path / "t.rtf").read_text().split("\\page\n")
    assert texts.count("Disease") == texts.count("Sites (continued)") + 1 == len(pages)
    assert ["Counted twice." in page for page in pages] == [False] * (len(pages) - 1) + [True]
    # Nine inches hold 62 lines of 9 points, and the long label takes two at least.
    assert max(page.count(r"\row") for page in pages) <= 62 / (1 + (len(label) > 100))


@pytest.mark.parametrize("suffix", ["html", "docx", "md", "tex"])
def test_more_footnotes_than_letters_are_numbered(tmp_path, read_back, suffix):
    notes = [f"Remark {i}." for i in range(1, 31)]
    path = tmp_path / f"t.{suffix}"
    tspp.export(pd.DataFrame({"disease": "Lung", "estimate": 0.5, "note": notes}), path)
    whole = "\n".join(read_back(path)) if suffix in ("html", "docx") else path.read_text("utf-8")
    assert re.findall(r"Lung\D*(\d+)", whole) == [str(i) for i in range(1, 31)]
    assert re.findall(r"(\d+)\D*Remark (\d+)", whole) == [(str(i), str(i)) for i in range(1, 31)]


def test_latex_wraps_and_divides_what_no_type_can_fit(tmp_path):
    frame = pd.DataFrame({"disease": [f"{LONG} 5%"]} | {f"T{i}": [1000 + i] for i in range(20)})
    tspp.export(frame, tmp_path / "t.tex")
    parts = (tmp_path / "t.tex").read_text("utf-8").split(r"\begin{longtable}")[1:]
    assert len(parts) > 1
    assert re.findall(r"1,0(\d\d)", "".join(parts)) == [f"{i:02}" for i in range(20)]
    for part in parts:
        assert rf"{LONG} 5\%" in part
        assert 0.99 < sum(map(float, re.findall(r"([\d.]+)\\linewidth", part))) <= 1


def test_excel_wraps_a_long_label_and_prints_the_headings_on_each_page(tmp_path):
    tspp.export(pd.DataFrame({"disease": [LONG, "Lung"], "n": 1}), tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert sheet["A2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height >= 30
    assert sheet.print_title_rows == "$1:$1"
