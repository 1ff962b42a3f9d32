"""A report's `goals` and `cases`, by the API and by a plan."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import beta, norm

import tspp_frames as tspp
from tests.helpers import binary, rows

Z = norm.ppf(0.975)
EARLY = {"Early": {"stage": ["I", "II"]}}
PLAN = """\
[data]
file = "calls.csv"

[report]
cases = { Early = { stage = ["I", "II"] } }

[[goals]]
name = "Sensitive early"
measure = "crude_sensitivity"
cases = "Early"
at_least = 0.4

[[goals]]
measure = "specificity"
compare = "test"
reference = "Old"
at_least = -0.05
"""


def wilson_low(events, total):
    p = events / total
    spread = Z * np.sqrt(p * (1 - p) / total + Z**2 / (4 * total**2))
    return (p + Z**2 / (2 * total) - spread) / (1 + Z**2 / total)


@pytest.fixture
def calls():
    """Of the 60 early cases, Old detects 30 and New 45. Each has 4 false positives in 200."""
    i = np.arange(300)
    people = pd.DataFrame({"subject": i, "disease": np.where(i < 100, "Lung", "Control")})
    people["stage"] = ["I", "II"] * 30 + ["IV"] * 40 + [None] * 200
    positive = {"Old": (i >= 30) & (i < 104), "New": (i >= 15) & (i < 104)}
    return pd.concat(
        people.assign(test=test, readout=np.where(found, "Lung", "Negative"))
        for test, found in positive.items()
    )


def goal(report, study, *arguments, **keys):
    """The report with one goal, and that goal's numbers."""
    made = report(study, *arguments, goals=[keys])
    return made, made.table("Goals").data.iloc[0]


def test_a_report_opens_with_each_goal_its_method_its_limit_and_the_verdict(report):
    goals = [
        {"name": "Sensitive", "measure": "crude_sensitivity", "at_least": 0.7},
        {"measure": "specificity", "at_least": 0.83, "conf_method": "clopper-pearson"},
    ]
    made = report(binary(80, 20, 10, 90).tspp, goals=goals)
    assert made.sections[:2] == ["Goals", "Summary"]
    assert (
        made.blocks[1] == "The study did not succeed: it met 1 of its 2 goals, and missed goal 2."
    )
    first, second = made.cells("Goals").values()
    low, exact = 100 * wilson_low(80, 100), 100 * beta.ppf(0.025, 90, 11)
    assert (first[0], *first[2:5], first[6]) == ("80/100", "score", "> 70%", f"{low:.1f}%", "Yes")
    assert (*second[2:5], second[6]) == ("Clopper–Pearson", "> 83%", f"{exact:.1f}%", "No")
    assert "one-sided test at 2.5%" in made.text


@pytest.mark.parametrize("misses", [0, 1, 40])
def test_a_goal_has_the_score_method_whatever_the_counts_and_the_reports_options(report, misses):
    goals = [
        {"measure": "crude_sensitivity", "at_least": 0.4},
        {"measure": "ppv", "at_least": 0.01},
    ]
    study = binary(100 - misses, misses, 1, 99).tspp
    made = report(study, 0.01, goals=goals, conf_method="logit", adjust=True)
    found = made.table("Goals").data
    assert found["conf_method"].tolist() == ["score", "score"]
    assert found["conf_low"][0] == pytest.approx(wilson_low(100 - misses, 100))
    assert "The study succeeded: it met each of its 2 goals." in made.first_page


@pytest.mark.parametrize("cases", [6, 200])
def test_an_area_has_its_usual_method_on_few_cases_as_on_many(report, cases):
    disease = np.repeat(["Lung", "Control"], [cases, 200])
    score = np.random.default_rng(0).normal(1.0 * (disease == "Lung"))
    study = pd.DataFrame({"disease": disease, "p": score}).tspp(score="p")
    _, found = goal(report, study, measure="auc", at_least=0.5)
    assert found["conf_method"] == "logit"
    assert found["estimate"] == pytest.approx((score[:cases, None] > score[cases:]).mean())


def test_a_method_that_has_no_interval_at_the_counts_says_what_stands_in(report):
    keys = {"measure": "specificity", "at_least": 0.9, "conf_method": "logit"}
    made, _ = goal(report, binary(8, 2, 0, 90).tspp, **keys)
    assert "the logit method gives no interval at these counts, so mid-P stands" in made.first_page


