"""The errors of one round, as a pure function of its plan."""
