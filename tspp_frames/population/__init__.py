"""Incidence, matching it to a study, and samples of known weight."""
