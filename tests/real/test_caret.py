"""The CARET PSA study (Etzioni et al. 1999)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, ROOT, row

WINDOWS = {"2 years": 2, "4 years": 4, "Any time": np.inf}


@pytest.fixture(scope="module")
def frame(studies):
    frame = tspp.read(studies / "caret_psa" / "psa.csv")
    return frame.assign(
        diagnosis=np.where(frame["d"] == 1, 0, np.nan), log_psa=np.log(frame["tpsa"])
    )


@pytest.fixture(scope="module")
def screening(frame):
    return frame.tspp.screening(subject="id", time="t")


@pytest.fixture(scope="module")
def result(screening):
    scores = ["tpsa", tspp.PEB("log_psa").fit(screening).score(screening)]
    return screening.performance(scores, fpr=0.1, within=list(WINDOWS.values()))


def test_the_table_in_the_docs_is_what_the_package_gives(result):
    page = (ROOT / "docs" / "screening.md").read_text("utf-8")
    for label, within in WINDOWS.items():
        rates = result[(result["within"] == within) & (result["measure"] == "tpr")]
        cells = ["{:.0f} ({:.0f}–{:.0f})".format(*x) for x in 100 * rates[LIMITS].to_numpy()]
        assert f"| {label} | {' | '.join(cells)} |" in page


@pytest.mark.parametrize("within", WINDOWS.values())
def test_the_fixed_thresholds_counts_equal_plain_pandas(frame, result, within):
    in_window = (frame["d"] == 1) & frame["t"].between(-within, 0)
    controls = frame["tpsa"][(frame["d"] == 0) | (frame["t"] < -within)]
    threshold = controls.nlargest(len(controls) // 10 + 1).min()
    found = frame[in_window].groupby("id")["tpsa"].max() > threshold
    ours = row(result, score="tpsa", within=within, measure="tpr")
    assert ours[["threshold", "events", "total"]].tolist() == [threshold, found.sum(), len(found)]


def test_peb_equals_statsmodels(frame, screening):
    from statsmodels.formula.api import mixedlm

    controls = frame[frame["d"] == 0]
    theirs = mixedlm("log_psa ~ 1", controls, groups=controls["id"]).fit(method="bfgs", gtol=1e-7)
    ours = tspp.PEB("log_psa").fit(screening).parameters.iloc[0, :4].astype(float)
    expected = [theirs.fe_params.iloc[0], theirs.scale, theirs.cov_re.iloc[0, 0], 70]
    assert_allclose(ours, expected, rtol=1e-5)
