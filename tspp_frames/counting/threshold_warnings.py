"""Warnings for a threshold that is the wrong way round, or outside all the scores."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.detection import ABOVE, BELOW
from tspp_frames.counting.group_keys import group_labels
from tspp_frames.counting.roles import Roles
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.stats.arrays import Array, divide

_BY_CHANCE = 0.05
_BY_CHANCE_IN_ANY_GROUP = 0.01
_PLAINLY_WRONG = 0.5
"""A whole study whose controls lead by more than this is warned of, however small it is."""
_MANY = 20
"""Among fewer cases a group may well have no positive, and among fewer controls no Negative."""
_OTHER_WAY = {">": "<", ">=": "<=", "<": ">", "<=": ">="}


def warn_of_threshold(
    counts: Counts, sides: Array, roles: Roles, recount: Callable[[Roles], Counts]
) -> None:
    """`sides` has the subjects by (group, control or case, side of the threshold)."""
    is_outside = _is_outside(_with_whole(sides))
    if is_outside.any() and not roles.sets_threshold_on_own_controls:
        place = int(is_outside.argmax())
        call = "positive" if _with_whole(sides)[place, :, ABOVE].any() else "Negative"
        warn(
            f"The threshold lies outside all the scores{_where(counts, place)}, so everyone is "
            f"{call}. Check that the threshold and the scores are in the same units."
        )
    calls = _calls(counts)
    if (is_wrong := _runs_the_wrong_way(calls, roles, recount)).any():
        place = int(is_wrong.argmax())
        of_controls, of_cases = _positive_rates(calls)[place]
        side = "lower" if roles.sign > 0 else "higher"
        warn(
            f"The score seems to run the other way{_where(counts, place)}: {of_cases:.1%} of the "
            f"cases are positive, and {of_controls:.1%} of the controls. If a {side} score means "
            f'disease, use df.tspp(positive_if="{_OTHER_WAY[roles.positive_if]}").'
        )


def _with_whole(by_group: Array) -> Array:
    """The whole study first, and then each group if there are several."""
    whole = by_group.sum(axis=0, keepdims=True)
    return np.concatenate([whole, by_group]) if len(by_group) > 1 else np.asarray(whole)


def _where(counts: Counts, place: int) -> str:
    if not place:
        return ""
    keys = [key for axis in counts.strata for key in axis]
    pairs = zip(keys, group_labels(counts, place - 1), strict=True)
    return " for " + " and ".join(f"{key} {listing([label])}" for key, label in pairs)


def _is_outside(sides: Array) -> Array:
    everyone, (controls, cases) = sides.sum(axis=(1, 2)), sides.sum(axis=2).T
    below, above = (sides[:, :, side].sum(axis=1) == everyone for side in (BELOW, ABOVE))
    is_whole = np.arange(len(sides)) == 0
    return np.asarray(
        below & (is_whole | (cases >= _MANY)) | above & (is_whole | (controls >= _MANY))
    )


def _calls(counts: Counts) -> Array:
    """Subjects by (the whole and each group, control or case, Negative or positive)."""
    table = counts.values.sum(axis=1)
    table = np.stack([table[:, 0], table[:, 1:].sum(axis=1)], axis=1)
    return _with_whole(np.stack([table[..., 0], table[..., 1:].sum(axis=2)], axis=2))


def _positive_rates(calls: Array) -> Array:
    return divide(calls[..., 1], calls.sum(axis=2))


def _runs_the_wrong_way(calls: Array, roles: Roles, recount: Callable[[Roles], Counts]) -> Array:
    """Where the other direction would tell cases from controls, and this one does not."""
    of_controls, of_cases = _positive_rates(calls).T
    is_useless = of_cases <= of_controls
    if not is_useless.any():
        return np.asarray(is_useless)
    is_wrong = _cases_lead(calls[..., ::-1])
    if roles.specificity is not None and not is_wrong.any():
        # A threshold that is set leaves few positives either way, so only the other tail can tell.
        turned = replace(roles, positive_if=_OTHER_WAY[roles.positive_if], negative=(), targets={})
        with contextlib.suppress(TsppError):
            is_wrong = _cases_lead(_calls(recount(turned)))
    return np.asarray(is_useless & is_wrong)


def _cases_lead(calls: Array) -> Array:
    """Where cases are positive more often than controls, beyond chance.

    That is by Fisher's one-sided exact test, with Bonferroni's allowance for the groups.
    """
    from scipy import stats

    of_controls, of_cases = _positive_rates(calls).T
    leads = of_cases > of_controls
    table, chance = calls[leads], np.ones(len(calls))
    margins = table.sum(axis=(1, 2)), table[:, :, 1].sum(axis=1), table[:, 1].sum(axis=1)
    chance[leads] = stats.hypergeom.sf(table[:, 1, 1] - 1, *margins)
    is_clear = chance * (len(calls) - 1) < _BY_CHANCE_IN_ANY_GROUP
    is_clear[0] = chance[0] < _BY_CHANCE or of_cases[0] - of_controls[0] > _PLAINLY_WRONG
    return is_clear
