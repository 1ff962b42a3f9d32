"""R's .rds and .RData files, through rdata."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tspp_frames.errors import TsppError, listing
from tspp_frames.extras import require
from tspp_frames.readers.decoding import codec_name
from tspp_frames.readers.options import ReadOptions, chosen, refuse_several
from tspp_frames.readers.stored import categorical, trimmed
from tspp_frames.readers.value_labels import labelled

_SAVE = "Save a data frame, or a table of counts with names for its rows and columns."
Attributes = Mapping[str, Any]


def read_r(file: Path, options: ReadOptions) -> pd.DataFrame:
    found = _objects(file, options.encoding)
    if not isinstance(found, dict):
        found = {file.stem: found}
    tables = {str(name): one for name, one in found.items() if _is_table(one)}
    if not tables:
        raise TsppError(f"It holds no table, only {listing(map(str, found))}. {_SAVE}")
    if options.sheet is None:
        refuse_several(list(tables), "object")
    table = tables[chosen(list(tables), options.sheet or 0, "object")]
    frame = table if isinstance(table, pd.DataFrame) else _from_array(table)
    return trimmed(frame, options.blanks)


def _objects(file: Path, encoding: str | None) -> Any:
    rdata = require("rdata", "io", "Reading R's files")
    constructors = {
        "data.frame": _data_frame,
        "factor": _factor,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D").array,
        "POSIXct": _times,
        "haven_labelled": _haven_labelled,
        "integer64": _integer64,
    }
    with warnings.catch_warnings():
        # rdata warns of each class that it passes over, such as a tibble's.
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", "Exception while decoding")
        # The suffix is no guide: people save either kind under either.
        parsed = rdata.parser.parse_file(file)
        default = codec_name(encoding) if encoding else parsed.extra.encoding or "utf-8"
        try:
            return rdata.conversion.convert(parsed, constructors, default_encoding=default)
        except UserWarning:
            raise TsppError(
                f"Its text is not in the encoding {default}. Name the one that it was written in, "
                'such as encoding="cp1250".'
            ) from None


def _is_table(found: Any) -> bool:
    if isinstance(found, xr.DataArray):
        return found.ndim > 1 and all(name in found.coords for name in found.dims)
    return isinstance(found, pd.DataFrame)


def _from_array(counts: xr.DataArray) -> pd.DataFrame:
    """A two-way table as a matrix with its rows' names first, and a larger one as long rows."""
    if counts.ndim > 2:
        return counts.to_series().rename("Freq").reset_index()
    rows, columns = (counts[name].to_numpy().tolist() for name in counts.dims)
    frame = pd.DataFrame(counts.to_numpy(), columns=columns)
    corner = str(counts.dims[0])
    frame.insert(0, "column 1" if corner in ("", "dim_0") else corner, rows, allow_duplicates=True)
    return frame


def _data_frame(columns: Any, attributes: Attributes) -> pd.DataFrame:
    if len(columns) < len(attributes.get("names", ())):
        raise TsppError("Its data frame has a repeated column name. Rename or drop one.")
    named = {str(name): _column(column) for name, column in dict(columns).items()}
    names = np.asarray(attributes["row.names"])
    # Row numbers say nothing, but row names may be the diseases or the subjects.
    if names.dtype.kind == "U" and not np.char.isdigit(names).all():
        named = {"column 1": _column(names), **named}
    return pd.DataFrame(named)


def _column(values: Any) -> Any:
    """With the types that the same column has in a text file."""
    if isinstance(values, xr.DataArray):
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and values.ndim == 1:
        if values.dtype.kind == "b" and np.ma.is_masked(values):
            return pd.arrays.BooleanArray(np.ma.getdata(values), np.ma.getmaskarray(values))
        if values.dtype.kind == "i" and not np.ma.is_masked(values):
            return np.asarray(values, np.int64)
        return _floats(values) if values.dtype.kind in "if" else np.asarray(values).tolist()
    if isinstance(values, pd.DataFrame):
        values = values.to_numpy()
    return list(values) if isinstance(values, np.ndarray) else values


def _floats(values: Any) -> Any:
    """R's NA is a NaN that signals, of which NumPy would warn at each sum."""
    numbers = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)


def _factor(codes: Any, attributes: Attributes) -> Any:
    positions = np.ma.filled(np.ma.asarray(codes), 0) - 1
    ordered = "ordered" in attributes["class"]
    return categorical(np.asarray(attributes["levels"]).tolist(), positions, ordered=ordered)


def _times(seconds: Any, attributes: Attributes) -> Any:
    zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(str(zone)).array


def _integer64(bits: Any, _: Attributes) -> Any:
    """The bit64 package, which data.table uses for long IDs, keeps them in a float's bits."""
    numbers = np.asarray(bits, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min)


def _haven_labelled(codes: Any, attributes: Attributes) -> Any:
    """A column that the haven package read from SPSS or Stata."""
    given = attributes.get("labels")
    labels = {}
    if isinstance(given, xr.DataArray):
        labels = dict(
            zip(given.to_numpy().tolist(), given[given.dims[0]].to_numpy().tolist(), strict=True)
        )
    missing, span = list(attributes.get("na_values", ())), attributes.get("na_range")
    return labelled(
        pd.Series(_column(codes)),
        labels,
        lambda code: code in missing or (span is not None and span[0] <= code <= span[1]),
    )
