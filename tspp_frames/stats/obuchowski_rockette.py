"""The mean of a random sample of readers (Obuchowski and Rockette 1995; Hillis 2007).

For r readers, let d be each reader's estimate or difference, s² the sample variance of the d, and
c the mean covariance over subjects of two different readers' d, or 0 if that is negative. The
mean's variance is s²/r + c, with (r − 1)(1 + rc/s²)² degrees of freedom.

The expectation of s²/r + c is that variance whichever subjects the readers share.
"""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide, without_rounding_error


def std_error_and_df(
    each: Array, own_variance: Array, fixed_variance: Array, present: Array
) -> tuple[Array, Array]:
    """The readers are the last axis of `each`, its `own_variance`, and the mask `present`.

    `fixed_variance` is that of the mean of these very readers. Both results are NaN for one reader.
    """
    readers = present.sum(axis=-1)
    each, own_variance = np.where(present, each, 0), np.where(present, own_variance, 0)
    deviations = (each - divide(each.sum(axis=-1), readers)[..., None]) * present
    deviations = without_rounding_error(deviations, np.abs(each))
    between = divide((deviations**2).sum(axis=-1), readers - 1)

    # The variance of the sum is the readers' own variances and the covariances of all pairs.
    of_pairs = readers**2 * fixed_variance - own_variance.sum(axis=-1)
    of_pairs = without_rounding_error(of_pairs, own_variance.sum(axis=-1))
    covariance = np.maximum(divide(of_pairs, readers * (readers - 1)), 0)

    df = (readers - 1) * (1 + divide(readers * covariance, between, np.inf)) ** 2
    return np.sqrt(between / np.maximum(readers, 1) + covariance), df
