"""Running rounds, here or on a cluster."""
