"""NumPy .npy arrays, read in place."""

import io
import math
import tokenize
import warnings
from pathlib import Path

from numpy.lib import format as npy

from sigsim.errors import InputError
from sigsim.files.recordings.format import Format, one_capture
from sigsim.files.recordings.matrix import Matrix
from sigsim.files.recordings.recording import Contents, file_size


def open_npy(path: Path, channel: int) -> Contents:
    with path.open("rb") as whole:
        file = io.BytesIO(whole.read(1 << 16))  # NumPy would load a header of whatever size it claims.
    with warnings.catch_warnings(action="ignore"):
        read_header = npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
        try:
            shape, by_column, dtype = read_header(file)
        except tokenize.TokenError as error:
            raise ValueError(error) from None
        offset = file.tell()
    if dtype.kind not in "iufc":
        raise InputError(f"{path}: holds objects, records or text. Save a plain array of numbers.")
    if offset + math.prod(shape) * dtype.itemsize > file_size(path):
        raise ValueError("fewer samples than the header states")
    return Matrix(path, shape, by_column, ((dtype, offset),)).contents(channel)


FORMAT = Format(
    "npy",
    "One column for each channel; exactly two real columns are I and Q. Unit FS",
    one_capture(open_npy),
    suffixes=(".npy",),
    marks=(b"\x93NUMPY",),
)
