import io
import runpy

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import ROOT


@pytest.mark.parametrize("script", ["make_published.py", "make_simulated.py"])
def test_the_scripts_make_the_bundled_files(script):
    for name, table in runpy.run_path(str(ROOT / "datasets" / script))["tables"]().items():
        bundled = tspp.datasets.load(name)
        assert_frame_equal(bundled, pd.read_csv(io.StringIO(table.to_csv(index=False))))
        assert bundled.attrs["source"].startswith("Simulated") == ("simulated" in script)


def test_the_liu_incidence_is_labelled_as_reconstructed(liu_incidence):
    assert liu_incidence.attrs["source"].startswith("Reconstructed")


def test_an_unknown_name_lists_the_data_sets():
    with pytest.raises(tspp.TsppError, match="'liu2020'"):
        tspp.datasets.load("liu")
