"""From checked settings to results."""
