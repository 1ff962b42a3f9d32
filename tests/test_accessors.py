"""`.tspp` on frames, cubes and groups."""

import gc
import subprocess
import sys
import weakref

import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import ROOT


@pytest.mark.parametrize("keys", ["sex", ["sex", "stage"]])
def test_the_accessor_of_groups_is_the_grouped_study(staged, keys):
    staged.loc[::9, "sex"] = None
    expected = staged.tspp(subject=None).groupby(keys).summary()
    assert_frame_equal(staged.groupby(keys).tspp(subject=None).summary(), expected)


def test_groups_may_be_named_by_a_level_or_by_the_column_itself(staged):
    expected, indexed = staged.tspp.groupby("sex").overall(), staged.set_index("sex")
    for groups in (
        indexed.groupby("sex"),
        indexed.groupby(level=0),
        staged.groupby(staged["sex"]),
        staged.groupby("sex")[["disease", "readout"]],
    ):
        assert_frame_equal(groups.tspp.overall(), expected)


def test_groups_that_are_no_column_are_refused_when_they_are_used(staged):
    for key in (staged["age"] > 65, lambda i: i % 2, pd.Grouper(key="sex")):
        study = staged.groupby(key).tspp
        with pytest.raises(tspp.TsppError, match="Add the values as a column"):
            study.overall()


def test_the_accessor_follows_changes_to_its_frame(liu):
    assert liu.tspp.overall()["events"][0] == 606
    liu["readout"] = liu["readout"].where(liu["disease"] != "Control", "Negative")
    liu.columns = liu.columns.str.upper()
    assert liu.tspp.overall()["events"][0] == 610


def test_the_accessor_does_not_keep_its_frame_alive():
    frame = pd.DataFrame({"disease": ["Control"]})
    alive = weakref.ref(frame)
    assert frame.tspp is not frame.tspp
    gc.disable()
    try:
        del frame
        assert alive() is None
    finally:
        gc.enable()


def test_the_libraries_know_of_the_accessor():
    assert "tspp" in pd.DataFrame._accessors
    assert pd.DataFrame.tspp is xr.DataArray.tspp is tspp.Study


def test_a_name_clash_warns_in_each_library():
    code = (
        "import pandas as pd, xarray as xr; pd.DataFrame.tspp = xr.DataArray.tspp = 1;"
        "import sys, tspp_frames; assert 'tspp_frames.study' not in sys.modules"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert run.stderr.count(b"overriding a preexisting attribute") == 2


@pytest.mark.parametrize(
    "imports",
    [
        "import xarray, tspp_frames",
        "import tspp_frames, xarray",
        "import tspp_frames; from xarray.core import dataarray; import xarray",
        "from tspp_frames import Study; import tspp_frames, xarray",
    ],
)
def test_a_cube_has_the_accessor_in_any_order_of_imports(imports):
    code = f"{imports}; assert xarray.DataArray.tspp is tspp_frames.Study"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert b"overriding" not in run.stderr
