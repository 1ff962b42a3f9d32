"""Which interval a row gets, and what its note says, on both sides of each threshold."""

import functools

import pandas as pd
import pytest

from tests.helpers import row
from tests.limits import notes
from tests.limits.populations import incidence_table, study, study_by_sex

LOGIT, WALD = ("logit", ""), ("wald", "")
MOVER, MID_P = ("mover", notes.MOVER_FOR_FEW), ("mid-p", notes.MID_P_FOR_FEW)
AMPLE = {"Control": (400, 40, 40), "A": (40, 40, 10), "B": (40, 10, 40)}


def choice(result, **keys):
    found = row(result, **keys)
    return found["conf_method"], found["note"]


def one_disease(a=50, b=50, c=50, d=50):
    return study({"Control": (d, c), "A": (b, a)})


@functools.cache
def one_vs_rest(cell, count):
    return one_disease(**{cell: count}).one_vs_rest(0.1)


@pytest.mark.parametrize(
    ("fewer", "total", "expected"),
    [
        (0, 20, ("mid-p", notes.MID_P_AT_EDGE)),
        (1, 20, ("logit", notes.FEW_EVENTS)),
        (2, 20, ("logit", notes.FEW_EVENTS)),
        (3, 20, LOGIT),
        (2, 4, LOGIT),
        (2, 5, ("logit", notes.FEW_EVENTS)),
    ],
)
def test_a_diseases_rate_is_logit_but_at_0_and_1_with_a_note_under_3_of_5(fewer, total, expected):
    for a, b in [(fewer, total - fewer), (total - fewer, fewer)]:
        assert choice(one_disease(a, b).intrinsic_accuracy(), disease="A") == expected


def test_an_exact_interval_has_no_note_on_few_events():
    few = one_disease(a=2, c=2)
    assert choice(few.intrinsic_accuracy(), disease="Control") == ("mid-p", "")
    assert choice(few.intrinsic_accuracy(conf_method="clopper-pearson"), disease="A") == (
        "clopper-pearson",
        "",
    )
    by_logit = few.intrinsic_accuracy(conf_method="logit")
    assert choice(by_logit, disease="Control") == ("logit", notes.FEW_EVENTS)


@pytest.mark.parametrize(
    ("count", "expected"),
    [(0, ("mid-p", notes.MID_P_AT_EDGE)), (1, MID_P), (9, MID_P), (10, LOGIT)],
)
def test_other_proportions_take_mid_p_under_10(count, expected):
    for cell in "ab":
        assert (
            choice(one_disease(**{cell: count}).overall(), measure="crude_sensitivity") == expected
        )
    for cell in "ac":
        assert choice(one_disease(**{cell: count}).pvp("observed"), readout="A") == expected


@pytest.mark.parametrize(
    ("controls", "adjust", "note"),
    [
        ((400, 4, 40), "auto", f"{notes.ADJUSTED} {notes.SPARSE}"),
        ((400, 5, 40), "auto", ""),
        ((400, 5, 4), "auto", notes.ADJUSTED),
        ((4, 40, 40), "auto", ""),
        ((400, 4, 40), False, notes.SPARSE),
        ((400, 5, 40), True, notes.ADJUSTED),
        ((2, 40, 2), False, notes.SPARSE),
        ((3, 40, 2), False, ""),
    ],
)
def test_a_pvp_stays_logit_and_is_sparse_under_5_controls(controls, adjust, note):
    result = study(AMPLE | {"Control": controls}).pvp(0.1, adjust=adjust)
    assert choice(result, readout="A") == ("logit", note)


@pytest.mark.parametrize(("detected", "note"), [(4, notes.SMALL_COUNTS), (5, "")])
def test_a_pvp_and_its_stage_parts_stay_logit_with_a_note_under_5_cases(detected, note):
    assert choice(one_disease(a=detected).pvp(0.1), readout="A") == ("logit", note)
    staged = study({"Control": (50, 50), ("A", "I"): (20, detected), ("A", "II"): (20, 20)})
    for incidence in (0.1, incidence_table({"I": 0.05, "II": 0.02})):
        result = staged.groupby("stage").pvp(incidence)
        assert choice(result, stage="I") == ("logit", note)
        assert choice(result, stage="II") == LOGIT


def test_negatives_row_is_sparse_whenever_it_is_adjusted():
    sparse = study(AMPLE | {"Control": (400, 40, 4)})
    for measure in (sparse.pvn, sparse.readout_distribution):
        adjusted = ("logit", f"{notes.ADJUSTED} {notes.SPARSE}")
        assert choice(measure(0.1), readout="Negative") == adjusted
        assert choice(measure(0.1), readout="A") == ("logit", notes.ADJUSTED)
        assert choice(measure(0.1, adjust=False), readout="Negative") == LOGIT


