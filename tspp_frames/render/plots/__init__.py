"""Plots of tidy frames, in matplotlib."""
