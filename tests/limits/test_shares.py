"""Shares of a population with one stratum, in which every part has subjects."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, row
from tests.limits import by_hand, notes
from tests.limits.by_hand import compound, delta, large_sample, mid_p, share, value
from tests.limits.mover_by_hand import mover
from tests.limits.populations import (
    check,
    given_readout,
    in_study_mix,
    incidence_table,
    population,
    study,
)
from tests.limits.shares import (
    BY_BOTH,
    BY_DISEASE,
    BY_STAGE,
    OF_A_DISEASE,
    OF_A_READOUT,
    OF_EVERYONE,
    SHARES,
    STAGED,
    TABLE,
    rows_of,
)


def test_with_overall_incidence_a_predictive_value_has_the_variance_of_the_appendix():
    parts = population(TABLE, in_study_mix(TABLE, 0.15))
    for found, conditions in rows_of(OF_A_READOUT, TABLE, 0.15, conf_method="logit"):
        check(found, compound(parts, share(*conditions), estimated_mix=True), "logit")


def test_with_overall_incidence_other_shares_pool_the_cases_into_one_sample():
    for found, conditions in rows_of(OF_A_DISEASE + OF_EVERYONE, TABLE, 0.15, conf_method="logit"):
        check(found, delta(population(TABLE, 0.15), share(*conditions)), "logit")


@pytest.mark.parametrize("method", ["logit", "wald-t"])
def test_with_incidence_by_disease_the_rates_have_their_compound_variance(method):
    parts = population(TABLE, BY_DISEASE)
    options = {"conf_method": method, "conf_level": 0.9}
    for found, conditions in rows_of(OF_A_READOUT + OF_EVERYONE, TABLE, BY_DISEASE, **options):
        quantity = share(*conditions)
        error = by_hand.compound_std_error(parts, quantity)
        df = by_hand.box_df(by_hand.samples(parts, quantity))
        check(found, large_sample(value(parts, quantity), error, method, 0.9, df), method)


@pytest.mark.parametrize(
    ("incidence", "people", "method", "ddof"),
    [
        (BY_BOTH, None, "logit", 0),
        (BY_BOTH, None, "wald", 1),
        (BY_STAGE, None, "logit-t", 1),
        (BY_STAGE, 25, "wald-t", 0),
        (BY_BOTH, 50, "logit-t", 1),
    ],
)
def test_with_incidence_by_stage_each_part_and_the_registry_is_a_multinomial_sample(
    incidence, people, method, ddof
):
    parts, given = population(STAGED, incidence, people), incidence_table(incidence, people)
    for found, conditions in rows_of(SHARES, STAGED, given, conf_method=method, ddof=ddof):
        check(found, delta(parts, share(*conditions), method, ddof=ddof), method)


@pytest.mark.parametrize(
    ("table", "incidence", "people", "level"),
    [
        (TABLE, 0.15, None, 0.95),
        (TABLE, 0.15, 40, 0.95),
        (TABLE, BY_DISEASE, None, 0.8),
        (TABLE, BY_DISEASE, 60, 0.9),
        (STAGED, BY_STAGE, None, 0.95),
        (STAGED, BY_BOTH, 100, 0.95),
    ],
)
def test_mover_limits_solve_their_equation_for_each_form_of_incidence(
    table, incidence, people, level
):
    parts = population(table, incidence, people)
    given = incidence_table(incidence, people)
    # The incidence cancels from a disease's own rates, so it has no side to move to there.
    shares = OF_A_READOUT + OF_EVERYONE if people else SHARES
    for found, conditions in rows_of(shares, table, given, conf_method="mover", conf_level=level):
        expected = [value(parts, share(*conditions)), *mover(parts, *conditions, level=level)]
        assert_allclose(found[LIMITS].to_numpy(float), expected, rtol=1e-8, err_msg=str(found))
        assert (found["conf_method"], found["note"]) == ("mover", "")


def test_mover_keeps_the_standard_error_of_the_delta_method():
    parts, conditions = population(TABLE, BY_DISEASE), given_readout("B", "B")
    estimate, error, _, _ = compound(parts, share(*conditions))
    found = row(study(TABLE).pvp(BY_DISEASE, conf_method="mover"), readout="B")
    check(found, (estimate, error, *mover(parts, *conditions)), "mover", "")


@pytest.mark.parametrize("detected", [0, 1, 7, 12])
def test_mover_for_the_rate_of_one_sample_is_mid_p(detected):
    result = study({"Control": (30, 6), "A": (12 - detected, detected)}).one_vs_rest(0.1)
    found = row(result, readout="A", measure="sensitivity")[LIMITS].to_numpy(float)
    assert_allclose(found, [detected / 12, *mid_p(detected, 12)], rtol=1e-8, atol=1e-13)


@pytest.mark.parametrize(("size", "detected"), [(3, 1), (3, 3), (9, 0), (10, 0)])
def test_samples_of_under_10_reach_at_least_as_far_as_their_mean_does(size, detected):
    table = {"Control": (90, 5, 6, 7), "A": (size - detected, detected, 0, 0)}
    if detected:
        table |= {"B": (0, 0, 4, 0), "C": (0, 0, 0, 2)}
    else:
        table |= {"B": (4, 0, 0, 0), "C": (2, 0, 0, 0)}
    incidence = {"A": 0.05, "B": 0.03, "C": 0.022}
    parts, shares = population(table, incidence), [*OF_A_READOUT[5:8], OF_A_DISEASE[2]]
    for found, conditions in rows_of(shares + OF_EVERYONE, table, incidence, conf_method="mover"):
        expected = [value(parts, share(*conditions)), *mover(parts, *conditions)]
        assert_allclose(found[LIMITS].to_numpy(float), expected, rtol=1e-8, atol=1e-13)


def test_a_share_of_0_or_1_has_mover_limits_in_place_of_logit():
    table = {"Control": (40, 0, 6), "A": (4, 9, 2), "B": (5, 0, 0)}
    parts, result = population(table, BY_DISEASE), study(table).pvp(BY_DISEASE, adjust=False)
    for readout, estimate in [("A", 1), ("B", 0)]:
        expected = (estimate, 0, *mover(parts, *given_readout(readout, readout)))
        check(row(result, readout=readout), expected, "mover", notes.MOVER_AT_EDGE)


def test_a_readout_that_everyone_or_nobody_has_reaches_by_mover_from_its_edge():
    table = {"Control": (40, 0), "A": (12, 0)}
    result = study(table).readout_distribution(0.3, adjust=False)
    reach = ((0.7 * (1 - 0.05 ** (1 / 40))) ** 2 + (0.3 * (1 - 0.05 ** (1 / 12))) ** 2) ** 0.5
    check(row(result, readout="Negative"), (1, 0, 1 - reach, 1), "mover")
    check(row(result, readout="A"), (0, 0, 0, reach), "mover")


def test_a_target_with_no_incidence_has_a_pvp_of_exactly_0():
    incidence = {"A": 0.1, "B": 0}
    check(row(study(TABLE).pvp(incidence), readout="B"), (0, 0, 0, 0), "mover")
    cost = row(study(TABLE).cost_benefit(incidence), disease="B", measure="cost")
    check(cost, (1, 0, 1, 1), "mover")


@pytest.mark.parametrize("size", [9, 10])
def test_only_samples_of_under_10_are_also_taken_as_one_proportion(size):
    table = {"Control": (90, 5, 6), "A": (size - 1, 1, 0), "B": (size - 1, 0, 1)}
    result = study(table).one_vs_rest({"A": 0.05, "B": 0.05})
    apart, as_one = by_hand.distances(1, size)[0] / 2**0.5, by_hand.distances(2, 2 * size)[0]
    assert as_one > apart
    found = row(result, readout="Any", measure="sensitivity")["conf_low"]
    assert found == pytest.approx(1 / size - (as_one if size < 10 else apart), rel=1e-8)


def test_the_mover_limits_of_a_readouts_share_stop_at_0_and_1():
    tiny, registry = study({"Control": (1, 0), "A": (0, 3)}), incidence_table(0.5, people=2)
    result = tiny.readout_distribution(registry, conf_method="mover", adjust=False)
    assert row(result, readout="A")["conf_high"] == 1
    assert row(result, readout="Negative")["conf_low"] == 0


@pytest.mark.parametrize("method", ["logit-t", "mover"])
def test_each_estimated_incidence_is_as_precise_as_its_own_population_makes_it(method):
    parts, conditions = population(STAGED, BY_STAGE, 25), given_readout("A", "A")
    parts["II"] = replace(parts["II"], people=100)
    registry = incidence_table(BY_STAGE, 25).assign(cases=[3, 4], population=[25, 100])
    expected = delta(parts, share(*conditions), "logit-t")
    if method == "mover":
        expected = (*expected[:2], *mover(parts, *conditions))
    with pytest.warns(tspp.TsppWarning, match="populations of both 25 and 100"):
        result = study(STAGED).pvp(registry, conf_method=method)
    check(row(result, readout="A"), expected, method)


def test_with_ddof_a_sample_of_two_has_one_degree_of_freedom_and_one_of_one_no_variance():
    table = STAGED | {("A", "II"): (1, 1, 0), ("B", "II"): (0, 1, 0)}
    found = row(study(table).pvp(incidence_table(BY_BOTH), ddof=1), readout="A")
    expected = delta(population(table, BY_BOTH), share(*given_readout("A", "A")), ddof=1)
    check(found, expected, "logit")