def test_a_limit_never_looks_like_the_goal_that_it_clears(report):
    made, _ = goal(report, binary(80, 20, 10, 90).tspp, measure="specificity", at_least=0.8256)
    [cells] = made.cells("Goals").values()
    assert 0.8256 < wilson_low(90, 100) < 0.82565
    assert (cells[3], cells[6]) == ("> 82.56%", "Yes")
    assert float(cells[4].rstrip("%")) == round(100 * wilson_low(90, 100), 3)


def test_a_goal_is_for_one_disease_or_readout_if_it_names_one(liu, report):
    goals = [
        {"measure": "intrinsic_accuracy", "disease": "lung", "at_least": 0.5},
        {"measure": "false_positive_rate", "readout": "Lung", "at_most": 0.01},
    ]
    found = report(liu.tspp, goals=goals).table("Goals").data
    assert found[["events", "total"]].to_numpy().tolist() == [[71, 111], [0, 610]]
    assert found["conf_high"][1] == pytest.approx(1 - wilson_low(610, 610))


def test_a_goal_that_cannot_be_estimated_is_not_met_and_says_why(report):
    study = rows({("Lung", "Lung"): 9, ("Lung", "Negative"): 1}).tspp(control=None)
    made, found = goal(report, study, measure="specificity", at_least=0.5)
    assert made.blocks[1] == (
        "The study did not succeed: it missed its goal. Goal 1 could not be tested, and so is not "
        "met. There are no controls."
    )
    assert not found["goal_met"]


def test_a_plan_gives_the_goals_and_subsets_of_the_api(calls, plan_of, report):
    goals = [
        {
            "name": "Sensitive early",
            "measure": "crude_sensitivity",
            "cases": "Early",
            "at_least": 0.4,
        },
        {"measure": "specificity", "compare": "test", "reference": "Old", "at_least": -0.05},
    ]
    made = report([plan_of(PLAN, calls=calls)])
    assert made.first_page == report(calls.tspp, cases=EARLY, goals=goals).first_page
    verdicts = {line: cells[-1] for (_, line), cells in made.cells("Goals").items()}
    assert verdicts == {
        "Detection sensitivity; Early; New": "Yes",
        "Detection sensitivity; Early; Old": "No",
        "Specificity; New − Old": "Yes",
    }
    assert "missed goal 1" in made.first_page
    # With no discordant pair, Tango's limits are ±z² / (n + z²).
    assert made.table("Goals").data["conf_low"][2] == pytest.approx(-(Z**2) / (200 + Z**2))
    assert made.cells("Results by subset of the cases")["Test: New", "Early"][0] == "45/60"
    differences = made.table("Early: differences by test (New − Old)").data
    assert differences["estimate"].tolist() == pytest.approx([15 / 60])
    assert (
        "For “Early”, detection sensitivity was 75.0% for New and 50.0% for Old" in made.first_page
    )


def test_the_command_prints_the_plans_own_verdict_whatever_its_groups(calls, plan_of, said):
    path = plan_of(PLAN.replace("0.4", "0.37"), calls=calls.assign(half=calls["subject"] % 2))
    assert said(path).startswith("The study succeeded")
    assert said(path, "--by", "half").startswith("The study succeeded")


def test_a_subset_has_all_controls_and_leaves_the_predictive_values_to_the_whole(calls, report):
    frame = calls.query("test == 'New'").assign(p=lambda f: 1.0 * (f["readout"] == "Lung"))
    made = report(frame.tspp(score="p", threshold=0.5), 0.01, cases=EARLY)
    area = made.table("Results by subset of the cases").data["estimate"].iloc[-1]
    assert area == pytest.approx((45 / 60 + 196 / 200) / 2)
    assert made.cells("Main results")["Detection sensitivity"][0] == "85/100"


