"""A plan's `[data]`: from its files to the rows that are analysed, with a record of each step.

Rows are dropped only at the end. So `where` can name any column, and each join is checked and
counted on the rows that `where` keeps.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import find_column
from tspp_frames.errors import listing, warn
from tspp_frames.labels.matching import label_key
from tspp_frames.report.key_sets import among
from tspp_frames.report.plans import conditions, reshaping
from tspp_frames.report.plans.conditions import Applied, Condition, meeting_all
from tspp_frames.report.plans.gaps import Gap, Gaps
from tspp_frames.report.plans.joins import Matches
from tspp_frames.report.plans.keys import PlanError, blaming
from tspp_frames.report.plans.rows import column_of
from tspp_frames.report.plans.selection_of_verified import check_selection
from tspp_frames.report.plans.used_columns import UsedColumns, join_keys
from tspp_frames.report.provenance import ONE_WAY, Join, KeptRows, Melted, Stacked, Step
from tspp_frames.stats.arrays import Array

Reader = Callable[[str, str, Mapping[str, Any]], dict[str, pd.DataFrame]]
"""From the use of some files, their key in the plan and its table, to each file's rows."""


@dataclass(frozen=True)
class SubjectRows:
    frame: pd.DataFrame
    steps: Sequence[Step]
    joins: Sequence[Join]
    gaps: Gaps
    unselected: pd.DataFrame


def subject_rows(read: Reader, plan: Mapping[str, Any]) -> SubjectRows:
    """Columns are melted after the joins, but before one that is on what melting makes."""
    keys = plan["data"]
    draft, melt = _Draft(UsedColumns(plan), read("Data", "data", keys)), keys.get("melt")
    for i, entry in enumerate(keys.get("join", []), 1):
        if melt and draft.unmade & set(map(label_key, join_keys(entry))):
            draft.melt(**melt)
        [right] = read("Joined data", f"data.join[{i}]", entry).values()
        draft.join(f"data.join[{i}]", right, entry)
    if melt and draft.unmade:
        draft.melt(**melt)
    return draft.finished()


@dataclass(frozen=True)
class _Joined:
    key: str
    matches: Matches
    chosen: KeptRows
    """By the join's own `where`."""
    applied: Sequence[Applied]
    """The conditions on the columns that it brought."""


