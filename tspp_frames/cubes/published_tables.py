"""Cubes from published matrices."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from tspp_frames.counting.data import Data
from tspp_frames.counting.history import DroppedTotal, Shaping
from tspp_frames.counting.roles import Auto, RoleArguments, Roles
from tspp_frames.cubes.format import cube_of
from tspp_frames.cubes.history import shaping_coords
from tspp_frames.cubes.table_totals import Side, totals_of
from tspp_frames.docstrings.filling import documented
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.tally import MAX_LABELS, check_labels, whole_numbers
from tspp_frames.errors import TsppError, listing, warn, words
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.labels.vocabulary import CONTROLS, NEGATIVES, plain
from tspp_frames.stats.arrays import Array

_LABEL_ROLES = ("control", "negative", "targets", "exclude")
_OF_READOUTS = frozenset({"readout", "readouts", "predicted", "prediction", "predictions"})
_OF_DISEASES = frozenset({"disease", "diseases", "truth", "true", "actual"})


@documented
def from_table(wide: pd.DataFrame, **roles: Unpack[RoleArguments]) -> xr.DataArray:
    """Make a cube from a published table of counts, also called a confusion matrix.

    Parameters
    ----------
    wide : DataFrame
        The true diseases are its rows, and the readouts are its columns. The diseases are in its
        index, a column called `disease`, or a first column of text. Rows and columns that are
        totals or subtotals are dropped, whatever they are called, and each result's note names
        them. One that may add up by chance is kept, with a warning.
    $label_roles $exclude

    Returns
    -------
    xarray.DataArray
        The counts by disease and readout. Its `.tspp` is a study.

    See Also
    --------
    DataFrame.tspp.cube : A cube from subjects' rows.
    tspp.combine : Add cubes.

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
    checked = Roles(count="count").updated(roles)
    body = _labelled(wide)
    diseases, readouts = body.index.tolist(), body.columns.tolist()
    _check_labels("row", diseases)
    _check_labels("column", readouts)
    _check_orientation(body, checked)
    values = _counts(body)
    meant = [*checked.targets, *checked.targets.values(), *checked.exclude]
    controls, negatives = (
        _first(diseases, checked.control, CONTROLS),
        _first(readouts, checked.negative, NEGATIVES),
    )
    rows, columns = totals_of(
        Side("row", diseases, readouts, values, controls, _places(diseases, meant)),
        Side("column", readouts, diseases, values.T, negatives, _places(readouts, meant)),
    )
    values = np.delete(np.delete(values, rows, axis=0), columns, axis=1)
    _warn_of_percentages(values)

    codes = np.indices(values.shape).reshape(2, -1)
    long = pd.DataFrame(
        {
            "disease": _categorical(codes[0], diseases, rows),
            "readout": _categorical(codes[1], readouts, columns),
            "count": values.ravel(),
        }
    )
    long.attrs = dict(wide.attrs)
    totals = [DroppedTotal("row", str(diseases[j])) for j in rows]
    totals += [DroppedTotal("column", str(readouts[k])) for k in columns]
    cube = cube_of(Data(FrameSource(long), checked))
    return cube.assign_coords(shaping_coords(Shaping(totals=tuple(totals))))


def _labelled(wide: pd.DataFrame) -> pd.DataFrame:
    """The table with its rows' labels as the index."""
    if not pd.api.types.is_integer_dtype(wide.index) or wide.index.name is not None:
        return wide
    called = [k for k, name in enumerate(wide.columns) if label_key(name) == "disease"]
    place = called[0] if called else 0
    column = wide.iloc[:, place]
    text = pd.to_numeric(column.astype(object), errors="coerce").isna() & column.notna()
    if text.any() or label_key(column.name) in (_OF_DISEASES | _OF_READOUTS) - {"true"}:
        labels = pd.Index(column.tolist(), dtype=object, name=column.name, tupleize_cols=False)
        return wide.take([k for k in range(wide.shape[1]) if k != place], axis=1).set_axis(labels)
    if not pd.api.types.is_integer_dtype(wide.columns):
        raise TsppError(
            "The table's rows have no disease labels. Put them in the index, or in a first "
            "column called disease."
        )
    return wide


