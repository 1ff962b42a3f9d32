"""How an incidence table meets the study's groups and stages, and what is said of its gaps."""

import itertools

import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import counted
from tests.population.small_study import (
    CELLS,
    doubts,
    estimates,
    negatives,
    pvn,
    pvn_of_any,
    refusal,
    repeated,
    staged,
    table,
)

BOTH = ["Lung", "Colon"]
BY_SEX = repeated("sex", "FM").groupby("sex")
STAGED = staged("I", "II")


def crossed(**levels):
    return pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))


def in_groups(**levels):
    """The study once in each combination of the levels, and grouped by them."""
    groups = itertools.product(*levels.values())
    cells = {(*group, *key): n for group in groups for key, n in CELLS.items()}
    return counted(cells, (*levels, "disease", "readout")).groupby(list(levels))


def gaps(given, study):
    said = refusal(given.assign(incidence=0.01), study)
    return said.removeprefix("The incidence lacks ").partition(", of which the study has cases.")[0]


@pytest.mark.parametrize(
    ("missing", "named"),
    [
        ("disease == 'Colon'", "the disease 'Colon'"),
        ("stage == 'II'", "stage 'II'"),
        ("disease == 'Lung' and stage == 'II'", "the disease 'Lung', stage 'II'"),
        ("disease == 'Colon' or stage == 'I'", "the disease 'Colon'; stage 'I'"),
    ],
)
def test_a_gap_is_named_as_broadly_as_it_is_true(missing, named):
    assert gaps(crossed(disease=BOTH, stage=["I", "II"]).query(f"not ({missing})"), STAGED) == named


def test_a_gap_names_only_the_keys_that_the_table_has():
    assert gaps(table(stage=["II"]), STAGED) == "stage 'I'"
    assert gaps(table(disease=["Lung"]), STAGED) == "the disease 'Colon'"
    assert gaps(crossed(kind=["x", "y"], stage=["I", "II"])[:3], STAGED) == "stage 'II', kind 'y'"


def test_a_gap_is_named_once_for_all_the_groups_that_share_it():
    study = in_groups(site="xyz", sex="FM", age=[1, 2, 3])
    given = crossed(sex="FM", age=[1, 2, 3], disease=BOTH).drop(index=[5, 6])
    expected = "the disease 'Colon', sex 'F', age 3; the disease 'Lung', sex 'M', age 1"
    assert gaps(given, study) == expected


def test_a_lacking_stratum_and_a_lacking_disease_come_in_one_error():
    assert refusal(table(sex="M", disease=["Lung"], incidence=0.01), BY_SEX) == (
        "The incidence table has no row for sex 'F'. Add each such stratum, or leave it out of the "
        "data. The incidence lacks the disease 'Colon', of which the study has cases. Each of its "
        "other columns ('sex') is a key. Add what is lacking (0 if it does not occur in the "
        "population), or make the labels match, as recode= does."
    )


def test_a_group_without_subjects_needs_no_row():
    frame = pd.DataFrame([(*key, n) for key, n in CELLS.items()], columns=["disease", "readout", 0])
    frame["sex"] = pd.Categorical(["M"] * len(frame), ["F", "M"])
    result = negatives(table(sex=["M"], incidence=0.1), frame.tspp(count=0).groupby("sex"))
    assert result.query("sex == 'M'")["estimate"].item() == pytest.approx(pvn_of_any(0.1))


@pytest.mark.parametrize(
    ("others", "hint"),
    [
        ({}, "Add"),
        ({"Brain": 0.07}, "Its diseases that the study lacks are 'Brain'. Add"),
        ({"Brain": 0.07, "Colon and rectum": 0.02}, "It may have 'Colon and rectum' for 'Colon'."),
    ],
)
def test_the_tables_unmatched_diseases_are_the_hint_for_a_lacking_one(others, hint):
    said = refusal({"Lung": 0.01, **others})
    assert f"lacks the disease 'Colon', of which the study has cases. {hint}" in said


def test_forty_lacking_diseases_are_named():
    names = [f"site {i}" for i in range(42)]
    study = counted({("Control", "Negative"): 9} | {(name, name): 1 for name in names})
    assert gaps(table(disease=names[:1]), study).endswith("'site 39', 'site 40' and 1 more")


def test_each_group_takes_its_own_row_whatever_the_order_of_the_keys():
    given = crossed(age=[3, 2, 1, 4], sex="MF").assign(incidence=[x / 100 for x in range(1, 9)])
    ours = estimates(given, in_groups(sex="FM", site="xy", age=[1, 2, 3]))
    assert ours == [pvn_of_any(x / 100) for x in (6, 4, 2, 6, 4, 2, 5, 3, 1, 5, 3, 1)]


