"""Known populations: simulating studies of them, and sizing those studies."""
