"""A cut, spliced or mutated recording gives samples or an InputError, in bounded time and memory."""

import bz2
import gzip
import io
import random
import re
import shutil
import struct
import tarfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from sigsim import InputError, open_recording
from sigsim.files.recordings.registry import REGISTRY
from tests.fuzzing import bounded, damaged
from tests.sigsim.files import instruments as made

CASES = Path(__file__).parents[2] / "cases" / "files"
TEXTS = ("instek_fast_counts", "vsa_iq", "awg_y1_y2", "tek_settings_beside", "owon_time_interval", "tek_rsa")
X = made.tone(60)


def tar_of(members):
    with tarfile.open(fileobj=(raw := io.BytesIO()), mode="w", format=tarfile.USTAR_FORMAT) as tar:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    return raw.getvalue().rstrip(b"\0") + bytes(1536)


def zip_of(members):
    with zipfile.ZipFile(raw := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return raw.getvalue()


def seeds(folder):
    """For each format, the files that are damaged, and the one that is then opened."""
    pcm, floats = made.whole_numbers(X, "<i2"), X.astype("<c8").tobytes()
    data, auxi = made.chunk(b"data", pcm), made.chunk(b"auxi", struct.pack("<32xI", 10**8))
    ds64 = made.chunk(b"ds64", struct.pack("<QQQI", 312, len(pcm), 60, 0))
    captures = [{"core:length": 20, "core:frequency": 1e8}, {"core:sample_start": 30, "core:header_bytes": 4}]
    made.sigmf(
        folder, pcm, {"core:datatype": "ci16_le", "core:sample_rate": 1e6, "sdrangel:rx_bits": 16}, captures
    )
    pair = {name: (folder / name).read_bytes() for name in ("x.sigmf-meta", "x.sigmf-data")}
    xml = (
        b"<R><Samples>60</Samples><Clock>1e3</Clock><Format>complex</Format><DataType>int16</DataType>"
        b"<ScalingFactor>2</ScalingFactor><NumberOfChannels>1</NumberOfChannels><DataFilename>d</DataFilename></R>"
    )
    header = made.gnuradio_header(len(floats), 1e6, 1e8)
    contents = {
        "a.wav": made.wav(made.wav_format(), auxi, data, made.chunk(b"LIST", b"INFO")),
        "b.wav": made.wav(ds64, made.wav_format(bits=24), made.chunk(b"data", pcm, 2**32 - 1), mark=b"RF64"),
        "c.wav": made.wav(made.wav_format(), *[made.chunk(b"kiwi", bytes(10)), data] * 3),
        "a.wv": made.multi_segment_wv([X[:20], X[20:]], [1e6, 1e6]),
        "a.sdriq": made.sdriq(X, 10**6, 10**8, 24),
        "inline.dat": (header + floats) * 2,
        "detached.dat": floats * 2,
        "detached.dat.hdr": header * 2,
        "A.C16": pcm,
        "A.TXT": b"sample_rate=500000\ncenter_frequency=433920000\n",
        "a_1Msps.cf32": floats,
        "a_1Msps.cs8": pcm,
        "a_1Msps.cu8": pcm,
        "a.iq.tar": tar_of({"a.xml": xml, "d": pcm}),
        "a.sigmf": tar_of(pair),
        "a.sigmf.gz": gzip.compress(tar_of(pair), mtime=0),
        "a.sigmf.zip": zip_of(pair),
        "rounded.csv": (
            "Time (us);I;Q\n" + made.rows(np.arange(900) // 3, *[np.arange(900) % 7] * 2, separator=";")
        ).encode(),
        "rigol.csv": b"X,CH1,Start,Increment,\nSequence,Volt,0,1e-6\n"
        + made.rows(range(60), X.real).encode(),
    }
    for name in TEXTS:
        lines = (CASES / f"{name}.csv").read_bytes().splitlines(keepends=True)[:60]
        contents[f"{name}.csv"] = re.sub(rb"(Length|Samples),[\d.e+]+", rb"\1,40", b"".join(lines))
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    variables = {"Y": X, "t": np.arange(60) / 1e3, "YUnit": "V", "InputCenter": 1e8}
    savemat(folder / "v4.mat", variables, format="4")
    savemat(folder / "v6.mat", variables)
    savemat(folder / "v7.mat", variables, do_compression=True)
    made.mat_7_3(folder / "v73.mat", variables)
    np.save(folder / "a_1Msps.npy", np.c_[X.real, X.imag])
    opens = {"A.TXT": "A.C16"}
    return {path: folder / opens.get(path.name, path.name) for path in sorted(folder.iterdir())}


def outcome(path, **options):
    """The number of samples, all of them read, or the refusal."""
    try:
        with bounded(5.0), warnings.catch_warnings(action="error"):
            recording = open_recording(path, **options)
            assert sum(block.size for block in recording.blocks()) == recording.count
            assert 0 <= recording.mean_power < 1e35
            assert 0 < recording.sample_rate < np.inf
        return recording.count
    except InputError as error:
        assert str(path.parent) in str(error)
        return error


def fuzz(files, seeds):
    originals = {path: path.read_bytes() for path in files}
    read = 0
    for seed in seeds:
        for path, raw in originals.items():
            chance = random.Random(f"{path.name} {seed}")
            path.write_bytes(damaged(raw, list(originals.values()), chance))
            options = chance.choice([{}, {}, {}, {"capture": 1}, {"channel": 1}, {"sample_rate": 1e6}])
            try:
                read += isinstance(outcome(files[path], **options), int)
            except Exception as error:
                error.add_note(f"{path.name}, seed {seed}")
                shutil.copy(path, path.with_name(f"failed-{path.name}"))
                raise
            finally:
                path.write_bytes(raw)
    return read / (len(seeds) * len(files))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    found = seeds(tmp_path_factory.mktemp("fuzz"))
    for path in found.values():  # Also imports the libraries, before anything is timed.
        assert open_recording(path).read().size >= 40, path
    return found


def test_every_format_is_fuzzed(files):
    for own in REGISTRY.values():
        assert any(path.suffix.lower() in own.suffixes for path in files), own.name


@pytest.mark.slow
def test_damage(files):
    assert 0.1 < fuzz(files, range(20)) < 0.6  # Both outcomes are reached.


@pytest.mark.slow
def test_more_damage(files):
    assert 0.1 < fuzz(files, range(20, 120)) < 0.6


def long_name(size):
    entry = tarfile.TarInfo("././@LongLink")
    entry.type, entry.size = tarfile.GNUTYPE_LONGNAME, size
    return entry.tobuf(tarfile.GNU_FORMAT)


BOMBS = {
    "metadata.sigmf.zip": lambda: zip_of({"x.sigmf-meta": b"[" + b"[]," * 5_000_000 + b"[]]"}),
    "name.iq.tar": lambda: long_name(1 << 32) + bytes(1024),
    "name.sigmf.bz2": lambda: bz2.compress(long_name(1 << 26)) + bz2.compress(bytes(1 << 20)) * 64,
    "header.npy": lambda: b"\x93NUMPY\2\0" + struct.pack("<I", 2**32 - 1) + b"{",
    "rows.mat": lambda: struct.pack("<5I", 0, 2**31, 2**31, 0, 2) + b"x\0" + bytes(80),
    "wide.csv": lambda: b"time,V\n" + b"1," * 900 + b"1\n" + b"1,1\n" * 20_000,
    "cell.csv": lambda: b"1" * 50_000 + b"x," + b"(" * 50_000 + b"\n1,2\n3,4\n",
    "tags.wv": lambda: b"{TYPE:x}" + b"{" + b" " * 60_000,
    "spaces.wv": lambda: b"{TYPE:x}{" + b"-1" * 30_000,
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_that_claims_much_is_refused(files, tmp_path, name):
    (tmp_path / name).write_bytes(BOMBS[name]())
    assert isinstance(outcome(tmp_path / name), InputError)


@pytest.mark.parametrize("layout", [{"chunks": (1, 1000)}, {}, {"external": [("other.bin", 0, 8 * 10**9)]}])
def test_hdf5_samples_that_are_not_in_the_file_are_refused(files, tmp_path, layout):
    import h5py

    made.mat_7_3(tmp_path / "x.mat", {"fs": 1e3})
    with h5py.File(tmp_path / "x.mat", "r+") as file:
        file.create_dataset("x", (1, 10**9), "f8", **layout)
    assert re.search("stated size|another file", str(outcome(tmp_path / "x.mat")))


def test_a_damaged_hdf5_type_is_refused(files, tmp_path):
    made.mat_7_3(path := tmp_path / "x.mat", {"x": X})
    double = b"\x34\x0b\x00\x34\xff\x03\x00\x00"  # The places of the exponent and mantissa, and the bias.
    path.write_bytes(path.read_bytes().replace(double, double[:5] + b"\x04\x00\x00", 1))
    assert "no standard type" in str(outcome(path, sample_rate=1e3))


def test_an_hdf5_chunk_that_is_too_short_is_refused(files, tmp_path):
    import h5py

    made.mat_7_3(tmp_path / "x.mat", {"fs": 1e3})
    with h5py.File(tmp_path / "x.mat", "r+") as file:
        dataset = file.create_dataset("x", (1, 100), "f8", chunks=(1, 100), compression="gzip")
        dataset.id.write_direct_chunk((0, 0), bytes(80), filter_mask=1)
    assert "stated size" in str(outcome(tmp_path / "x.mat"))


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_a_long_compressed_variable_is_read_in_pieces(files, tmp_path, version):
    variables = {"x": np.zeros((1, 8_000_000)), "fs": 1e3}
    if version == "7":
        savemat(tmp_path / "x.mat", variables, do_compression=True)
    else:
        made.mat_7_3(tmp_path / "x.mat", variables)
    assert outcome(tmp_path / "x.mat") == 8_000_000