def test_a_risk_group_that_only_other_strata_have_is_left_out():
    given = table(sex=["F", "M", "X"], kind=["low", "low", "high"], incidence=[0.1, 0.2, 0.3])
    assert estimates(given, BY_SEX) == [pvn_of_any(0.1), pvn_of_any(0.2)]


def test_a_row_without_a_group_key_is_not_taken_for_another_group():
    given = table(sex=["F", "M", None], incidence=[0.1, 0.2, 0.3])
    assert estimates(given, BY_SEX) == [pvn_of_any(0.1), pvn_of_any(0.2)]


@pytest.mark.parametrize("dtype", [object, pd.CategoricalDtype(["0", "1", "Stage 2", "3"])])
def test_stages_match_in_any_spelling_and_a_blank_one_is_unknown(dtype):
    cells = {("Control", "Negative", None): 90, ("Control", "A", None): 10}
    for stage, missed in [("I", 50), ("II", 20), (None, 10)]:
        cells |= {("A", "Negative", stage): missed, ("A", "A", stage): 100 - missed}
    given = table(
        stage=pd.Series(["Stage 2", None, "1"], dtype=dtype), incidence=[0.02, 0.03, 0.01]
    )
    ours = estimates(given, counted(cells, ("disease", "readout", "stage")))
    assert ours == [0.846 / (0.846 + 0.005 + 0.004 + 0.003)]


def test_too_many_risk_groups_are_refused_before_they_are_made():
    study = repeated("site", range(1001)).groupby("site")
    said = refusal([x / 2000 for x in range(1, 1001)], study)
    assert "1,001,000 groups (1,001 groups × 1,000 risk groups)" in said
    said = refusal([x / 2000 for x in range(1, 1201)], study)
    assert "10,810,800 cells (1,001 groups × 1,200 risk groups × 9 cells of each)" in said


def test_pooled_levels_are_weighted_by_their_population():
    given = table(age=[1, 1, 2], disease=[*BOTH, "Lung"], incidence=[0.01, 0.02, 0.05])
    ours = estimates(given.assign(population=[0.75, 0.75, 0.25]), over="age")
    assert ours == [pvn(0.0075 + 0.0125, 0.015)]


def test_the_populations_of_a_stratum_must_agree_to_nine_digits():
    given = table(age=[1, 1, 2, 2], disease=BOTH * 2, incidence=0.01)
    assert doubts(given.assign(population=[7, 7, 4e9, 4e9 + 3]), over="age") == []
    said = refusal(given.assign(population=[7, 7, 4e9, 4e9 + 5]), over="age")
    assert "populations of both 4,000,000,000 and 4,000,000,005 for age 2, but" in said


def test_equal_populations_warn_only_if_they_are_equal_in_every_stratum():
    given = crossed(sex="FM", age=[1, 2]).assign(incidence=0.01)
    assert doubts(given.assign(population=[30, 30, 50, 51]), over="age") == []
    [said] = doubts(given.assign(population=[30, 30, 50, 50]), over="age")
    assert said.startswith("The levels of 'age' in the incidence table all have the same")


def test_a_key_with_one_level_is_pooled_without_a_population():
    assert estimates(table(age=[1], incidence=0.1), over="age") == [pvn_of_any(0.1)]


def test_a_standardising_key_with_one_level_is_not_doubted():
    given = table(sex=["F"], incidence=0.1, population=10)
    assert estimates(given, repeated("sex", "F").groupby("sex"), over="sex") == [pvn_of_any(0.1)]


def test_only_the_keys_that_are_averaged_are_said_to_need_a_population():
    said = refusal(crossed(sex="FM", age=[1, 2]).assign(incidence=0.01), over="age")
    assert said.startswith("Averaging the incidence over 'age' needs the size of each stratum")


def test_merged_diseases_are_as_uncertain_as_in_the_smaller_population():
    study = counted(CELLS, recode={"disease": {"Rectum": "Colon"}})
    parts = table(disease=[*BOTH, "Rectum"], cases=[10, 44, 30], population=[1000, 2000, 1000])
    merged = table(disease=BOTH, cases=[10, 22 + 30], population=1000)
    expected = negatives(merged)["std_error"].item()
    with pytest.warns(tspp.TsppWarning, match="populations of both 1,000 and 2,000"):
        assert negatives(parts, study)["std_error"].item() == pytest.approx(expected)


