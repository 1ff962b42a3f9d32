import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tspp_frames.planning.quasi_random import EvenDraws, binomial_quantile

LEVELS = (np.arange(500) + 0.5) / 500


@pytest.mark.parametrize(
    ("size", "chance"), [(0, 0.3), (1, 0.5), (7, 0.999), (300, 0.4), (610, 1e-4), (10**9, 5e-8)]
)
def test_quantiles_of_small_counts_are_scipys(size, chance):
    ours = binomial_quantile(LEVELS, np.full(500, size), chance)
    assert_array_equal(ours, stats.binom.ppf(LEVELS, size, chance))


@pytest.mark.parametrize(("size", "chance"), [(401, 0.5), (101_000, 0.001), (10**9, 0.99)])
def test_quantiles_of_large_counts_are_within_0_0002_of_their_level(size, chance):
    ours = binomial_quantile(LEVELS, np.full(500, size), chance)
    assert (stats.binom.cdf(ours, size, chance) > LEVELS - 0.0002).all()
    assert (stats.binom.cdf(ours - 1, size, chance) < LEVELS + 0.0002).all()


def test_even_draws_have_the_multinomials_moments_and_nearly_exact_class_totals():
    chances = np.array([0.1, 0.2, 0.3, 0.4])
    even = EvenDraws(np.arange(1000), 1000, np.random.default_rng(1))
    counts = even.multinomial(50, chances, np.array([1, 0, 2, 1]))
    assert (counts.sum(axis=1) == 50).all()
    assert_allclose(counts.mean(axis=0), 50 * chances, atol=0.15)
    assert_allclose(
        np.cov(counts.T), 50 * (np.diag(chances) - np.outer(chances, chances)), atol=0.7
    )
    assert (counts[:, 1] <= 8).mean() == pytest.approx(stats.binom.cdf(8, 50, 0.2), abs=0.001)
    assert (counts[:, 2] <= 13).mean() == pytest.approx(stats.binom.cdf(13, 50, 0.3), abs=0.005)
