import datetime
import re
import zipfile
from urllib.parse import quote

import pandas as pd
import pytest
import xlsxwriter
import xlwt
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.readers.sheets import ERROR, WRITERS

SUBJECTS = [["disease", "readout"], ["Control", "Negative"], ["Lung", "Lung"], ["Lung", "Negative"]]
_ = None


@pytest.fixture(params=WRITERS)
def suffix(request):
    return request.param


@pytest.fixture
def sheet(tmp_path):
    def read(suffix, rows, merged=(), hidden=(), **options):
        WRITERS[suffix](tmp_path / f"book.{suffix}", rows, merged, hidden)
        return tspp.read(tmp_path / f"book.{suffix}", **options)

    return read


def as_rows(frame):
    return [
        frame.columns.tolist(),
        *frame.astype(object).where(frame.notna(), None).values.tolist(),
    ]


def test_a_sheet_reads_as_its_text_does(sheet, suffix, tmp_path):
    rows = [["Results"], [], [_, "id", "dx", "age", "score", "ok"], [_, 1, " Côlon", 61, 0.5, True]]
    rows += [[_, 2, "None", "NA", "1,25", False], [], [_, "Source: simulated"]]
    text = "Results\n\n;id;dx;age;score;ok\n;1; Côlon;61;0,5;TRUE\n;2;None;NA;1,25;FALSE\n"
    (tmp_path / "a.csv").write_text(text + "\n;Source: simulated\n", "utf-8")
    frame = sheet(suffix, rows)
    assert_frame_equal(frame, tspp.read(tmp_path / "a.csv"))
    assert frame["score"].tolist() == [0.5, 1.25]
    assert frame.attrs["tspp_skipped"] == ["Results", "Source: simulated"]


@pytest.mark.parametrize("calls", [[False, True, 1, 1], [0, 1, True, 1], [False, 1, "TRUE", True]])
def test_true_and_1_are_both_detections(sheet, suffix, calls):
    rows = [["disease", "call"], *zip(["Control", "Lung", "Lung", "Lung"], calls, strict=True)]
    assert sheet(suffix, rows).tspp(detected="call").crude_sensitivity()["events"].item() == 3


@pytest.mark.parametrize(
    ("number", "dtype"), [(2**53 - 1, "float64"), (2**53, "Int64"), (-(2**53), "Int64")]
)
def test_integers_too_large_for_a_float_stay_integers_beside_a_blank(sheet, number, dtype):
    ids = sheet("xlsx", [["id", "disease"], [number, "Lung"], [_, "Lung"], [7, "Control"]])["id"]
    assert ids.dtype == dtype
    assert ids.dropna().tolist() == [number, 7]


def test_a_long_sheet_is_typed_as_a_short_one(sheet, monkeypatch):
    rows = [["id", "call", "site"], *([i, i % 3 > 0, _ if i < 7 else "A"] for i in range(12))]
    whole = sheet("xlsb", rows)
    for size in ("_PIECE_CELLS", "_LEAST_ROWS"):
        monkeypatch.setattr(f"tspp_frames.readers.workbooks.table.{size}", 3)
    assert_frame_equal(sheet("xlsb", rows), whole)
    assert as_rows(whole) == rows


def test_merged_cells_are_filled_but_titles_and_notes_are_not(sheet, suffix):
    rows = [["Results"], ["site", "disease", "readout"], [1, "Control", "Negative"]]
    rows += [[_, _, "Lung"], [2, "Lung"], [_, "Lung", "Negative"], ["* Simulated"]]
    merged = [(0, 0, 0, 2), (2, 0, 3, 0), (2, 1, 3, 1), (4, 0, 5, 0), (4, 1, 4, 2), (6, 0, 7, 2)]
    frame = sheet(suffix, rows, merged)
    assert as_rows(frame)[1:] == [
        [1, "Control", "Negative"],
        [1, "Control", "Lung"],
        [2, "Lung", "Lung"],
        [2, "Lung", "Negative"],
    ]
    assert frame.attrs["tspp_skipped"] == ["Results", "* Simulated"]


def test_a_heading_merged_across_the_table_does_not_pass_for_a_subject(sheet):
    frame = sheet("xlsx", [SUBJECTS[0], ["Men"], *SUBJECTS[1:]], [(1, 0, 1, 1)])
    with pytest.raises(tspp.TsppError, match="readout"):
        frame.tspp.overall()


def test_a_count_merged_over_two_readouts_warns(sheet):
    rows = [["disease", "Negative", "Lung", "Colon"], ["Control", 90, 4], ["Lung", 3, 7, 1]]
    with pytest.warns(tspp.TsppWarning, match="'C2'.*counted more than once"):
        sheet("xlsx", rows, [(1, 2, 1, 3)])


