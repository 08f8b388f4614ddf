"""A scenario and its tables: reading, checking and sweeping them."""
