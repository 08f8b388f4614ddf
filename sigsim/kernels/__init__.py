"""Compiled numerics that several packages share."""