@pytest.mark.parametrize(
    "readouts", [["Negative", "Positive"], [0, 1], ["Negative", "Lung", "Eye"]]
)
def test_a_matrix_under_a_merged_header_has_the_lower_names(sheet, suffix, readouts):
    counts = [[180, 10, 1][: len(readouts)], [15, 40, 2][: len(readouts)]]
    rows = [["Truth", "Predicted"], [_, *readouts], ["Control", *counts[0]], ["Lung", *counts[1]]]
    frame = sheet(suffix, rows, [(0, 0, 1, 0), (0, 1, 0, len(readouts))])
    assert as_rows(frame) == [["Truth", *map(str, readouts)], *rows[2:]]
    assert frame.attrs["tspp_skipped"] == ["Predicted"]


def test_the_upper_names_tell_twin_columns_apart(sheet):
    rows = [["Dx", "Test A", _, "Test B"], [_, "call", "score", "call", "cost"]]
    rows += [["Lung", "yes", 0.9, "no", 2]]
    frame = sheet("xlsx", rows, [(0, 1, 0, 2), (0, 3, 0, 4)])
    assert frame.columns.tolist() == ["Dx", "Test A call", "score", "Test B call", "cost"]


def test_a_first_subject_is_no_second_header(sheet):
    rows = [["id", "Diagnosis", _, "Call"], ["a", "Eye", "rare", "Eye"], ["b", "Lung", "x", "Lung"]]
    assert len(sheet("xlsx", rows, [(0, 1, 0, 2)])) == 2


def test_a_header_that_comes_again_is_no_subject(sheet):
    with pytest.warns(tspp.TsppWarning, match=r"header comes again in 1 row \(5\)"):
        assert as_rows(sheet("xlsx", SUBJECTS * 2)) == SUBJECTS + SUBJECTS[1:]


def test_a_stray_space_within_the_limit_is_passed_over(sheet):
    assert as_rows(sheet("xlsx", [*SUBJECTS, [_] * 2000 + [" "]])) == SUBJECTS


