"""Repeated screening: a marker that is measured again and again."""