class _Draft:
    """The rows so far. A mask from before melting is shorter than one from after it."""

    def __init__(self, used: UsedColumns, files: Mapping[str, pd.DataFrame]) -> None:
        keys = used.plan["data"]
        self.used, self.name = used, " and ".join(files)
        self.where = conditions.conditions_of(keys.get("where", {}), used.stages)
        self.waiting: dict[str, Condition] = dict(self.where)
        self.applied: list[Applied] = []
        self.recorded = 0
        """How many of those the steps account for."""
        self.steps: list[Step] = []
        self.joined: list[_Joined] = []
        self.gaps: list[Gap] = []
        made = [keys["melt"]["key"], keys["melt"]["value"]] if "melt" in keys else []
        self.unmade = set(map(label_key, made))
        self.renamed: dict[str | None, str] = {}
        self.frame = self._stacked(files) if len(files) > 1 else files[self.name]
        if self.frame.empty:
            raise PlanError(f"data.file: There are no rows in {self.name}. Check the export.")
        self.index = self.frame.index
        self.frame = self.frame.reset_index(drop=True)
        self._apply_waiting()

    def join(self, key: str, right: pd.DataFrame, entry: Mapping[str, Any]) -> None:
        right, chosen = conditions.kept_rows(right, entry, key, self.used.stages)
        wanted = np.ones(len(right), bool)
        for name, condition in self.where.items():
            column = find_column(list(right), name)
            if column is not None and column not in join_keys(entry).values():
                wanted &= condition.met_by(right[column])
        with blaming(f"{key}.on"):
            on, rules = join_keys(entry), self.used.label_rules
            matches = Matches.of(self.frame, right, entry["file"], on, rules, wanted)
            matches.check_any(self._selected())
        self.frame = pd.concat([self.frame, matches.added], axis=1)
        self.joined.append(_Joined(key, matches, chosen, self._apply_waiting(right)))

    def melt(self, columns: Sequence[str], key: str, value: str) -> None:
        self._record_selection()
        rows, roles = int(self._selected().sum()), self.used.plan.get("roles", {})
        # Results that stand in one row are one subject's, and must be paired.
        numbers_subjects = not ("subject" in roles or roles.get("count")) and (
            find_column([*self.frame.columns, *self.index.names, key, value], "subject") is None
        )
        frame = self.frame.assign(subject=self.frame.index) if numbers_subjects else self.frame
        with blaming("data.melt"):
            self.frame = reshaping.melted(frame, columns, key, value)
        self.steps.append(Melted(columns, key, rows, numbers_subjects))
        self.name, self.unmade = "the melted data", set()
        self.renamed = dict.fromkeys(map(label_key, columns), value)
        self._apply_waiting()

    def finished(self) -> SubjectRows:
        for name in self.waiting:
            with blaming(f"data.where.{name}"):
                column_of(self.frame, name, self.name)
        selected = self._selected()
        check_selection(self.frame, self.where, selected, self.used)
        self._record_selection()
        joins = [self._checked(place, selected) for place in range(len(self.joined))]
        frame = self.frame.set_axis(self.index.repeat(len(self.frame) // len(self.index)))
        frame = conditions.without_unused_categories(frame[selected], self.where)
        gaps = [
            replace(gap, columns=self._now(gap.columns), rows=self._spread(gap.rows)[selected])
            for gap in self.gaps
        ]
        return SubjectRows(
            frame, self.steps, joins, Gaps(gaps, frame, self.used), self.frame[~selected]
        )

    def _stacked(self, files: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        with blaming("data.file"):
            frame, parts = reshaping.stacked(files)
        self.steps.append(Stacked(parts))
        self.name = "the stacked files"
        source = np.arange(len(parts)).repeat([part.rows for part in parts])
        for i, part in enumerate(parts):
            cause = f"{part.file} has no column {listing(part.lacks)}."
            way_out = "Give the files' columns the same names, or add the column."
            self.gaps.append(Gap("data.file", part.lacks, source == i, cause, way_out))
            for name in among(self.where, part.lacks):
                if not self.where[str(name)].met_by(pd.Series([None])).any():
                    warn(
                        f"data.where.{name}: {part.file} has no such column, so none of its rows "
                        f"is selected. {way_out}"
                    )
        return frame

    def _apply_waiting(self, file: pd.DataFrame | None = None) -> list[Applied]:
        """The conditions whose columns have come, in a joined `file` if there is one."""
        new = []
        for name, condition in list(self.waiting.items()):
            column = find_column(list(self.frame), name)
            if column is None or label_key(name) in self.unmade:
                continue
            with blaming(f"data.where.{name}"):
                values = self.frame[column]
                condition.check(values if file is None else _with_a_blank(file[column]))
                new.append(Applied.of(name, condition, values))
            del self.waiting[name]
        self.applied += new
        conditions.check_any(self._selected(), "data", self.where)
        return new

    def _selected(self, applied: Sequence[Applied] | None = None) -> Array:
        """The rows that meet some conditions, by default all so far."""
        masks = [self._spread(one.met) for one in (self.applied if applied is None else applied)]
        return np.asarray(np.all([np.ones(len(self.frame), bool), *masks], axis=0))

    def _record_selection(self) -> None:
        earlier, new = self.applied[: self.recorded], self.applied[self.recorded :]
        if new:
            self.steps.append(conditions.record_of(new, self._selected(earlier), self.name))
        self.recorded = len(self.applied)

    def _possible(self) -> Array:
        """The rows that would be selected, but perhaps for a join that has no match for them."""
        brought = [one for join in self.joined for one in join.applied]
        possible = self._selected([one for one in self.applied if one not in brought])
        for join in self.joined:
            match = join.matches.match
            possible &= self._spread(meeting_all(join.applied, len(match)) | (match < 0))
        return possible

    def _checked(self, place: int, selected: Array) -> Join:
        join, later = self.joined[place], self.joined[place + 1 :]
        matches, rows = join.matches, len(join.matches.match)
        # A row that was chosen among several must not decide, by a later join, who is selected.
        feeds = any(name in matches.added for one in later for name in one.matches.ours)
        ignored = [one for other in later for one in other.applied] if feeds else []
        undecided = self._selected([one for one in self.applied if one not in ignored])
        with blaming(f"{join.key}.on"):
            matches.check_one_each(_gathered(undecided, rows))
            matches.check_twins(_gathered(selected, rows), self.used.all)
        record = matches.record(_gathered(self._possible(), rows), _gathered(selected, rows))
        way_out = ONE_WAY if record.near_misses else "Check the join's columns, and both files."
        if record.near_misses:
            warn(f"{join.key}: {record.of_near_misses()} {way_out}")
        cause = " ".join(filter(None, [record.of_unmatched(), record.of_near_misses()]))
        self.gaps.append(Gap(join.key, list(matches.added), matches.match < 0, cause, way_out))
        return replace(record, chosen=join.chosen)

    def _spread(self, mask: Array) -> Array:
        """A mask from any earlier step, for the rows as they are now."""
        return mask.repeat(len(self.frame) // len(mask))

    def _now(self, columns: Sequence[Hashable]) -> list[Hashable]:
        """Where some columns' values are after melting."""
        return list(dict.fromkeys(self.renamed.get(label_key(name), name) for name in columns))


def _gathered(mask: Array, rows: int) -> Array:
    """For the rows of an earlier step: whether the mask has any that they were melted into."""
    return np.asarray(mask.reshape(rows, -1).any(axis=1))


def _with_a_blank(column: pd.Series[Any]) -> pd.Series[Any]:
    """A joined column's values, with the blank of a row that has no match."""
    return reshaping.with_rows(column.reset_index(drop=True), range(len(column) + 1))
