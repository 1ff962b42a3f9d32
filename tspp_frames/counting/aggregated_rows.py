"""`count` and `total`: rows that stand for several subjects."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.label_rules import Classified
from tspp_frames.engines.tally import Column, Tally, counts_in
from tspp_frames.errors import TsppError, plural, warn
from tspp_frames.stats.arrays import Array


def subjects(tally: Tally, columns: Columns) -> Array:
    """The number of subjects behind each tallied row."""
    weights, name = tally.rows, columns.count if columns.total is None else columns.total
    if name is not None and len(weights):
        numbers = counts_in(tally.columns[name])
        if columns.subject is not None and (numbers > 1).any():
            raise TsppError(
                f"Column {name!r} counts several subjects in a row, but column "
                f"{columns.subject!r} names one. Drop count=, or use df.tspp(subject=None)."
            )
        if weights @ numbers.astype(float) >= 2**53:
            raise TsppError(f"Column {name!r} adds up to more than 2^53. Check its values.")
        weights = weights * numbers
    if not weights.any():
        raise TsppError("The data is empty: it has no subjects. Check the file or the filter.")
    return weights


def check_counted(weights: Array, classified: Classified) -> None:
    if not weights[classified.counted].any():
        raise TsppError(
            "Every row was left out, as excluded or missing. Check exclude= and the columns."
        )


def split_totals(tally: Tally, columns: Columns) -> tuple[Tally, Array]:
    """Turn the count into a yes/no column, with a further row for the undetected rest.

    Returns the subjects behind each row too. The tally's own rows keep their positions.
    """
    whole = subjects(tally, columns)
    count, total = (counts_in(tally.columns[name]) for name in (columns.count, columns.total))
    if (wrong := count > total).any():
        raise TsppError(
            f"Column {columns.count!r} is above column {columns.total!r} in "
            f"{plural(int(tally.rows[wrong].sum()), 'row')}{tally.where(wrong)}, such as "
            f"{count[wrong][0]:,} of {total[wrong][0]:,}. The count is of those detected among "
            "the total: correct it, or swap the two columns."
        )
    detected, some = tally.rows * count, count > 0
    rest = np.flatnonzero(some & (count < total))
    origin = np.append(np.arange(len(count)), rest)
    split = {name: replace(c, codes=c.codes[origin]) for name, c in tally.columns.items()}
    calls = np.append(some, np.zeros(len(rest))).astype(np.intp)
    split[columns.count] = Column(columns.count, [False, True], calls)
    locate = tally.locate
    tally = replace(
        tally,
        columns=split,
        rows=np.append(tally.rows, np.zeros(len(rest), np.int64)),
        locate=locate and (lambda mask: locate(np.bincount(origin, mask) > 0)),
    )
    return tally, np.append(np.where(some, detected, whole), (whole - detected)[rest])


def warn_of_repeated_totals(tally: Tally, classified: Classified, columns: Columns) -> None:
    """Warn if a disease has a row for each readout, and they all give one total."""
    rows = classified.counted & (classified.readout > 0)
    apart = (columns.readout, columns.count, columns.second)
    keys = {i: c.codes for i, (name, c) in enumerate(tally.columns.items()) if name not in apart}
    facts = pd.DataFrame(keys).assign(disease=classified.disease, readout=classified.readout)
    facts = facts[rows & (counts_in(tally.columns[columns.total]) > 1)].drop_duplicates()
    for disease in facts["disease"][facts.duplicated(list(keys))].head(1):
        warn(
            f"The disease {classified.diseases[disease]!r} has rows with different readouts and "
            f"the same number in column {columns.total!r}, and each row's total counts as other "
            "subjects. If they are the same subjects, add a row for Negative and leave out total=."
        )
