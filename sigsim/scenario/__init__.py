"""From a scenario's tables to checked settings."""
