"""A result's blocks, one for each group, score and window: their screens, and then their rows."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.files import with_inputs
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.notes import Notes, join, note, text, why_blank
from tspp_frames.measures.tidy import check_keys, result_frame
from tspp_frames.measures.wording import screens as why
from tspp_frames.screening import windows
from tspp_frames.screening.clustered_rates import Share
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval


@dataclass(frozen=True)
class Block:
    keys: Mapping[Hashable, Label]
    marked: windows.Marked
    left_out: Notes

    def observed(self, thresholds: Array, measures: int) -> Share:
        """The counts of the first `measures`, by (measure, threshold). A NaN threshold has none."""
        share = windows.observed(self.marked.binned(thresholds)).each(lambda x: x[:measures])
        known = ~np.isnan(thresholds)
        return replace(share, events=share.events * known, total=share.total * known)


@dataclass(frozen=True)
class Rows:
    """Results of one block. Arrays broadcast to (measure, threshold)."""

    keys: Mapping[Hashable, Label]
    thresholds: Array
    share: Share
    interval: Interval
    method: Array
    notes: Sequence[Notes]


def groups(
    screens: Screens, by: Sequence[Hashable]
) -> Iterator[tuple[dict[Hashable, Label], Screens]]:
    """Each group's keys, and its screens."""
    check_keys(by, ["score", "within", "lead", "percentile", "threshold"])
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


def stacked(parts: Sequence[Rows], screens: Screens, level: float) -> pd.DataFrame:
    """The result, with each threshold's measures together."""
    shapes = [part.share.total.shape for part in parts]

    def flat(arrays: Any) -> Array:
        pairs = zip(arrays, shapes, strict=True)
        return np.concatenate([np.broadcast_to(x, shape).T.ravel() for x, shape in pairs])

    place = flat(range(len(parts)))
    keys: dict[Hashable, Any] = {
        name: label_array([part.keys[name] for part in parts]).take(place) for name in parts[0].keys
    }
    totals = [part.share.total for part in parts]
    keys["percentile"] = flat(
        divide(x[windows.NPV], x[windows.NPV] + x[windows.PPV]) for x in totals
    )
    keys["measure"] = flat(np.array(windows.MEASURES[: len(x)])[:, None] for x in totals).tolist()
    columns = zip(*(vars(part.interval).values() for part in parts), strict=True)
    frame = result_frame(
        keys,
        Interval(*map(flat, columns)),
        level,
        flat(part.method for part in parts).tolist(),
        flat(map(_worded, parts)).tolist(),
        flat(part.share.events for part in parts),
        flat(totals),
    )
    frame["threshold"] = flat(part.thresholds for part in parts)
    return with_inputs(frame, screens.frame)


def _worded(part: Rows) -> Array:
    sets, codes = join(part.notes, part.share.total.shape)
    return np.array([text(notes) for notes in sets], object)[codes]
