"""When two labels are one stage. The rule is for stages alone: sites "I" and "1" may be two."""

from __future__ import annotations

import functools
import re

import numpy as np

from tspp_frames.counting.labels import Label, label_key, merge_spellings, natural_order
from tspp_frames.counting.tally import Column
from tspp_frames.stats.arrays import Array

_ROMAN = {"1": "i", "2": "ii", "3": "iii", "4": "iv", "5": "v"}
_WORD = re.compile(r"(stages?|stadium|stade|stadio|estadio)([ _.:-]+|(?=[0-5iv]))")
_NUMERAL = re.compile(r"(?:0?([0-5])|(iv|i{1,3}|v))(?: ?([a-es]\d?))?")
_LINK = re.compile(r" ?([-–—/+,]) ?")


def stage_key(label: Label) -> str | None:
    """Text that is equal for "IIB", "2b" and "Stage II B", and for "I-II" and "Stages 1–2"."""
    key = label_key(label)
    return None if key is None else _spelt_one_way(key)


@functools.lru_cache(1024)
def _spelt_one_way(key: str) -> str:
    word = _WORD.match(key)
    bare = key[word.end() :] if word and word.end() < len(key) else key
    parts = _LINK.split(bare)
    numerals = [match for part in parts[::2] if (match := _NUMERAL.fullmatch(part))]
    if len(numerals) < len(parts[::2]):
        return bare
    parts[::2] = [(m[2] or _ROMAN.get(m[1], "0")) + (m[3] or "") for m in numerals]
    return re.sub("[–—]", "-", "".join(parts))


def is_numbered(label: Label) -> bool:
    """Whether a label is one numbered stage, in any spelling."""
    return _NUMERAL.fullmatch(stage_key(label) or "") is not None


def stage_labels(column: Column, weights: Array | None = None) -> tuple[list[Label], Array]:
    """`Column.labels` for a column of stages."""
    labels, codes = column.labels(weights)
    keys = [stage_key(label) for label in labels]
    if len(set(keys)) == len(keys):
        return labels, codes
    # The commonest spellings may be of several styles, which would not sort together.
    order = list(range(len(keys)))
    if not column.declared:
        order.sort(key=lambda i: natural_order(keys[i]))
    totals = np.bincount(codes + 1, weights, len(labels) + 1)[1:]
    merged, places = merge_spellings(
        [labels[i] for i in order], totals[order], declared=True, key=stage_key
    )
    return merged, np.append(places[np.argsort(order)], -1)[codes]
