"""Pooled quantities, and honest limits where something is assumed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, special

from tests.helpers import NUMBERS, binary, counted, limits, mid_p, mid_p_distances, row

pytestmark = pytest.mark.filterwarnings("ignore:There is incidence but no case")


def six_false_positives(readouts):
    """6 of 1,254 controls and 1,100 of 2,000 cases are positive, spread over some readouts."""
    counts = {("Control", "Negative"): 1248}
    for k in range(readouts):
        counts["Control", f"C{k}"] = len(range(k, 6, readouts))
        counts[f"C{k}", f"C{k}"], counts[f"C{k}", "Negative"] = 1100 // readouts, 900 // readouts
    return counted(counts)


@pytest.mark.parametrize("readouts", [1, 2, 20])
def test_the_pooled_ppv_is_bayes_rule_with_recovered_limits_for_any_number_of_readouts(readouts):
    true, false = 0.0133 * 0.55, 0.9867 * 6 / 1254
    moves = 0.0133 * mid_p_distances(1100, 2000), 0.9867 * mid_p_distances(6, 1254)

    def equation(t, side):
        reach = np.hypot((1 - t) * moves[0][side], t * moves[1][1 - side])
        return (1 - t) * true - t * false - (-1) ** side * reach

    ours = row(six_false_positives(readouts).overall(0.0133), measure="ppv")
    expected = [
        true / (true + false),
        *(optimize.brentq(equation, 0, 1, args=(s,)) for s in (0, 1)),
    ]
    assert_allclose([ours["estimate"], ours["conf_low"], ours["conf_high"]], expected, rtol=1e-7)
    assert ours["conf_method"] == "mover"


@pytest.mark.parametrize("measure", ["overall", "risk_stratification", "one_vs_rest"])
def test_pooled_rows_do_not_depend_on_unused_or_merged_readouts(liu, measure):
    def pooled(frame):
        result = getattr(frame.tspp, measure)(0.0133)
        if measure == "overall":
            return result[
                result["measure"].isin(["specificity", "crude_sensitivity", "ppv", "npv"])
            ]
        return result[result["readout"] == "Any"]

    unused = liu.astype("category")
    unused = unused.assign(**{c: unused[c].cat.add_categories(list("XYZ")) for c in unused})
    merged = liu.assign(readout=liu["readout"].where(liu["readout"] == "Negative", "Lung"))
    for other in (unused, merged):
        assert_allclose(pooled(other)[NUMBERS], pooled(liu)[NUMBERS], rtol=1e-8)


def test_asking_to_adjust_adds_a_half_to_each_readout_and_keeps_the_logit_interval():
    ours = row(six_false_positives(20).overall(0.0133, adjust=True), measure="ppv")
    false = 16 / 1264.5
    odds = 0.0133 * 0.55 / (0.9867 * false)
    reach = 1.959964 * np.sqrt(
        0.45 / 1100 + (1 - false) / 16
    )  # Less the compound variance's excess.
    expected = special.expit(np.log(odds) + np.array([0, -reach, reach]))
    assert_allclose([ours["estimate"], ours["conf_low"], ours["conf_high"]], expected, rtol=1e-4)
    assert "10 false positives in all" in ours["note"]


def test_negatives_rows_point_to_mover_whenever_the_counts_are_adjusted():
    study = six_false_positives(20)
    for result in (study.pvn(0.0133), study.readout_distribution(0.0133)):
        assert "mover is safer" in row(result, readout="Negative")["note"]


def test_a_pooled_proportion_of_few_events_has_the_mid_p_interval():
    ours = binary(3, 40, 20, 80).tspp.overall()
    assert_allclose(limits(ours, measure="crude_sensitivity")[1:], mid_p(3, 43))
    asked = binary(3, 40, 20, 80).tspp.overall(conf_method="logit")
    assert row(asked, measure="crude_sensitivity")["conf_method"] == "logit"


def test_a_rate_of_one_event_keeps_the_papers_interval_and_says_that_it_may_not_hold():
    ours = row(binary(1, 40, 20, 80).tspp.intrinsic_accuracy(), disease="Case")
    assert ours["conf_method"] == "logit"
    assert "too narrow" in ours["note"]


@pytest.mark.parametrize("method", [None, "mover"])
@pytest.mark.parametrize(
    "value", [{"incidence": [0.002, 0]}, {"cases": [20, 0], "population": 10_000}]
)
def test_a_disease_that_cannot_occur_has_a_pvp_of_exactly_zero(value, method):
    counts = {("Control", "Negative"): 299, ("Control", "Lung"): 1, ("Lung", "Lung"): 20}
    study = counted(counts | {("Lung", "Negative"): 10, ("Prostate", "Prostate"): 0})
    table = pd.DataFrame({"disease": ["Lung", "Prostate"], **value})
    assert limits(study.pvp(table, conf_method=method), readout="Prostate").tolist() == [0, 0, 0]


UNSEEN = {
    ("Control", "Negative"): 9900,
    ("Control", "A"): 100,
    ("A", "A"): 600,
    ("A", "Negative"): 400,
}
REGISTRY = {"A": 0.01, "B": 0.004}


@pytest.mark.parametrize("method", [None, "mover"])
@pytest.mark.parametrize(
    ("measure", "keys"),
    [
        ("overall", {"measure": "ppv"}),
        ("overall", {"measure": "npv"}),
        ("pvn", {"readout": "Negative"}),
        ("readout_distribution", {"readout": "Negative"}),
        ("one_vs_rest", {"readout": "Any", "measure": "sensitivity"}),
        ("one_vs_rest", {"readout": "Any", "measure": "lr_negative"}),
        ("risk_stratification", {"readout": "Any", "measure": "mrs"}),
    ],
)
def test_limits_allow_any_detection_rate_for_a_disease_with_no_cases(measure, keys, method):
    def result(counts):
        return limits(getattr(counted(counts), measure)(REGISTRY, conf_method=method), **keys)

    never, always = (result(UNSEEN | {("B", k): 10**9}) for k in ("Negative", "A"))
    ours = result(UNSEEN)
    assert ours[0] == pytest.approx(never[0])
    assert ours[1] < min(never[0], always[0])
    assert ours[2] > max(never[0], always[0])
    width = max(never[2], always[2]) - min(never[1], always[1])
    assert ours[2] - ours[1] == pytest.approx(width, rel=0.15)


def test_a_disease_with_no_cases_is_not_charged_to_another_diseases_readout():
    study = counted(UNSEEN | {("C", "C"): 5})
    ours, never = (
        limits(one.pvp(REGISTRY | {"C": 0.001}, conf_method="mover"), readout="A")
        for one in (study, counted(UNSEEN | {("C", "C"): 5, ("B", "Negative"): 10**12}))
    )
    assert_allclose(ours, never, rtol=1e-6)


def test_the_chance_of_a_disease_with_no_cases_given_a_readout_is_not_known_to_be_zero():
    ours = limits(counted(UNSEEN).differential(REGISTRY), readout="A", disease="B")
    assert ours[:2].tolist() == [0, 0]
    assert ours[2] > 0.004 / (0.004 + 0.006 + 0.986 * 0.01)


def test_a_sensitivity_of_one_has_the_mid_p_limit_in_any_design():
    for incidence in (0.01, "observed"):
        result = binary(4, 0, 20, 80).tspp.one_vs_rest(incidence)
        assert_allclose(limits(result, readout="Any", measure="sensitivity"), [1, 0.05**0.25, 1])


def test_groups_equal_their_subsets_in_every_new_measure(staged):
    few = staged.sample(400, random_state=1).astype({"disease": "category", "readout": "category"})
    for measure, arguments in (
        ("one_vs_rest", [0.01]),
        ("origin_accuracy", []),
        ("wrong_origin_rate", []),
    ):
        grouped = getattr(few.tspp.groupby("sex"), measure)(*arguments).query("sex == 'Male'")
        alone = getattr(few.query("sex == 'Male'").tspp, measure)(*arguments)
        assert_frame_equal(grouped.iloc[:, 1:].reset_index(drop=True), alone, rtol=1e-7)
