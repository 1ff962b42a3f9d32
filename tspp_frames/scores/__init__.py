"""Measures of a score that need no threshold: the ROC curve, and the area under it."""
