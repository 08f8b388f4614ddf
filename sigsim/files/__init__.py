"""Readers and writers, one for each format."""

from sigsim.files.formats import open_recording
from sigsim.files.recording import Recording

__all__ = ["Recording", "open_recording"]
