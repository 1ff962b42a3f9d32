"""The report as a file, and its one answer for each question."""

import hashlib
import re

import docx
import lxml.html
import openpyxl
import pytest

import tspp_frames as tspp
from tests.helpers import ROOT, binary, rows
from tspp_frames.engines.pandas_rows import FrameSource


def after(texts, label, cells):
    """What follows each cell with this label."""
    return [texts[i + 1 : i + 1 + cells] for i, text in enumerate(texts) if text == label]


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("suffix", ["html", "docx"])
def test_liu_leads_with_mover_and_has_the_papers_interval_in_an_appendix(
    liu, liu_incidence, tmp_path, read_back, suffix
):
    liu.tspp.report(tmp_path / f"liu.{suffix}", incidence=liu_incidence)
    texts = read_back(tmp_path / f"liu.{suffix}")
    assert ["71/111", "64.0 (54.6–72.4)", "71/72"] in after(texts, "Lung", 3)
    predictive = [cell for [cell] in after(texts, "Lung", 1) if cell.startswith("52.6")]
    assert predictive == ["52.6 (17.7–91.9)", "52.6 (10.4–91.4)"]
    assert ["348", "4", "352"] in after(texts, "Positive", 3)
    for part in ("610 controls", "Nobody was left out", "Appendix", tspp.__version__):
        assert any(part in text for text in texts)


def test_the_first_page_has_the_results_their_incidence_and_the_cautions(liu, report):
    page = report(liu.tspp, 0.0133).first_page
    sensitivity, false_positives = 348 / 654, 4 / 610
    ppv = 0.0133 * sensitivity / (0.0133 * sensitivity + 0.9867 * false_positives)
    assert "Detection sensitivity was 53.2% (348/654; 95% CI 49.4–57.0)" in page
    assert f"The positive predictive value is {100 * ppv:.1f}% (95% CI" in page
    assert "an incidence of 1.33% (1,330 per 100,000)" in page
    assert "With 4 false positives" in page


def test_each_pooled_question_has_one_answer_and_one_name(liu, liu_incidence, report):
    made = report(liu.tspp, liu_incidence)
    lines = [row.cells for table in made.tables for row in table.rows]
    for name in ("Positive predictive value", "Negative predictive value", "Specificity"):
        assert len({cells[-1] for cells in lines if cells[0] == name}) == 1
        assert made.text.count(f"\n{name}: the ") == 1
    assert "Negative" not in made.cells("Predictive values of each positive readout")
    assert "predictive value positive" not in made.text.casefold()


def test_whatever_uses_the_incidence_states_it(staged, report):
    made = report(staged.tspp, 0.0125, subgroups="sex", compare="sex")
    using = [t for t in made.tables if {"ppv", "pvp"} & set(t.data.get("measure", []))]
    assert len(using) >= 6
    assert all(any("1.25%" in note for note in table.notes) for table in using)


@pytest.mark.parametrize(("method", "lung"), [("logit", "10.4–91.4"), ("mover", "17.7–91.9")])
def test_a_chosen_method_stands_alone(liu, liu_incidence, report, method, lung):
    made = report(liu.tspp, liu_incidence, conf_method=method)
    assert made.cells("Predictive values of each positive readout")["Lung"][0] == f"52.6 ({lung})"
    assert not [title for title in made.sections if title.startswith("Appendix")]


def test_a_count_under_three_leads_with_mid_p(report):
    counts = {("Control", "Negative"): 50, ("Lung", "Lung"): 1, ("Lung", "Negative"): 9}
    made = report(rows(counts | {("Colon", "Colon"): 5, ("Colon", "Negative"): 5}).tspp)
    # The mid-P limits of 1/10 solve P(X > 1) + P(X = 1) / 2 = 2.5% and 97.5%.
    assert made.cells("Detection sensitivity by disease")["Lung"] == ["1/10", "10.0 (0.5–40.3)"]
    assert list(made.cells("The logit intervals for Table 4")) == ["Lung"]


def test_the_methods_state_the_options_used(report):
    options = {"conf_level": 0.9, "conf_method": "wilson", "ddof": 1}
    text = report(binary(80, 20, 10, 90).tspp, [0.01, 0.02], **options).text
    for part in ("at 90%", "Wilson method was chosen", "n − 1", "No count was adj", "1% and 2%"):
        assert part in text


def test_html_is_offline_and_its_contents_lead_to_its_sections(tmp_path):
    binary(8, 2, 1, 9).tspp.report(tmp_path / "r.html", about={"Intended use": "Screening"})
    text = (tmp_path / "r.html").read_text("utf-8")
    assert not re.search(r"(src|href)=\"(?!data:|#)|@import|url\(", text)
    page = lxml.html.fromstring(text)
    links = {a.text: page.get_element_by_id(a.get("href")[1:]).text for a in page.iter("a")}
    sections = ["Summary", "Intended use", "Subjects", "Detection", "Methods", "Versions"]
    assert list(links) == list(links.values()) == sections


