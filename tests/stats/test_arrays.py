"""The shortcuts that stand in for slower calls of NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tspp_frames.stats.arrays import stable_order


@pytest.mark.parametrize("size", [3, 2**16 + 1, 2**40, 2**62])
def test_the_stable_order_is_numpys_however_large_the_codes(size):
    codes = np.random.default_rng(0).choice([0, 1, size // 2, size - 1], 1024)
    assert_array_equal(stable_order(codes, size), np.argsort(codes, kind="stable"))
