"""The value labels of SPSS and Stata, as categories."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.labels.matching import label_key
from tspp_frames.readers.stored import categorical


def labelled(
    column: pd.Series[Any],
    labels: Mapping[Any, str],
    is_missing: Callable[[Any], bool],
    blanks: Collection[str],
) -> Any:
    """A column of codes as its labels, in the order of the codes.

    `is_missing` tells the codes that the file declares missing. With a label such a code is a
    category, which `exclude` can name, and without one it is missing. A measurement that has
    labels only for such codes, or for none of its values, stays a number.

    Ordered categories can serve as ratings. So they are not ordered if their codes are words, or
    if a row has a missing code that `blanks` do not remove: 9, "Not done", is no top rating.
    """
    codes, distinct = pd.factorize(column)
    seen = distinct.tolist()
    valid = [code for code in seen if not is_missing(code)]
    labels = {code: label for code, label in labels.items() if not pd.isna(code)}
    if not labels or (valid and not any(code in labels for code in valid)):
        values = [np.nan if is_missing(code) else code for code in seen]
        return pd.Series([*values, np.nan]).array.take(codes)
    order = sorted({*labels, *valid}, key=_rank)
    position = {code: i for i, code in enumerate(order)}
    positions = np.array([*(position.get(code, -1) for code in seen), -1])
    names = [labels.get(code) or _as_label(code) for code in order]
    kept = [code for code in seen if code in labels and label_key(labels[code]) not in blanks]
    ordered = not any(map(is_missing, kept)) and not any(map(_is_word, valid))
    return categorical(names, positions[codes], ordered=ordered)


def _is_word(code: Any) -> bool:
    return isinstance(code, str) and not code.isdecimal()


def _rank(code: Any) -> tuple[bool, Any]:
    return (True, code) if _is_word(code) else (False, float(code))


def _as_label(code: Any) -> Any:
    return int(code) if isinstance(code, float) and code.is_integer() else code
