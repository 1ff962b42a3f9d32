"""The words for a total, in a published table, in a study's rows and in an incidence table."""

from __future__ import annotations

import enum
import re

from tspp_frames.errors import words
from tspp_frames.labels.matching import Label, clean_label, label_key

_SITES = r"sites?|cancers?|stages?|malignan\w+|neoplasms|tumou?rs?|invasive|combined"
_TOTAL = re.compile(rf"(sub|grand )?totals?( .*)?|overall|sum|(all|any) (\w+ )?({_SITES})( .*)?")
_OF_EVERYTHING = re.compile(r"(all|any) (cancer|tumou?r|primary|malignant|invasive|sites?|stages?)")
_SUBTOTAL = re.compile(r"(all|any) .*|n")
_ALSO_A_LABEL = re.compile(r"ALL|N|(?i:(all|any) (.* )?other.*|any)")
_EVERYONE = re.compile(
    r"all|any|both( .*)?|(all )?persons|people|everyone|combined|pooled|crude|"
    r"age (adjusted|standardi[sz]ed)( .*)?|((fe)?males?|(wo)?men)( and)? ((fe)?males?|(wo)?men)"
)


class TotalName(enum.IntEnum):
    """How strongly a label says that its line adds up others."""

    NONE = 0
    PERHAPS = 1
    """It may be a line of its own: ALL is a leukaemia, and "All other cancers" a remainder."""
    SUBTOTAL = 2
    """Such as "All blood cancers". Beside its parts it is a total, and without them a disease."""
    TOTAL = 3
    """Such as "Total", "Overall" or "All sites"."""


def total_name(label: Label) -> TotalName:
    if _ALSO_A_LABEL.fullmatch(str(clean_label(label))):
        return TotalName.PERHAPS
    key = label_key(label) or ""
    said = words(key)
    text = " ".join(said)
    is_narrowed = len(said) > 2 and said[0] in ("all", "any") and not _OF_EVERYTHING.match(text)
    if key == "all" or (_TOTAL.fullmatch(text) and not is_narrowed):
        return TotalName.TOTAL
    return TotalName.SUBTOTAL if _SUBTOTAL.fullmatch(key) else TotalName.NONE


def names_everyone(label: Label) -> bool:
    """Whether a level of a key such as age or sex, like "All ages" or "Both", holds the others."""
    is_total = total_name(label) >= TotalName.SUBTOTAL and label_key(label) != "n"
    return is_total or _EVERYONE.fullmatch(" ".join(words(label))) is not None
