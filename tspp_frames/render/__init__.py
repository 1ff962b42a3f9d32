"""From tidy frames to tables, plots and documents. Nothing here computes a statistic."""
