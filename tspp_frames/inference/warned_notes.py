"""The notes that are too grave to wait for a reader of the `note` column."""

from __future__ import annotations

from tspp_frames.errors import warn
from tspp_frames.inference.result import Result
from tspp_frames.measures.wording import estimates as say


def with_warnings(result: Result, *, for_report: bool = False) -> Result:
    """One warning for each kind. A report leaves out the values that rest on no control."""
    notes = [note for own in result.distinct_notes for note in own]
    if borrowed := [note for note in notes if note.kind == say.MUCH_BORROWED]:
        most = max(borrowed, key=lambda note: dict(note.values)["percent"])
        warn(f"{most} State that with the result, or speak only of the people whom the study has.")
    if not for_report and any(note.kind == say.NO_CONTROL_PLACED for note in notes):
        warn(f"{say.NO_CONTROL_PLACED} They are in overall().")
    return result
