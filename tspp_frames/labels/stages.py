"""When two labels are one stage. The rule is for stages alone: sites "I" and "1" may be two."""

from __future__ import annotations

import functools
import re

from tspp_frames.labels.matching import Label, label_key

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
