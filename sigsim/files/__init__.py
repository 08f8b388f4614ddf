"""Reading or writing the files that users bring."""

from importlib import import_module
from types import ModuleType

from sigsim.files.formats import open_recording
from sigsim.files.recordings.recording import Recording

__all__ = ["Recording", "open_recording"]


def __getattr__(name: str) -> ModuleType:
    """The released path `limit_lines` leads to a layer above this one, so it is imported on first use."""
    if name != "limit_lines":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
