"""An incidence table describes one population: nobody is counted twice, and no gap is unsaid."""

import math

import pandas as pd
import pytest

from tests.helpers import counted
from tests.population.small_study import (
    CELLS,
    doubts,
    estimates,
    negatives,
    pvn,
    refusal,
    repeated,
    table,
)
from tspp_frames.labels.age_bands import band_key, band_of

REGISTRY = table(
    age=["50-59"] * 2 + ["60-69"] * 2,
    disease=["Lung", "Colon"] * 2,
    cases=[913, 641, 1822, 1279],
    population=[900_300] * 2 + [699_700] * 2,
)
POOLED = pvn((913 + 1822) / 1_600_000, (641 + 1279) / 1_600_000)


def with_rows(**columns):
    return pd.concat([REGISTRY, table(**columns)], ignore_index=True)


def mistyped(label):
    return REGISTRY.assign(age=["50-59", label, "60-69", "60-69"])


@pytest.mark.parametrize(
    ("spellings", "band"),
    [
        (["50-59", "50–59", "50 - 59 years", "Ages 50 to 59", "Y50-59", "50_59"], (50, 59)),
        (["[50, 60)", "(49.0, 59.0]", pd.Interval(50, 60, "left"), "50-<60", "50-59y"], (50, 59)),
        (["5-9", "05-09 years"], (5, 9)),
        (["85+", "85 and over", ">=85", "≥ 85", "85+ years", ">84", "[85, inf)"], (85, math.inf)),
        (["<50", "under 50", "0-49", "≤49", "49 or younger"], (0, 49)),
    ],
)
def test_the_spellings_of_a_band_are_one(spellings, band):
    assert {band_of(label) for label in spellings} == {band}
    assert len({band_key(label) for label in spellings}) == 1


def test_other_labels_are_not_taken_for_bands():
    labels = ["1-2 months", "1-2", "2-1", "0.1-0.2", "007", "7", "Young", None]
    assert len({band_key(label) for label in labels}) == len(labels)


@pytest.mark.parametrize("ages", [("50–59", "60–69"), ("50-59 years", "[60, 70)")])
def test_a_registrys_bands_match_the_studys_in_any_spelling(ages):
    study = repeated("age", ["50-59", "60-69"]).groupby("age")
    spelt = REGISTRY.assign(age=[ages[0]] * 2 + [ages[1]] * 2)
    assert estimates(spelt, study, over="age") == [POOLED]
    assert negatives(spelt, study)["age"].tolist() == ["50-59", "60-69"]


def test_a_study_that_spells_one_band_in_two_ways_is_told_so():
    study = repeated("age", ["50-59", "50–59", "60-69"]).groupby("age")
    assert "spells one band in two ways, '50-59', '50–59'" in refusal(REGISTRY, study)


def test_one_row_in_another_spelling_adds_no_population():
    assert estimates(mistyped("50–59"), over="age") == [POOLED]


def test_a_row_with_a_mistyped_label_is_refused_until_it_is_recoded():
    assert "look like one stratum with a mistyped label" in refusal(mistyped("5O-59"), over="age")
    study = counted(CELLS, recode={"age": {"5O-59": "50-59"}})
    assert estimates(mistyped("5O-59"), study, over="age") == [POOLED]


def test_the_mens_and_the_womens_cancers_are_no_halves_of_one_stratum():
    given = table(
        sex=["F", "M"] * 2,
        age=[1, 1, 2, 2],
        disease=["Lung", "Colon"] * 2,
        cases=[10, 20, 30, 45],
        population=[1000, 1000, 1500, 1500],
    )
    assert not [x for x in doubts(given, over=["sex", "age"]) if "mistyped" in x]


def test_a_stratum_with_few_rows_and_a_population_of_its_own_is_doubted():
    sites = ["Lung", "Colon", "Other"]
    given = table(
        age=[1] * 3 + [2] * 3 + [3], disease=[*sites, *sites, "Lung"], cases=range(11, 18)
    )
    [said] = doubts(
        given.assign(population=given["age"].map({1: 9100, 2: 7300, 3: 800})), over="age"
    )
    assert said.startswith(
        "The incidence table has only 1 row for age 3, where other strata have 3"
    )


