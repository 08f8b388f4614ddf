"""The formats of recordings."""

from sigsim.files.recordings import containers, gnuradio, matlab, npy, raw, scope_csv, sdriq, wav, wv
from sigsim.files.recordings.format import Format

_ALL = (
    containers.SIGMF,
    *map(raw.raw_format, raw.TYPES),
    containers.IQ_TAR,
    wav.FORMAT,
    wv.FORMAT,
    matlab.FORMAT,
    npy.FORMAT,
    scope_csv.FORMAT,
    sdriq.FORMAT,
    gnuradio.FORMAT,
)
REGISTRY: dict[str, Format] = {own.name: own for own in _ALL}
