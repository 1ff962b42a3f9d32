import docx
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import NUMBERS, rows
from tspp_frames.render import numbers

AWKWARD = ["=1+1", "<b>x</b>", "a|b", "50%_&", "$a^$", "{{x_2}}", r"}\par{", "é肺𠮷≥"]


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((0.63964, 0.54608, 0.72367), "64.0 (54.6–72.4)"),
        ((0.0009, 0.00002, 0.0112), "0.09 (0.002–1.12)"),
        ((0.9996, 0.9991, 0.99998), "99.96 (99.91–99.998)"),
        ((0.9936, 0.99351, 0.99449), "99.36 (99.35–99.45)"),
        ((1, 0.7, 1), "100.0 (70.0–100.0)"),
        ((0.0625,), "6.3"),
        ((-0.013, -0.05, 0.024), "−1.3 (−5.0 to 2.4)"),
        ((float("nan"),), "—"),
    ],
)
def test_numbers_read_as_in_a_journal(values, text):
    assert str(numbers.interval(*values, percent=True)) == text


@pytest.mark.parametrize("suffix", ["html", "docx", "rtf"])
def test_documents_hold_the_numbers_sections_and_footnotes(liu, tmp_path, read_back, suffix):
    tspp.export(liu.assign(sex="F").tspp.groupby("sex").summary(0.01327), tmp_path / f"t.{suffix}")
    texts = read_back(tmp_path / f"t.{suffix}")
    place = texts.index("71/111")
    assert texts[place - 1 : place + 2] == ["Lung", "71/111", "64.0 (54.6–72.4)"]
    assert {"0.09 (0.01–1.12)", "Sex: F; Intrinsic accuracy"} <= set(texts)
    assert sum("0.5 was added" in text for text in texts) == 1


@pytest.mark.parametrize(
    ("suffix", "line"),
    [
        ("md", "| Lung | 71/111 | 64.0 (54.6–72.4) |"),
        ("tex", r"Lung & 71/111 & 64.0 (54.6--72.4) \\"),
    ],
)
def test_text_formats_hold_the_numbers(liu, tmp_path, suffix, line):
    tspp.export(liu.tspp.intrinsic_accuracy(), tmp_path / f"t.{suffix}")
    assert line in (tmp_path / f"t.{suffix}").read_text("utf-8").splitlines()


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        ("csv", pd.read_csv),
        ("xlsx", lambda path: pd.read_excel(path, engine="openpyxl")),
        ("parquet", pd.read_parquet),
    ],
)
def test_data_formats_keep_full_precision(staged, tmp_path, suffix, read):
    mixed = staged.assign(stage=staged["stage"].astype(object).replace("I", 1))
    result = mixed.tspp.groupby("stage").summary()
    tspp.export(result, tmp_path / f"t.{suffix}")
    back = read(tmp_path / f"t.{suffix}")
    assert list(back) == list(result)
    assert_allclose(back[NUMBERS], result[NUMBERS], rtol=1e-13)


def awkward():
    counts = {("Control", "Negative", "<i>g</i>"): 9, ("Control", "<u>QC</u>", "<i>g</i>"): 1}
    counts |= {(label, label, "<i>g</i>"): 2 for label in AWKWARD}
    data = rows(counts, ["disease", "readout", "<s>k</s>"])
    return data.assign(stage="_$1$").tspp(exclude="<u>QC</u>").groupby("<s>k</s>")


@pytest.mark.parametrize("suffix", ["html", "docx", "xlsx", "rtf"])
def test_labels_stay_text_in_documents(tmp_path, read_back, suffix):
    tspp.export(awkward().crude_sensitivity(), tmp_path / f"t.{suffix}")
    texts = [str(text) for text in read_back(tmp_path / f"t.{suffix}")]
    assert set(AWKWARD) <= set(texts)
    for part in ("<u>QC</u>", "<i>g</i>", "<s>k</s>"):
        assert any(part in text for text in texts)


@pytest.mark.parametrize("suffix", ["html", "docx", "rtf"])
def test_labels_stay_text_in_headings(tmp_path, read_back, suffix):
    labels = [*AWKWARD, "{{<u>x</u>}}", "pH", "mRNA_2"]
    tspp.export(pd.DataFrame([range(len(labels))], columns=labels), tmp_path / f"t.{suffix}")
    assert set(labels) <= set(read_back(tmp_path / f"t.{suffix}"))


def test_a_spreadsheet_runs_no_label_of_a_csv_file(tmp_path):
    labels = ["=1+1", "+A1", "-2+3", "@SUM(A1)"]
    counts = {("Control", "Negative", "a"): 1} | {(label, label, "a"): 1 for label in labels}
    result = rows(counts, ["disease", "readout", "=key"]).tspp.groupby("=key").crude_sensitivity()
    tspp.export(result, tmp_path / "t.csv")
    cells = pd.read_csv(tmp_path / "t.csv", header=None, encoding="utf-8-sig")
    assert cells[0][0] == "'=key"
    assert set(cells[1][1:]) == {f"'{label}" for label in labels}


