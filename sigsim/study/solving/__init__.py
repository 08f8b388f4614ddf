"""Searching for the level that just meets a target."""
