"""When two labels are one stage. The rule is for stages alone: sites "I" and "1" may be two."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable

from tspp_frames.labels.matching import Label, label_key

_ROMAN = {"1": "i", "2": "ii", "3": "iii", "4": "iv", "5": "v"}
_WORD = re.compile(r"(stages?|stadium|stade|stadio|estadio)([ _.:-]+|(?=[0-5iv]))")
_NUMERAL = re.compile(r"(?:0?([0-5])|(iv|i{1,3}|v))(?: ?([a-es]\d?))?")
_LINK = re.compile(r" ?([-–—/+,]) ?")
# A prefix says how the stage was found, as in "ypIIA", and "NOS" that its substage is unknown.
_SUBSTAGE = re.compile(
    r"(?:y?[cp] ?)?(?:0?([0-5])|(iv|i{1,3}|v))[ ._-]?([a-esx]{1,3}\d?|(?<=0)is)?,? ?(?:\(.*\)|nos)?"
)
_NUMERALS = ("0", *_ROMAN.values())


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


def is_within(label: Label, stages: Iterable[Label]) -> bool:
    """Whether a label is one of some stages, or a part of them.

    IA1 is within IA and within I. "I/II" is within the stages I and II, but not within I alone.
    """
    chosen = list(stages)
    if stage_key(label) in map(stage_key, chosen):
        return True
    covered = _covered(label, chosen)
    return bool(covered) and all(covered)


def may_be_within(label: Label, stages: Iterable[Label]) -> bool:
    """Whether some subjects with a label may be in some stages, as those of II may be in IIA."""
    chosen = list(stages)
    return any(_covered(label, chosen)) or any(any(_covered(x, [label])) for x in chosen)


def _covered(label: Label, stages: list[Label]) -> list[bool]:
    """For each stage that a label spans, whether one of `stages` includes it."""
    wholes = [whole for stage in stages for whole in _spanned(stage_key(stage) or "")]
    return [
        any(numeral == whole and letters.startswith(start) for whole, start in wholes)
        for numeral, letters in _spanned(stage_key(label) or "")
    ]


@functools.lru_cache(1024)
def _spanned(key: str) -> tuple[tuple[str, str], ...]:
    """The numeral and the substage's letters, of one stage or of each in a range; or none."""
    parts = [key] if _SUBSTAGE.fullmatch(key) else _LINK.split(key)
    matches = [match for part in parts[::2] if (match := _SUBSTAGE.fullmatch(part))]
    if len(matches) < len(parts[::2]):
        return ()
    stages = [(m[2] or _ROMAN.get(m[1], "0"), m[3] or "") for m in matches]
    if parts[1::2] == ["-"]:
        first, last = (_NUMERALS.index(numeral) for numeral, _ in stages)
        stages += [(numeral, "") for numeral in _NUMERALS[first + 1 : last]]
    return tuple(stages)
