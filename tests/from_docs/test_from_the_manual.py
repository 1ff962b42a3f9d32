"""The manual says enough to program the default limits again, and to pick their method."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.from_docs import from_the_manual as manual

DISEASES = ["Lung", "Liver", "Colon", "Ovary"]


def assert_agrees(rows, programmed, method):
    (row,) = rows.itertuples()
    assert row.conf_method == programmed[0] == method
    assert (row.conf_low, row.conf_high) == pytest.approx(programmed[1:], abs=1e-8)


def counts(diseases, false_positives, controls):
    """A third of each disease's detected cases have the wrong origin."""
    names = DISEASES[: len(diseases)]
    rows = [("Control", "Negative", controls - false_positives)]
    shared_out = np.array_split(np.arange(false_positives), len(names))
    for i, (name, (x, n)) in enumerate(zip(names, diseases, strict=True)):
        rows += [(name, name, x - x // 3), (name, names[i - 1], x // 3), (name, "Negative", n - x)]
        rows += [("Control", name, len(shared_out[i]))]
    return pd.DataFrame(rows, columns=["disease", "readout", "n"])


SMALL = [(1, 2), (3, 5), (6, 10), (4, 7)]
LARGE = [(9, 33), (24, 35), (7, 10), (9, 19)]
BY_DISEASE = [0.004, 0.001, 0.003, 0.002]


@pytest.mark.parametrize(
    ("diseases", "false_positives", "incidence", "method"),
    [
        (LARGE, 0, 0.01, "mover"),
        (LARGE, 9, 0.01, "mover"),
        (LARGE, 10, 0.01, "logit"),
        (SMALL, 40, 0.01, "logit"),
        (SMALL[:3], 2, 0.01, "mover"),
        ([(20, 20), (15, 15)], 40, 0.01, "mover"),
        (LARGE, 3, BY_DISEASE, "mover"),
        (SMALL, 3, BY_DISEASE, "mover"),
        (SMALL, 40, BY_DISEASE, "mover"),
        ([(3, 3), (8, 9)], 2, [0.005, 0.005], "mover"),
        ([(2, 2), (3, 6)], 2, [0.005, 0.005], "mover"),  # The pooled x is 4.5.
        ([(0, 2), (3, 6)], 2, [0.005, 0.005], "mover"),  # The distance down exceeds the sum.
        (LARGE, 40, BY_DISEASE, "logit"),
    ],
)
def test_pooled_ppv(diseases, false_positives, incidence, method):
    study = tspp.Study(counts(diseases, false_positives, 500), count="n")
    given = incidence if np.isscalar(incidence) else dict(zip(DISEASES, incidence, strict=False))
    rows = study.overall(given).query("measure == 'ppv'")
    assert_agrees(rows, manual.pooled_ppv(diseases, false_positives, 500, incidence), method)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("paired", "new_only", "old_only", "disagreement", "method"),
    [
        (15, 0, 0, 0.3, "tango"),
        (15, 0, 0, 0, "tango"),
        (150, 0, 0, 0.02, "tango"),
        (150, 0, 0, 0.3, "wald"),
        (12, 6, 7, 0.2, "score"),
        (10, 3, 2, 0.1, "mover"),
        (3, 8, 9, 0.2, "mover"),
        (100, 20, 30, 0.2, "wald"),
        (12, 1, 0, 0.2, "score"),
        (4, 0, 1, 0.2, "mover"),
        (100, 1, 0, 0.3, "wald"),
    ],
)
def test_difference(paired, new_only, old_only, disagreement, method, seed):
    rng = np.random.default_rng(seed)
    size = paired + new_only + old_only
    new = (rng.random(size) < 0.6).astype(float)
    old = np.where(rng.random(size) < disagreement, 1 - new, new)
    old[paired : paired + new_only] = new[paired + new_only :] = np.nan
    wide = pd.DataFrame({"subject": range(size), "disease": "Lung", "new": new, "old": old})
    df = wide.melt(["subject", "disease"], var_name="test").dropna()
    df["readout"] = pd.Categorical.from_codes(df.pop("value").astype(int), ["Negative", "Lung"])
    study = tspp.Study(df, control=None)
    rows = study.compare("test", measure="crude_sensitivity", reference="old")
    assert_agrees(rows, manual.difference(new, old), method)


@pytest.mark.parametrize("decimals", [0, 1, 12], ids=["ratings", "some ties", "no ties"])
@pytest.mark.parametrize(
    ("size", "specificity"), [(10, 0.9), (20, 0.05), (50, 0.8), (200, 0.95), (200, 0.99)]
)
def test_roc(size, specificity, decimals):
    rng = np.random.default_rng(size)
    cases = rng.normal(1.3, 1, 30).round(decimals)
    controls = rng.normal(0, 1, size).round(decimals)
    df = pd.DataFrame({"disease": ["Lung"] * 30 + ["Control"] * size, "score": [*cases, *controls]})
    rows = tspp.Study(df, score="score").roc(specificity=specificity).head(1)
    assert_agrees(rows, manual.roc(cases, controls, specificity), "mover")


@pytest.mark.parametrize(
    ("strata", "incidence", "method"),
    [
        ([(1, 2), (15, 30), (30, 40)], [0.004, 0.008, 0.012], "mover"),
        ([(3, 3), (8, 9), (28, 30)], [0.004, 0.008, 0.012], "mover"),
        ([(2, 2), (3, 3), (30, 30)], [0.004, 0.008, 0.012], "mover"),
        ([(0, 2), (0, 3), (0, 12)], [0.004, 0.008, 0.012], "mover"),
        ([(1, 3), (15, 17), (15, 23)], [0.0004, 0.008, 0.012], "logit"),
    ],
)
def test_standardised_sensitivity(strata, incidence, method):
    ages, people = ["50-59", "60-69", "70-79"], np.array([4300, 3100, 1700])
    df = pd.concat(counts([s], 1, 200).assign(age=age) for age, s in zip(ages, strata, strict=True))
    table = pd.DataFrame({"age": ages, "incidence": incidence, "population": people})
    result = tspp.Study(df, count="n").groupby("age").one_vs_rest(table, over="age")
    rows = result.query("readout == 'Any' and measure == 'sensitivity'")
    weights = people / people.sum() * incidence
    cases = [(w, x, n) for w, (x, n) in zip(weights, strata, strict=True)]
    assert_agrees(rows, manual.standardised_sensitivity(cases), method)
