"""From counts to the results that a user reads."""