@pytest.mark.parametrize("suffix", ["html", "docx", "rtf"])
def test_a_table_wider_than_the_page_comes_in_parts_with_their_labels(tmp_path, read_back, suffix):
    wide = pd.DataFrame({"disease": ["Lung"]} | {f"T{i}": [1000 + i] for i in range(70)})
    tspp.export(wide, tmp_path / f"t.{suffix}")
    texts = read_back(tmp_path / f"t.{suffix}")
    assert [text for text in texts if text.startswith("1,0")] == [f"1,{i:03}" for i in range(70)]
    assert texts.count("Lung") == texts.count("(continued)") + 1 > 70 / 13
    if suffix == "docx":
        assert max(len(table.columns) for table in docx.Document(tmp_path / "t.docx").tables) <= 14


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (lambda: pd.DataFrame([range(16_385)]), "16,385 columns"),
        (lambda: pd.DataFrame({"a": range(1_048_576)}), "1,048,576 rows"),
        (lambda: pd.DataFrame({"a": ["x" * 32_768]}), "32,768 characters"),
    ],
)
def test_what_excel_cannot_hold_is_refused(tmp_path, frame, message):
    with pytest.raises(tspp.TsppError, match=message):
        tspp.export(frame(), tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_excel_does_not_round_a_long_whole_number(tmp_path, read_back):
    tspp.export(pd.DataFrame({"site": [1234567890123456789, 7]}), tmp_path / "t.xlsx")
    assert read_back(tmp_path / "t.xlsx") == ["site", "1234567890123456789", 7]


def test_marked_footnotes_and_titles_stay_text_in_html(liu):
    result = liu.tspp.overall().assign(note=["<u>n</u> *a* {{b_1}}.", "", "", ""])
    page = tspp.to_table(result, title="<u>t</u>").as_raw_html()
    assert "<u>" not in page
    assert "*a* {{b_1}}" in page


@pytest.mark.parametrize(
    ("suffix", "expected"),
    [
        ("md", ["&lt;b&gt;x&lt;/b&gt;", r"a\|b", r"50%\_&amp;"]),
        ("tex", [r"\textless{}b\textgreater{}", r"a\textbar{}b", r"50\%\_\&"]),
    ],
)
def test_labels_stay_text_in_markup(tmp_path, suffix, expected):
    tspp.export(awkward().crude_sensitivity(), tmp_path / f"t.{suffix}")
    text = (tmp_path / f"t.{suffix}").read_text("utf-8")
    assert [part for part in expected if part not in text] == []


def test_a_reshaped_or_empty_result_exports(liu, tmp_path):
    result = liu.tspp.summary()
    wide = result.pivot(index="disease", columns="measure", values="estimate")
    for frame in (wide, result[["disease", "estimate"]], result[:0], result.set_index("disease")):
        for suffix in ("html", "docx", "md"):
            tspp.export(frame, tmp_path / f"t.{suffix}")
        assert ("Lung" in (tmp_path / "t.md").read_text("utf-8")) == bool(len(frame))


def test_rtf_refuses_a_frame_with_no_columns(tmp_path):
    with pytest.raises(tspp.TsppError, match="no columns"):
        tspp.export(pd.DataFrame(), tmp_path / "t.rtf")


def test_a_failed_write_leaves_the_old_file(liu, tmp_path, monkeypatch):
    def fail(self, path, **options):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(pd.DataFrame, "to_csv", fail)
    with pytest.raises(tspp.TsppError, match="No space left"):
        tspp.export(liu.tspp.overall(), tmp_path / "t.csv")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("t.csv", "old")]


def test_an_output_never_replaces_its_input(liu, tmp_path):
    liu.to_excel(tmp_path / "in.xlsx", index=False)
    (tmp_path / "link.xlsx").symlink_to(tmp_path / "in.xlsx")
    study = tspp.read(tmp_path / "in.xlsx").tspp
    with pytest.raises(tspp.TsppError, match="is an input"):
        tspp.export(study.overall(), tmp_path / "link.xlsx")
    with pytest.raises(tspp.TsppError, match="is an input"):
        study.report(tmp_path / "in.xlsx")


@pytest.mark.parametrize(
    ("name", "message"), [("t.pdf", "'.docx'"), ("no/t.csv", "does not exist")]
)
def test_a_bad_path_names_its_cause(liu, tmp_path, name, message):
    with pytest.raises(tspp.TsppError, match=message):
        tspp.export(liu.tspp.overall(), tmp_path / name)
