"""Simple proportions, and their intervals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tspp_frames.labels.matching import Label
from tspp_frames.measures.notes import Note, Notes, note, only, why_blank
from tspp_frames.measures.options import PROPORTION_METHODS, Settings
from tspp_frames.measures.tidy import Estimates, method_column
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.compound_variance import count_moments
from tspp_frames.stats.few_counts import AMPLE
from tspp_frames.stats.interval import Interval, proportion
from tspp_frames.stats.wald import WALD_METHODS


@dataclass(frozen=True)
class Proportions:
    """events / total for each row of a result. Arrays broadcast to (group, stage, row)."""

    measure: str
    rows: Mapping[str, Sequence[Label]]
    events: Array
    total: Array
    cells: Callable[[int], tuple[Array, Array]]
    """From a row to the (disease, readout) masks of its events and of its total."""
    empty: Note
    """What a total of 0 means, unless the row is the controls'."""
    control: Array
    """The rows about the controls, which come first."""
    undefined: Mapping[Note, Array] = field(default_factory=dict)
    notes: Sequence[Notes] = ()
    cases: Array | None = None
    """For the paper's rates, the cases out of whom each total is a random count."""
    complement: bool = False
    """The row is 1 less this proportion."""

    def reasons(self) -> dict[Note, Array]:
        empty = self.total == 0
        reasons = {**self.undefined, say.NO_CONTROLS: empty & self.control}
        return reasons | {self.empty: empty & ~self.control | reasons.get(self.empty, False)}

    def estimates(
        self, settings: Settings, methods: Sequence[str] = PROPORTION_METHODS
    ) -> Estimates:
        interval, used, notes = self._interval(settings, methods)
        if settings.unbiased and self.cases is not None:
            unbiased = divide(interval.estimate, 1 - count_moments(self.total, self.cases)[0])
            notes.append(note(unbiased > 1, say.CAPPED))
            interval = interval.around(np.minimum(unbiased, 1))
        blank, reasons = why_blank(self.reasons())
        interval, events = interval.blanked(blank), self.events
        if self.complement:
            interval, events = interval.complement(), self.total - events
        events = np.where(why_blank(self.undefined)[0], -1, events)
        said = [*reasons, *only(~blank, [*self.notes, *notes])]
        return Estimates(
            self.measure, self.rows, interval, used, said, events, self.total, self.control
        )

    def _interval(
        self, settings: Settings, methods: Sequence[str]
    ) -> tuple[Interval, Array, list[Notes]]:
        # The paper's rates keep its interval wherever that exists. Others need ample counts.
        least = 1 if self.cases is not None or settings.conf_method in methods else AMPLE
        parts: list[Interval] = []
        used, first = [], int(self.control.sum())
        for rows, default in ((slice(first), "mid-p"), (slice(first, None), "logit")):
            if self.control[rows].size or (default == "logit" and not parts):
                method = settings.method(methods, default)
                cases = None if self.cases is None or default == "mid-p" else self.cases[..., rows]
                x, n = self.events[..., rows], self.total[..., rows]
                parts.append(
                    proportion(x, n, method, settings.conf_level, settings.ddof, cases, least)
                )
                used.append(method_column(method, parts[-1], "mid-p"))
        interval = Interval.concatenate(parts, axis=2)
        fewest = np.minimum(self.events, self.total - self.events)
        is_wald = np.where(self.control, "mid-p", "logit") == "logit"
        if settings.conf_method in methods:
            is_wald[:] = settings.conf_method in WALD_METHODS
        # Of only a few subjects, one is no rare event, and the interval spans most of the range.
        rare = (fewest < few_counts.RARE_EVENTS) & (
            self.total >= few_counts.SUBJECTS_FOR_RARE_EVENTS
        )
        notes = [
            note(interval.fallback & (fewest == 0), say.MID_P_INSTEAD),
            note(interval.fallback & (fewest > 0), say.MID_P_FOR_FEW),
            note(is_wald & ~interval.fallback & rare, say.FEW_EVENTS),
        ]
        return interval, np.concatenate(used, axis=2), notes
