"""Notes on how a study's subjects were chosen and counted."""

from __future__ import annotations

from tspp_frames.errors import plural
from tspp_frames.measures.notes import Note


def _left_out(excluded: int, dropped: int, readouts: str, of_larger_cube: bool) -> str:
    parts = [
        f"{plural(excluded, 'subject')} with an excluded readout ({readouts})" * bool(excluded),
        f"{plural(dropped, 'subject')} with a missing disease or readout" * bool(dropped),
    ]
    whole = " of the whole cube that these counts come from" if of_larger_cube else ""
    return f"Left out{whole}: {' and '.join(filter(None, parts))}."


LEFT_OUT = Note(_left_out)
