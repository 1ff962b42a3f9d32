"""Stage parts, standardised values, and the rates that empty stages and strata borrow."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, row
from tests.limits import notes
from tests.limits.by_hand import delta, share, value
from tests.limits.mover_by_hand import mover
from tests.limits.populations import (
    adjusted,
    assuming,
    borrowing,
    check,
    given_readout,
    incidence_table,
    population,
    standardised,
    study,
    study_by_sex,
    two_by_two,
)

STAGED = {
    "Control": (61, 5, 6),
    ("A", "I"): (7, 4, 1),
    ("A", "II"): (2, 10, 1),
    ("B", "I"): (5, 2, 4),
    ("B", "II"): (1, 1, 3),
}
BY_BOTH = {("A", "I"): 0.08, ("A", "II"): 0.02, ("B", "I"): 0.04, ("B", "II"): 0.06}
a, b, c, d = two_by_two("Any")


def expected(parts, conditions, method, **mover_options):
    """The four numbers of a share whose samples are multinomial."""
    if method != "mover":
        return delta(parts, share(*conditions), method)
    return *delta(parts, share(*conditions))[:2], *mover(parts, *conditions, **mover_options)


def stage_part(disease, stage):
    def part(cell):
        return cell == (disease, disease, stage)

    return part, lambda cell: cell.readout == disease and not part(cell)


@pytest.mark.parametrize("method", ["logit", "wald-t", "mover"])
@pytest.mark.parametrize(
    ("incidence", "people"),
    [
        (0.2, None),
        ({"A": 0.1, "B": 0.06}, None),
        ({"I": 0.12, "II": 0.04}, None),
        (BY_BOTH, None),
        (BY_BOTH, 100),
    ],
)
def test_a_stage_part_is_the_mass_of_its_disease_and_stage_among_the_readouts(
    incidence, people, method
):
    parts, given = population(STAGED, incidence, people), incidence_table(incidence, people)
    result = study(STAGED).groupby("stage").pvp(given, conf_method=method)
    for disease, stage in BY_BOTH:
        # Where each stage is a sample, the target's other stages are proportions of their own.
        events = given_readout(disease, disease) if "stage" in given else None
        numbers = expected(parts, stage_part(disease, stage), method, events=events)
        check(row(result, stage=stage, readout=disease), numbers, method)


def test_the_part_of_the_only_stage_is_the_whole_pvp():
    table = {"Control": (61, 5, 6), ("A", "I"): (7, 4, 1), ("B", "I"): (5, 2, 4)}
    incidence = {"A": 0.1, "B": 0.06}
    result = study(table).groupby("stage").pvp(incidence, conf_method="mover")
    numbers = expected(population(table, incidence), given_readout("A", "A"), "mover")
    check(row(result, readout="A"), numbers, "mover")


WITH_THIRD_STAGE = BY_BOTH | {("A", "III"): 0.03, ("B", "III"): 0.01}
WITHOUT_LATE_A = STAGED | {("B", "III"): (2, 1, 9)}


def warns_of_late_a():
    """It has 0.03 of an incidence of 0.24, which is 12.5%."""
    return pytest.warns(tspp.TsppWarning, match="no cases hold 1[23]% of the population's cases")


def borrowing_late_a(people=None):
    parts = population(WITHOUT_LATE_A, WITH_THIRD_STAGE, people)
    return borrowing(parts, ("A", "III"), [("A", "I"), ("A", "II")], stage="III")


@pytest.mark.parametrize("method", ["logit", "logit-t", "mover"])
@pytest.mark.parametrize("people", [None, 200])
def test_a_stage_with_no_cases_adds_its_weight_to_its_diseases_other_stages(method, people):
    given = incidence_table(WITH_THIRD_STAGE, people)
    with warns_of_late_a():
        result = study(WITHOUT_LATE_A).pvp(given, conf_method=method)
    for readout in "AB":
        numbers = expected(borrowing_late_a(people), given_readout(readout, readout), method)
        check(row(result, readout=readout), numbers, method)
        assert notes.BORROWED_STAGE in row(result, readout=readout)["note"]


@pytest.mark.parametrize("method", ["logit", "mover"])
def test_by_mover_the_rate_in_a_borrowing_stages_own_part_may_be_from_0_to_1(method):
    by_stage = study(WITHOUT_LATE_A).groupby("stage")
    with warns_of_late_a():
        result = by_stage.pvp(incidence_table(WITH_THIRD_STAGE), conf_method=method)
    for disease, stage in WITH_THIRD_STAGE:
        unknown = (0.03 * 14 / 25, 0.03 * 11 / 25) if (disease, stage) == ("A", "III") else (0, 0)
        options = {"events": given_readout(disease, disease), "unknown": unknown}
        numbers = expected(borrowing_late_a(), stage_part(disease, stage), method, **options)
        check(row(result, stage=stage, readout=disease), numbers, method)


BY_SEX = {
    "F": {"Control": (70, 4, 9), "A": (6, 14, 2), "B": (3, 1, 8)},
    "M": {"Control": (21, 3, 0), "A": (0, 11, 0), "B": (4, 2, 1)},
}
INCIDENCES = {"F": {"A": 0.05, "B": 0.1}, "M": {"A": 0.12, "B": 0.04}}
PEOPLE = {"F": 100, "M": 150, "X": 50}


def over_sex(tables, incidences, estimated=False):
    """The incidence table for the package, and the population by hand."""
    people = {sex: PEOPLE[sex] for sex in incidences}
    registry = {sex: n if estimated else None for sex, n in people.items()}
    given = [
        incidence_table(incidences[sex], registry[sex]).assign(sex=sex, population=n)
        for sex, n in people.items()
    ]
    strata = {
        sex: population(tables.get(sex, {}), incidences[sex], registry[sex]) for sex in people
    }
    return pd.concat(given, ignore_index=True), standardised(strata, people)


def standardised_rows(tables, given, **options):
    by_sex, options = study_by_sex(tables), {"over": "sex", **options}
    pvp, overall = by_sex.pvp(given, **options), by_sex.overall(given, **options)
    distribution = by_sex.readout_distribution(given, **options)
    return [
        (row(pvp, readout="A"), given_readout("A", "A")),
        (row(pvp, readout="B"), given_readout("B", "B")),
        (row(distribution, readout="B"), [lambda cell: cell.readout == "B"]),
        (row(overall, measure="ppv"), (a, c)),
        (row(overall, measure="npv"), (d, b)),
    ]


@pytest.mark.parametrize("method", ["logit-t", "mover"])
@pytest.mark.parametrize(
    ("incidences", "estimated"),
    [({"F": 0.15, "M": 0.08}, False), (INCIDENCES, False), (INCIDENCES, True)],
)
def test_a_standardised_value_weighs_each_stratums_samples_by_its_people(
    incidences, estimated, method
):
    given, parts = over_sex(BY_SEX, incidences, estimated)
    for found, conditions in standardised_rows(BY_SEX, given, conf_method=method):
        check(found, expected(parts, conditions, method), method)
        assert found["note"].startswith(notes.STANDARDISED)
        assert notes.BORROWED_STRATUM not in found["note"]


@pytest.mark.parametrize("method", ["logit", "mover"])
def test_a_stratum_with_no_subjects_takes_the_pooled_rates_of_the_others(method):
    given, parts = over_sex(BY_SEX, INCIDENCES | {"X": {"A": 0.02, "B": 0.2}})
    for name in ("Control", "A", "B"):
        parts = borrowing(parts, ("X", name), [("F", name), ("M", name)])
    # X has 11 of 15 + 24 + 11 cases, and 39 of 85 + 126 + 39 controls.
    with pytest.warns(tspp.TsppWarning, match="no cases hold 22%"):
        found_rows = standardised_rows(BY_SEX, given, conf_method=method)
    for found, conditions in found_rows:
        check(found, expected(parts, conditions, method), method)
        assert notes.BORROWED_STRATUM in found["note"]
        assert "no cases hold 22%" in found["note"]
        assert "no controls hold 16%" in found["note"]


def test_an_empty_stage_borrows_in_its_stratum_first_then_by_stage_and_last_from_all():
    tables = {
        "F": {"Control": (70, 4, 9), ("A", "I"): (6, 5, 2), ("A", "II"): (1, 9, 1)},
        "M": {"Control": (21, 3, 2), ("A", "I"): (4, 8, 0), ("B", "I"): (3, 1, 8)},
    }
    tables["M"][("B", "II")] = (1, 1, 9)
    incidence = BY_BOTH | {("B", "III"): 0.02, ("A", "III"): 0}
    given, parts = over_sex(tables, {"F": incidence, "M": incidence})
    a_i, a_ii, b_i, b_ii = BY_BOTH
    for name, lenders in {
        ("M", a_ii): [("M", a_i)],
        ("M", ("B", "III")): [("M", b_i), ("M", b_ii)],
        ("F", b_i): [("M", b_i)],
        ("F", b_ii): [("M", b_ii)],
        ("F", ("B", "III")): [("M", b_i), ("M", b_ii)],
    }.items():
        parts = borrowing(parts, name, lenders)
    parts = {name: part for name, part in parts.items() if part.weight}
    # 100 × 0.12 + 150 × 0.04 of 250 × 0.22 cases.
    with pytest.warns(tspp.TsppWarning, match="no cases hold 33%"):
        found_rows = standardised_rows(tables, given, conf_method="logit")
    for found, conditions in found_rows:
        check(found, expected(parts, conditions, "logit"), "logit")


def test_strata_share_each_half_of_the_adjustment_as_they_do_the_controls():
    given, parts = over_sex(BY_SEX, INCIDENCES)
    parts = adjusted(parts, [("F", "Control"), ("M", "Control")])
    for found, conditions in standardised_rows(BY_SEX, given, adjust=True):
        check(found, expected(parts, conditions, "logit"), "logit")


def test_a_disease_with_no_cases_does_not_count_in_the_effective_size_of_strata():
    given, parts = over_sex(BY_SEX, {sex: own | {"C": 0.03} for sex, own in INCIDENCES.items()})
    with pytest.warns(tspp.TsppWarning, match="incidence but no case"):
        result = study_by_sex(BY_SEX).overall(given, over="sex", conf_method="mover")
    missed, detected = (
        assuming(assuming(parts, "C", readout, "F"), "C", readout, "M")
        for readout in ("Negative", "A")
    )
    numbers = [value(missed, share(a, c)), mover(missed, a, c)[0], mover(detected, a, c)[1]]
    assert_allclose(row(result, measure="ppv")[LIMITS].to_numpy(float), numbers, rtol=1e-8)
