"""When a key of the incidence is taken for diseases or stages, and not for risk groups."""

import pandas as pd
import pytest

from tests.helpers import counted
from tests.population.small_study import CELLS, STUDY, doubts, refusal, staged, table

ROMAN = staged("I", "II", "III")
WORDED = staged("Local", "Regional", "Distant", "Other", "Unknown")


def keyed(labels, name="kind"):
    return pd.DataFrame({name: labels, "incidence": 0.01})


def renamed(lung, colon):
    names = {"Lung": lung, "Colon": colon}
    return counted({tuple(names.get(x, x) for x in key): n for key, n in CELLS.items()})


@pytest.mark.parametrize("name", ["Lung", "Colon", "MM"])
def test_one_name_of_a_disease_gives_a_key_away(name):
    study = renamed("MM", "Colon") if name == "MM" else STUDY
    said = refusal(keyed([name, "Smokers"]), study)
    assert f"column 'kind' holds the study's diseases, such as {name!r}, but" in said


def test_the_name_of_a_readout_gives_a_key_away():
    cells = {("Control", "Negative"): 9, ("Control", "Chest"): 1, ("Lung", "Chest"): 5}
    study = counted(cells, targets={"Lung": "Chest"})
    assert "diseases, such as 'Chest', but" in refusal(keyed(["Chest", "Smokers"]), study)


@pytest.mark.parametrize("label", ["A", "12", "1.5", "-2", "Other"])
def test_a_common_label_gives_a_key_away_only_with_a_second(label):
    study = renamed(label, "Z")
    assert doubts(keyed([label, "Smokers"]), study) == []
    assert f"diseases, such as {label!r}, 'Z', but" in refusal(keyed([label, "Z"]), study)


def test_the_controls_label_may_be_a_risk_groups():
    assert doubts(keyed(["Control", "Smokers"])) == []


def test_beside_a_disease_column_a_key_may_hold_diseases():
    given = table(history=["Lung", "Lung", "Colon", "Colon"], disease=["Lung", "Colon"] * 2)
    assert doubts(given.assign(incidence=0.01)) == []


def test_it_takes_two_labels_that_start_like_different_diseases_to_warn():
    assert doubts(keyed(["Lung screening", "Lung surgery", "Smokers"])) == []
    [said] = doubts(keyed(["Lung, left", "Colon, right", "Smokers"]))
    assert "'kind' is taken for risk groups, but 'Colon, right', 'Lung, left' look like" in said


def test_three_of_the_diseases_are_named():
    cells = {("Control", "Negative"): 9} | {(x, x): 5 for x in ["Anus", "Bone", "Eye", "Lung"]}
    said = refusal(keyed(["Anus", "Bone", "Eye", "Lung"]), counted(cells))
    assert "such as 'Anus', 'Bone', 'Eye' and 1 more, but" in said
    [said] = doubts(keyed(["Anus x", "Bone x", "Eye x", "Lung x"]), counted(cells))
    assert "but 'Anus x', 'Bone x', 'Eye x' and 1 more look like" in said


@pytest.mark.parametrize(
    ("study", "given", "named"),
    [
        (WORDED, keyed(["Local", "Regional", "Smokers"]), "'Local', 'Regional'"),
        (WORDED, keyed(["Local", "Unknown"]), "'Local'"),
        (WORDED, keyed(["Local", "Other"]), "'Local', 'Other'"),
        (
            WORDED,
            keyed(["Distant", "Local", "Other", "Regional"]),
            "'Distant', 'Local', 'Other' and 1 more",
        ),
        (ROMAN, keyed([1, 9], "Stage at diagnosis"), "1"),
    ],
    ids=["two stages", "only a stage", "a stage and Other", "many", "a number, by the header"],
)
def test_a_key_that_holds_the_studys_stages_is_refused(study, given, named):
    said = refusal(given, study)
    assert f"column {given.columns[0]!r} holds the study's stages, such as {named}, but" in said


@pytest.mark.parametrize(
    ("study", "given"),
    [
        (WORDED, keyed(["Local", "Abroad"])),
        (WORDED, keyed(["Other", "Unknown"])),
        (ROMAN, keyed([1, 2])),
        (ROMAN, keyed([1, 2, 3, 4])),
        (ROMAN, keyed(["Child", "Adult"], "Life stage")),
        (STUDY, keyed(["I", "Smokers"])),
        (STUDY, keyed(["I", "II", "Smokers", "Drinkers"])),
    ],
)
def test_a_slight_likeness_to_stages_passes(study, given):
    assert doubts(given, study) == []


@pytest.mark.parametrize(
    ("study", "given", "named"),
    [
        (STUDY, keyed(["I", "II"]), "'I', 'II'"),
        (STUDY, keyed(["I", "II", "Smokers", "Unknown"]), "'I', 'II', 'Smokers'"),
        (STUDY, keyed(["I", "II", "III", "IV", "V"]), "'I', 'II', 'III', 'IV' and 1 more"),
        (STUDY, keyed([1, 2], "Tumour stage"), "1, 2"),
        (staged("I", "II", "Unknown"), keyed([1, 2]), "1, 2"),
    ],
)
def test_labels_that_are_numbered_stages_but_for_one_warn(study, given, named):
    [said] = doubts(given, study)
    assert f"is taken for risk groups, but its labels {named} look like stages." in said


def test_beside_a_stage_column_a_key_may_look_like_stages():
    assert doubts(keyed(["I", "II"]).assign(stage="I")) == []


def test_a_column_of_the_study_may_look_like_stages():
    cells = {(*key, "I"): n for key, n in CELLS.items()}
    assert doubts(keyed(["I", "II"]), counted(cells, ("disease", "readout", "kind"))) == []


def test_every_key_is_checked():
    given = table(area=["North", "South"], kind=["Local", "Regional"], incidence=0.01)
    assert "'kind' holds the study's stages" in refusal(given, WORDED)
    assert "'kind' holds the study's diseases" in refusal(given.assign(kind=["Lung", "Colon"]))


def test_stages_are_found_among_2000_labels():
    given = keyed(["Local", "Regional", *(f"area {i}" for i in range(1998))])
    assert "'kind' holds the study's stages" in refusal(given, WORDED)
