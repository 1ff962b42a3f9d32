"""What `adjust` and `unbiased` do to a share of the population."""

import pytest

from tests.helpers import row
from tests.limits import notes
from tests.limits.by_hand import compound, delta, large_sample, share
from tests.limits.mover_by_hand import mover
from tests.limits.populations import (
    adjusted,
    check,
    given_readout,
    incidence_table,
    population,
    study,
)
from tests.limits.shares import (
    BY_BOTH,
    BY_DISEASE,
    OF_A_READOUT,
    OF_EVERYONE,
    STAGED,
    TABLE,
    rows_of,
)

SPARSE = TABLE | {"Control": (38, 4, 0)}


@pytest.mark.parametrize(
    ("table", "adjust", "is_adjusted"),
    [(SPARSE, "auto", True), (SPARSE, False, False), (TABLE, "auto", False), (TABLE, True, True)],
)
def test_the_adjustment_adds_a_half_to_each_cell_of_the_controls(table, adjust, is_adjusted):
    parts = population(table, BY_DISEASE)
    parts = adjusted(parts) if is_adjusted else parts
    shares, options = OF_A_READOUT[:5] + OF_EVERYONE[:1], {"adjust": adjust, "conf_method": "logit"}
    for found, conditions in rows_of(shares, table, BY_DISEASE, **options):
        check(found, compound(parts, share(*conditions)), "logit")
        assert (notes.ADJUSTED in found["note"]) == is_adjusted


@pytest.mark.parametrize("adjust", ["auto", True])
def test_pooled_values_are_adjusted_only_if_that_is_asked_for(adjust):
    parts = population(SPARSE, BY_DISEASE)
    parts = parts if adjust == "auto" else adjusted(parts)
    options = {"adjust": adjust, "conf_method": "logit"}
    for found, conditions in rows_of(OF_A_READOUT[5:8], SPARSE, BY_DISEASE, **options):
        check(found, compound(parts, share(*conditions)), "logit")


def test_adjusting_all_adds_a_half_to_each_cell_of_each_disease_too():
    parts = population(SPARSE, BY_DISEASE)
    for name in SPARSE:
        parts = adjusted(parts, [name])
    for found, conditions in rows_of(OF_A_READOUT + OF_EVERYONE, SPARSE, BY_DISEASE, adjust="all"):
        check(found, compound(parts, share(*conditions)), "logit")
        assert notes.ALL_ADJUSTED in found["note"]


def test_adjusting_all_keeps_the_case_mix_and_the_number_of_cases():
    controls, cases = 0.5 / 43.5, (15 * 2.5 / 16.5 + 4 * 2.5 / 5.5) / 19
    variance = 0.85**2 * controls * (1 - controls) / 43.5 + 0.15**2 * cases * (1 - cases) / 19
    found = row(study(SPARSE).readout_distribution(0.15, adjust="all"), readout="B")
    check(found, large_sample(0.85 * controls + 0.15 * cases, variance**0.5), "logit")


@pytest.mark.parametrize("level", [0.95, 0.1])
def test_the_adjustment_moves_only_the_estimate_of_mover_whose_limits_widen_to_hold_it(level):
    parts, conditions = population(SPARSE, BY_DISEASE), given_readout("B", "B")
    estimate, error, _, _ = compound(adjusted(parts), share(*conditions))
    low, high = mover(parts, *conditions, level=level)
    assert (estimate < low) == (level == 0.1)
    found = row(study(SPARSE).pvp(BY_DISEASE, conf_method="mover", conf_level=level), readout="B")
    check(found, (estimate, error, min(low, estimate), high), "mover", notes.ADJUSTED)


@pytest.mark.parametrize(("counts", "is_capped"), [((1, 1, 2), False), ((0, 0, 2), True)])
def test_unbiased_rates_move_the_estimate_of_a_share_and_not_its_interval(counts, is_capped):
    table, cases = TABLE | {"B": counts}, 15 + sum(counts)
    wrong = 0.1 * 2 / 15 / (1 - (1 - 15 / cases) ** cases)
    right = 0.05 * min(2 / sum(counts) / (1 - (15 / cases) ** cases), 1)
    everyone, parts = 0.85 * 6 / 42 + wrong + right, population(table, BY_DISEASE)
    shares = [OF_A_READOUT[1], OF_EVERYONE[0]]
    found = rows_of(shares, table, BY_DISEASE, unbiased=True)
    for (one, conditions), estimate in zip(found, [right / everyone, everyone], strict=True):
        check(one, (estimate, *compound(parts, share(*conditions))[1:]), "logit")
        assert (notes.CAPPED in one["note"]) == is_capped


def test_unbiased_rates_by_stage_divide_by_the_chance_of_a_case_in_that_stage():
    masses = {"Control": 0.8 * 6 / 42, "A": 0, "B": 0}
    for key, weight in BY_BOTH.items():
        size = sum(STAGED[key])
        masses[key[0]] += weight * STAGED[key][2] / size / (1 - (1 - size / 41) ** 41)
    found = row(study(STAGED).pvp(incidence_table(BY_BOTH), unbiased=True), readout="B")
    assert found["estimate"] == pytest.approx(masses["B"] / sum(masses.values()), rel=1e-10)


def test_a_readout_distribution_that_pools_the_cases_is_unbiased_already():
    found = row(study(TABLE).readout_distribution(0.15, unbiased=True), readout="B")
    check(found, delta(population(TABLE, 0.15), share(*OF_EVERYONE[0][2])), "logit")
