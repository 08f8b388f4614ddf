"""Checking the keys of any TOML input."""
