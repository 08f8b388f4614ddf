"""The public path of `sigsim.files.recordings.formats`."""

from sigsim.files.recording_output import write_recording
from sigsim.files.recordings.formats import FORMATS, WRITABLE, NotARecording, open_recording

__all__ = ["FORMATS", "WRITABLE", "NotARecording", "open_recording", "write_recording"]
