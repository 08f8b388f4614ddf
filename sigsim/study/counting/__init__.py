"""From a plan to counts, on any workers."""