def test_error_cells_are_missing_and_named(sheet, suffix):
    rows = [["disease", "stage"], ["Lung", 1], ["Lung", ERROR], ["Lung", 2]]
    with pytest.warns(tspp.TsppWarning, match=r"error .* 1 cell \('B3'\)"):
        assert sheet(suffix, rows)["stage"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_formulas_without_saved_values_are_named(sheet, suffix):
    with pytest.warns(tspp.TsppWarning, match=r"no saved value in 1 cell \('B5'\)"):
        sheet(suffix, [*SUBJECTS, ["Lung", "=B3"]])


def test_a_placeholder_for_a_formula_warns_and_a_saved_value_does_not(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        page = book.add_worksheet()
        page.write_column("A1", ["disease", "Control", "Lung", "Eye"])
        page.write_column("B1", ["n", "=3+4"])
        page.write_formula("B3", "=1+1", None, 2)
        page.write_formula("B4", '="a"', None, "a")
    with pytest.warns(tspp.TsppWarning, match=r"no saved value in 1 cell \('B2'\)"):
        tspp.read(tmp_path / "a.xlsx")


def test_hidden_rows_of_data_are_read_and_named(sheet, suffix):
    with pytest.warns(tspp.TsppWarning, match=r"1 hidden or filtered row \(4\)"):
        assert len(sheet(suffix, [["Results"], *SUBJECTS], hidden=[0, 3])) == 3


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xlsb"])
def test_a_far_cell_is_refused_by_name(sheet, suffix):
    rows = dict(enumerate(SUBJECTS)) | {1_048_575: [_] * 16_383 + [" "]}
    with pytest.raises(tspp.TsppError, match=r"XFD1048576.*16,000,000 cells"):
        sheet(suffix, rows)


def test_the_sheets_of_an_xls_count_together(tmp_path):
    book = xlwt.Workbook()
    for name in ("Läuf", "肺"):
        book.add_sheet(name).write(65_535, 255, " ")
    book.save(tmp_path / "a.xls")
    with pytest.raises(tspp.TsppError, match=r"'Läuf' reaches to IV65536.*all sheets together"):
        tspp.read(tmp_path / "a.xls")


def test_other_sheets_do_not_stand_in_the_way(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Far!A1:A2"})
        book.add_chartsheet().set_chart(chart)
        book.add_worksheet("Far").write(5_000, 16_383, "#")
        page = book.add_worksheet("A & B")
        for i, row in enumerate(SUBJECTS):
            page.write_row(i, 0, row)
    for name in ("A & B", 1):
        assert as_rows(tspp.read(tmp_path / "a.xlsx", sheet=name)) == SUBJECTS


def test_formatting_does_not_count_towards_a_sheets_extent(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        page = book.add_worksheet()
        for i, row in enumerate(SUBJECTS):
            page.write_row(i, 0, row)
        page.write_blank(5_000, 16_383, None, book.add_format({"bg_color": "yellow"}))
    assert as_rows(tspp.read(tmp_path / "a.xlsx")) == SUBJECTS


OTHER_WRITERS = {
    "no places": lambda xml: re.sub(r' r="\w+"', "", xml),
    "places last": lambda xml: re.sub(r'( r="\w+")([^>/]*)', r"\2\1", xml),
    "a prefix": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
}


@pytest.mark.parametrize("way", OTHER_WRITERS)
def test_the_xml_of_other_writers_is_skimmed_too(tmp_path, way):
    WRITERS["xlsx"](tmp_path / "a.xlsx", [*SUBJECTS, ["Lung", ERROR]], hidden=[2])
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            xml = old.read(name).decode()
            new.writestr(name, OTHER_WRITERS[way](xml) if "sheet1" in name else xml)
    with pytest.warns(tspp.TsppWarning) as said:
        tspp.read(tmp_path / "b.xlsx")
    assert [re.search(r"\((.*)\)", str(one.message))[1] for one in said] == ["'B5'", "3"]


def renamed(old_path, new_path, usual, other):
    with zipfile.ZipFile(old_path) as old, zipfile.ZipFile(new_path, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name.endswith((".rels", "[Content_Types].xml")):
                content = content.replace(usual.encode(), quote(other).encode())
            new.writestr(name.replace(usual, other), content)
    return new_path


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("workbook.xml", "workbook2.xml"),
        ("xl/", "book/parts/"),
        ("xl/", ""),
        ("sharedStrings.xml", "text/strings.xml"),
        ("styles.xml", "formats.xml"),
        ("worksheets/sheet1.xml", "my data.xml"),
    ],
)
def test_a_workbooks_parts_may_have_any_names(tmp_path, usual, other):
    frame = pd.DataFrame({"dx": ["Lung", "Eye"], "drawn": pd.to_datetime(["2020-01-31"] * 2)})
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        frame.to_excel(book, index=False)
        book.sheets["Sheet1"].set_row(2, options={"hidden": True})
    with pytest.warns(tspp.TsppWarning, match="1 hidden"):
        found = tspp.read(renamed(tmp_path / "a.xlsx", tmp_path / "b.xlsx", usual, other))
    assert as_rows(found) == as_rows(frame)


def test_a_binary_workbooks_main_part_may_have_any_name(tmp_path):
    WRITERS["xlsb"](tmp_path / "a.xlsb", SUBJECTS)
    path = renamed(tmp_path / "a.xlsb", tmp_path / "b.xlsb", "workbook.bin", "main.bin")
    assert as_rows(tspp.read(path)) == SUBJECTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xef\xbb\xbf<?xml version='1.0'?><Workbook/>", "web page or XML"),
        (b"\n<html><table></table></html>", "web page or XML"),
        (b"disease\treadout\n", r"end its name in \.txt"),
    ],
)
def test_other_exports_under_a_workbooks_suffix_are_not_called_damaged(tmp_path, content, message):
    (tmp_path / "a.xls").write_bytes(content)
    with pytest.raises(tspp.TsppError, match=message) as error:
        tspp.read(tmp_path / "a.xls")
    assert "damaged" not in str(error.value)


def test_carriage_returns_are_spaces_and_dates_are_dates(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "d/m/yy"}) as book:
        page = book.add_worksheet()
        page.write_column("A1", ["disease", "Lung\r\n", "Upper\rGI"])
        page.write_column(
            "B1", ["drawn", datetime.date(2020, 1, 31), datetime.datetime(2020, 2, 1, 9)]
        )
    frame = tspp.read(tmp_path / "a.xlsx")
    assert frame["disease"].tolist() == ["Lung", "Upper GI"]
    assert frame["drawn"].dt.day.tolist() == [31, 1]


def test_a_workbook_is_known_by_its_content(tmp_path):
    WRITERS["xlsx"](tmp_path / "export.xls", SUBJECTS)
    assert_frame_equal(
        tspp.read(tmp_path / "export.xls"), pd.DataFrame(SUBJECTS[1:], columns=SUBJECTS[0])
    )


def test_an_empty_sheet_is_refused(sheet, suffix):
    with pytest.raises(tspp.TsppError, match="empty"):
        sheet(suffix, [])
