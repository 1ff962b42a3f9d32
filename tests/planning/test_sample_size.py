"""Planned sizes, against exact powers that are summed by hand over a binary test's counts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special, stats

import tspp_frames as tspp
from tests.helpers import PEERS, row
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import planning as say
from tspp_frames.planning.truth import Endpoint

SCREENING = tspp.Scenario.named("screening")
Z = 1.959964


def binary(specificity, sensitivity, incidence):
    rates = {"Negative": [specificity, 1 - sensitivity], "A": [1 - specificity, sensitivity]}
    return tspp.Scenario(pd.DataFrame(rates, ["Control", "A"]), {"A": 1}, incidence)


def registry(cases, population):
    return pd.DataFrame({"cases": [cases], "population": [population]})


def power_for_specificity(controls, specificity, bound):
    """The mid-P limit is above the bound when the mid-P tail there is under 2.5%."""
    wrong = np.arange(60)[:, None]
    tail = (
        stats.binom.cdf(wrong, controls, 1 - bound)
        - stats.binom.pmf(wrong, controls, 1 - bound) / 2
    )
    return (stats.binom.pmf(wrong, controls, 1 - specificity) * (tail < 0.025)).sum(axis=0)


def adjusted_ppv_limits(controls, cases, specificity, sensitivity, incidence):
    """Each outcome's chance and logit limits, with ½ added while false positives are under 5."""
    false, true = np.arange(80)[:, None], np.arange(1, cases)
    chance = stats.binom.pmf(false, controls, 1 - specificity) * stats.binom.pmf(
        true, cases, sensitivity
    )
    x, n = false + (false < 5) / 2, controls + (false < 5)
    logit = special.logit(incidence) + np.log(true / cases) - np.log(x / n)
    reach = Z * np.sqrt(1 / x - 1 / n + 1 / true - 1 / cases)
    return chance, special.expit(logit - reach), special.expit(logit + reach)


@pytest.mark.parametrize(
    ("measure", "name", "readout"), [("pvp", "ppv", "A"), ("pvn", "npv", "Negative")]
)
def test_bdpv_sample_sizes_reproduce(measure, name, readout):
    [case], scenario = PEERS["bdpv"]["sample_size"], binary(0.95, 0.8, 0.0625)
    target = {"bound": case["input"][f"{name.upper()}0"], "power": 0.8, "conf_level": 0.9}
    # The first fractions are the best ones, which are also the defaults.
    best = case["optimal_case_fraction"][f"P{name}"]
    for fraction, total in zip(
        case["input"]["case_fraction"], case[f"n_total_{name}"], strict=True
    ):
        given = None if fraction == best else fraction
        plan = row(scenario.sample_size(measure, case_fraction=given, **target), readout=readout)
        assert (plan["n_total"], plan["note"]) == (total, "")
        assert plan["case_fraction"] == pytest.approx(fraction)


@pytest.mark.parametrize(("specificity", "bound"), [(0.999, 0.99), (0.999, 0.995), (0.995, 0.98)])
def test_a_high_specificity_gets_the_size_from_which_the_sawtooth_stays_up(specificity, bound):
    plan = binary(specificity, 0.8, 0.01).sample_size("intrinsic_accuracy", bound=bound).iloc[0]
    sizes = np.arange(1, 4000)
    least = sizes[power_for_specificity(sizes, specificity, bound) < 0.8][-1] + 1
    assert plan["n_cases"] == 0
    assert least <= plan["n_controls"] <= 1.02 * least


def test_a_size_that_is_a_little_large_stays_the_formulas():
    plan = row(SCREENING.sample_size("intrinsic_accuracy", bound=0.973), disease="Control")
    gap = special.logit(0.98) - special.logit(0.973)
    assert plan["n_controls"] == np.ceil((Z + 0.841621) ** 2 / gap**2 / (0.98 * 0.02))


def test_a_plan_reaches_its_power_with_the_adjustment_and_so_do_larger_studies():
    plan = binary(0.999, 0.6, 0.01).sample_size("pvp", bound=0.5, case_fraction=0.1).iloc[0]

    def power(times):
        sizes = (round(times * plan[n]) for n in ("n_controls", "n_cases"))
        chance, low, _ = adjusted_ppv_limits(*sizes, 0.999, 0.6, 0.01)
        return (chance * (low > 0.5)).sum()

    assert min(power(times) for times in np.arange(1, 3, 0.02)) >= 0.8
    assert power(0.95) < 0.8


def test_a_plan_reaches_its_width_with_the_adjustment():
    plan = binary(0.999, 0.6, 0.01).sample_size("pvp", width=0.45, case_fraction=0.1).iloc[0]
    chance, low, high = adjusted_ppv_limits(plan["n_controls"], plan["n_cases"], 0.999, 0.6, 0.01)
    assert (chance * (high - low)).sum() == pytest.approx(0.45, rel=0.025)


