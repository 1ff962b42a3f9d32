"""Scores beyond a limit of detection, such as "<0.1": their side of a threshold, and their rank."""

from __future__ import annotations

import numpy as np

from tspp_frames.engines.tally import Tally
from tspp_frames.engines.written_scores import written_in
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.stats.arrays import Array


def check_sides_are_known(tally: Tally, rows: Array, is_positive: Array, sign: float) -> None:
    """Refuse a score that is called one way at its limit, and might be the other way beyond it."""
    if (written := written_in(tally)) is None:
        return
    beyond = sign * written.beyond
    if (unknown := rows & np.where(is_positive, beyond < 0, beyond > 0)).any():
        found = [written.values[i] for i in np.unique(written.codes[unknown])]
        raise TsppError(
            f"Column {written.name!r} holds {listing(found, 5)} in "
            f"{plural(int(tally.rows[unknown].sum()), 'row')}{tally.where(unknown)}, and the "
            "threshold lies beyond that limit too, so their side of it is unknown. Choose a "
            "threshold or a specificity within the measured range, or give those rows the value "
            "that your protocol assigns. Leaving them out would bias the result."
        )


def tied_beyond_limits(
    numbers: Array, beyond: Array, group: Array, groups: int
) -> tuple[Array, Array]:
    """Scores that can be ranked in each group, and which of them lost their own value for that.

    Nothing says whether "<0.5" is above or below "<0.1" or 0.3. So all that lie under a group's
    highest lower limit tie there, and likewise at the top. To rank each at its own limit would
    make a useless marker look good if cases and controls were measured with different limits.
    """
    floor, ceiling = np.full(groups, -np.inf), np.full(groups, np.inf)
    np.maximum.at(floor, group[beyond < 0], numbers[beyond < 0])
    np.minimum.at(ceiling, group[beyond > 0], numbers[beyond > 0])
    if (floor >= ceiling).any():
        first = np.argmax(floor >= ceiling)
        raise TsppError(
            f"Some scores are only known to be under {floor[first]:.10g}, and others to be over "
            f"{ceiling[first]:.10g}, so they have no order. If they are of different tests, group "
            "by the test. Otherwise give those rows the value that your protocol assigns."
        )
    tied = np.clip(numbers, floor[group], ceiling[group])
    return tied, tied != numbers
