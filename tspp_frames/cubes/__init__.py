"""Counts as xarray cubes: the stored format, published tables, and adding cubes."""
