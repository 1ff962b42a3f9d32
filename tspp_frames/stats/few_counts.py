"""Every threshold that says when counts are too few for a large-sample method.

The choice of interval, the notes and the reports' prose all read this table. `SPARSE` is from
DiRienzo et al.; the others were set by the simulations of docs/validation.md.
"""

# Proportions
AMPLE = 10
"""With this many subjects behind each count, a large-sample interval holds."""
RARE_EVENTS = 3
"""With fewer events or non-events, the logit interval of a proportion can be too narrow."""
SUBJECTS_FOR_RARE_EVENTS = 5
"""Among fewer subjects one event is not rare, and that interval spans most of the range."""

# Shares of the population, and 2 × 2 tables
SPARSE = 5
"""Fewer controls than this in a positive readout are sparse (DiRienzo et al., section 6)."""
AMPLE_FOR_RATIOS = 30
"""`AMPLE` for a predictive value that is on its own scale, or that the adjustment has shifted."""
NEGLIGIBLE_WEIGHT = 0.1
"""The share of a quantity's weight that may rest on small samples, or on borrowed rates."""
ERRORS_FROM_LARGEST_MRS = 3
"""Within this many standard errors of its top, 2p(1 − p) is far from linear in p."""

# Areas under the ROC curve
DECIDING_SUBJECTS = 5
"""DeLong's variance can be trusted when this many subjects decide the area."""
CONTROLS_IN_PARTIAL_AREA = 25
"""A partial area also needs this many controls within its range."""

# Means and comparisons of levels
SMALL_SAMPLE = 5
"""Where samples of fewer subjects have real weight, the score interval is too narrow."""
UNEQUAL_LEVELS = 2
"""Unequal levels have standard errors that differ by this factor, or sizes by its square."""

# Repeated screening
RESAMPLED_PATIENTS = 15
"""Resampling a share of patients needs this many effective events, and as many non-events."""
RESAMPLED_SCREENS = 20
"""The same for a share of screens, which a few patients can skew."""
RESAMPLED_FALSE_POSITIVES = 10
"""Resampling also needs this many effective false positives, for all that rests on them."""
