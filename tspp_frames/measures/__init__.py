"""From counts to estimates, and from estimates to the tidy frame."""
