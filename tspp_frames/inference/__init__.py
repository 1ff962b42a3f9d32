"""Estimating, averaging, comparing and testing any measure, and the choice of its interval."""
