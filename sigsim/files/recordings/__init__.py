"""Recordings, with one module for each format."""