def test_controls_are_added_where_the_formula_asks_for_one():
    """With no false positives, only the adjustment and mover's limits call for controls."""
    labels = ["Control", "A", "B"]
    rates = pd.DataFrame([[0.99, 0, 0.01], [0.3, 0.6, 0.1], [0.3, 0.2, 0.5]], labels, labels)
    scenario = tspp.Scenario(rates, {"A": 0.5, "B": 0.5}, 0.02)
    plan = row(scenario.sample_size("pvp", bound=0.5, conf_method="mover"), readout="A")
    sizes = plan["n_controls"], plan["n_cases"]
    result = scenario.simulate(*sizes, 4000, seed=1, bound=0.5, conf_method="mover")
    assert row(result, measure="pvp", readout="A")["power"] == pytest.approx(0.815, abs=0.025)
    assert plan["case_fraction"] == pytest.approx(plan["n_cases"] / plan["n_total"], abs=0.001)
    # (1.96 + 0.84)² (1/0.3 + 1/0.1) / log(3)², all but one of them cases.
    assert "formula's 87 subjects give a power of 0.0%" in plan["note"]


def test_a_plan_is_repeatable():
    first = SCREENING.sample_size("pvn", bound=0.994)
    assert "Found by simulation" in first["note"][0]
    assert_frame_equal(tspp.Scenario.named("screening").sample_size("pvn", bound=0.994), first)


def test_a_plan_whose_interval_does_not_hold_points_to_mover():
    names = [f"C{k}" for k in range(10)]
    rates = np.column_stack([[0.98] + [0.5] * 10, np.vstack([[0.002] * 10, np.eye(10) / 2])])
    rates = pd.DataFrame(rates, ["Control", *names], ["Negative", *names])
    scenario = tspp.Scenario(rates, dict.fromkeys(names, 0.1), 0.01)
    plan = scenario.sample_size("pvn", bound=0.98, case_fraction=0.9).iloc[0]
    result = scenario.simulate(plan["n_controls"], plan["n_cases"], 2000, seed=1)
    assert row(result, measure="pvn", readout="Negative")["coverage"] < 0.9
    assert "plan for mover" in plan["note"]


def test_the_registrys_variance_is_part_of_the_formula():
    plan = binary(0.95, 0.8, registry(250, 4000)).sample_size("pvp", bound=0.44, case_fraction=0.5)
    allowed = ((special.logit(16 / 31) - special.logit(0.44)) / (Z + 0.841621)) ** 2
    room = allowed - 1 / 250 - 1 / 3750
    assert plan["n_total"][0] == np.ceil(2 * (0.95 / 0.05 + 0.2 / 0.8) / room)


def test_a_registry_that_is_too_small_for_any_size_says_what_it_allows():
    x = np.arange(1, 400)
    low = special.expit(np.log(16 * x / (400 - x)) - Z * np.sqrt(1 / x + 1 / (400 - x)))
    best = stats.binom.pmf(x, 400, 0.0625) @ (low > 0.4)
    with pytest.raises(tspp.TsppError, match=f"too few people.*a power of {best:.1%}"):
        binary(0.95, 0.8, registry(25, 400)).sample_size("pvp", bound=0.4)


def test_a_target_out_of_reach_says_why():
    result = SCREENING.sample_size("pvp", bound=0.25)
    assert result["n_total"].isna().tolist() == [False, True]
    assert "0.226, is not above the bound" in result["note"][1]
    with pytest.raises(tspp.TsppError, match=r"0\.3125, is not above the bound"):
        SCREENING.sample_size("pvp", bound=0.9)
    with pytest.raises(tspp.TsppError, match="No study of up to 1,000,000,000,000"):
        SCREENING.sample_size("pvp", width=1e-8)


def test_a_power_too_near_1_to_simulate_is_not_lowered_and_says_so():
    plan = binary(0.999, 0.8, 0.01).sample_size("intrinsic_accuracy", bound=0.99, power=0.99999)
    assert power_for_specificity(plan["n_controls"][0], 0.999, 0.99) > 0.99999
    assert plan["note"][0] == str(say.POWER_UNCONFIRMED)


@pytest.mark.parametrize("method", [None, "mover"])
@pytest.mark.parametrize("measure", ["pvp", "pvn"])
def test_one_readouts_analysis_is_its_row_of_the_whole(liu, measure, method):
    model = liu.tspp.scenario(0.0133)._model
    analysis = Analysis.of(model.labels, model.incidence, Settings(conf_method=method))
    whole = Endpoint(measure, measure).interval(analysis)
    for k in (1, 4):
        alone = Endpoint(measure, measure).interval(replace(analysis, readout=k))
        column = k - len(model.labels.readouts)
        assert_allclose(
            np.ravel([alone.low, alone.high]), [x[0, 0, column] for x in (whole.low, whole.high)]
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either width"),
        ({"width": 10}, "not a percentage"),
        ({"measure": "auc", "width": 0.1}, "can't be planned"),
        ({"bound": 0.1, "power": 0.01}, "below the test's own level"),
        ({"width": 0.1, "conf_method": "wilson"}, "does not apply to pvp"),
        ({"measure": "intrinsic_accuracy", "width": 0.1, "adjust": True}, "does not apply"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(tspp.TsppError, match=message):
        SCREENING.sample_size(**arguments)
