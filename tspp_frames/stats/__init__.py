"""NumPy in, NumPy out: intervals and the delta method, with no pandas and no labels."""