@pytest.mark.usefixtures("blank_pictures")
def test_word_has_a_table_of_contents_that_leads_to_its_headings(tmp_path):
    binary(8, 2, 1, 9).tspp.report(tmp_path / "r.docx")
    body = docx.Document(tmp_path / "r.docx").element.body
    assert body.xpath(".//w:instrText/text()")[0].startswith("TOC")
    assert body.xpath(".//w:hyperlink/@w:anchor") == body.xpath(".//w:bookmarkStart/@w:name")
    assert body.xpath(".//w:hyperlink//w:t/text()")[:3] == ["Summary", "Subjects", "Detection"]


@pytest.mark.usefixtures("blank_pictures")
def test_the_workbook_holds_numbers_at_full_precision_and_the_incidence(liu, tmp_path):
    liu.tspp.report(tmp_path / "liu.xlsx", 0.0133)
    sheet = list(openpyxl.load_workbook(tmp_path / "liu.xlsx")["Table 1"].values)
    assert sheet[3][:2] == ("crude_sensitivity", pytest.approx(348 / 654, rel=1e-14))
    assert any("1.33%" in str(row[0]) for row in sheet)


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("suffix", ["html", "docx", "xlsx"])
def test_users_text_stays_text(tmp_path, read_back, suffix):
    labels = ["=1+1", "<b>x</b>", "{{x_2}}"]
    counts = {("Control", "Negative", "<i>g</i>"): 9, ("Control", "<u>QC</u>", "<i>g</i>"): 1}
    counts |= {(label, label, "<i>g</i>"): 2 for label in labels}
    study = rows(counts, ["disease", "readout", "<s>k</s>"]).tspp(exclude="<u>QC</u>")
    about = {"<h1>=Use": "=A1 <script>\nline\n\n*second* \x07"}
    path = tmp_path / f"r.{suffix}"
    study.report(path, title="=<em>title</em>", about=about, subgroups="<s>k</s>")
    texts = [str(text) for text in read_back(path)]
    assert {*labels, "=<em>title</em>", "<h1>=Use", "*second* \ufffd"} <= set(texts)
    for part in ("<u>QC</u>", "<i>g</i>", "<s>k</s>", "=A1 <script>"):
        assert any(part in text for text in texts)


@pytest.mark.usefixtures("blank_pictures")
def test_seventy_stages_stay_within_words_columns(tmp_path):
    counts = {("Lung", "Positive", f"T{i}"): 1 for i in range(70)}
    counts |= {("Control", "Negative", None): 1, ("Colon", "Negative", "T0"): 1}
    study = rows(counts, ["disease", "detected", "stage"]).tspp(detected="detected")
    study.report(tmp_path / "r.docx")
    tables = docx.Document(tmp_path / "r.docx").tables
    assert max(len(table.columns) for table in tables) <= 63
    assert {f"T{i}" for i in range(70)} <= {c.text for t in tables for c in t.rows[0].cells}


def test_a_report_counts_its_subjects_twice_however_many_measures_it_has(
    staged, report, monkeypatch
):
    passes, tally = [], FrameSource.tally
    monkeypatch.setattr(FrameSource, "tally", lambda *both: passes.append(both[0]) or tally(*both))
    frame = staged.drop(columns="stratum").query("disease in ('Control', 'Lung')")
    report(frame.replace({"readout": r"^(?!Negative).*"}, "Lung", regex=True).tspp, 0.01)
    assert sum(len(source.frame) == len(frame) for source in passes) == 2  # Then grouped by stage.


def test_a_file_that_was_read_has_its_sha_256(report):
    path = ROOT / "datasets" / "coronary.csv"
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert f"{digest}  coronary.csv" in report(tspp.read(path).tspp).text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"adjust": True}, "adjust=True does not apply"),
        ({"top": 2}, "top= does not apply"),
        ({"subgroups": ["sx"]}, "subgroups names 'sx'.*did you mean 'sex'"),
        ({"subgroups": ["disease"]}, "'disease'"),
        ({"compare": "arm"}, "compare names 'arm'"),
        ({"over": "sex"}, "over names 'sex'"),
        ({"about": "Screening"}, "headings and their text"),
        ({"about": {"Use": 3}}, "headings and their text"),
    ],
)
def test_a_wrong_argument_is_refused_and_nothing_is_written(staged, tmp_path, arguments, message):
    with pytest.raises(tspp.TsppError, match=message):
        staged.tspp.report(tmp_path / "r.html", **arguments)
    assert not list(tmp_path.iterdir())


def test_the_methods_name_only_what_the_tables_used(report):
    frame = binary(80, 20, 30, 70).assign(subject=range(200), arm=["A", "B"] * 100)
    made = report(frame.tspp, compare="arm", conf_method="wilson", ddof=1, unbiased=True)
    methods = made.text.partition("Statistical methods")[2]
    assert "Wilson" in methods
    assert "share no subject" in methods
    unused = ["Mid-P", "Logit", "DeLong", "paired", "any case", "Bayes", "goal"]
    assert [word for word in unused if word in methods] == []
