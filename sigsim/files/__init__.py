"""Reading or writing the files that users bring."""

from sigsim.files.formats import open_recording
from sigsim.files.recordings.recording import Recording

__all__ = ["Recording", "open_recording"]
