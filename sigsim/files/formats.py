"""The public path of `sigsim.files.recordings.formats`."""

from sigsim.files.recordings.formats import FORMATS, WRITABLE, NotARecording, open_recording, write_recording

__all__ = ["FORMATS", "WRITABLE", "NotARecording", "open_recording", "write_recording"]
