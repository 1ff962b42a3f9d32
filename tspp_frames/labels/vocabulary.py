"""What a label's words say: that it is a control or a yes, or that it only looks like one.

The sets decide a label's part. The `looks_` functions only lead to warnings and hints.
"""

from __future__ import annotations

import functools
import numbers
import re
from collections.abc import Iterable

from tspp_frames.errors import words
from tspp_frames.labels.matching import Label, label_key

ANY = "Any"
"""The row for any disease, or for any positive readout."""

# "Negative" is not a control, so that a transposed table, or swapped columns, is an error and
# not a result.
CONTROLS = frozenset(
    {"control", "controls", "non cancer", "noncancer", "no cancer", "no disease", "healthy"}
    | {"normal", "none", "no", "0", "false"}
)
NEGATIVES = CONTROLS | {"negative", "neg", "not detected", "undetected", "no signal"}
YES = frozenset({"true", "1", "yes", "y", "positive", "pos", "detected"})
NO = frozenset({"false", "0", "no", "n", "negative", "neg", "not detected", "undetected"})

# A whole label must match, so that "Unknown primary" is a disease.
_NO_VALUE = (
    r"n ?[adkr]|nan|nat|null|nil|unk|ukn|tbd|tbc|blank|empty|missing|pending|refused|declined"
    r"|un(known|specified|determined|reported|recorded|available|assigned|confirmed|verified)"
    r"|un(clear|certain|sure)|indeterminate|inconclusive|lost to follow ?up|ltfu|withdrawn"
    r"|not (yet )?(known|reported|available|applicable|recorded|specified|stated|given|provided"
    r"|collected|assessed|determined|done|tested|evaluated|confirmed|verified)"
    r"|no (data|information|answer|record)|don ?t know"
    r"|unbekannt|keine angabe|inconnue?|desconocid[oa]|sconosciut[oa]|onbekend"
)
_FILLER = r"or|and|status|diagnosis|disease|data|value|result"
_UNKNOWN = re.compile(rf"(({_FILLER}) )*({_NO_VALUE})( ({_NO_VALUE}|{_FILLER}))*")
_SENTINEL = re.compile(r"-1|-9+|99+|#[\w/]+[!?]")
_INVALID = re.compile(
    r"\b(invalid\w*|indeterminate|inconclusive|equivocal|borderline|fail(ed|ure)?|error|qc|qns"
    r"|insufficient|inadequate|unsatisfactory|cancell?ed|rejected|void|retest|repeat"
    r"|no ?(call|result|test)|(un|non ?|not )(evaluable|interpretable|reportable|readable|valid"
    r"|diagnostic))\b"
)
_OF_A_CONTROL = re.compile(r"\b(controls?|ctrls?|healthy)\b|^negative$|^(cancer|disease) free$")
_LONG = 5
"""In a shorter word, one other letter makes another word: Bone is no slip for None."""


def plain(label: Label) -> str:
    """A label's key, in which hyphens and underscores count as spaces."""
    return (label_key(label) or "").replace("-", " ").replace("_", " ")


def is_yes_or_no(labels: Iterable[Label]) -> bool:
    said = set(map(plain, labels))
    return bool(said) and said <= YES | NO


def is_number(label: Label) -> bool:
    return isinstance(label, numbers.Number) and not isinstance(label, bool)


def looks_unknown(label: Label) -> bool:
    """Whether a label seems to stand for a missing value."""
    return _looks_unknown(label_key(label) or "")


def looks_invalid(label: Label) -> bool:
    """Whether a readout seems to say that the test gave no answer."""
    return looks_unknown(label) or _INVALID.search(" ".join(words(label))) is not None


def looks_like_control(label: Label, control: Label) -> bool:
    """Whether a disease seems to be another name, or a misspelling, of the study's control."""
    return _looks_like_control(plain(label), plain(control))


def looks_like_negative(label: Label, negative: Label) -> bool:
    return any(_is_slip(plain(label), name) for name in (plain(negative), *NEGATIVES))


@functools.lru_cache(4096)
def _looks_unknown(key: str) -> bool:
    said = " ".join(words(key))
    if not said:
        return "+" not in key
    return bool(_UNKNOWN.fullmatch(said) or _SENTINEL.fullmatch(key))


@functools.lru_cache(4096)
def _looks_like_control(text: str, control: str) -> bool:
    if text in CONTROLS:  # The user chose another control, with this label in plain sight.
        return False
    named = _OF_A_CONTROL.search(" ".join(words(text)))
    return bool(named) or any(_is_slip(text, name) for name in (control, *CONTROLS))


def _is_slip(text: str, name: str) -> bool:
    """Whether `text` is `name` with other spaces, or with a slip in one of its long words."""
    if text.replace(" ", "").rstrip(".") == name.replace(" ", ""):
        return True
    ours, theirs = text.split(), name.split()
    if len(ours) != len(theirs):
        return False
    differing = [(a, b) for a, b in zip(ours, theirs, strict=True) if a != b]
    if len(differing) != 1:
        return False
    [(typed, meant)] = differing
    # A prefix turns a word into its opposite, as in "atypical".
    is_word = len(meant) >= _LONG and meant.isalpha() and typed[1:] != meant
    return is_word and _one_edit_apart(typed, meant)


def _one_edit_apart(one: str, other: str) -> bool:
    """One letter is added, lost or changed, or two neighbours are swapped."""
    same = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if same is None:
        return abs(len(one) - len(other)) == 1
    a, b = one[same:], other[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a == b[1::-1] + b[2:]
