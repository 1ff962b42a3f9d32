"""A warning for groups that share a threshold that was set on all their controls together."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.group_keys import key_columns
from tspp_frames.errors import listing, warn
from tspp_frames.labels.matching import label_key
from tspp_frames.stats.arrays import Array, divide

_TIMES_THE_OTHERS = 3
_BY_CHANCE = 0.01


def warn_of_shared_threshold(counts: Counts) -> None:
    """Scores on different scales leave one group with all the false positives."""
    for thresholds in counts.shaping.thresholds:
        if not thresholds.were_set or len(counts.values) < 2:
            continue
        keys = pd.DataFrame(key_columns(counts.strata, np.arange(len(counts.values))))
        own = [key for key in keys if label_key(key) in map(label_key, thresholds.by)]
        if not (sharing := [key for key in keys if key not in own]):
            continue
        cut: Array = np.zeros(len(keys), np.intp)
        if own:
            cut = keys.groupby(own, dropna=False, observed=True).ngroup().to_numpy()
        controls = counts.values[:, :, 0].sum(axis=1)
        false, total = controls[:, 1:].sum(axis=1), controls.sum(axis=1)
        if (apart := _stand_apart(false, total, cut)).any():
            specificity = 1 - divide(false, total)[cut == cut[apart.argmax()]]
            warn(
                f"The levels of {listing(sharing)} share one threshold, at which their "
                f"specificities run from {np.nanmin(specificity):.1%} to "
                f"{np.nanmax(specificity):.1%}. If they are different tests or scales, give each "
                "its own with threshold_by=."
            )


def _stand_apart(false: Array, total: Array, cut: Array) -> Array:
    """The groups whose false-positive rate is far from that of the others at their threshold.

    Chance is ruled out by Fisher's exact test, with Bonferroni's allowance for the groups.
    """
    from scipy import stats

    all_false, all_total = (np.bincount(cut, counted)[cut] for counted in (false, total))
    rate, others = divide(false, total), divide(all_false - false, all_total - total)
    is_far = (rate > _TIMES_THE_OTHERS * others) | (others > _TIMES_THE_OTHERS * rate)
    chances = stats.hypergeom(all_total[is_far], all_false[is_far], total[is_far])
    tail = np.minimum(chances.cdf(false[is_far]), chances.sf(false[is_far] - 1))
    is_far[is_far] = np.count_nonzero(total) * tail < _BY_CHANCE
    return np.asarray(is_far)
