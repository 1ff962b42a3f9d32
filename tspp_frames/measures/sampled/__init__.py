"""Estimators for rows that have weights, lie in clusters, or were only partly verified."""