@pytest.mark.parametrize("name", ["All ages", "Total", "all", "Both sexes", "Male and female"])
def test_a_level_that_names_everyone_is_not_averaged_in_whatever_its_size(name):
    given = with_rows(age=name, disease=["Lung", "Colon"], cases=[3650, 2800], population=3_104_500)
    assert f"age {name!r} names a total" in refusal(given, over="age")
    assert len(negatives(given)) == 3


def test_a_total_with_no_label_is_not_averaged_in():
    given = with_rows(age=None, disease=["Lung", "Colon"], cases=[2735, 1920], population=1_600_000)
    assert "age None is that of '50-59', '60-69' together" in refusal(given, over="age")


@pytest.mark.parametrize("band", ["55-64", "65+", "50-69 years", "<55", 55])
def test_bands_that_overlap_are_refused(band):
    given = with_rows(age=band, disease=["Lung", "Colon"], cases=[700, 500], population=512_345)
    assert "overlap, so averaging would count some people twice" in refusal(given, over="age")


def test_bands_may_touch_and_each_sex_may_have_its_own():
    assert estimates(REGISTRY.replace({"50-59": "50-60"}), over="age") == [POOLED]
    given = REGISTRY.assign(sex=["F", "F", "M", "M"]).replace({"60-69": "55-69"})
    assert estimates(given, over=["age", "sex"]) == [POOLED]


def test_a_stratum_that_is_there_under_two_names_is_doubted():
    [said] = doubts(pd.concat([REGISTRY, REGISTRY[:2].assign(age="Fifties")]), over="age")
    assert "the same population and incidence for age '50-59' as for age 'Fifties'" in said


def test_a_disease_that_is_counted_among_fewer_people_is_doubted():
    given = table(disease=["Lung", "Colon"], cases=[220, 300], population=[190_000, 90_000])
    [said] = doubts(given)
    assert "both 190,000 and 90,000, yet its rates are added as shares of one population" in said


@pytest.mark.parametrize(
    ("whole", "cases", "said"),
    [
        ("Colorectal", 4_100_017, "'Colorectal', which is the sum of 'Colon', 'Rectum'"),
        ("All sites", 99_999, "'All sites', which names a total"),
    ],
)
def test_recode_does_not_add_a_total_to_its_parts(whole, cases, said):
    given = table(
        disease=["Lung", "Colon", "Rectum", whole], cases=[5_200_000, 3_000_012, 1_100_005, cases]
    )
    study = counted(CELLS, recode={"disease": {"Rectum": "Colon", whole: "Colon"}})
    assert said in refusal(given.assign(population=10**9), study)


def test_a_row_that_is_absent_counts_as_0_with_a_note():
    found = negatives(REGISTRY[:3], over="age").iloc[0]
    assert found["estimate"] == pytest.approx(pvn((913 + 1822) / 1_600_000, 641 / 1_600_000))
    assert "lacks a row for age '60-69', disease 'Colon', which counts as 0." in found["note"]
    assert "as 0" not in negatives(REGISTRY, over="age")["note"].fillna("").item()


def test_a_stage_that_one_staged_disease_lacks_is_noted():
    given = table(disease=["Lung"] * 3 + ["Colon"] * 2, stage=[1, 2, 4, 1, 2], per_100k=70)
    assert "lacks a row for disease 'Colon', stage 4," in negatives(given)["note"].item()


def test_a_stage_is_not_added_to_its_own_substages():
    given = table(disease="Lung", stage=["I", "IA", "IB"], cases=[410_017, 300_012, 110_005])
    given = pd.concat([given, table(disease=["Colon"], stage="II", cases=200_000)])
    assert "'I', which is the sum of 'IA', 'IB'" in refusal(given.assign(population=10**9))


def test_recode_finds_a_band_in_any_spelling():
    study = counted(CELLS, recode={"age": {"50-59": "50-69", "60-69": "50-69"}})
    assert estimates(REGISTRY.replace({"50-59": "50–59 years"}), study) == [POOLED]
