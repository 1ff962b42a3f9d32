"""Comparing a measure between tests, readers or subgroups."""
