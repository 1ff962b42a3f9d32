"""A plan's `join`: a left join that never adds or loses a row, and its checks and counts."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import find_column
from tspp_frames.engines.pandas_rows import encode, subject_codes
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.labels.matching import Key, label_key
from tspp_frames.labels.near_miss_ids import Pair, examples_of, near_miss_ids
from tspp_frames.render import names
from tspp_frames.report.plans.reshaping import with_rows
from tspp_frames.report.plans.rows import column_of
from tspp_frames.report.provenance import ONE_WAY, Join, Unmatched
from tspp_frames.stats.arrays import Array

_EXAMPLES = 2


@dataclass(frozen=True)
class Matches:
    """Which row of a file belongs to each row of the data."""

    file: str
    left: pd.DataFrame
    ours: pd.DataFrame
    theirs: pd.DataFrame
    """The key columns of the data, and of the file."""
    brought: pd.DataFrame
    """The file's other columns, with a row for each of the data's."""
    match: Array
    """Each data row's position in the file; −1 if it has none."""
    has_several: Array
    """The data rows for which `match` is one of several."""
    is_known: Array
    """The file's rows whose key the data has."""

    @classmethod
    def of(
        cls,
        left: pd.DataFrame,
        right: pd.DataFrame,
        file: str,
        on: Mapping[str, str],
        rules: Mapping[str | None, Key],
        wanted: Array,
    ) -> Matches:
        """`on` has the file's name for each key. `rules` has those of the keys that are labels.

        Of the file's rows with one key, those that `where` wants come before the others.
        """
        ours = left[[column_of(left, name, "the data") for name in on]]
        theirs = right[[column_of(right, name, file) for name in on.values()]]
        own, other = _row_codes(ours, theirs, [rules.get(label_key(name)) for name in on])
        candidates = np.flatnonzero((other >= 0) & (wanted | ~np.isin(other, other[wanted])))
        keys, first, rows = np.unique(other[candidates], return_index=True, return_counts=True)
        place = pd.Index(keys).get_indexer(pd.Index(own))
        match, has_several = np.append(candidates[first], -1)[place], np.append(rows > 1, False)
        # A column that has the name of one of the data's keys is not that key, or `on` would say.
        others = right.drop(columns=theirs.columns).reset_index(drop=True)
        not_keys = [name for name in others if find_column(list(ours.columns), name) is None]
        columns = {name: with_rows(others[name], match).array for name in not_keys}
        brought = pd.DataFrame(columns, left.index)
        is_known = (other >= 0) & np.isin(other, own)
        return cls(file, left, ours, theirs, brought, match, has_several[place], is_known)

    @property
    def added(self) -> pd.DataFrame:
        """A column that both files have stays the data's."""
        return self.brought.drop(columns=list(self._twins))

    def check_any(self, selected: Array) -> None:
        if (self.match[selected] >= 0).any():
            return
        ours, theirs = _examples(self.ours, selected), _examples(self.theirs, slice(None))
        way_out = "Check the columns."
        if pairs := self._near_misses(selected):
            way_out = f"IDs differ only in how they are written: {examples_of(pairs)}. {ONE_WAY}"
        raise TsppError(
            f"No row of {self.file} matches the data, which starts with {listing(ours)} "
            f"where it starts with {listing(theirs)}. {way_out}"
        )

    def check_one_each(self, selected: Array) -> None:
        if (twice := self.has_several & selected).any():
            raise TsppError(
                f"{self.file} has several rows for {listing(_examples(self.ours, twice))}, so the "
                "join would count subjects twice. Add the column that tells those rows apart, or "
                "choose among them with the join's own where."
            )

    def check_twins(self, selected: Array, used: Collection[str | None]) -> None:
        """If the plan uses a column that both files have, the two must agree."""
        for name, twin in self._twins.items():
            if label_key(name) not in used:
                continue
            ours, theirs = self.left[twin], self.brought[name]
            differs = _keys_of(ours, label_key) != _keys_of(theirs, label_key)
            differs &= selected & theirs.notna().to_numpy()
            if differs.any():
                one, other = (side.iloc[differs.argmax()] for side in (ours, theirs))
                raise TsppError(
                    f"The data and {self.file} both have a column {name!r}, and they differ in "
                    f"{plural(int(differs.sum()), 'row')}, such as {listing([one])} against "
                    f"{listing([other])}. Correct or rename one of them."
                )

    def record(self, possible: Array, selected: Array) -> Join:
        """`possible` also has the rows that `where` leaves out only for lack of a match."""
        lacking, is_used = possible & (self.match < 0), np.zeros(len(self.theirs), bool)
        is_used[self.match[selected & (self.match >= 0)]] = True
        pairs = zip(self.ours.columns, self.theirs.columns, strict=True)
        return Join(
            self.file,
            [f"{a}" if label_key(a) == label_key(b) else f"{a} (its {b})" for a, b in pairs],
            Unmatched(int(lacking.sum()), int(possible.sum()), _examples(self.ours, lacking)),
            Unmatched(int((~is_used).sum()), len(is_used), _examples(self.theirs, ~self.is_known)),
            int((self.is_known & ~is_used).sum()),
            int((lacking & ~selected).sum()),
            self._near_misses(lacking),
        )

    @property
    def _twins(self) -> dict[Hashable, Hashable]:
        """The data's name for each column that both have."""
        ours = {label_key(name): name for name in self.left.columns}
        return {name: ours[label_key(name)] for name in self.brought if label_key(name) in ours}

    def _near_misses(self, lacking: Array) -> list[Pair]:
        if not lacking.any():
            return []
        return near_miss_ids(_ids(self.ours[lacking]), _ids(self.theirs))


def _ids(keys: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for _, column in keys.dropna().items()), strict=True))


def _keys_of(values: pd.Series[Any], rule: Key) -> Array:
    column = encode(values, values.name)
    return np.array([*map(rule, column.values), None], object)[column.codes]


def _row_codes(
    ours: pd.DataFrame, theirs: pd.DataFrame, rules: list[Key | None]
) -> tuple[Array, Array]:
    """Numbers that are equal for rows whose keys match; −1 if one is blank.

    A key with no rule for labels matches as subjects' IDs do.
    """
    codes = pd.DataFrame(index=range(len(ours) + len(theirs)))
    for k, rule in enumerate(rules):
        both = pd.concat([side.iloc[:, k].astype(object) for side in (ours, theirs)])
        codes[k] = subject_codes(both)[1] if rule is None else pd.factorize(_keys_of(both, rule))[0]
    rows = codes.groupby(list(codes), sort=False).ngroup().to_numpy()
    rows = np.where((codes < 0).any(axis=1), -1, rows)
    return rows[: len(ours)], rows[len(ours) :]


def _examples(keys: pd.DataFrame, rows: Array | slice) -> list[str]:
    first = keys[rows].drop_duplicates().head(_EXAMPLES).astype(object).to_numpy().tolist()
    return [" / ".join(names.label(value) or "(blank)" for value in row) for row in first]
