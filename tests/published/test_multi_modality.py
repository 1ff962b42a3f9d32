"""Lange and Brunner (2013), and paired tests worked from their formulas."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, PEERS, limits, row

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


def test_estimated_prevalence_covers_and_fixed_prevalence_does_not():
    """Their 432 settings, 100 replicates each; the means are those of their Tables 1 and A1."""
    rates = [0.5, 0.75, 0.85, 0.9]
    grid = itertools.product([0.05, 0.25, 0.5], rates, rates, [50, 100, 500], [100, 500, 1000])
    p, se, sp, n, m = np.repeat(list(grid), 100, axis=0).T
    rng, n, m = np.random.default_rng(1), n.astype(int), m.astype(int)
    tp, tn, cases = rng.binomial(n, se), rng.binomial(n, sp), rng.binomial(m, p)
    kept = np.flatnonzero(cases > 0)
    counts = np.moveaxis([[tn, n - tn], [n - tp, tp]], -1, 0)[kept]
    labels = {"run": kept, "disease": ["Control", "Case"], "readout": ["Negative", "Positive"]}
    study = xr.DataArray(counts, labels).tspp.groupby("run")
    estimated = pd.DataFrame({"run": kept, "cases": cases[kept], "population": m[kept]})
    fixed = pd.DataFrame({"run": kept, "incidence": (cases / m)[kept]})
    ppv = (se * p / (se * p + (1 - sp) * (1 - p)))[kept]
    npv = (sp * (1 - p) / (sp * (1 - p) + (1 - se) * p))[kept]
    for incidence, method, printed in (
        (estimated, "wald", (0.9364, 0.9303)),
        (estimated, "wald-t", (0.9494, 0.9440)),
        (estimated, "logit", (0.9568, 0.9562)),
        (estimated, "logit-t", (0.9603, 0.9600)),
        (fixed, "logit", (0.7998, 0.7985)),
    ):
        options = {"conf_method": method, "ddof": 1, "adjust": False}
        results = study.pvp(incidence, **options), study.pvn(incidence, **options)[::2]
        ours = [
            np.mean((result["conf_low"] <= truth) & (truth <= result["conf_high"]))
            for result, truth in zip(results, (ppv, npv), strict=True)
        ]
        assert_allclose(ours, printed, atol=4 * np.sqrt(printed[0] * (1 - printed[0]) / len(kept)))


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
        ours = row(study.anova("test", **options), readout=readout)[columns].to_numpy(float)
        assert_allclose(ours, [theirs[column] for column in columns], rtol=1e-9)
        pair = row(study.compare("test", **options), readout=readout)
        assert_allclose([pair["statistic"] ** 2, pair["p_value"]], ours[::2], rtol=1e-9)
