"""Plans: an analysis fixed in advance, in TOML. Nothing in a plan is run as code."""
