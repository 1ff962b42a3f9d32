"""Thresholds with the fewest decimals that still select the same subjects.

A threshold that was set on controls is one subject's score, with all its digits. Any number between
that score and its neighbour does the same, but plain rounding may move the subject.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.group_keys import key_columns
from tspp_frames.counting.history import Thresholds
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.tabulate import Grouping
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.score_queries import is_single
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.render.user_frames import SHORT_THRESHOLDS
from tspp_frames.stats.arrays import Array

_TYPED_DIGITS = 6
"""A given threshold of up to this many digits was chosen by someone, and is printed as given."""


def with_short_cuts(counts: Counts, data: Data) -> Counts:
    """The counts with their thresholds as a report prints them, if the scores are at hand."""
    if not isinstance(data.source, FrameSource):
        return counts
    rules = tuple(_short_rule(rule, data) for rule in counts.shaping.thresholds)
    return replace(counts, shaping=replace(counts.shaping, thresholds=rules))


def with_short_thresholds(roc: pd.DataFrame, data: Data) -> pd.DataFrame:
    """Let a result of `roc` remember how its tables may print its thresholds."""
    keys = tuple(Grouping.find(data.source.columns, data.columns, data.by).strata)
    known = roc[roc["threshold"].notna()]
    if len(known) and known["threshold"].dtype.kind == "f":  # Ratings and means need none.
        rows = known[[*keys, "threshold"]].drop_duplicates().itertuples(index=False)
        short = _shortened(replace(data, by=keys), ((row[:-1], row[-1]) for row in rows))
        roc.attrs[SHORT_THRESHOLDS] = [list(pair) for pair in short.items()]
    return roc


def _short_rule(rule: Thresholds, data: Data) -> Thresholds:
    cuts = rule.cuts
    if rule.ratings:
        return rule
    if not rule.were_set:
        if any(cut.value != cut.highest for cut in cuts):
            return rule
        cuts = tuple(cut for cut in cuts if float(f"{cut.value:.{_TYPED_DIGITS}g}") != cut.value)
    if not cuts:
        return rule
    short = _shortened(replace(data, by=rule.by), ((cut.level, cut.value) for cut in cuts))
    values = [short.get(cut.value, cut.value) for cut in rule.cuts]
    pairs = zip(rule.cuts, values, strict=True)
    return replace(rule, cuts=tuple(cut._replace(value=x, highest=x) for cut, x in pairs))


def _shortened(data: Data, cuts: Iterable[tuple[Sequence[Label], float]]) -> dict[float, float]:
    """From thresholds, each with its level of the group keys. Levels that share one still do."""
    of_level, uncounted = _sorted_scores(data)
    samples: dict[float, list[Array]] = {}
    for level, value in cuts:
        samples.setdefault(float(value), [uncounted]).append(of_level[tuple(map(label_key, level))])
    column = data.in_pandas("A threshold").column(data.columns.score)
    rule = _Rule(data.roles, is_single(column.dtype))
    return {value: rule.shortest(value, scores) for value, scores in samples.items()}


def _sorted_scores(data: Data) -> tuple[dict[tuple[str | None, ...], Array], Array]:
    """By level; and those of the rows that are left out, whose results must not change either."""
    rows = replace(data, roles=replace(data.roles, subject=None, cases=())).scores("A threshold")
    groups, known = len(rows.counts.values), ~np.isnan(rows.score)
    group = np.where(rows.cell < 0, groups, rows.cell // rows.counts.values[0].size)[known]
    ends = np.bincount(group, minlength=groups + 1).cumsum()
    parts = np.split(rows.score[known][group.argsort(kind="stable")], ends[:-1])
    *counted, uncounted = map(np.sort, parts)
    keys = key_columns(rows.counts.strata, np.arange(groups)).values()
    levels = list(zip(*(map(label_key, labels) for labels in keys), strict=True)) or [()]
    return dict(zip(levels, counted, strict=True)), uncounted


@dataclass(frozen=True)
class _Rule:
    """How a score is compared with a threshold."""

    roles: Roles
    in_32_bits: bool

    def shortest(self, value: float, samples: Sequence[Array]) -> float:
        if not math.isfinite(value):
            return value
        exact, negatives = Decimal(repr(value)), self._negatives(value, samples)
        decimals = range(-int(exact.as_tuple().exponent))
        for places, way in itertools.product(decimals, (ROUND_HALF_UP, ROUND_FLOOR, ROUND_CEILING)):
            rounded = float(exact.quantize(Decimal(1).scaleb(-places), way)) + 0.0
            if self._negatives(rounded, samples) == negatives:
                return rounded
        return value

    def _negatives(self, threshold: float, samples: Sequence[Array]) -> list[int]:
        """Their number in each sample of sorted scores."""
        edge = self.roles.sign * (float(np.float32(threshold)) if self.in_32_bits else threshold)
        inclusive = self.roles.inclusive
        return [
            int(scores.searchsorted(edge, "left" if inclusive else "right")) for scores in samples
        ]
