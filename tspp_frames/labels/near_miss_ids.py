"""IDs that differ only in how they are written, and so may be one subject's.

They are pointed out and never matched: "7" and "007" can be two people.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal

from tspp_frames.errors import listing
from tspp_frames.labels.matching import clean_label, natural_order

Pair = tuple[Hashable, Hashable]

_EXAMPLES = 3
_MARK = r"[*†‡§¶#^'`\u00aa\u00ba¹²³⁰-ⁿʰ-ʸᴬ-ᶿ ]"
_MARKS = re.compile(rf"^{_MARK}+|(\^\w|{_MARK}|\[\w\]|\(\w\)){{1,9}}$")
# R writes 100000 as 1e+05.
_EXPONENT = re.compile(r"\d(\.\d+)?e\+\d\d")
_DECIMAL = re.compile(r"\d+\.\d+")
_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")


def near_miss_ids(ours: Iterable[Hashable], theirs: Iterable[Hashable]) -> list[Pair]:
    """Pairs of an ID that only `ours` has and one that only `theirs` has, which look like one.

    They differ in spaces, leading zeros, letter case, a footnote mark, or type, as 1 and "1.0" do.
    An ID of several columns is a tuple. Each of `ours` has one pair at most, in the IDs' order.
    """
    own, other = set(ours), set(theirs)
    only_ours, only_theirs = own - other, other - own
    if not (only_ours and only_theirs):
        return []
    bare = {one: _bare_parts(one) for one in only_ours}
    alike: dict[tuple[str, ...], list[Hashable]] = {key: [] for key in bare.values() if all(key)}
    for one in only_theirs:
        if (key := _bare_parts(one)) in alike:
            alike[key].append(one)
    found = [(one, alike.get(key)) for one, key in bare.items()]
    pairs = [(one, min(others, key=_order)) for one, others in found if others]
    return sorted(pairs, key=lambda pair: _order(pair[0]))


def near_misses_among(ids: Iterable[Hashable]) -> list[Pair]:
    """The same within one list of distinct IDs. Each is paired with the first that is like it."""
    first: dict[str, Hashable] = {}
    pairs = ((first.setdefault(_bare(one), one), one) for one in ids)
    return [(earlier, one) for earlier, one in pairs if earlier is not one]


def examples_of(pairs: Sequence[Pair]) -> str:
    """The first few, as in `1 and '001'; 2 and '002'`."""
    return "; ".join(" and ".join(map(_written, pair)) for pair in pairs[:_EXAMPLES])


def _parts(one: Hashable) -> tuple[Hashable, ...]:
    return one if isinstance(one, tuple) else (one,)


def _written(one: Hashable) -> str:
    return " / ".join(listing([part]) for part in _parts(one))


def _order(one: Hashable) -> tuple[object, ...]:
    """It never depends on the order of a set."""
    return [natural_order(part) for part in _parts(one)], repr(one)


def _bare_parts(one: Hashable) -> tuple[str, ...]:
    return tuple(map(_bare, _parts(one)))


def _bare(value: Hashable) -> str:
    """What is left of an ID without its padding, marks and type; empty if it is blank."""
    label = clean_label(value)
    if label is None or type(label) is int:
        return "" if label is None else str(label)
    text = unicodedata.normalize("NFKC", _MARKS.sub("", str(label))).casefold()
    if _EXPONENT.fullmatch(text):
        text = f"{Decimal(text):f}"
    if _DECIMAL.fullmatch(text):
        text = text.rstrip("0").rstrip(".")
    return _LEADING_ZEROS.sub("", text).replace(" ", "")
