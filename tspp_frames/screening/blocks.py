"""A result's blocks, one for each group, score and window: their screens, and then their rows."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.inference.result import Result, ResultKind, check_keys
from tspp_frames.inference.result_rows import schema_values, typed_column
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.notes import Notes, join_all, note, why_blank
from tspp_frames.measures.wording import screens as why
from tspp_frames.screening import windows
from tspp_frames.screening.clustered_rates import ClusteredRate
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.estimate_with_limits import Interval

_ROW_KEYS = ("score", "within", "lead", "percentile")


@dataclass(frozen=True)
class Block:
    keys: Mapping[Hashable, Label]
    marked: windows.Marked
    left_out: Notes

    def observed(self, thresholds: Array, measures: int) -> ClusteredRate:
        """The counts of the first `measures`, by (measure, threshold). A NaN threshold has none."""
        share = windows.observed(self.marked.binned(thresholds)).each(lambda x: x[:measures])
        known = ~np.isnan(thresholds)
        return replace(share, events=share.events * known, total=share.total * known)


@dataclass(frozen=True)
class BlockResults:
    """Results of one block. Arrays broadcast to (measure, threshold)."""

    keys: Mapping[Hashable, Label]
    thresholds: Array
    share: ClusteredRate
    interval: Interval
    method: Array
    notes: Sequence[Notes]


def groups(
    screens: Screens, by: Sequence[Hashable]
) -> Iterator[tuple[dict[Hashable, Label], Screens]]:
    """Each group's keys, and its screens."""
    check_keys(by, [*_ROW_KEYS, "threshold"])
    for labels, group in screens.groups(by):
        yield dict(zip(by, labels, strict=True)), group


def blocks(
    keys: Mapping[Hashable, Label], group: Screens, score: Array, spans: Sequence[Window]
) -> Iterator[Block]:
    """A block for each window, of the group's screens that have a score."""
    blank = np.isnan(score)
    kept, score = (group.take(~blank), score[~blank]) if blank.any() else (group, score)
    late, dropped, patient = len(group.late), int(blank.sum()), kept.numbered()
    left_out = note(late + dropped > 0, why.LEFT_OUT(late=late, blank=dropped))
    for window in spans:
        marked = windows.Marked(score, patient, *kept.in_window(window))
        yield Block({**keys, "within": window.within, "lead": window.lead}, marked, left_out)


def why_no_estimate(thresholds: Array, blank: Array) -> list[Notes]:
    """For the rates, by (measure, threshold), that have no total."""
    measure = np.array(windows.MEASURES[: len(blank)])[:, None]
    reasons = {why.NO_THRESHOLD: np.isnan(thresholds) & blank}
    reasons |= {reason: blank & (measure == name) for name, reason in why.NO_TOTAL.items()}
    return why_blank(reasons)[1]


def stacked(parts: Sequence[BlockResults], level: float) -> Result:
    """The result, with each threshold's measures together."""
    totals = [part.share.total for part in parts]

    def flat(arrays: Iterable[ArrayLike]) -> Array:
        pairs = zip(arrays, totals, strict=True)
        return np.concatenate([np.broadcast_to(x, total.shape).T.ravel() for x, total in pairs])

    place = flat(range(len(parts)))
    columns: dict[Hashable, Any] = {
        name: label_array([part.keys[name] for part in parts]).take(place) for name in parts[0].keys
    }
    columns["percentile"] = flat(
        divide(x[windows.NPV], x[windows.NPV] + x[windows.PPV]) for x in totals
    )
    keys = tuple(columns)
    measures = flat(np.arange(len(total))[:, None] for total in totals)
    columns["measure"] = label_array(windows.MEASURES, measures)
    values = [
        schema_values(p.interval, level, p.method, p.share.events, p.share.total) for p in parts
    ]
    for name in values[0]:
        columns[name] = typed_column(name, flat(own[name] for own in values))
    columns["threshold"] = flat(part.thresholds for part in parts)

    notes, codes = join_all([(part.notes, part.share.total.shape) for part in parts])
    groups = len(keys) - len(_ROW_KEYS)
    return Result(columns, ResultKind.ESTIMATES, keys[:groups], keys[groups:], notes, flat(codes))