def _check_labels(side: str, labels: Sequence[Any]) -> None:
    check_labels("disease" if side == "row" else "readout", len(labels), MAX_LABELS, merged=True)
    keys = [label_key(label) for label in labels]
    if blank := [i + 1 for i, key in enumerate(keys) if key is None]:
        raise TsppError(f"The table's {side} {listing(blank)} has no label. Give it one.")
    if twice := [x for i, x in enumerate(labels) if keys.index(keys[i]) != i]:
        raise TsppError(f"The table repeats the {side} {listing(twice)}. Add those up or rename.")


def _check_orientation(body: pd.DataFrame, roles: Roles) -> None:
    """Refuse a table with readouts in its rows. With labels 0 and 1, only its axes tell."""
    reasons = []
    rows, columns = body.index.tolist(), body.columns.tolist()
    controls = [columns[k] for k in _first(columns, roles.control, CONTROLS)]
    negatives = _first(rows, roles.negative, NEGATIVES)
    if controls and negatives and not _first(rows, roles.control, CONTROLS):
        reasons.append(f"No control label is among its rows, but {controls[0]!r} is a column.")
    if _names(body.index.name, _OF_READOUTS, _OF_DISEASES):
        reasons.append(f"Its rows are called {body.index.name!r}.")
    if _names(body.columns.name, _OF_DISEASES, _OF_READOUTS):
        reasons.append(f"Its columns are called {body.columns.name!r}.")
    if reasons:
        raise TsppError(
            f"The table is transposed. {' '.join(reasons)} Give it with diseases in rows and "
            "readouts in columns, as wide.T does."
        )


def _names(axis: Hashable, role: frozenset[str], other: frozenset[str]) -> bool:
    """Whether an axis is named for one role alone. A corner such as "True/predicted" is not."""
    said = set(words(axis))
    return bool(said & role) and not said & other


def _first(
    labels: Sequence[Label], given: tuple[Label, ...] | Auto, known: frozenset[str]
) -> list[int]:
    """The positions of the control's labels, or of Negative's."""
    if isinstance(given, Auto):
        return [i for i, label in enumerate(labels) if plain(label) in known]
    return _places(labels, given)


def _places(labels: Sequence[Label], named: Sequence[Label]) -> list[int]:
    keys = label_positions(named)
    return [i for i, label in enumerate(labels) if label_key(label) in keys]


def _counts(body: pd.DataFrame) -> Array:
    def place(cell: int) -> str:
        j, k = divmod(cell, body.shape[1])
        return f" (row {listing([body.index[j]])}, column {listing([body.columns[k]])})"

    cells = body.astype(object).to_numpy().ravel().tolist()
    return whole_numbers(cells, "The table", place).reshape(body.shape)


def _warn_of_percentages(values: Array) -> None:
    for side, lines in (("row", values), ("column", values.T)):
        lines = lines[lines.any(axis=1)]
        # Each of three or more rounded percentages may be half a point off.
        cells = np.count_nonzero(lines, axis=1)
        slack = np.where(cells > 2, np.minimum(cells // 2, 3), 0)
        if min(lines.shape) > 1 and (np.abs(lines.sum(axis=1) - 100) <= slack).all():
            warn(
                f"Each {side} of the table adds up to 100, so it may hold percentages. They count "
                "as numbers of subjects: if they are not, give the counts."
            )
            return


def _categorical(codes: Array, labels: Sequence[Label], gone: Sequence[int]) -> Any:
    kept = [label for i, label in enumerate(labels) if i not in gone]
    return pd.Categorical.from_codes(codes, pd.Index(kept, dtype=object))
