import io
import runpy

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.metrics import roc_auc_score

import tspp_frames as tspp
from tests.helpers import ROOT


@pytest.mark.parametrize("script", ["make_published.py", "make_simulated.py"])
def test_the_scripts_make_the_bundled_files(script):
    for name, table in runpy.run_path(str(ROOT / "datasets" / script))["tables"]().items():
        bundled = tspp.datasets.load(name)
        assert_frame_equal(bundled, pd.read_csv(io.StringIO(table.to_csv(index=False))))
        assert bundled.attrs["source"].startswith("Simulated") == ("simulated" in script)


def test_the_case_cohort_states_its_true_values_and_its_weights_restore_the_cohort():
    cohort = runpy.run_path(str(ROOT / "datasets" / "make_simulated.py"))["cohort"]()
    sample = tspp.datasets.load("simulated_case_cohort")
    case, positive = cohort["disease"] != "Control", cohort["score"] > 0.5
    stated = (
        f"incidence {case.mean():.2%}, sensitivity {positive[case].mean():.1%}, specificity "
        f"{1 - positive[~case].mean():.1%}, PPV {case[positive].mean():.1%}, NPV "
        f"{1 - case[~positive].mean():.1%} and AUC {roc_auc_score(case, cohort['score']):.3f}."
    )
    assert sample.attrs["source"].endswith(stated)
    keys = ["age", "disease"]
    assert_allclose(sample.groupby(keys)["weight"].sum(), cohort.groupby(keys).size(), rtol=1e-5)


def test_the_liu_incidence_is_labelled_as_reconstructed(liu_incidence):
    assert liu_incidence.attrs["source"].startswith("Reconstructed")


def test_an_unknown_name_lists_the_data_sets():
    with pytest.raises(tspp.TsppError, match="'liu2020'"):
        tspp.datasets.load("liu")
