"""Whether text that was read as Windows-1252 may be Central European, or from a Mac.

Those code pages give most bytes a letter too, so only spelling can tell. Detectors such as
charset-normalizer need running text, and misread many tables that have a few Western labels.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

_LETTER = "[a-zA-ZÀ-ÖØ-öø-ÿšž]"
_VOWEL = "[aeiouyáéíóúý]"
_CONSONANT = "[bcdfghj-np-tv-xzBCDFGHJ-NP-TV-XZ]"

# What no Western language writes, with an example as Windows-1252 shows it.
_SPELLINGS = {
    # Czech, Slovak and Croatian č, ě, ň, ř, ů and ć
    "Moèový": "[èÈ][aeouyáéíóúýAEOUY]|Èi|èi(?!x)",
    "Vajeèník": "[aeáéí][èò]|[AEÁÉÍ][ÈÒ]",
    "Dìloha": f"[ìùÌÙ]{_LETTER}",
    "Støevo": "ø[aouáéí]|[tpTP]ø[ei]|[aou]ø|[TP]Ø[EI]",
    "Žluèník": "[èìòùøÈÌÒÙØ].*[áíýšžÁÍÝŠŽ]|[áíýšžÁÍÝŠŽ].*[èìòùøÈÌÒÙØ]",
    "Petroviæ": r"[iœ]æ\b",
    # Polish ń, ś and ę
    "Gdañsk": rf"ñ(?:{_CONSONANT}|\b)",
    "Pierœ": rf"[œŒ][mprw]|{_LETTER}œ\b|œci",
    "Jêzyk": "ê[dgkz]|êcherz",
    # Hungarian ő and ű, and Romanian ă, ş and ţ
    "Tüdõ": r"õ\b|[õû].*[áíóúö]|[áéíóúö].*õ(?!e)|[áíóúö].*û",
    "Plãmân": f"ã[b-df-hj-np-rtv]|{_VOWEL}[þº]",
    # ISO-8859-2 has signs where Windows has š, ž, ą and ś.
    "®aludek": f"^[©®¾¶¦][a-zà-ÿ]{{2}}|{_LETTER}[¹¾¶»][à-ÿ]|[à-ÿ][¹¾¶»]{_LETTER}",
    "W±troba": f"{_LETTER}±[bgktwz]|{_LETTER}¶[a-z]",
    # A Mac has its accented letters where Windows has signs and rare capitals.
    "C™lon": f"{_LETTER}[‚„†‡‰‹›™§•][a-z]|{_LETTER}[ƒˆ˜]|[ƒˆ˜]{_LETTER}",
    "RŽtine": f"[a-z][ŠŒŽŸÕÐÏÒ]|{_LETTER}[ŠŒŽŸÕÐÏ][a-z]|Ÿ[a-z]|Ž[cgnpqstx]",
    "Kšln": f"{_CONSONANT}š{_CONSONANT}",
    "Pulm—n": r"[a-z]—n\b|[aeiou]–[ao—]s?\b|[a-zA-NP-Z]’[bcfgjpqxz][a-z]",
}
_NOT_WESTERN = re.compile("|".join(_SPELLINGS.values()))
_BETWEEN_WORDS = re.compile(r"[^a-zA-Z\x80-\U0010ffff]+|\xa0")
_CHANCE = 0.05
"""The share of odd words that Western text may have, by its typing errors and foreign names."""
_OTHERS = {"cp1250": "Central European Windows", "iso8859_2": "Latin-2", "mac_roman": "Mac"}


def doubtful_word(texts: Iterable[str]) -> str | None:
    """The first word that is not spelled as Western words are, if there are too many such."""
    words = (word for text in texts if not text.isascii() for word in _BETWEEN_WORDS.split(text))
    accented = [word for word in dict.fromkeys(words) if not word.isascii()]
    odd = [word for word in accented if _NOT_WESTERN.search(word)]
    return odd[0] if len(odd) > _CHANCE * len(accented) else None


def readings(word: str) -> str:
    """The end of an error: the word in each code page, with the option that chooses it."""
    saved = word.encode("cp1252", "replace")
    others = (
        f'{saved.decode(name, "replace")!r} with encoding="{name}" ({title})'
        for name, title in _OTHERS.items()
    )
    return (
        f"Name the encoding that spells it rightly: it is {', '.join(others)}, and {word!r} with "
        'encoding="cp1252" (Western Windows).'
    )
