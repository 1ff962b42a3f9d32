"""Each kind of study gets the sections that it can fill, with the right numbers in them."""

import re

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import binary, rows

ALWAYS = {"Summary", "Subjects", "Methods", "Versions", "Inputs and versions"}


def own_sections(made):
    return [title for title in made.sections if title not in ALWAYS and "Appendix" not in title]


def assert_nothing_is_empty(made):
    for table in made.tables:
        cells = np.array([row.cells[1:] for row in table.rows])
        filled = ~np.isin(cells, ["", "—"])
        assert filled.any(axis=1).all(), table.title
        assert filled.any(axis=0).all(), table.title


def percent(value):
    return f"{100 * value:.1f}"


def estimate(cell):
    return cell.partition(" ")[0]


@pytest.fixture
def scored():
    return (
        tspp.datasets.load("simulated_scores")
        .query("classifier == 'Methylation'")
        .drop(columns="stage")
    )


@pytest.fixture
def registry():
    table = tspp.datasets.load("simulated_registry")
    return table.groupby(["sex", "age", "disease", "population"], as_index=False)["cases"].sum()


def test_a_published_table_of_detection_has_no_origins_and_one_wide_table(report):
    table = pd.DataFrame(
        [
            ("Control", None, 6, 1254),
            ("Lung", "I", 21, 96),
            ("Lung", "II", 35, 44),
            ("Ovary", "II", 4, 5),
        ],
        columns=["disease", "stage", "detected_n", "N"],
    )
    made = report(table.tspp(count="detected_n", total="N"), 0.0133)
    assert own_sections(made) == ["Detection", "Predictive values"]
    assert "origin" not in made.text.casefold().replace("original", "")
    assert "Unlocalized" not in made.text
    assert made.figures[1:] == [
        "Figure 2. Detection sensitivity by disease.",
        "Figure 3. Detection sensitivity by stage.",
    ]
    wide = made.cells("Detection sensitivity by disease and stage")
    firsts = {name: [cell.split("\n")[0] for cell in cells] for name, cells in wide.items()}
    assert firsts == {"Lung": ["21/96 = 21.9%", "35/44 = 79.5%"], "Ovary": ["—", "4/5 = 80.0%"]}
    assert made.cells("Detection sensitivity by stage")["Stage II"][0] == "39/49"
    assert_nothing_is_empty(made)


def test_a_table_of_detected_cases_has_origins_alone(liu, report):
    detected = liu.query("disease != 'Control' and readout != 'Negative'")
    made = report(detected.tspp(control=None, negative=None))
    assert own_sections(made) == ["Origin"]
    assert list(made.cells("Main results")) == ["Origin accuracy"]
    assert made.cells("Origin accuracy by disease")["Lung"][0] == "71/72"
    assert "ensitivity" not in made.text
    assert_nothing_is_empty(made)


def test_positives_alone_with_an_incidence_are_a_caution(liu, report):
    made = report(liu.query("readout != 'Negative'").tspp(negative=None), 0.5)
    assert "among the positives" in made.first_page


def test_a_binary_cohort_has_fractions_and_likelihood_ratios(report):
    made = report(binary(80, 20, 10, 90).tspp, "observed")
    assert own_sections(made) == ["Detection", "Predictive values"]
    assert made.cells("Test result against the reference standard") == {
        "Positive": ["80", "10", "90"],
        "Negative": ["20", "90", "110"],
        "Total": ["100", "100", "200"],
    }
    fractions = [cells[0] for cells in made.cells("Main results").values()]
    assert fractions == ["80/100", "90/100", "80/90", "90/110"]
    # By the log method: 8 × exp(±1.96 √(1/80 − 1/100 + 1/10 − 1/100)).
    assert made.cells("Likelihood ratios")["Positive likelihood ratio"] == ["8.00 (4.41–14.52)"]
    assert "observed incidence is 50.0% (100/200)" in made.first_page
    assert_nothing_is_empty(made)


def test_cases_alone_have_no_specificity_and_say_why_no_predictive_values(liu, report):
    made = report(liu.query("disease != 'Control'").tspp(control=None), 0.01)
    assert own_sections(made) == ["Detection", "Origin"]
    assert "pecificity" not in made.text
    assert "There are no controls, so there are no predictive values." in made.first_page


def with_failures():
    counts = {("Case", "QC"): 3, ("Control", "QC"): 5, ("Case", None): 2}
    return pd.concat([binary(80, 20, 10, 90), rows(counts)]).tspp(exclude="QC", missing="drop")


def test_excluded_readouts_are_also_counted_as_positive_and_as_negative(report):
    cells = report(with_failures()).cells("Results with the excluded readouts (QC) put back")
    assert {way: row[::2] for way, row in cells.items()} == {
        "Left out, as in the main results": ["80/100", "90/100"],
        "Counted as positive": ["83/103", "90/105"],
        "Counted as negative": ["80/103", "95/105"],
    }


