"""Cubes from published matrices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from tspp_frames.counting.data import Data
from tspp_frames.counting.frames import FrameSource
from tspp_frames.counting.labels import clean_label, label_key
from tspp_frames.counting.roles import RoleArguments, Roles
from tspp_frames.counting.tally import whole_numbers
from tspp_frames.errors import TsppError, listing
from tspp_frames.stats.arrays import Array

_TOTAL = re.compile(r"(all|any|(sub|grand )?totals?)( .*)?|sum|overall|n")
_MAYBE_A_LABEL = re.compile(r"ALL|N|(?i:(all|any) (.* )?other.*|any)")
_LABEL_ROLES = ("control", "negative", "targets", "exclude")


def from_table(wide: pd.DataFrame, **roles: Unpack[RoleArguments]) -> xr.DataArray:
    """Make a cube from a matrix of counts, with diseases in rows and readouts in columns.

    Parameters
    ----------
    wide
        The diseases are its index, or its first column if that holds text or is called
        `disease`. A row or column of totals is checked and dropped.
    **roles
        `control`, `negative`, `targets` and `exclude`, as for `Study`.

    Examples
    --------
    >>> import pandas as pd
    >>> import tspp_frames as tspp
    >>> wide = pd.DataFrame({"Negative": [114, 24], "Positive": [13, 140]}, ["Control", "CAD"])
    >>> tspp.from_table(wide).tspp.intrinsic_accuracy()[["disease", "events", "total"]]
       disease  events  total
    0  Control     114    127
    1      CAD     140    164
    """
    if not isinstance(wide, pd.DataFrame):
        raise TsppError(f"from_table needs a DataFrame, not a {type(wide).__name__}.")
    if odd := [role for role in roles if role not in _LABEL_ROLES]:
        raise TsppError(f"from_table takes {listing(_LABEL_ROLES)}, not {listing(odd)}.")
    if wide.index.nlevels > 1 or wide.columns.nlevels > 1:
        raise TsppError(
            "The table has several levels of labels. Make a cube for each stratum, or stack the "
            "table into rows and use df.tspp(count=...)."
        )
    if wide.empty:
        raise TsppError("The table is empty. Give diseases in rows and readouts in columns.")
    diseases, body = wide.index.tolist(), wide
    first = wide.iloc[:, 0]
    text = pd.to_numeric(first.astype(object), errors="coerce").isna() & first.notna()
    unlabelled = pd.api.types.is_integer_dtype(wide.index) and wide.index.name is None
    if unlabelled and (text.any() or label_key(wide.columns[0]) == "disease"):
        diseases, body = first.tolist(), wide.iloc[:, 1:]
    elif unlabelled and not pd.api.types.is_integer_dtype(wide.columns):
        raise TsppError(
            "The table's rows have no disease labels. Put them in the index, or in a first "
            "column called disease."
        )
    readouts = body.columns.tolist()
    _check_labels("row", diseases)
    _check_labels("column", readouts)
    values = np.zeros(body.shape, np.int64)
    for k, readout in enumerate(readouts):
        values[:, k] = whole_numbers(body.iloc[:, k].tolist(), f"The table's column {readout!r}")
    diseases, values = _drop_totals("row", diseases, readouts, values)
    readouts, values = _drop_totals("column", readouts, diseases, values.T)

    codes = np.indices(values.shape).reshape(2, -1)
    rows = pd.DataFrame(
        {
            "readout": pd.Categorical.from_codes(codes[0], pd.Index(readouts, dtype=object)),
            "disease": pd.Categorical.from_codes(codes[1], pd.Index(diseases, dtype=object)),
            "count": values.ravel(),
        }
    )
    rows.attrs = dict(wide.attrs)
    return Data(FrameSource(rows), Roles(count="count").updated(roles)).cube()


def _check_labels(side: str, labels: Sequence[Any]) -> None:
    keys = [label_key(label) for label in labels]
    if None in keys:
        raise TsppError(f"The table's {side} {keys.index(None) + 1} has no label. Give it one.")
    if twice := [x for i, x in enumerate(labels) if keys.index(keys[i]) != i]:
        raise TsppError(f"The table repeats the {side} {listing(twice)}. Add those up or rename.")


def _drop_totals(
    side: str, labels: list[Any], across: Sequence[Any], values: Array
) -> tuple[list[Any], Array]:
    named = [i for i, label in enumerate(labels) if _TOTAL.fullmatch(label_key(label) or "")]
    # "ALL" is also a leukaemia, and "All other cancers" a row of its own.
    doubtful = [i for i in named if _MAYBE_A_LABEL.fullmatch(str(clean_label(labels[i])))]
    body = np.delete(values, named, axis=0)
    totals = []
    for i in named:
        fuller = np.vstack([body, values[[j for j in doubtful if j != i]]])
        # To be taken for a total, a doubtful line must sum several others, and not just equal one.
        least = 2 if i in doubtful else 1
        if _adds_up(values[i], body, least) or _adds_up(values[i], fuller, least):
            totals.append(i)
        elif i not in doubtful:
            k = int((body.sum(axis=0) != values[i]).argmax())
            raise TsppError(
                f"The table's {side} {labels[i]!r} gives {values[i, k]:,} for {across[k]!r}, "
                f"but the counts add up to {body[:, k].sum():,}. Check for a typing error."
            )
    return [x for i, x in enumerate(labels) if i not in totals], np.delete(values, totals, axis=0)


def _adds_up(line: Array, parts: Array, least: int) -> bool:
    """Whether a line is the sum of at least `least` parts: all, or all but one as in a subtotal."""
    whole = parts.sum(axis=0)
    is_total = len(parts) >= least and (whole == line).all()
    is_subtotal = len(parts) > least and (whole - parts == line).all(axis=1).any()
    return bool(is_total or is_subtotal)
