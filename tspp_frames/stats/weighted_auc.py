"""The area under the ROC curve of weighted rows: the weighted share of pairs in the right order.

Summed over a cluster's rows, its slopes give the variance of Obuchowski (1997).
"""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.ranks_among_controls import Ranking


def area_and_slopes(ranking: Ranking, weight: Array, is_case: Array) -> tuple[Array, Array]:
    """Each group's area, and its slope in each ranked row's weight. A tie counts as half."""
    groups = len(ranking.controls)
    group = np.arange(groups).repeat(np.diff(ranking.starts))
    cases, controls = (
        np.bincount(group, weight * x, groups) for x in (is_case, ranking.is_control)
    )
    # A row's placement is the share of the other kind with whom it is in the right order.
    of_case = 1 - divide(_weight_above(ranking, weight * ranking.is_control), controls[group])
    of_control = divide(_weight_above(ranking, weight * is_case), cases[group])
    area = np.clip(divide(np.bincount(group, weight * is_case * of_case, groups), cases), 0, 1)

    slopes = is_case * divide(of_case - area[group], cases[group])
    slopes += ranking.is_control * divide(of_control - area[group], controls[group])
    return area, np.nan_to_num(slopes)


def _weight_above(ranking: Ranking, weight: Array) -> Array:
    """For each row, the weight in its group that scores higher, and half of that which ties."""
    so_far = np.append(0, np.cumsum(weight))
    halfway = (so_far[ranking.edges[:-1]] + so_far[ranking.edges[1:]]) / 2
    before_group = so_far[ranking.starts[:-1]].repeat(np.diff(ranking.starts))
    return np.asarray(halfway.repeat(np.diff(ranking.edges)) - before_group)
