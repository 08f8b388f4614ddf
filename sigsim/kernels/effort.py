"""The measure by which work is planned. It is a constant, so that no result depends on a clock."""

SAMPLE_SECONDS = 2.5e-9
"""Roughly what one unit of a source's `effort` takes on a usual core."""