def test_the_flow_diagram_accounts_for_every_subject(tmp_path, monkeypatch, read_back):
    drawn = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda f, *_, **__: drawn.append(f))
    with_failures().report(tmp_path / "r.html")
    assert " ".join(text.get_text() for text in drawn[0].axes[0].texts).split() == [
        "210",
        "subjects",
        "Left",
        "out:",
        "8",
        "with",
        "an",
        "excluded",
        "readout",
        "(QC)",
        "2",
        "with",
        "a",
        "missing",
        "disease",
        "or",
        "readout",
        "200",
        "subjects",
        "analysed",
        "90",
        "positive",
        "80",
        "cases",
        "(true",
        "positive)",
        "10",
        "controls",
        "(false",
        "positive)",
        "110",
        "negative",
        "20",
        "cases",
        "(false",
        "negative)",
        "90",
        "controls",
        "(true",
        "negative)",
    ]
    assert any("Of 210 subjects, 200 were analysed" in t for t in read_back(tmp_path / "r.html"))


def test_cases_outside_a_subset_are_accounted_for(staged, report):
    late = staged["stage"].isin(["III", "IV"]).sum()
    made = report(staged.tspp.cases(stage=["I", "II"]))
    assert (
        f"Of 5,200 subjects, {5200 - late:,} were analysed, leaving out {late} outside" in made.text
    )


def test_scores_get_their_threshold_summary_curve_and_second_origins(scored, report):
    roles = {"score": "score", "specificity": 0.98, "readout": "origin", "second": "second_origin"}
    made = report(scored.tspp(**roles))
    controls, cases = (scored[(scored["disease"] == "Control") == x] for x in (True, False))
    threshold = np.sort(controls["score"])[-41]
    [printed] = re.findall(r"score > (.*?)\. The threshold was set on these", made.first_page)
    assert (scored["score"] > float(printed)).equals(scored["score"] > threshold)
    summary = made.table("Distribution of the score").data.set_index("Subjects")
    quantiles = np.quantile(cases["score"], [0, 0.25, 0.5, 0.75, 1])
    assert summary.loc["Cases"].tolist() == pytest.approx([1000, *quantiles])
    difference = cases["score"].to_numpy()[:, None] - controls["score"].to_numpy()
    area = (np.sign(difference).mean() + 1) / 2
    assert f"(AUC) was {area:.3f}" in made.first_page
    assert sum("curve" in caption for caption in made.figures) == 2
    assert "98%" not in made.cells("Detection sensitivity at other specificities")
    found = cases[cases["score"] > threshold]
    right = found[["origin", "second_origin"]].eq(found["disease"], axis=0).any(axis=1).sum()
    top_two = made.cells("Intrinsic accuracy and origin accuracy with the top two origins")
    assert top_two["All of these"][::2] == [f"{right}/1,000", f"{right}/{len(found)}"]
    assert made.cells("Main results")["Origin accuracy, top two"][0] == f"{right}/{len(found)}"
    assert f"among the top two in {percent(right / len(found))}%" in made.first_page
    assert_nothing_is_empty(made)


def test_aggregated_ratings_with_no_threshold_have_the_score_alone(report):
    frame = pd.DataFrame({"disease": ["Control"] * 3 + ["Lung"] * 3, "rating": [1, 2, 3] * 2})
    study = frame.assign(n=[70, 20, 10, 10, 20, 30]).tspp(score="rating", count="n")
    made = report(study)
    assert own_sections(made) == ["Scores"]
    assert made.cells("Distribution of the score (rating)")["Cases"] == [
        "60",
        "1",
        "2",
        "2.5",
        "3",
        "3",
    ]


def test_each_subgroup_factor_stands_on_its_own_in_one_plot(staged, report):
    made = report(staged.drop(columns="stage").tspp, subgroups=["sex", "stratum"])
    cells = made.cells("Accuracy by subgroup")
    cases = staged[staged["disease"] != "Control"]
    for factor in ("sex", "stratum"):
        for level, found in (cases["readout"] != "Negative").groupby(cases[factor]):
            assert cells[factor.capitalize(), level][0] == f"{found.sum()}/{len(found)}"
    assert len(cells) == 5
    assert sum("subgroup" in caption for caption in made.figures) == 1


def test_incidence_by_stratum_gives_predictive_values_by_stratum_alone(
    staged, staged_incidence, report
):
    cells = report(staged.tspp(stage=None), staged_incidence).cells("Main results")
    expected = (
        staged.tspp(stage=None)
        .groupby("stratum")
        .overall(staged_incidence)
        .query("measure == 'ppv'")
    )
    assert "Positive predictive value" not in cells
    for stratum, value in zip(expected["stratum"], expected["estimate"], strict=True):
        assert estimate(cells[f"Stratum: {stratum}", "Positive predictive value"][1]) == percent(
            value
        )


