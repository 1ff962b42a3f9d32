"""A report on means leads with them, and has each reader in an appendix."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp

PLAN = """\
[data]
file = "reads.csv"
[roles]
score = "score"
threshold = 0.8
[report]
compare = ["test", "reader"]
over = ["reader"]
"""


@pytest.fixture(scope="module")
def reads():
    """Readers 2 and 3 skip some subjects, so their mean is not the pooled rate."""
    rng = np.random.default_rng(1)
    people = pd.DataFrame({"subject": range(120), "disease": ["Lung", "Control", "Control"] * 40})
    people["sex"] = np.where(people["subject"] >= 90, "Female", "Male")
    frame = pd.concat(
        (people[9 * (reader - 1) :].assign(test=test, reader=reader))
        for test in ("Old", "Updated")
        for reader in (1, 2, 3)
    )
    shift = (frame["disease"] == "Lung") * (0.6 * frame["reader"] + (frame["test"] == "Updated"))
    return frame.assign(score=rng.normal(shift))


def area(rows):
    cases, controls = (rows["score"][rows["disease"] == x].to_numpy() for x in ("Lung", "Control"))
    return (cases[:, None] > controls).mean()


def test_the_first_page_has_the_means_and_their_one_comparison(reads, plan_of, report):
    made = report([plan_of(PLAN, reads=reads)])
    cases = reads[reads["disease"] == "Lung"]
    found = (cases["score"] > 0.8).groupby([cases["test"], cases["reader"]]).mean().unstack()
    areas = reads.groupby(["test", "reader"])[["score", "disease"]].apply(area).unstack()
    old, new = areas.mean(axis=1)
    cells = made.cells("Main results")
    assert list(cells) == ["Old", "Updated"]
    assert cells["Old"][0].startswith(f"{100 * found.loc['Old'].mean():.1f}%")
    assert cells["Old"][2].startswith(f"{old:.3f}")
    assert f"The difference in AUC was {new - old:.3f} (95% CI" in made.first_page
    assert "The difference in specificity was" in made.first_page
    assert "from 120 subjects: 40 cases and 80 controls" in made.first_page

    body, _, appendix = made.text.partition("Appendix: each reader")
    assert "reader 2" not in body
    assert "reader 2 − reader 1" in appendix
    each = made.cells("Results of each reader")["Test: Updated", "3"]
    assert each[-1].startswith(f"{areas.loc['Updated', 3]:.3f}")


def test_a_subject_who_is_read_often_is_one_among_the_characteristics(reads, report):
    made = report(reads.tspp(score="score"), compare="test", over="reader", subgroups="sex")
    assert made.cells("Characteristics of the subjects") == {
        ("Sex", "Female"): ["10 (25.0)", "20 (25.0)"],
        ("Sex", "Male"): ["30 (75.0)", "60 (75.0)"],
    }
    assert made.table("Main results").headings == ["Test", "AUC"]
    assert made.table("Area under the ROC curve by subgroup")


def test_a_plan_averages_readers_without_a_subject_column_and_with_any_option(reads, plan_of, said):
    plan = PLAN.replace(', "reader"]', "]") + '[options]\nconf_method = "wilson"\nddof = 1'
    path = plan_of(plan, reads=reads.drop(columns="subject"))
    assert "means over reader" in said(path)
    assert "Averaged over 'reader'" in said(path, "--measure", "auc")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ('over = ["reader"]', 'over = "raeder"', "report.over: over names 'raeder'"),
        ("over =", "[incidence]\nover =", "move over to [report]"),
    ],
)
def test_a_mistake_in_over_names_its_key(reads, plan_of, said, old, new, error):
    assert error in said(plan_of(PLAN.replace(old, new), reads=reads), status=2)


@pytest.mark.parametrize(
    ("argument", "most"), [("subgroups", "list 999"), ("compare", "compare 100")]
)
def test_thousands_of_levels_are_refused_before_any_estimate(monkeypatch, tmp_path, argument, most):
    monkeypatch.delattr("tspp_frames.report.findings.estimate")
    frame = tspp.datasets.load("simulated").assign(barcode=range(5200))
    with pytest.raises(tspp.TsppError, match=f"5,200 levels of 'barcode', and a report can {most}"):
        frame.tspp.report(tmp_path / "r.html", **{argument: "barcode"})