def test_a_recoding_changes_only_the_key_that_it_names():
    given = table(area=["a", "b"], kind=["a", "b"], incidence=0.1)
    result = negatives(given, counted(CELLS, recode={"kind": {"a": "c"}}))
    assert result[["area", "kind"]].to_numpy().tolist() == [["a", "c"], ["b", "b"]]


@pytest.mark.parametrize("key", ["disease", "Stage"])
def test_diseases_and_stages_cannot_be_averaged_over(key):
    assert refusal(0.1, over=key).startswith(f"over names {key!r}, which splits the cases")


def test_an_unknown_key_of_over_is_refused_with_the_known_ones():
    said = refusal(table(age=[1, 2], incidence=0.1), BY_SEX, over="site")
    assert "'site', which is neither a key of the incidence ('age') nor a group key ('sex')" in said


def test_a_study_of_some_cases_takes_no_incidence():
    said = refusal(0.1, STAGED.cases(stage="I"))
    assert said.startswith("The study keeps only the cases with stage 'I', so it can't take")


@pytest.mark.parametrize("keys", list(itertools.permutations(["sex", "site", "age"])))
def test_standardising_over_two_keys_leaves_the_third_wherever_it_stands(keys):
    levels = {"sex": "FM", "site": "xy", "age": [1, 2]}
    given = crossed(site="xy", sex="FM", age=[1, 2, 3]).assign(
        incidence=[x / 100 for x in range(1, 13)],
        population=[10, 11, 13, 17, 19, 30, 30, 19, 17, 13, 11, 10],
    )
    study = in_groups(**{key: levels[key] for key in keys})
    # In per cent: 10 + 22 + 39 + 68 + 95 + 180, and 210 + 152 + 153 + 130 + 121 + 120.
    # The study lacks age 3, which has 39 + 180 of the first site's 414.
    with pytest.warns(tspp.TsppWarning, match="no cases hold 53%"):
        found = estimates(given, study, over=["sex", "age"])
    assert found == [pvn_of_any(0.0414), pvn_of_any(0.0886)]


@pytest.mark.parametrize(
    "keys", [["sex", "stage", "site"], ["stage", "sex", "site"], ["site", "stage", "lab", "sex"]]
)
def test_the_stage_keeps_its_place_among_the_keys_that_are_left(keys):
    cells = {("Control", "Negative", None): 90, ("Control", "A", None): 10}
    cells |= {("A", "A", "I"): 50, ("A", "A", "II"): 50}
    cells = {(*key, sex, "x", "y"): n for key, n in cells.items() for sex in "FM"}
    study = counted(cells, ("disease", "readout", "stage", "sex", "site", "lab")).groupby(keys)
    given = table(sex=["F", "M"], incidence=0.1, population=[40, 60])
    left = [key for key in keys if key != "sex"]
    assert list(study.pvp(given, over="sex"))[: len(left)] == left


def test_subjects_that_were_left_out_add_up_over_the_strata():
    cells = {(*key, sex): n for key, n in CELLS.items() for sex in "FM"}
    cells |= {("Control", "Failed", "F"): 3, ("Control", "Failed", "M"): 4}
    study = counted(cells, ("disease", "readout", "sex"), exclude="Failed").groupby("sex")
    given = table(sex=["F", "M"], incidence=0.1, population=[40, 60])
    assert "7 subjects" in negatives(given, study, over="sex")["note"].item()


def test_equal_populations_warn_among_the_levels_that_a_recoding_merges():
    study = counted(CELLS, recode={"area": {"b": "a", "d": "c"}})
    given = crossed(sex="FMX", area="abcd").assign(incidence=0.01)
    people = [size for size in (11, 17, 41, 67, 131, 257) for _ in range(2)]
    [said] = doubts(given.assign(population=people), study)
    assert said.startswith("The levels of 'area' in the incidence table all have the same")
    assert doubts(given.assign(population=[*people[:-1], 258]), study) == []


def test_rows_that_differ_in_a_missing_key_are_no_repeats():
    given = crossed(sex=["F", "M", None], area=["a", "b", None])
    values = [x / 100 for x in range(1, 10)]
    assert estimates(given.assign(incidence=values)) == [pvn_of_any(x) for x in values]


def test_the_tables_own_diseases_count_towards_the_limit_on_cells():
    study = repeated("site", range(7000)).groupby("site")
    given = dict.fromkeys([*BOTH, *(f"other {i}" for i in range(497))], 0.001)
    assert "10,500,000 cells (7,000 groups × 500 diseases × 3 readouts)" in refusal(given, study)
