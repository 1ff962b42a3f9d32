import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tspp_frames.stats.mid_p import mid_p
from tspp_frames.stats.random_denominator_variance import count_moments


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize("total", [1, 2, 7, 610, 20_000, 10**8])
def test_mid_p_limits_solve_their_definition(total, level):
    for x in {0, 1, total // 3, total - 1, total}:

        def above(p, x=x):
            return stats.binom.sf(x, total, p) + stats.binom.pmf(x, total, p) / 2

        def root(tail):
            return optimize.brentq(lambda p: above(p) - tail, 0, 1, xtol=1e-22, maxiter=500)

        tail = (1 - level) / 2
        expected = [root(tail) if x else 0, root(1 - tail) if x < total else 1]
        assert_allclose(mid_p(x, total, level), expected, rtol=1e-7)


@pytest.mark.parametrize("cases", [1, 2, 10, 51, 60, 654, 200_000])
def test_count_moments_equal_the_full_binomial_sum(cases):
    totals = np.unique(np.clip([1, 2, 9, 49, 50, 51, cases // 2, cases - 1, cases], 1, cases))
    n = np.arange(1, cases + 1)
    mass = stats.binom.pmf(n, cases, totals[:, None] / cases)
    empty, inverse = count_moments(totals, np.array(cases))
    assert_allclose(empty, (1 - totals / cases) ** cases, rtol=1e-9, atol=1e-300)
    assert_allclose(inverse, (mass / n).sum(axis=1) / mass.sum(axis=1), rtol=1e-11)


@pytest.mark.parametrize(("x", "n"), [(1, 5000), (4999, 5000), (3, 7)])
def test_mid_p_limits_hold_far_out_in_the_tails(x, n):
    [low], _ = mid_p(np.array([x]), np.array([n]), np.array([1 - 2e-11]))
    tail = stats.binom.sf(x, n, low) + stats.binom.pmf(x, n, low) / 2
    assert tail == pytest.approx(1e-11, rel=1e-4, abs=0)


def test_mid_p_covers_least_just_above_three_expected_events():
    """The figure that docs/validation.md gives."""
    x = np.arange(611)
    low, high = mid_p(x, 610, 0.95)
    assert round(stats.binom.pmf(x, 610, 0.005) @ ((low <= 0.005) & (high >= 0.005)), 3) == 0.917
