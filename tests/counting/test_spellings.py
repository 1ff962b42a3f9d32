"""Which values are one label."""

import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import LIMITS, binary
from tspp_frames.labels.stages import stage_key

ARABIC = {"I": 1, "II": 2, "III": 3, "IV": 4}


@pytest.mark.parametrize(
    "spellings",
    [
        ["I", "1", 1, 1.0, "01", "Stage I", "stage 1", "STAGE_I", "Stage1", "Ⅰ", "Stadium I"],
        ["IIIB", "3b", "Stage III B", "Stage 3B"],
        ["IA1", "1a1"],
        ["0", 0, "Stage 0"],
        ["I-II", "1 – 2", "Stages I–II"],
        ["Unknown", "Stage unknown"],
    ],
)
def test_a_stage_has_many_spellings(spellings):
    assert len(set(map(stage_key, spellings))) == 1


def test_stages_that_differ_stay_apart():
    labels = ["I", "II", "11", "IA", "IV", "V", "IX", "9", "X", "10", "T1", "1.5", "-1", "I-II"]
    labels += ["Stage", "Staged", "IS", "In situ", "I/II", True]
    assert len(set(map(stage_key, labels))) == len(labels)


def test_a_studys_spellings_of_a_stage_are_one_row_in_the_commonest(staged):
    mixed = staged.astype({"stage": object})
    mixed.loc[::5, "stage"] = staged["stage"].map(ARABIC)
    mixed.loc[1::5, "stage"] = "Stage " + staged["stage"]
    assert_frame_equal(
        mixed.tspp.groupby("stage").summary(), staged.tspp.groupby("stage").summary()
    )
    mixed.loc[staged["stage"] == "III", "stage"] = 3
    assert mixed.tspp.cube()["stage"].values.tolist() == ["(control)", "I", "II", "3", "IV"]


def test_a_registry_may_spell_stages_its_own_way(staged, staged_incidence):
    expected = staged.tspp.groupby("stage").pvp(staged_incidence)
    stage = staged_incidence["stage"]
    for spelt in (
        stage.map(ARABIC),
        "Stage " + stage,
        stage.where(stage.index < 9, "Stage " + stage),
    ):
        ours = staged.tspp.groupby("stage").pvp(staged_incidence.assign(stage=spelt))
        assert_frame_equal(ours, expected)


def test_cubes_and_subsets_match_stages_too(staged):
    first, second = staged[:4000], staged[4000:]
    cubes = [first.tspp.cube(), second.assign(stage=second["stage"].map(ARABIC)).tspp.cube()]
    xr.testing.assert_identical(tspp.combine(cubes), staged.tspp.cube())
    ours, theirs = (staged.tspp.cases(stage=x).overall() for x in ([1, "Stage 2"], ["I", "II"]))
    assert_frame_equal(ours[LIMITS], theirs[LIMITS])


def test_labels_that_are_not_stages_keep_their_numerals():
    sites = ["1", "I", "Stage I", "121", "12¹"]
    data = pd.concat([binary(1, 1, 1, 1).assign(site=site) for site in sites])
    assert set(data.tspp.groupby("site").crude_sensitivity()["site"]) == set(sites)


@pytest.mark.parametrize(
    "bands",
    [
        pd.IntervalIndex.from_breaks([45.0, 65.0, 100.0]),
        ["(45, 65]", "(65, 100]"],
        ["(45.0, 65.0]", "(65,100]"],
    ],
)
def test_equal_intervals_match(bands):
    data = pd.concat([binary(8, 2, 10, 90).assign(age=age) for age in (50, 70)], ignore_index=True)
    study = data.assign(band=pd.cut(data["age"], [45, 65, 100])).tspp.groupby("band")
    ours = study.pvp(pd.DataFrame({"band": bands, "incidence": [0.1, 0.5]}))
    assert ours["estimate"].tolist() == pytest.approx([0.08 / 0.17, 0.4 / 0.45])
    with pytest.raises(tspp.TsppError, match="no row for band"):
        study.pvp(pd.DataFrame({"band": ["[45, 65)", "[65, 100)"], "incidence": 0.1}))