@pytest.mark.parametrize(("count", "expected"), [(9, MOVER), (10, LOGIT)])
@pytest.mark.parametrize(
    ("measure", "cells", "others"),
    [
        ("ppv", "acd", "b"),
        ("npv", "bcd", "a"),
        ("sensitivity", "ab", "cd"),
        ("specificity", "cd", "ab"),
        ("positivity", "cd", "ab"),
    ],
)
def test_a_pooled_share_takes_mover_if_a_count_that_it_rests_on_is_under_10(
    measure, cells, others, count, expected
):
    for cell in cells + others:
        found = choice(one_vs_rest(cell, count), readout="Any", measure=measure)
        assert found == (expected if cell in cells else LOGIT)


@pytest.mark.parametrize(("count", "expected"), [(9, MOVER), (10, LOGIT)])
def test_the_differential_takes_mover_under_10(count, expected):
    result = study(AMPLE | {"B": (40, count, 40)}).differential(0.1)
    assert choice(result, readout="A", disease="B") == expected
    assert choice(result, readout="A", disease="A") == LOGIT


@pytest.mark.parametrize(
    ("controls", "expected"),
    [
        ((400, 29, 4), ("mover", f"{notes.ADJUSTED} {notes.MOVER_FOR_FEW}")),
        ((400, 30, 4), ("logit", notes.ADJUSTED)),
        ((400, 29, 5), LOGIT),
    ],
)
def test_an_adjusted_share_takes_mover_under_30_false_positives(controls, expected):
    result = study(AMPLE | {"Control": controls}).one_vs_rest(0.1)
    assert choice(result, readout="A", measure="ppv") == expected


@pytest.mark.parametrize(
    ("counts", "weight", "expected"),
    [
        ((4, 0, 5), 0.0101, MOVER),
        ((4, 0, 5), 0.0099, LOGIT),
        ((5, 0, 5), 0.05, LOGIT),
        ((0, 0, 20), 0.0101, MOVER),
        ((0, 0, 20), 0.0099, LOGIT),
        ((1, 0, 19), 0.05, LOGIT),
    ],
)
def test_a_tenth_of_the_cases_weight_may_be_on_samples_that_are_small_or_all_agree(
    counts, weight, expected
):
    result = study(AMPLE | {"B": counts}).overall({"A": 0.1 - weight, "B": weight})
    assert choice(result, measure="ppv") == expected


@pytest.mark.parametrize(("counts", "expected"), [((20, 0, 0), MOVER), ((19, 0, 1), LOGIT)])
def test_the_npv_takes_mover_where_a_disease_of_real_weight_is_always_missed(counts, expected):
    result = study(AMPLE | {"B": counts}).overall({"A": 0.05, "B": 0.05})
    assert choice(result, measure="npv") == expected


def test_a_small_sample_of_another_disease_does_not_count_against_a_readouts_ppv():
    result = study(AMPLE | {"B": (2, 1, 2)}).one_vs_rest({"A": 0.05, "B": 0.05})
    assert choice(result, readout="A", measure="ppv") == LOGIT
    assert choice(result, readout="B", measure="ppv") == MOVER


@pytest.mark.parametrize(("cases", "expected"), [(9, MOVER), (10, LOGIT)])
def test_a_share_takes_mover_under_10_registry_cases_of_its_diseases(cases, expected):
    registry = incidence_table({"A": (cases - 3) / 1000, "B": 0.003}, people=1000)
    result = study(AMPLE).overall(registry)
    assert choice(result, measure="ppv") == choice(result, measure="npv") == expected
    registry = incidence_table({"A": cases / 1000, "B": 0.05}, people=1000)
    assert choice(study(AMPLE).one_vs_rest(registry), readout="A", measure="ppv") == expected


@pytest.mark.parametrize(
    ("women", "men", "method"),
    [
        # Two equal weights on 300 and 100 controls have Kish's size 1 / (¼/300 + ¼/100) = 300.
        # The false positives then count as 300 × (women/300 + men/100) / 2.
        (13, 2, "mover"),
        (14, 2, "logit"),
        (7, 4, "mover"),
        (5, 5, "logit"),
        (287, 98, "mover"),
        (286, 98, "logit"),
    ],
)
def test_the_controls_of_strata_count_at_kishs_effective_size(women, men, method):
    tables = {"F": {"Control": (300 - women, women)}, "M": {"Control": (100 - men, men)}}
    by_sex = study_by_sex({sex: table | {"A": (50, 50)} for sex, table in tables.items()})
    incidence = pd.DataFrame({"sex": ["F", "M"], "incidence": [0.1, 0.2], "population": [800, 900]})
    note = notes.STANDARDISED + f" {notes.MOVER_FOR_FEW}" * (method == "mover")
    assert choice(by_sex.overall(incidence, over="sex"), measure="ppv") == (method, note)
    assert choice(by_sex.pvp(incidence, over="sex"), readout="A") == (method, note)


