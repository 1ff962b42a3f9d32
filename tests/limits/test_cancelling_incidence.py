"""An estimated incidence plays no part in a quantity that does not depend on it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import LIMITS, counted, limits, mid_p


def study(a=(4, 9, 2)):
    rows = {"Control": (31, 5, 6), "A": a, "B": (1, 1, 2)}
    readouts = ("Negative", "A", "B")
    return counted({(d, k): n for d in rows for k, n in zip(readouts, rows[d], strict=True)})


@pytest.mark.parametrize("population", [100_001, 100_002, 100_003])
@pytest.mark.parametrize("a", [(4, 9, 2), (0, 9, 0), (4, 0, 2)])
def test_a_diseases_sensitivity_has_its_mid_p_limits_whatever_the_registry(population, a):
    registry = pd.DataFrame({"disease": ["A", "B"], "cases": [6, 3], "population": population})
    found = limits(study(a).one_vs_rest(registry), readout="A", measure="sensitivity")
    assert_allclose(found, [a[1] / sum(a), *mid_p(a[1], sum(a))], atol=1e-10)


@pytest.mark.parametrize("population", [100_001, 100_002, 100_003])
def test_one_diseases_likelihood_ratios_are_the_same_with_its_incidence_given_or_estimated(
    population,
):
    counts = {("Control", "Negative"): 97, ("Control", "Positive"): 3}
    one = counted(counts | {("Case", "Negative"): 4, ("Case", "Positive"): 11})
    registry = pd.DataFrame({"cases": [4], "population": population})
    estimated, given = one.one_vs_rest(registry), one.one_vs_rest(4 / population)
    is_free = np.isin(
        given["measure"], ["sensitivity", "specificity", "lr_positive", "lr_negative"]
    )
    assert_allclose(estimated.loc[is_free, LIMITS], given.loc[is_free, LIMITS], rtol=1e-9)


def test_stages_with_one_rate_give_a_sensitivity_that_does_not_depend_on_their_mix():
    counts = {("Control", "Negative", None): 97, ("Control", "Positive", None): 3}
    counts |= {("Case", "Negative", "I"): 3, ("Case", "Positive", "I"): 6}
    counts |= {("Case", "Negative", "II"): 1, ("Case", "Positive", "II"): 2}
    staged = counted(counts, ("disease", "readout", "stage"))
    registry = pd.DataFrame({"stage": ["I", "II"], "cases": [5, 2], "population": 100_001})
    given = registry.assign(incidence=registry["cases"] / 100_001)[["stage", "incidence"]]
    found, expected = (
        limits(staged.one_vs_rest(table), readout="Any", measure="sensitivity")
        for table in (registry, given)
    )
    assert_allclose(found, expected, rtol=1e-9)
