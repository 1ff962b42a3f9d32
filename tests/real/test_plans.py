"""Plans that take the files of CCGA1, SEER and VIPER, as published, to a Word report."""

import shutil
from pathlib import Path

import docx
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu
from statsmodels.stats.proportion import proportion_confint

from tests.documents import blank_pictures  # noqa: F401
from tspp_frames.cli import main

PLANS = Path(__file__).with_name("plans")
pytestmark = pytest.mark.usefixtures("blank_pictures")


@pytest.fixture
def lines(studies, tmp_path):
    """Run a plan beside the studies' folders, and give the cells of its tables' lines."""

    def run(name):
        for folder in ("ccga1", "seer17", "viper"):
            (tmp_path / folder).symlink_to(studies / folder)
        assert len((PLANS / name).read_text().splitlines()) < 60
        plan = shutil.copy(PLANS / name, tmp_path)
        assert main(["report", plan, "-o", str(tmp_path / "report.docx")]) == 0
        file = docx.Document(tmp_path / "report.docx")
        cells = [[cell.text for cell in row.cells] for table in file.tables for row in table.rows]
        return [" | ".join(row) for row in cells] + [part.text for part in file.paragraphs]

    return run


def lacking(lines, parts):
    return [part for part in parts if not any(part in line for line in lines)]


def test_one_classifier_with_its_origins_and_seer_by_sex_and_age(lines, ccga, seer):
    found = lines("ccga1_methylation.toml")
    counts = ["Positive | 158 | 8 | 166", "Total | 464 | 362 | 826", "| 26/46 |", "| 22/170 |"]
    assert lacking(found, [*counts, "| 19/39 |", "1,182.4 per 100,000", "(AUC) was 0.708"]) == []

    frame = ccga.query("classifier_name == 'WG methylation'")
    cases = frame.query("cancer_type != 'Non-cancer'")
    expected = [
        f"| {detected.sum()}/{len(detected)} |"
        for key in ("sex", "cstage")
        for _, detected in cases["detected"].groupby(cases[key])
    ]
    # Bayes' rule by hand. A stage with no cases has its disease's rate, and a disease has 0.
    table = seer("disease", "stage").assign(disease=lambda t: t["disease"].str.casefold())
    keys = [cases["cancer_type"].str.casefold().rename("disease"), cases["cstage"].rename("stage")]
    own = table.join(cases["detected"].groupby(keys).mean(), on=["disease", "stage"])["detected"]
    rate = own.fillna(table["disease"].map(cases["detected"].groupby(keys[0]).mean())).fillna(0)
    true = rate @ table["per_100k"]
    ppv = true / (true + 8 / 362 * (1e5 - table["per_100k"].sum()))
    assert lacking(found, [*expected, f"positive predictive value is {100 * ppv:.1f}%"]) == []


def test_three_classifiers_compared(lines):
    """The counts and areas are pROC's, as is the paired DeLong p-value of 0.222."""
    found = lines("ccga1_classifiers.toml")
    counts = [
        "SCNA | 125 | 339 | 7 | 355",
        "SNV-WBC | 155 | 309 | 7",
        "WG methylation | 158 | 306 | 7",
    ]
    areas = "0.682 for SCNA, 0.680 for SNV-WBC and 0.708 for WG methylation"
    assert lacking(found, [*counts, areas, "0.026 (−0.016 to 0.068) | 0.222"]) == []
    assert lacking(found, ["Unlocalized", "Origin accuracy"]) == ["Unlocalized", "Origin accuracy"]


def test_vipers_readers_are_averaged_and_each_is_in_the_appendix(lines, studies):
    """The sensitivities come from the study's own recalls, which the plan does not read."""
    found = lines("viper.toml")
    reads = pd.read_csv(studies / "viper" / "viperObs.csv")
    reads = reads[reads["subStudyLabel"] == "screeningLowP"]
    each = {}
    for level, rows in reads.groupby(["modalityID", "readerID"]):
        cases, controls = (rows[rows["cancerStatus455"] == status] for status in (1, 0))
        wins = mannwhitneyu(cases["score"], controls["score"]).statistic
        each[level] = ((cases["recall"] == 1).sum(), len(cases), wins / len(cases) / len(controls))
    each = pd.DataFrame(each, ["recalled", "cases", "auc"]).T
    digital, film = (100 * each["recalled"] / each["cases"]).groupby(level=0).mean()
    areas = each["auc"].groupby(level=0).mean()
    recalled, cases, _ = each.loc["SFM", "reader43"]
    expected = [
        f"from {reads['caseID'].nunique()} subjects",
        f"sensitivity was {digital:.1f}% for FFDM and {film:.1f}% for SFM",
        f"The difference in detection sensitivity was {film - digital:.2f} points",
        f"The difference in AUC was {areas['SFM'] - areas['FFDM']:.3f}",
        f"reader43 | {recalled:.0f}/{cases:.0f} |",
        "Appendix: each readerID",
    ]
    assert lacking(found, expected) == []


def test_a_threshold_from_the_training_set_with_stages_and_two_goals(lines):
    """Wilson's limits are statsmodels'."""
    low = [100 * proportion_confint(*x, method="wilson")[0] for x in ((91, 371), (346, 362))]
    expected = [
        "The study did not succeed: it met 1 of its 2 goals, and missed goal 2.",
        f"score | > 20% | {low[0]:.1f}% | 0.015 | Yes",
        f"score | > 95% | {low[1]:.1f}% | 0.306 | No",
        "Origin accuracy, top two",
        "The data has no match for 8 rows of ccga1/scores_cso.tsv.",
    ]
    assert lacking(lines("ccga1_pivotal.toml"), expected) == []


def test_the_top_two_origins_of_all_166_cancers_that_have_origin_scores(lines):
    """Eight of them have no detection score, so a plan with a threshold can't count them."""
    assert lacking(lines("ccga1_origins.toml"), ["116/166", "129/166"]) == []
