"""Notes on ROC curves and the areas under them."""

from __future__ import annotations

from tspp_frames.measures.notes import Note

TOO_FEW_CONTROLS = Note(
    "There are too few controls for this specificity: it does not allow one false positive."
)
TIED_CONTROLS = Note(
    "Controls tie at the threshold, so the specificity there is {percent:.4g}%, which is higher "
    "than was asked."
)
TIED_LEVEL = Note(
    "A level's controls tie at its threshold, so its specificity is higher than asked."
)
WRONG_WAY = Note("Cases score as less positive than controls in this group; check positive_if.")
NO_SPREAD = Note("One case or one control gives no standard error.")
LARGEST_SPREAD = Note(
    "A level has one case or one control, so its standard error is taken as the largest possible."
)
