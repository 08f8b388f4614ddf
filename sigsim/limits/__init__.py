"""Emission limits as numbers, without simulation."""
