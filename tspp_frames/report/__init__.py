"""What a report, a plot or a printed study shows, and in what order."""
