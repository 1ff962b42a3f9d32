"""Finding the table among an R file's objects, and making a frame of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.readers.options import ReadOptions, chosen, refuse_several
from tspp_frames.readers.r.columns import column
from tspp_frames.readers.r.objects import ATOMIC, RObject
from tspp_frames.readers.r.stream import INTEGER_NA
from tspp_frames.readers.r.unserialize import unserialize
from tspp_frames.readers.stored import trimmed

_SAVE = "Save a data frame, or a table of counts with names for its rows and columns."

Named = tuple[str | None, Any]
"""A name, and the values that go by it."""


def read_r(file: Path, options: ReadOptions) -> pd.DataFrame:
    table = _chosen_table(unserialize(file, options.encoding), file.stem, options.sheet)
    if table.inherits("data.frame"):
        columns = [*_row_names(table.attribute("row.names")), *_columns(table, options.blanks)]
    else:
        columns = _array_columns(table)
    frame = pd.DataFrame({k: values for k, (_, values) in enumerate(columns)})
    names = [f"column {k + 1}" if name == "" else name for k, (name, _) in enumerate(columns)]
    frame.columns = pd.Index(names)
    return trimmed(frame, options.blanks)


def _chosen_table(saved: RObject, stem: str, wanted: str | int | None) -> RObject:
    """A data frame or a table of counts comes before the other objects that can be read."""
    has_members = saved.kind in ("pairlist", "list") and not saved.inherits("data.frame")
    objects = _members(saved) if has_members else {stem: saved}
    first = {name: one for name, one in objects.items() if _is_plainly_table(one)}
    inner = {
        f"{name}${part}": one
        for name, outer in objects.items()
        if _class_of(outer) == "list"
        for part, one in _members(outer).items()
    }
    tables = first | {name: one for name, one in (objects | inner).items() if _is_table(one)}
    if not tables:
        found = (f"{name} ({_class_of(one)})" for name, one in objects.items())
        raise TsppError(f"It holds no table. Its objects are {listing(found)}. {_SAVE}")
    if wanted is not None:
        return tables[chosen(list(tables), wanted, "object")]
    refuse_several(list(first or tables), "object")
    name, table = next(iter(tables.items()))
    if has_members and "class" in saved.attributes:
        warn(
            f"The file holds an object of class {_class_of(saved)}, whose part {name!r} was read. "
            "A model keeps only the rows that it used, so save the data frame itself."
        )
    return table


def _class_of(found: RObject) -> str:
    return str(next(iter(found.attribute("class")), found.kind))


def _members(collection: RObject) -> dict[str, RObject]:
    members: dict[str, RObject] = {}
    for i, (name, one) in enumerate(_named(collection), 1):
        members[name if name and name not in members else f"[[{i}]]"] = one
    return members


def _named(collection: RObject) -> list[Named]:
    names = collection.attribute("names") or [""] * len(collection.values)
    return [(name or "", one) for name, one in zip(names, collection.values, strict=True)]


def _is_plainly_table(found: RObject) -> bool:
    if found.inherits("data.frame"):
        return True
    ways = found.attribute("dimnames") if found.kind in ("logical", "integer", "double") else []
    return len(ways) > 1 and all(way.kind != "NULL" for way in ways)


def _is_table(found: RObject) -> bool:
    if found.inherits("data.frame") or found.inherits("ftable"):
        return True
    labelled = [way.kind != "NULL" for way in found.attribute("dimnames")]
    return found.kind in ATOMIC and bool(labelled) and (all(labelled) or labelled == [False, True])


def _row_names(names: Sequence[Any]) -> list[Named]:
    """Row numbers say nothing, but row names may be the diseases or the subjects."""
    are_text = isinstance(names, list) and not all(str(name).isdigit() for name in names)
    return [("", names)] if are_text else []


def _columns(frame: RObject, blanks: Collection[str]) -> Iterator[Named]:
    """A column that is itself a frame or a matrix gives several, named as R prints them."""
    numbers = frame.attribute("row.names")
    # Row numbers are saved as NA and their count.
    rows = abs(numbers[1]) if len(numbers) == 2 and numbers[0] == INTEGER_NA else len(numbers)
    for name, vector in _named(frame):
        if vector.inherits("data.frame"):
            yield from ((f"{name}.{part}", values) for part, values in _columns(vector, blanks))
            continue
        width = math.prod(vector.attribute("dim")[1:])
        values = column(vector, blanks) if _is_readable(vector) else None
        if values is None or (len(values) != rows * width and "row.names" in frame.attributes):
            warn(
                f"Column {name!r} was left out, since its class, {_class_of(vector)}, can't be "
                "read. If it is needed, make it numbers or text in R."
            )
        elif width == 1:
            yield name, values
        else:
            yield from ((f"{name}.{part}", one) for part, one in _matrix_columns(vector, values))


def _is_readable(vector: RObject) -> bool:
    """A period of lubridate has only its seconds as values, and a record has its fields."""
    has_parts = vector.inherits("Period") or vector.inherits("vctrs_rcrd")
    return vector.kind in (*ATOMIC, "list") and not has_parts


def _matrix_columns(matrix: RObject, values: Any) -> list[Named]:
    rows, *others = matrix.attribute("dim").tolist()
    ways = matrix.attribute("dimnames")
    numbers = [str(k + 1) for k in range(math.prod(others))]
    names = (ways[1].values if len(ways) == 2 else []) or numbers
    return [(name, values[k * rows : (k + 1) * rows]) for k, name in enumerate(names)]


def _array_columns(table: RObject) -> list[Named]:
    """A two-way table as a matrix with its rows' names first, and any other as long rows."""
    ways, values = _ways_and_values(table)
    labels = [way.values for _, way in ways]
    if len(ways) != 2:
        places = np.indices([len(way) for way in labels]).reshape(len(ways), -1)
        keys = [
            (ways[k][0] or f"dim_{k}", np.array(labels[k], object)[places[k]].tolist())
            for k in range(len(ways))
        ]
        return [*keys, ("Freq", values)]
    corner = [(ways[0][0], labels[0])] if labels[0] else []
    return [*corner, *((name, values[k :: len(labels[1])]) for k, name in enumerate(labels[1]))]


def _ways_and_values(table: RObject) -> tuple[list[Named], Any]:
    """Each way's name and labels, and the values with the last way changing fastest."""
    if table.inherits("ftable"):  # It is a matrix, whose rows and columns combine the ways.
        ways = [*_named(table.attributes["row.vars"]), *_named(table.attributes["col.vars"])]
    else:
        ways = _named(table.attributes["dimnames"])
    values = column(table)
    order = np.arange(len(values)).reshape(table.attribute("dim"), order="F").ravel()
    return ways, values[order]
