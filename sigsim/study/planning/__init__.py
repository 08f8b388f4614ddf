"""From a point's settings to a plan that needs no more decisions."""
