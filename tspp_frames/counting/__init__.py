"""From an engine's tally to counts, by the roles of the columns and the rules for labels."""
