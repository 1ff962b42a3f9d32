"""The text that public docstrings share, and the decorator that fills it in."""
