import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import DATA, binary, rows


def awkward_study():
    """Labels of every type, targets, and subjects who are left out."""
    counts = {("Benigne", "clear", None): 9, ("Benigne", "GI", None): 2, ("Côlon", "GI", 1): 4}
    counts |= {("Côlon", "clear", None): 3, (7, "GI", 2): 1, (7, "QC", 2): 2, (None, "GI", 1): 1}
    data = rows(counts, ["disease", "readout", "stage"])
    data["site"] = pd.array([1, 2] * 10 + [None, 1], dtype="Int64")
    data["age"] = pd.cut(np.arange(22) % 3, [-1, 0, 2])
    data["day"] = pd.Timestamp("2020-02-03")
    roles = {"control": "Benigne", "negative": "clear", "exclude": "QC", "missing": "drop"}
    return data.tspp(targets={"Côlon": "GI"}, **roles)


KEYS = ["site", "age", "day"]


def assert_same_study(cube):
    study = awkward_study()
    assert_frame_equal(cube.tspp.summary(0.01), study.summary(0.01))
    by = [*KEYS, "stage"]
    assert_frame_equal(cube.tspp.groupby(by).summary(), study.groupby(by).summary())


def test_a_cube_has_strata_stage_disease_and_readout(staged):
    cube = staged.tspp.cube()
    assert cube.dims == ("stratum", "stage", "disease", "readout")
    assert cube.dtype == np.int64
    expected = staged.query("stratum == 'High risk' and stage == 'II' and readout == 'Lung'")
    assert cube.sel(stratum="High risk", stage="II", readout="Lung").sum() == len(expected)
    assert staged.tspp.groupby("sex").cube().dims[0] == "sex"


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_a_cube_survives_netcdf(tmp_path, engine):
    awkward_study().groupby(KEYS).cube().to_netcdf(tmp_path / "cube.nc", engine=engine)
    assert_same_study(xr.load_dataarray(tmp_path / "cube.nc", engine=engine))


def test_a_stored_cube_of_format_1_opens():
    assert_same_study(xr.load_dataarray(DATA / "cube_format_1.nc", engine="scipy"))


def test_a_cube_keeps_its_roles_through_sel_sum_and_transpose():
    study = awkward_study()
    cube = study.groupby(KEYS).cube()
    with xr.set_options(keep_attrs=False):
        assert_frame_equal(cube.sum([*KEYS, "stage"]).T.tspp.summary(0.01), study.summary(0.01))
    by_site = study.groupby("site").summary(0.01)
    expected = by_site[by_site["site"] == 2].drop(columns="site").reset_index(drop=True)
    assert_frame_equal(cube.sel(site=2).tspp.summary(0.01), expected)


def test_a_cut_cube_does_not_claim_all_who_were_left_out():
    cube = awkward_study().groupby(KEYS).cube().sel(site=[2]).sum("site")
    assert "of the whole cube" in cube.tspp.overall()["note"][0]


def test_roles_can_be_changed_on_a_cube(liu):
    roles = {"exclude": "Others", "targets": {"Others": "Lung"}}
    assert_frame_equal(liu.tspp.cube().tspp(**roles).pvp(0.01), liu.tspp(**roles).pvp(0.01))


def test_any_data_array_of_counts_is_a_cube(liu):
    cube = xr.DataArray(pd.crosstab(liu["disease"], liu["readout"]))
    assert_frame_equal(cube.tspp.pvp(0.01), liu.tspp.pvp(0.01))


def test_a_cube_refuses_to_pool_the_same_subjects():
    data = pd.concat([binary(3, 1, 1, 3).assign(test=t, subject=range(8)) for t in "ab"])
    cube = data.tspp.groupby("test").cube()
    assert cube.sel(test="a").tspp.overall()["total"][0] == 4
    with pytest.raises(tspp.TsppError, match="count them twice"):
        cube.tspp.overall()
    with pytest.warns(tspp.TsppWarning, match="counted several times"):
        cube.sum("test").tspp.overall()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cube: cube.assign_coords(tspp_format=2), "format 2.*Upgrade"),
        (lambda cube: cube.sum("disease"), "no disease dimension"),
        (lambda cube: cube / 7, "whole numbers"),
        (lambda cube: cube.where(cube > 0), "whole numbers"),
        (lambda cube: cube.drop_vars("target"), "tspp.combine"),
    ],
)
def test_a_damaged_cube_is_refused(liu, change, message):
    with pytest.raises(tspp.TsppError, match=message):
        change(liu.tspp.cube()).tspp.overall()


def test_from_table_checks_and_drops_totals(liu):
    wide = pd.crosstab(liu["disease"], liu["readout"], margins=True)
    for table in (wide, wide.reset_index(), wide.rename(index={"All": "TOTAL"})):
        cube = tspp.from_table(table).drop_vars("tspp_totals")
        xr.testing.assert_identical(cube, liu.tspp.cube())
    wide.loc["Lung", "Lung"] = 17
    with pytest.raises(tspp.TsppError, match=r"gives 79 for 'Lung'.*add up to 25"):
        tspp.from_table(wide)


def test_from_table_drops_a_subtotal_but_not_all_other_cancers():
    labels = ["Control", "Lung", "All other cancers", "All cancers", "Total"]
    wide = pd.DataFrame({"Negative": [90, 2, 5, 7, 97], "Lung": [1, 8, 1, 9, 10]}, labels)
    assert tspp.from_table(wide)["disease"].values.tolist() == labels[:3]
    with pytest.raises(tspp.TsppError, match="'All cancers' gives 70"):
        tspp.from_table(wide.replace(7, 70))


def test_from_table_keeps_a_row_that_merely_equals_another():
    wide = pd.DataFrame({"Negative": [9, 2, 2], "ALL": [1, 3, 3]}, ["Control", "ALL", "AML"])
    assert tspp.from_table(wide).shape == (3, 2)


def test_from_table_keeps_the_leukaemia_all():
    wide = pd.DataFrame({"Negative": [9, 1, 2], "ALL": [1, 5, 0]}, ["Control", "ALL", "AML"])
    assert tspp.from_table(wide).shape == (3, 2)


def test_from_table_refuses_a_transposed_table(liu):
    with pytest.raises(tspp.TsppError, match="No control label"):
        tspp.from_table(pd.crosstab(liu["readout"], liu["disease"]))


def test_combine_keeps_labels_that_one_cube_lacks(staged):
    first = (staged["disease"] == "Liver") | (staged["readout"] == "Liver") | (staged.index < 5)
    other = staged[~first].replace({"Control": "Healthy", "Lung": "LUNG "})
    cubes = [staged[first].tspp.cube(), other.tspp.cube().transpose()]
    expected = staged.replace("Lung", "LUNG").tspp.cube()
    xr.testing.assert_identical(tspp.combine(cubes), expected)


def test_combine_adds_those_left_out():
    cube = awkward_study().groupby(KEYS).cube()
    assert "4 subjects with an excluded" in tspp.combine([cube, cube]).tspp.overall()["note"][0]


@pytest.mark.filterwarnings("ignore:No disease is the target")
def test_combine_refuses_cubes_that_disagree(liu, staged):
    with pytest.raises(tspp.TsppError, match="'PG' has the target"):
        tspp.combine([liu.tspp.cube(), liu.tspp.cube().tspp(targets={"PG": "UGI"}).cube()])
    with pytest.raises(tspp.TsppError, match="different dimensions"):
        tspp.combine([liu.tspp.cube(), staged.tspp.cube()])
