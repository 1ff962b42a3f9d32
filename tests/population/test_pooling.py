"""`recode` and `over` in the incidence, against tables that were merged by hand."""

import warnings

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import NUMBERS, rows
from tspp_frames.population.recoding_and_pooling_incidence import incidence_for


@pytest.fixture
def frame():
    cells = {("Control", "Negative"): 90, ("Control", "A"): 6, ("Control", "B"): 4}
    cells |= {("A", "A"): 30, ("A", "Negative"): 10, ("B", "B"): 20, ("B", "A"): 5}
    return pd.concat([rows(cells).assign(sex=sex) for sex in "FM"], ignore_index=True)


@pytest.fixture
def registry():
    """Old men have no row for B."""
    return pd.DataFrame(
        [
            ("F", "young", "A", 10, 3000),
            ("F", "young", "B", 20, 3000),
            ("F", "old", "A", 30, 1000),
            ("F", "old", "B", 40, 1000),
            ("M", "young", "A", 50, 4000),
            ("M", "young", "B", 60, 4000),
            ("M", "old", "A", 70, 2000),
        ],
        columns=["sex", "age", "disease", "cases", "population"],
    )


BY_SEX = pd.DataFrame(
    [("F", "A", 40, 4000), ("F", "B", 60, 4000), ("M", "A", 120, 6000), ("M", "B", 60, 6000)],
    columns=["sex", "disease", "cases", "population"],
)
WHOLE = pd.DataFrame({"disease": ["A", "B"], "cases": [160, 120], "population": 10_000})


def as_rates(table):
    return table.assign(per_100k=1e5 * table["cases"] / table["population"]).drop(columns="cases")


def assert_same(one, other):
    assert list(one.columns) == list(other.columns)
    assert_allclose(one[NUMBERS], other[NUMBERS], rtol=1e-10)


@pytest.mark.parametrize("form", [lambda table: table, as_rates], ids=["cases", "rates"])
def test_each_stratum_counts_once_by_its_population(frame, registry, form):
    study = frame.tspp
    for over, expected in [("AGE", BY_SEX), (["age", "sex"], WHOLE)]:
        assert_same(study.pvp(form(registry), over=over), study.pvp(form(expected)))


def test_the_keys_that_the_study_is_grouped_by_are_left(frame, registry):
    study = frame.assign(reader=1).tspp.groupby(["sex", "reader"])
    pooled = incidence_for(study._data, registry, ["reader", "age", "sex"])
    assert (pooled.over, list(pooled.keys)) == (("reader", "sex"), ["sex"])
    assert pooled.people.tolist() == [4000, 4000, 6000, 6000]
    again = incidence_for(study._data, pooled, ["reader", "age", "sex"])
    assert (again.over, again.value.tolist()) == (pooled.over, pooled.value.tolist())


def test_merged_strata_are_pooled_by_their_population(frame, registry):
    study = frame.tspp(recode={"age": {"young": "any", "old": "any"}}).groupby("sex")
    expected = frame.tspp.groupby("sex").pvp(BY_SEX.assign(age="any"))
    assert_same(study.pvp(registry), expected)


def test_merged_diseases_add_their_incidence(frame):
    study = frame.tspp(recode={"disease": {"B1": "B", "B2": "B"}})
    parts = {"A": 0.016, "B1": 0.005, "B2": 0.007}
    assert_same(study.pvp(parts), frame.tspp.pvp({"A": 0.016, "B": 0.012}))
    table = pd.DataFrame({"disease": list(parts), "cases": [160, 50, 70], "population": 10_000})
    assert_same(study.pvp(table), frame.tspp.pvp(WHOLE))


def test_merged_stages_add_their_incidence_also_for_a_stored_cube(
    staged, staged_incidence, tmp_path
):
    recode = {"stage": {"I": "Early", "II": "Early"}}
    keys = [name for name in staged_incidence if name not in ("incidence", "per_100k")]
    merged = staged_incidence.replace(recode).groupby(keys, as_index=False).sum()
    expected = staged.replace(recode).tspp.pvp(merged)
    study = staged.tspp(recode=recode)
    study.cube().to_netcdf(tmp_path / "cube.nc")
    for one in (study, xr.load_dataarray(tmp_path / "cube.nc").tspp):
        assert_same(one.pvp(staged_incidence), expected)


def test_an_incidence_that_is_passed_on_is_not_recoded_again(frame):
    swap = {"A": "B", "B": "A"}
    study = frame.tspp(recode={"disease": swap, "readout": swap})
    once = incidence_for(study._data, WHOLE)
    assert_allclose(study.pvp(once)["estimate"], frame.tspp.pvp(WHOLE)["estimate"][::-1])


def test_only_an_entry_that_matches_in_neither_warns(frame):
    study = frame.tspp(recode={"disease": {"Bee": "B", "Sea": "B"}})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study.pvp({"A": 0.01, "Bee": 0.01})
    [message] = [str(warning.message) for warning in caught]
    assert "names 'Sea' for 'disease', which neither the study nor the incidence has" in message


def test_a_key_that_splits_the_cases_and_not_the_people_warns(frame, registry):
    split = pd.concat([registry.assign(kind=kind) for kind in ("common", "rare")])
    with pytest.warns(tspp.TsppWarning, match="levels of 'kind' .* the same population"):
        frame.tspp.pvp(split, over=["age", "kind"])
    with pytest.warns(tspp.TsppWarning, match="levels of 'kind'"):
        frame.tspp(recode={"kind": {"rare": "common"}}).pvp(split, over="age")


def test_a_level_that_is_the_total_of_the_others_is_not_pooled_unsaid(frame, registry):
    with pytest.warns(tspp.TsppWarning, match="age 'alle' is that of 'old', 'young' together"):
        frame.tspp.pvp(pd.concat([registry, BY_SEX.assign(age="alle")]), over="age")


@pytest.mark.parametrize(
    ("change", "over", "message"),
    [
        (lambda t: as_rates(t).drop(columns="population"), "age", "no population column"),
        (lambda t: as_rates(t).drop(columns="population"), "sex", "no population column"),
        (lambda t: t.assign(population=range(1000, 1007)), "age", "1,000 and 1,001 for sex 'F'"),
        (lambda t: pd.concat([t, t[:1]]), "age", "repeated rows for sex 'F', age 'young'"),
        (lambda t: t, "agee", "neither a key of the incidence"),
        (lambda t: 0.01, "age", "neither a key of the incidence"),
        (lambda t: t, "disease", "splits the cases and not the people"),
    ],
)
def test_a_table_that_cannot_be_pooled_is_refused(frame, registry, change, over, message):
    with pytest.raises(tspp.TsppError, match=message):
        frame.tspp.groupby("sex").pvp(change(registry), over=over)