@pytest.mark.parametrize(
    ("cell", "incidence"), [*((cell, 0.1) for cell in "abcd"), *((c, "observed") for c in "abc")]
)
@pytest.mark.parametrize("count", [9, 10, 29, 30])
def test_a_table_takes_mover_under_10_and_its_risk_difference_under_30(count, cell, incidence):
    result = one_disease(**{cell: count}).risk_stratification(incidence)
    assert choice(result, readout="Any", measure="youden") == (MOVER if count < 10 else WALD)
    assert choice(result, readout="Any", measure="odds_ratio") == (MOVER if count < 10 else LOGIT)
    difference = choice(result, readout="Any", measure="risk_difference")
    assert difference == (MOVER if count < 30 else WALD)


@pytest.mark.parametrize(
    ("cases", "expected"),
    [(9, MOVER), (10, WALD), (142, WALD), (143, MOVER), (390, WALD), (391, MOVER)],
)
def test_the_largest_mrs_takes_mover_under_10_cases_or_within_3_errors_of_its_top(cases, expected):
    # ½ − 2p(1 − p) ≤ 3 SE where |½ − p| ≤ 6 √(p(1 − p)/n), which of 400 is from 142.5 cases.
    cohort = one_disease(a=5, b=cases - 5, c=5, d=395 - cases)
    found = choice(cohort.risk_stratification("observed"), readout="Any", measure="max_mrs")
    assert found == expected


def test_the_largest_mrs_of_a_fixed_incidence_needs_no_cases():
    result = one_disease(a=2, b=0).risk_stratification(0.1)
    assert choice(result, readout="Any", measure="max_mrs") == WALD


@pytest.mark.parametrize(("cases", "expected"), [(9, MOVER), (10, WALD)])
def test_the_largest_mrs_of_an_estimated_incidence_rests_on_the_registrys_cases(cases, expected):
    result = one_disease(a=6, b=6).risk_stratification(incidence_table(cases / 1000, people=1000))
    assert choice(result, readout="Any", measure="max_mrs") == expected


def test_the_largest_mrs_does_not_mind_a_small_sample_of_one_disease():
    registry = incidence_table({"A": 0.02, "B": 0.02}, people=1000)
    result = study(AMPLE | {"B": (2, 1, 2)}).risk_stratification(registry)
    assert choice(result, readout="Any", measure="max_mrs") == WALD


def test_naming_a_method_turns_the_switch_off_and_leaves_a_note():
    few_cases, few_controls = one_disease(a=9), one_disease(c=9)
    named = few_cases.overall(0.1, conf_method="logit")
    assert choice(named, measure="crude_sensitivity") == LOGIT
    assert choice(named, measure="ppv") == ("logit", notes.SMALL_COUNTS)
    named = few_controls.overall(0.1, conf_method="wald")
    assert choice(named, measure="ppv") == ("wald", notes.SPARSE)
    for method, used in [("wald", "log"), ("logit-t", "log-t")]:
        named = few_cases.one_vs_rest(0.1, conf_method=method)
        assert choice(named, readout="Any", measure="lr_positive") == (used, notes.SMALL_COUNTS)
    named = few_cases.risk_stratification(0.1, conf_method="mover")
    assert choice(named, readout="Any", measure="youden") == ("mover", "")


def test_a_method_leaves_the_switch_on_for_the_rows_that_do_not_take_it():
    few = one_disease(a=9)
    assert choice(few.overall(0.1, conf_method="wilson"), measure="ppv") == MOVER
    assert choice(few.overall(0.1, conf_method="wald"), measure="crude_sensitivity") == MID_P


@pytest.mark.parametrize(("adjust", "note"), [(True, notes.ADJUSTED), ("all", notes.ALL_ADJUSTED)])
def test_asking_to_adjust_turns_the_switch_off_and_declining_to_does_not(adjust, note):
    few, warned = one_disease(a=9), f"{note} {notes.SMALL_COUNTS}"
    result = few.one_vs_rest(0.1, adjust=adjust)
    assert choice(result, readout="Any", measure="ppv") == ("logit", warned)
    assert choice(result, readout="Any", measure="lr_positive") == ("log", warned)
    result = few.one_vs_rest(0.1, adjust=False)
    assert choice(result, readout="Any", measure="ppv") == MOVER
    assert choice(result, readout="Any", measure="lr_positive") == MOVER
