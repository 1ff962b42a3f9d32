"""Tables 6a to 8 of DiRienzo, Massaad and Ashrafian."""

import numpy as np
import pytest
from scipy import special, stats

from tests.published.simulations import REPLICATES, paper_tables
from tspp_frames.stats.mid_p import mid_p

# Two independent runs of 84 figures each: a chance difference this large has odds of 1 in 25.
ERRORS = 3.5
HALF_A_DIGIT = 0.0005


@pytest.fixture(scope="module")
def tables():
    return paper_tables()


def coverage_error(percent):
    return np.sqrt(percent * (100 - percent) / REPLICATES)


def test_true_values_reproduce(tables):
    # The paper rounds twice: 9.8148 is printed as 9.82.
    assert (abs(tables["our_truth"].round(3) - tables["truth"]).round(9) <= 0.005).all()


def test_bias_coverage_and_width_reproduce_within_monte_carlo_error(tables):
    rows = tables[tables["label"] != "Control"]
    # An estimate's standard deviation is about a quarter of its interval's width, and a width's
    # is under 0.6 of its mean even in Table 8.
    two_runs = np.sqrt(2 / REPLICATES)
    allowed = {
        "bias": ERRORS * two_runs * rows["width"] / 3.92 + HALF_A_DIGIT,
        "coverage": ERRORS * np.sqrt(2) * coverage_error(rows["coverage"]),
        "width": ERRORS * two_runs * np.where(rows["table"] == "8", 0.6, 0.25) * rows["width"]
        + HALF_A_DIGIT,
    }
    for column, limit in allowed.items():
        assert rows[abs(rows[f"our_{column}"] - rows[column]) > limit].empty


def test_specificity_has_the_exact_mid_p_coverage_and_is_a_little_wider_than_printed(tables):
    for row in tables[tables["label"] == "Control"].itertuples():
        x = np.arange(row.size + 1)
        low, high = mid_p(x, row.size, 0.95)
        covers = (low <= row.truth / 100) & (row.truth / 100 <= high)
        exact = 100 * stats.binom.pmf(x, row.size, row.truth / 100) @ covers
        assert abs(row.our_coverage - exact) < ERRORS * coverage_error(exact)
        assert 0.04 < row.our_width - row.width < 0.06


def test_the_largest_other_difference_is_chance(tables):
    """Table 7a's P(T = 0): the exact coverage lies between the printed figure and ours."""
    x = np.arange(1, 500)
    controls, cases = x[:, None] / 500, x / 500
    estimate = 0.93 * controls + 0.07 * cases
    variance = (0.93**2 * controls * (1 - controls) + 0.07**2 * cases * (1 - cases)) / 500
    z = (
        (special.logit(estimate) - special.logit(0.46815))
        * estimate
        * (1 - estimate)
        / variance**0.5
    )
    exact = stats.binom.pmf(x, 500, 0.5) @ (abs(z) < 1.959964) @ stats.binom.pmf(x, 500, 0.045)
    row = tables.query("table == '7a' and measure == 'readout_distribution'").iloc[0]
    assert row["coverage"] < 100 * exact < row["our_coverage"]
    assert round(100 * exact, 1) == 95.0
