"""A column of scores for each origin gives the readout and the second choice."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import row

ORIGINS = {"Colon": "p.colon", "Kidney": "p.kidney", "Liver": "p.liver", "Lung": "p.lung"}
ENGINES = pytest.mark.parametrize(
    "in_engine", ["pandas", "polars", "duckdb", "dask"], indirect=True
)


@pytest.fixture(scope="module")
def drawn():
    """The test never names Kidney first. `first` and `second` are worked out by sorting."""
    rng = np.random.default_rng(5)
    frame = pd.DataFrame(rng.random((120, 4)) * [1, 0.2, 1, 1], columns=list(ORIGINS.values()))
    frame["disease"] = rng.choice(["Control", "Control", *ORIGINS], 120)
    frame["s"] = rng.normal(2 * (frame["disease"] != "Control"))
    order = np.argsort(-frame[list(ORIGINS.values())].to_numpy(), axis=1)
    for place, name in enumerate(["first", "second"]):
        frame[name] = pd.Categorical.from_codes(order[:, place], list(ORIGINS))
    return frame.assign(called=frame["s"] > 1)


def cases_of(*lines):
    frame = pd.DataFrame(lines, columns=["disease", "called", "A", "B", "C"])
    return frame.assign(site=["x", *["y"] * (len(frame) - 1)])


def study_of(data, **roles):
    return tspp.Study(data, origin_scores=["A", "B", "C"], detected="called", control=None, **roles)


@pytest.mark.parametrize(
    "roles",
    [
        {"detected": "called"},
        {"score": "s", "specificity": 0.8, "exclude": "Liver"},
        {"negative": None, "recode": {"readout": {"Liver": "Colon"}}},
    ],
)
@ENGINES
def test_results_are_those_of_the_two_highest_origins(in_engine, drawn, roles):
    ours = tspp.Study(in_engine(drawn.drop(columns=["first", "second"])), origin_scores=ORIGINS)
    theirs = drawn.tspp(readout="first", second="second", **roles)
    for top in (1, 2):
        assert_frame_equal(*(s.intrinsic_accuracy(top=top) for s in (ours(**roles), theirs)))


def test_a_score_for_no_disease_makes_the_readout_negative():
    frame = pd.DataFrame(
        {"disease": [0, 0, 1, 2], "p0": [9, 1, 1, 5], "p1": [1, 2, 3, 1], "p2": 1.5}
    )
    result = frame.tspp(origin_scores={0: "p0", 1: "p1", 2: "p2"}).intrinsic_accuracy()
    assert result[["disease", "events"]].to_numpy().tolist() == [[0, 1], [1, 1], [2, 0]]


TIED = cases_of(
    ("A", True, 0.4, 0.4, 0.2),
    ("B", True, 0.4, 0.4, 0.2),
    ("C", True, 0.6, 0.2, 0.2),
    ("C", False, 0.0, 0.0, 0.0),
)


@ENGINES
def test_ties_go_to_the_origin_listed_first_and_are_counted_among_the_detected(in_engine):
    study = study_of(in_engine(TIED))
    first, both = (study.origin_accuracy(top=top) for top in (1, 2))
    assert (first["events"].tolist(), both["events"].tolist()) == ([1, 0, 0], [1, 1, 0])
    assert "highest origin scores tie for 2 subjects" in first["note"][0]
    assert ["tie for 1 case" in result["note"][0] for result in (first, both)] == [False, True]
    assert study(origin_scores=["C", "B", "A"]).origin_accuracy()["events"].tolist() == [0, 1, 0]


def test_each_group_of_a_stored_cube_counts_its_own_ties(tmp_path):
    study = study_of(TIED).groupby("site")
    study.cube().to_netcdf(tmp_path / "cube.nc", engine="scipy")
    cube = xr.load_dataarray(tmp_path / "cube.nc", engine="scipy")
    assert_frame_equal(cube.tspp.groupby("site").origin_accuracy(), study.origin_accuracy())
    assert "tie for 1 subject" in cube.sel(site="y").tspp.origin_accuracy()["note"][0]
    assert "tie for 2 subjects" in cube.tspp.origin_accuracy()["note"][0]


@pytest.mark.parametrize("kind", [float, "Float32", "string"])
@ENGINES
def test_a_blank_score_does_not_compete_and_with_none_there_is_no_origin(in_engine, kind):
    frame = cases_of(
        ("B", True, np.nan, -np.inf, np.nan),
        ("C", True, 0.1, np.nan, 0.5),
        ("A", True, np.nan, np.nan, np.nan),
        ("A", False, 0.1, np.nan, np.nan),
    ).astype(dict.fromkeys("ABC", kind))
    with pytest.warns(tspp.TsppWarning, match="missing in 2 rows"):
        result = study_of(in_engine(frame)).classification_rates()
    for disease, readout in (("B", "B"), ("C", "C"), ("A", "Unlocalized"), ("A", "Negative")):
        assert row(result, disease=disease, readout=readout)["events"] == 1
    assert "missing for 2 subjects" in result["note"][0]


def test_the_frame_is_not_changed(drawn):
    before = drawn.copy()
    drawn.tspp(origin_scores=ORIGINS, detected="called").overall()
    assert_frame_equal(drawn, before)


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"readout": "site"}, "exclude each other"),
        ({"second": "site"}, "exclude each other"),
        ({"detected": None}, "nothing says who is detected"),
        ({"origin_scores": "A"}, "two or more origins"),
        ({"origin_scores": {"A": "A", "a": "B"}}, "twice"),
        ({"origin_scores": {"A": "A", "B": "A"}}, "twice"),
        ({"origin_scores": ["A", "D"]}, "no column 'D'"),
        ({"origin_scores": ["A", "site"]}, "'site' holds 'x', 'y'.*an origin's score is a number"),
    ],
)
def test_bad_input_names_its_way_out(roles, message):
    with pytest.raises(tspp.TsppError, match=message):
        study_of(TIED)(**roles).overall()


def test_a_cube_and_repeated_screens_refuse_the_role(liu):
    with pytest.raises(tspp.TsppError, match="origin_scores= does not apply"):
        liu.tspp.cube().tspp(origin_scores=ORIGINS).overall()
    with pytest.raises(tspp.TsppError, match="origin_scores= does not apply"):
        liu.tspp(origin_scores=ORIGINS).screening()


@pytest.mark.parametrize("convert", ["file"], indirect=True)
def test_a_source_that_can_only_tally_refuses_the_role(convert):
    with pytest.raises(tspp.TsppError, match="origin_scores= needs the rows"):
        study_of(convert(TIED)).overall()