@pytest.mark.parametrize("by", [[], ["sex"]])
def test_over_pools_or_standardises_and_subgroups_keep_their_own_incidence(
    scored, registry, report, by
):
    study, over = scored.assign(found=scored["score"] > 0.5).tspp(detected="found"), ["sex", "age"]
    made = report(study.groupby(by), registry, over=over, subgroups="sex")
    whole = study.groupby(by).overall(registry, over=over).set_index("measure")["estimate"]
    assert estimate(made.cells("Main results")["Positive predictive value"][1]) == percent(
        whole["ppv"]
    )
    assert ("standardised by sex" in made.first_page) == bool(by)
    women = study.groupby("sex").overall(registry, over="age").query("measure == 'ppv'").iloc[0]
    assert estimate(made.cells("Predictive values by subgroup")["Sex", "Female"][0]) == percent(
        women["estimate"]
    )
    people = registry.drop_duplicates(over)["population"].sum()
    total = made.cells("Assumed incidence, per 100,000")["All diseases"][-1]
    assert total == f"{1e5 * registry['cases'].sum() / people:.1f}"


def two_tests():
    tests = {"a": binary(50, 50, 10, 90), "b": binary(80, 20, 10, 90)}
    return pd.concat(frame.assign(test=name, subject=range(200)) for name, frame in tests.items())


@pytest.mark.parametrize("asked", [{"compare": "test"}, {"subgroups": "test"}])
def test_tests_that_share_subjects_are_never_pooled(report, asked):
    made = report(two_tests().tspp, "observed", **asked)
    assert "not pooled" in made.first_page
    assert "130/200" not in made.text
    assert made.cells("Main results")["b"][0].startswith("80/100 = 80.0%")
    assert "by the mid-P method for specificity" in made.first_page
    assert ("sensitivity was 30.0 points (95% CI" in made.first_page) == ("compare" in asked)
    assert_nothing_is_empty(made)


def test_compared_levels_of_unknown_subjects_are_not_pooled_either(report):
    assert "130/200" not in report(two_tests().drop(columns="subject").tspp, compare="test").text


def test_a_comparison_has_the_librarys_numbers_and_holm_over_its_own_lines(report):
    study = two_tests().tspp
    table = report(study, compare="test").table("Differences by test (b − a)")
    expected = study.compare("test", measure="crude_sensitivity").iloc[0]
    low, high = (percent(expected[limit]) for limit in ("conf_low", "conf_high"))
    assert table.rows[0].cells == [
        "Detection sensitivity",
        f"30.0 ({low}–{high})",
        "<0.001",
        "<0.001",
    ]
    assert table.data["p_adjusted"].tolist() == pytest.approx([2 * expected["p_value"], 1])


def test_a_test_that_names_no_origin_has_no_accuracy_beside_one_that_does(report):
    counts = {
        ("Control", "Negative"): 9,
        ("Lung", "Lung"): 4,
        ("Colon", "Lung"): 3,
        ("Colon", "Colon"): 3,
    }
    frame = rows(counts).assign(subject=range(19), detected=lambda f: f["readout"] != "Negative")
    both = pd.concat([frame.assign(test="a"), frame.assign(test="b", readout=None)])
    made = report(both.tspp(detected="detected"), compare="test")
    table = made.table("Intrinsic accuracy by disease, for each test")
    assert table.headings == ["Disease", "a"]
    assert "Not listed: b. The test names no origin." in table.notes
    assert list(made.cells("Differences by test (b − a)")) == [
        "Detection sensitivity",
        "Specificity",
    ]


def test_many_thresholds_have_a_table(report):
    scores = pd.DataFrame({"disease": ["Control"] * 10 + ["Lung"] * 2, "p": range(12)})
    sites = pd.concat(scores.assign(site=k, p=scores["p"] + k / 4) for k in range(4))
    made = report(sites.tspp(score="p", specificity=0.9, threshold_by="site"))
    assert made.cells("Thresholds")["site 1"] == ["> 9", "10", "1"]  # From 8.25 up to 9.25.
    assert "Each site has its own threshold" in made.first_page


def test_readers_are_averaged(report):
    made = report(two_tests().tspp.groupby("test"), over="test")
    assert estimate(made.cells("Main results")["Detection sensitivity"][-1]) == "65.0"
    assert "means over test" in made.first_page


def test_columns_named_like_our_own_are_just_subgroups(report):
    frame = binary(8, 2, 1, 9).assign(level=1, reference=2, table=3, test=4, target=None)
    made = report(frame.tspp, 0.01, subgroups=list(frame.columns[2:]))
    assert {cells[1] for cells in made.cells("Accuracy by subgroup").values()} == {
        "80.0 (48.0–96.5)"
    }
    assert ("Target", "Not recorded") in made.cells("Accuracy by subgroup")


def test_levels_that_are_numbers_or_combinations_carry_their_factors_name(report):
    frame = two_tests().assign(test=lambda rows: rows["test"].map({"a": 1, "b": 2}))
    reads = pd.concat([frame.assign(reader=5), frame.assign(reader="Reader 6")])
    made = report(reads.tspp, compare=["test", "reader"])
    assert list(made.cells("Main results"))[:2] == ["test 1, reader 5", "test 1, Reader 6"]
    assert made.table("Differences by test (test 2 − test 1)")
    assert "1, 5" not in made.text