def test_a_goal_is_for_the_mean_of_the_readers(report):
    reads = tspp.datasets.load("simulated_paired").drop(columns="stage", errors="ignore")
    keys = {"measure": "specificity", "compare": "test", "reference": "Updated", "at_most": 0.03}
    found = report(reads.tspp, over="reader", goals=[keys]).table("Goals").data
    controls = reads[reads["disease"] == "Control"]
    right = (
        (controls["readout"] == "Negative").groupby([controls["test"], controls["reader"]]).mean()
    )
    assert found["estimate"].tolist() == pytest.approx(
        [(right["Original"] - right["Updated"]).mean()]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at_leest": 0.5}, "no key 'at_leest'; did you mean 'at_least'"),
        ({"measure": None}, "It has no measure"),
        ({"measure": "specifity"}, "did you mean 'specificity'"),
        ({"measure": "sensitivity"}, "crude_sensitivity"),
        ({"at_least": None}, "neither at_least nor at_most"),
        ({"at_least": 40}, "If it is a percentage, give 0.4"),
        ({"at_least": "0.4"}, "is not a number"),
        ({"at_least": {"Lung": 0.4}}, "is not one value"),
        ({"at_most": 0.3}, "no interval could meet both"),
        ({"conf_method": "exact"}, "no conf_method 'exact'"),
        ({"conf_method": "tango"}, "does not apply"),
        ({"measure": "ppv", "conf_method": "wilson"}, "does not apply to this goal's ppv"),
        ({"disease": "Lungs"}, "did you mean 'Lung'"),
        ({"disease": "Lung", "readout": "Lung"}, "Leave out the readout"),
        ({"measure": "false_negative_rate"}, "Give the goal a disease"),
        ({"cases": "Erly"}, "did you mean 'Early'"),
        ({"measure": "ppv", "cases": "Early"}, "Leave out cases"),
        ({"measure": "auc"}, "needs a score"),
        ({"compare": "sex"}, "Name that level of 'sex'"),
        ({"reference": "Male"}, "A reference needs its column"),
        ({"compare": "sexx", "reference": "Male"}, "did you mean 'sex'"),
        ({"compare": "sex", "reference": "Mail"}, "'Mail'"),
    ],
)
def test_a_bad_goal_is_refused_before_any_section(staged, tmp_path, monkeypatch, keys, message):
    monkeypatch.delattr("tspp_frames.report.sections.subjects.section")
    goals = [{"measure": "crude_sensitivity", "at_least": 0.4, **keys}]
    with pytest.raises(tspp.TsppError, match=f"^Goal 1: .*{message}"):
        staged.tspp.report(tmp_path / "r.html", 0.01, cases=EARLY, goals=goals)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goals": {"measure": "auc", "at_least": 0.5}}, "is not a list of goals"),
        ({"goals": [{"measure": "specificity", "at_least": 0.5}]}, "the score has no threshold"),
        ({"goals": [{"measure": "roc", "at_least": 0.5}]}, "the study's specificity"),
        ({"at_least": 0.5}, "State each goal in goals="),
        ({"cases": {"stage": ["I"]}}, "does not name subsets"),
        ({"cases": {"Late": {"stage": "V"}}}, "no cases with stage 'V'"),
    ],
)
def test_goals_and_cases_that_the_study_cannot_take_are_refused(
    calls, tmp_path, arguments, message
):
    study = calls.query("test == 'New'").assign(p=1.0).tspp(score="p")
    with pytest.raises(tspp.TsppError, match=message):
        study.report(tmp_path / "r.html", **arguments)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("reference =", "referense =", "goals[2].referense: There is no such key"),
        ("0.4", '"40%"', "goals[1].at_least: "),
        ('"specificity"', '"specifity"', "goals[2]: There is no measure 'specifity'"),
        ('cases = "Early"', 'cases = "Late"', "goals[1]: There is no subset"),
        ('reference = "Old"\n', "", 'goals[2].reference = "Old"'),
    ],
)
def test_a_plans_bad_goal_is_refused_before_its_files_are_read(plan_of, said, old, new, error):
    assert error in said(plan_of(PLAN.replace(old, new)), status=2)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ('"II"', '"III"', "report.cases: There are no cases with stage 'III'"),
        ('"specificity"', '"ppv"', "goals[2]: ppv needs an incidence"),
        ("0.4", '0.4\nconf_method = "tango"', "goals[1]: goals[1].conf_method = 'tango'"),
    ],
)
def test_what_the_data_refutes_is_blamed_on_the_plans_key(calls, plan_of, said, old, new, error):
    assert error in said(plan_of(PLAN.replace(old, new), calls=calls), status=2)
