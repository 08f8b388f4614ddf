"""The formats that may come in an archive, where only the members tell which it is."""

from pathlib import Path

from sigsim.files.recordings import archive, iq_tar, sigmf_format
from sigsim.files.recordings.format import Format, Output, Stored, head_of
from sigsim.files.recordings.recording import Contents, check_index, file_size

SIGMF_PARTS = (".sigmf-meta", ".sigmf-data")


def _read_archive(path: Path, channel: int, capture: int | None) -> Contents:
    file_size(path)
    files = archive.members(path)
    if any(name.endswith(".sigmf-meta") for name in files):
        return sigmf_format.open_archive(path, files, channel, capture)
    check_index(path, "capture", capture or 0, 1)
    return iq_tar.open_iq_tar(path, files, channel)


def _read_sigmf(path: Path, channel: int, capture: int | None) -> Contents:
    suffix = path.suffix.lower()
    packed = archive.is_archive(head_of(path)) or (suffix == ".sigmf" and path.is_file())
    read = _read_archive if packed and suffix not in SIGMF_PARTS else sigmf_format.open_sigmf
    return read(path, channel, capture)


def _write_sigmf(output: Output) -> Stored:
    files = sigmf_format.write_sigmf(
        output.path, output.blocks(), output.sample_rate, output.frequency, output.description
    )
    return Stored(files, 1.0)


SIGMF = Format(
    "sigmf",
    "Every datatype, integers over 2^(bits−1); pairs; tar, gz, xz and zip archives; channels; captures. Unit FS",
    _read_sigmf,
    _write_sigmf,
    (*SIGMF_PARTS, ".sigmf"),
    trusts_name=False,
)
IQ_TAR = Format(
    "iq.tar",
    "R&S complex, real and polar, times ScalingFactor. Unit V, rms",
    _read_archive,
    suffixes=(".tar",),
    confirms_rms=True,
    trusts_name=False,
)
