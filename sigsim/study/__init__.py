"""From a scenario to tasks, counts, statistics and checks."""
