"""Constellations on waveforms."""
