"""A report says how its study was sampled, and prints no counts as if they were its estimates."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tspp_frames.report.sections import subjects as section

TWO_BY_TWO = "Test result against the reference standard"


def subjects(cells):
    """From `{(disease, readout): subjects}`."""
    rows = [pair for pair, number in cells.items() for _ in range(number)]
    return pd.DataFrame(rows, columns=["disease", "readout"])


@pytest.fixture
def verified():
    """All 50 positives are verified, and 20 of 200 negatives."""
    cells = {("Lung", "Lung"): 30, ("Control", "Lung"): 20, ("Lung", "Negative"): 2}
    frame = subjects(cells | {("Control", "Negative"): 18, (None, "Negative"): 180})
    return frame.tspp(verified_by="readout")


@pytest.fixture
def weighted():
    """The same cohort, of which only a tenth of the negatives were kept."""
    cells = {("Lung", "Lung"): 30, ("Control", "Lung"): 20, ("Lung", "Negative"): 2}
    frame = subjects(cells | {("Control", "Negative"): 18})
    return frame.assign(w=np.where(frame["readout"] == "Negative", 10, 1)).tspp(weight="w")


@pytest.fixture(scope="module")
def scored():
    """Two tests of two diseases, with every column that a report can use."""
    rng = np.random.default_rng(2)
    people = pd.DataFrame({"subject": range(240), "disease": ["Lung", "Colon", "Control"] * 80})
    people["stage"] = np.where(people["disease"] == "Control", None, rng.choice(["I", "II"], 240))
    people = people.assign(sex=rng.choice(["F", "M"], 240), w=rng.choice([1, 4], 240))
    people["site"] = people["subject"] // 6
    frame = pd.concat(people.assign(test=test) for test in ("New", "Old"))
    return frame.assign(
        score=rng.normal(1.5 * (frame["disease"] != "Control")),
        readout=rng.choice(["Lung", "Colon"], 480),
    )


@pytest.mark.parametrize("design", ["verified", "weighted"])
def test_the_estimates_are_those_of_the_cohort_and_have_no_fractions(report, request, design):
    goals = [{"measure": "specificity", "at_least": 0.5}]
    made = report(request.getfixturevalue(design), "observed", goals=goals)
    # The cohort has 30 + 20 cases and 20 + 180 controls.
    assert "Detection sensitivity was 60.0% (95% CI" in made.first_page
    assert "specificity was 90.0% (95% CI" in made.first_page
    assert "negative predictive value is 90.0%" in made.first_page
    assert made.cells("Likelihood ratios")["Positive likelihood ratio"][0].startswith("6.0")
    assert not [table.title for table in made.tables if "n/N" in table.headings]
    assert not [text for text in ("30/32", "18/38", "32/70") if text in made.text]
    assert "beta" in made.table("Goals").rows[0].cells
    assert "not the study's estimates" in made.table(TWO_BY_TWO).notes[-1]


@pytest.mark.parametrize(
    ("design", "goal", "method"),
    [
        ({"cluster": "site"}, {"measure": "specificity"}, "Korn–Graubard"),
        ({"cluster": "site"}, {"measure": "auc"}, "logit-t"),
        ({"cluster": "site", "weight": "w"}, {"measure": "specificity"}, "beta"),
        (
            {"verified_by": "readout"},
            {"measure": "crude_sensitivity", "compare": "test", "reference": "Old"},
            "adjusted Wald",
        ),
    ],
)
def test_a_goal_has_the_method_of_its_design(report, scored, design, goal, method):
    frame = scored if "weight" in design else scored.drop(columns="w")
    study = frame.tspp(score="score", threshold=0.5, **design).groupby("test")
    made = report(study, goals=[goal | {"at_least": 0.01}])
    assert method in made.table("Goals").rows[-1].cells


def test_the_first_page_says_how_the_study_was_sampled(report, verified, weighted):
    assert "each is weighted by the column “w”" in report(weighted).first_page
    made = report(verified)
    assert "It also allows for 180 subjects with no reference standard." in made.first_page
    assert "By readout, 10.0% to 100.0% of the subjects had the reference" in made.first_page
    assert "All 250 subjects were analysed." in made.text
    assert "Begg and Greenes" in made.text


def test_the_flow_diagram_shows_the_unverified(report, verified, monkeypatch):
    tops, own = [], section._flow
    monkeypatch.setattr(section, "_flow", lambda *given: tops.append(own(*given)))
    report(verified)
    [top] = tops
    assert (top.lines, top.branches[0].lines) == (["250 subjects analysed"], ["70 verified"])
    assert top.leaving[0].startswith("180 unverified")


def test_clusters_keep_their_fractions(report, scored):
    frame = scored[scored["test"] == "New"].drop(columns="w")
    made = report(frame.tspp(score="score", threshold=1, cluster="site"))
    detected = int(((frame["score"] > 1) & (frame["disease"] != "Control")).sum())
    assert f"{detected}/160" in made.first_page
    assert "Rows with the same site are a cluster" in made.first_page
    assert "Korn and Graubard's interval" in made.text


@pytest.mark.filterwarnings("ignore::tspp_frames.TsppWarning")
@pytest.mark.parametrize(
    ("design", "incidence", "tests"),
    # Each value meets each value of the other two arguments.
    [
        ({"weight": "w"}, 0.01, ["New"]),
        ({"weight": "w"}, "observed", ["New", "Old"]),
        ({"cluster": "site"}, 0.01, ["New", "Old"]),
        ({"cluster": "site"}, "observed", ["New"]),
        ({"verified_by": "sex"}, 0.01, ["New", "Old"]),
        ({"verified_by": "sex"}, "observed", ["New"]),
    ],
)
def test_every_section_takes_the_design(report, scored, design, incidence, tests):
    frame = scored[scored["test"].isin(tests)]
    if "verified_by" in design:
        is_verified = (frame["sex"] == "F") | (frame["subject"] % 2 == 0)
        frame = frame.assign(**{c: frame[c].where(is_verified) for c in ("disease", "stage")})
    study = frame.tspp(score="score", specificity=0.9, **design)
    factor = "test" if len(tests) > 1 else "sex"
    goals = [{"measure": m, "at_least": 0.01} for m in ("auc", "ppv", "crude_sensitivity")]
    goals += [{"measure": "auc", "compare": factor, "at_least": -0.1}]
    goals[-1]["reference"] = "Old" if len(tests) > 1 else "M"
    made = report(study, incidence, subgroups="sex", compare=factor, goals=goals)
    [area, *_] = study.groupby("test").auc().query("disease == 'Any'")["estimate"]
    assert made.table("Goals").data["estimate"][0] == pytest.approx(area)
    assert {"Scores", "Origin", "Subgroups", "Comparisons"} <= set(made.sections)
    assert "mid-P" not in made.text


@pytest.fixture(scope="module")
def reads():
    rng = np.random.default_rng(3)
    people = pd.DataFrame({"subject": range(200), "disease": ["Lung", "Control"] * 100})
    frame = pd.concat(people.assign(test=t, reader=r) for t in ("New", "Old") for r in range(4))
    shift = (frame["disease"] == "Lung") * (1 + 0.3 * frame["reader"] * (frame["test"] == "New"))
    return frame.assign(score=rng.normal(shift))


def test_random_readers_reach_every_mean_and_difference(report, reads, plan_of):
    plan = (
        '[data]\nfile = "reads.csv"\n[roles]\nscore = "score"\nthreshold = 0.5\n'
        '[incidence]\nvalue = 0.01\n[report]\ncompare = ["test", "reader"]\nover = ["reader"]\n'
        'random = true\n[[goals]]\nmeasure = "auc"\ncompare = "test"\nreference = "Old"\n'
        "at_least = -0.05\n"
    )
    made = report([plan_of(plan, reads=reads)])
    study = reads.tspp(score="score").groupby("reader")
    expected = study.compare("test", measure="auc", over="reader", random=True, reference="Old")
    assert made.table("Goals").data["conf_low"][0] == pytest.approx(expected["conf_low"][0])
    assert set(made.table("Main results").data["conf_method"]) <= {"obuchowski-rockette", "mover"}
    assert "take each reader as drawn at random" in made.first_page
    assert "as fixed, so they say nothing" not in made.text


def test_random_needs_a_key_to_average(report, reads):
    with pytest.raises(tspp.TsppError, match="averages over none"):
        report(reads.tspp(score="score"), compare=["test", "reader"], random=True)
