"""Notes on scenarios, on their simulations and on planned sizes."""

from __future__ import annotations

from tspp_frames.measures.notes import Note

ADJUSTED_RATES = Note("The rates are the study's after the sparse-count adjustment.")
NEVER_ESTIMATED = Note("No replicate had an estimate.")
NOBODY = Note("Nobody in this population has this readout.")

# What a design achieves, as a value of the notes below.
POWER = Note("a power of {value:.1%}")
WIDTH = Note("a mean width of {value:.3g}")

# Why a row has no size.
NOT_ABOVE_BOUND = Note(
    "The true value, {truth:.4g}, is not above the bound, so no study can show that."
)
NO_VARIANCE = Note(
    "The true value is exactly {truth:g}, which has no variance. Assume another rate."
)
TOO_NEAR = Note("No study of up to {most:,} subjects reaches the target.")
REGISTRY_TOO_SMALL = Note(
    "No size reaches the target, since the incidence is estimated from too few people: even the "
    "largest study has {achieved}. Use a larger registry, or an easier target."
)

# Where a size comes from, and what it does not promise.
FORMULA_FALLS_SHORT = Note(
    "Found by simulation, since the formula's {total:,} subjects give {achieved}."
)
FORMULA_DOES_NOT_LAST = Note(
    "Found by simulation, since some studies larger than the formula's {total:,} subjects miss "
    "the target."
)
FORMULA_TOO_LARGE = Note(
    "Found by simulation, since the formula's {total:,} subjects are far more than enough."
)
NO_FORMULA = Note("Found by simulation, since the formula gives no size.")
POOR_COVERAGE = Note(
    "At this size the interval holds the truth in only {coverage:.0%} of studies; plan for "
    "{method}, which is safer."
)
POWER_UNCONFIRMED = Note("A power this near 1 is more than the simulation can confirm.")
