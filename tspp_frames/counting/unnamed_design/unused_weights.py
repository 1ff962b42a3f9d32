"""A warning for a column that looks like sampling weights, and is not used as such."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tspp_frames.counting.unnamed_design.advice import quoted, without_total
from tspp_frames.counting.unnamed_design.glimpse import Glimpse, letters_of
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.score_queries import as_floats
from tspp_frames.errors import warn
from tspp_frames.stats.arrays import Array

# A whole name must match, so that weight_kg, birth_weight and tumour_weight do not.
_WEIGHT = r"(weights?|weighting|wts?|wgts?|wghts?)"
_CHANCE = r"(prob|probability|fraction)"
_DRAWN = r"(sampling|selection|inclusion)"
_DESIGN = (
    rf"({_DRAWN}|sample|samp|smpl?|survey|svy|design|p|ipw?|ips|prob|probability|expansion"
    rf"|inv(erse)?{_DRAWN}?{_CHANCE}?|poststrat(ification)?|raking|raked"
    r"|calibration|nonresponse|casecohort|subcohort|subsample|ncc|barlow|twophase"
    r"|stratum|verification)"
)
_VERSION = (
    r"(final|fnl|base|analysis|analytic|person|per|pop|population|study|cohort|case|control|cc"
    r"|obs|row|adj|norm|trimmed|stabili[sz]ed|v)"
)
_SURELY = re.compile(
    rf"{_VERSION}?({_DESIGN}({_WEIGHT}|w)|{_WEIGHT}{_DESIGN}|s?ips?w|inv(erse)?{_DRAWN}?{_CHANCE})"
    rf"{_VERSION}?\d*"
    # Those of NHANES, NHIS, BRFSS, the American Community Survey, MEPS and HCUP.
    r"|wt[a-z0-9]{2,4}(\dyr?|prp)|wtfa[ac]?|llcpwt|pwgtp|perwt(\d\df)?|fnlwgt|discwt"
)
_MAYBE = re.compile(rf"{_VERSION}?{_WEIGHT}{_VERSION}?\d*|s?w|pw")
"""These may as well be a body's weight, so the values decide."""
_CHANCES = re.compile(rf"{_DRAWN}{_CHANCE}|(p|{_CHANCE})(of)?({_DRAWN}|sampled|selected)")
_ANY = re.compile("|".join(names.pattern for names in (_SURELY, _MAYBE, _CHANCES)))

_ADULT = (25, 700)
_CHILD = (2, 150)
"""In kilograms or pounds."""
_HEAVIEST_TO_LIGHTEST = 8
_NOT_MEASURED = (999, 999.9, 9999)
_MOST_STRATA = 24
_FEWEST_STEPS = 7
_NARROW, _WIDE, _SKEWED = 1.5, 4, 1.5


def warn_of_unused_weights(glimpse: Glimpse) -> None:
    roles, count = glimpse.subjects.roles, glimpse.subjects.columns.count
    # verified_by makes its own weights, which such a column most likely repeats.
    if roles.weight is not None or roles.verified_by:
        return
    if isinstance(count, str) and _SURELY.fullmatch(letters_of(count)):
        warn(
            f"Column {count!r} counts subjects who were tested, but looks like sampling weights. "
            f"If it is, use df.tspp(weight={quoted(count)}) in place of count=; if not, rename it."
        )
    for name in glimpse.unused(_ANY.fullmatch):
        values, letters = _numbers_in(glimpse, name), letters_of(name)
        if _is_constant(values) or (_MAYBE.fullmatch(letters) and not _look_like_weights(values)):
            continue
        what, use = "sampling weights", f"use df.tspp(weight={quoted(name)})"
        if _CHANCES.fullmatch(letters):
            what = "their chances of being sampled"
            use = 'add a column of 1 / chance, and name that in df.tspp(weight="...")'
        # SAS calls the counts of a table its weight.
        may_count = count is None and _MAYBE.fullmatch(letters) and (values % 1 == 0).all()
        or_count = f"; if it counts subjects who were tested, df.tspp(count={quoted(name)})"
        warn(
            f"The subjects are not weighted, but column {name!r} looks like {what}. If it "
            f"is, {use}{without_total(roles)}{or_count * bool(may_count)}; if not, drop or "
            "rename it."
        )


def _numbers_in(glimpse: Glimpse, name: str) -> Array:
    column, source = glimpse.column(name), glimpse.source
    if column.dtype.kind not in "iuf":
        column = pd.to_numeric(column.astype(str), errors="coerce")
    values = as_floats(column)
    # The few subjects whose weight differs may be all of the cases.
    is_constant = _is_constant(values[np.isfinite(values)])
    if is_constant and isinstance(source, FrameSource) and source.is_numeric(name):
        whole = as_floats(source.column(name))
        values = np.append(values, [np.fmin.reduce(whole), np.fmax.reduce(whole)])
    return np.asarray(values[np.isfinite(values)])


def _is_constant(values: Array) -> bool:
    return not values.size or values.min() == values.max()


def _look_like_weights(values: Array) -> bool:
    """Whether they are a few strata's weights, or have the long tail of a survey's."""
    positive = values[(values > 0) & ~np.isin(values, _NOT_MEASURED)]
    if values.min() < 0 or _is_constant(positive):
        return False
    distinct, rows = np.unique(positive, return_counts=True)
    # Those who were sure to be sampled have 1, unless the weights were scaled to a mean of 1.
    if (distinct[0] == 1 and rows[0] > 1) or abs(positive.mean() - 1) < 0.01:
        return True
    if len(distinct) <= min(_MOST_STRATA, len(positive) / 2):
        lowest, highest = distinct[0], distinct[-1]
        is_rounded_measurement = highest < _NARROW * lowest or _rise_in_steps(distinct)
        return not (is_rounded_measurement or _are_of_adults(lowest, highest))
    low, median, high = np.quantile(positive, [0.05, 0.5, 0.95])
    has_long_tail = high >= _WIDE * low and high - median >= _SKEWED * (median - low)
    return bool(has_long_tail and not _are_of_adults(low, high) and not _are_of_children(distinct))


def _rise_in_steps(distinct: Array) -> bool:
    steps = np.diff(distinct)
    return len(steps) >= _FEWEST_STEPS and bool(np.isclose(np.median(steps), steps.min()))


def _are_of_adults(low: float, high: float) -> bool:
    return _ADULT[0] <= low and high <= min(_ADULT[1], _HEAVIEST_TO_LIGHTEST * low)


def _are_of_children(distinct: Array) -> bool:
    """Their range is wide too, but scales give one decimal."""
    is_in_range = _CHILD[0] <= distinct[0] and distinct[-1] <= _CHILD[1]
    return bool(is_in_range and np.allclose(distinct, distinct.round(1)))
