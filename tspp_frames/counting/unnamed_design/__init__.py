"""Noticing weights, clusters and partial verification that the user has not named."""
