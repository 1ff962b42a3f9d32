"""Installed fonts for the scripts that matplotlib's own font lacks, such as Chinese."""

from __future__ import annotations

import contextlib
import functools
from typing import TYPE_CHECKING

from tspp_frames.errors import listing, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.font_manager import FontEntry


_REGULAR = (400, "normal", "regular")


def cover(ax: Axes) -> None:
    """Give each text on the axes further fonts, if its own lacks any of its characters."""
    from matplotlib.font_manager import findfont
    from matplotlib.text import Text

    texts = [*ax.get_xticklabels(), *ax.get_yticklabels(), *ax.findobj(Text)]
    uncovered: set[str] = set()
    for text in texts:
        if text.get_text().isascii():
            continue
        lacking = set(text.get_text()) - _characters(findfont(text.get_fontproperties())) - {"\n"}
        found = {character: _family_with(character) for character in sorted(lacking)}
        uncovered |= {character for character, family in found.items() if family is None}
        families = [*text.get_fontfamily(), *filter(None, found.values())]
        text.set_fontfamily(list(dict.fromkeys(families)))
    if uncovered:
        warn(
            f"No installed font has {listing(sorted(uncovered), 6)}, so a plot shows boxes in "
            "their place. Install a font for that script, such as one of the Noto fonts."
        )


@functools.lru_cache(32)
def _characters(path: str) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(map(chr, FT2Font(str(path)).get_charmap()))
    except (OSError, RuntimeError):  # It was removed, or can't be read.
        return frozenset()


@functools.cache
def _family_with(character: str) -> str | None:
    from matplotlib.ft2font import FT2Font

    for font in _installed():
        with contextlib.suppress(OSError, RuntimeError):
            if FT2Font(font.fname).get_char_index(ord(character)):
                return font.name
    return None


@functools.cache
def _installed() -> list[FontEntry]:
    """One regular face of each family: sans-serif first, and always in the same order."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # matplotlib keeps its list of fonts on disk, and misses any that were installed since.
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    faces = sorted(
        (
            font
            for font in fontManager.ttflist
            if font.style == "normal" and font.weight in _REGULAR
        ),
        key=lambda font: ("Noto Sans" not in font.name, "Sans" not in font.name, font.name),
    )
    # Last Resort has a placeholder for every character.
    return list({font.name: font for font in faces if "Last Resort" not in font.name}.values())
