"""Lange and Brunner (2013), and paired tests worked from their formulas."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, PEERS, limits, row
from tests.published.estimated_prevalence import GRID, printed, simulated

SYMPTOMS = ["Nonanginal chest pain", "Atypical angina", "Typical angina"]
# For each symptom, the PPV's limits and then the NPV's.
TABLE_5 = {
    "wald": "0.483 0.744 0.958 0.982  0.842 0.943 0.814 0.907  0.977 0.993 0.336 0.532",
    "wald-t": "0.480 0.747 0.957 0.982  0.840 0.945 0.814 0.907  0.977 0.993 0.335 0.533",
    "logit": "0.478 0.733 0.955 0.980  0.830 0.933 0.807 0.901  0.975 0.991 0.339 0.533",
    "logit-t": "0.474 0.736 0.955 0.980  0.828 0.935 0.807 0.901  0.975 0.991 0.338 0.534",
}
ESTIMATES = [0.614, 0.970, 0.892, 0.860, 0.985, 0.434]


@pytest.mark.parametrize("method", TABLE_5)
def test_table_5_reproduces(method):
    study, risk = tspp.datasets.load("coronary").tspp, tspp.datasets.load("coronary_incidence")
    ours = np.array(
        [
            limits(measure(risk, conf_method=method, ddof=1), symptom=symptom, readout=readout)
            for symptom in SYMPTOMS
            for measure, readout in ((study.pvp, "Positive"), (study.pvn, "Negative"))
        ]
    )
    assert_allclose(ours[:, 0], ESTIMATES, atol=0.001)
    assert_allclose(ours[:, 1:].ravel(), np.array(TABLE_5[method].split(), float), atol=0.001)


def test_an_estimated_prevalence_has_the_coverage_and_lengths_of_tables_1_and_2():
    """Their 108 settings of specificity 0.9. The calibration has every row and method."""
    the_row = (slice(None), slice(None), "specificity", 0.9)
    ours, theirs = simulated("logit", 400, specificity=0.9)[the_row], printed("logit")[the_row]
    for measure in ("pvp", "pvn"):
        # Three Monte Carlo errors of a coverage; a length's is a fifth of that.
        assert ours[measure, "coverage"] == pytest.approx(theirs[measure, "coverage"], abs=0.003)
        assert ours[measure, "width"] == pytest.approx(theirs[measure, "width"], abs=0.001)


def test_an_estimated_prevalence_that_is_taken_as_fixed_covers_as_little_as_in_table_1():
    p, m, se, sp, n = np.repeat(list(itertools.product(*GRID.values())), 25, axis=0).T
    rng, n, m = np.random.default_rng(1), n.astype(int), m.astype(int)
    tp, tn, cases = rng.binomial(n, se), rng.binomial(n, sp), rng.binomial(m, p)
    kept = np.flatnonzero(cases > 0)
    counts = np.moveaxis([[tn, n - tn], [n - tp, tp]], -1, 0)[kept]
    labels = {"run": kept, "disease": ["Control", "Case"], "readout": ["Negative", "Positive"]}
    fixed = pd.DataFrame({"run": kept, "incidence": (cases / m)[kept]})
    result = xr.DataArray(counts, labels).tspp.groupby("run").pvp(fixed, ddof=1, adjust=False)
    truth = (se * p / (se * p + (1 - sp) * (1 - p)))[kept]
    covered = (result["conf_low"] <= truth) & (truth <= result["conf_high"])
    theirs = printed("logit_fixed")["pvp", "coverage", "nothing", 0]
    assert covered.mean() == pytest.approx(theirs, abs=3 * np.sqrt(0.8 * 0.2 / len(kept)))


@pytest.mark.parametrize("scale", ["identity", "logit"])
@pytest.mark.parametrize("sizes", ["equal_sizes", "unequal_sizes"])
def test_paired_tests_reproduce(sizes, scale):
    case = PEERS["paired_tests"][sizes]
    patterns = [
        (disease, pattern)
        for disease, key in (("Case", "cases"), ("Control", "controls"))
        for pattern, n in case["input"][key].items()
        for _ in range(n)
    ]
    records = [
        (subject, disease, test, int(digit))
        for subject, (disease, pattern) in enumerate(patterns)
        for test, digit in enumerate(pattern)
    ]
    study = pd.DataFrame(records, columns=["subject", "disease", "test", "readout"]).tspp
    risk = pd.DataFrame([case["input"]["prevalence_counts"]], columns=["cases", "population"])
    for name, measure, readout in (("ppv", "pvp", 1), ("npv", "pvn", 0)):
        theirs, options = case[scale][name], {"measure": measure, "incidence": risk, "scale": scale}
        method = "wald" if scale == "identity" else "logit"
        each = getattr(study.groupby("test"), measure)(risk, conf_method=method, ddof=1)
        assert_allclose(each.loc[each["readout"] == readout, LIMITS].T, [theirs[c] for c in LIMITS])
        columns = ["statistic", "df", "p_value"]
        options["conf_method"] = "wald"
        ours = row(study.anova("test", **options), readout=readout)[columns].to_numpy(float)
        assert_allclose(ours, [theirs[column] for column in columns], rtol=1e-9)
        pair = row(study.compare("test", **options), readout=readout)
        assert_allclose([pair["statistic"] ** 2, pair["p_value"]], ours[::2], rtol=1e-9)
