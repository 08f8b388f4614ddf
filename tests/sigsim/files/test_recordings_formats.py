import csv
import io
import json
import re
import shutil
import tarfile

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

from sigsim import InputError, open_recording
from sigsim.files.recordings.formats import WRITABLE, NotARecording, write_recording
from tests.twins import shared_file

X = (np.arange(1, 41) / 50 * np.exp(1j * np.arange(40))).astype(np.complex64)


def test_manifest():
    for row in csv.DictReader(
        shared_file("recordings/MANIFEST.tsv").read_text().splitlines(), delimiter="\t"
    ):
        path = shared_file("recordings/" + row["file"])
        if row["file"].startswith(("spectrum", "apd")):
            with pytest.raises(NotARecording):
                open_recording(path)
            continue
        options = {"format": "cs16", "sample_rate": 20e6} if path.suffix == ".dat" else {}
        for channel, power in enumerate(re.findall(r"(\S+) \(", row["mean_power"])):
            recording = open_recording(path, channel=channel, **options)
            assert recording.count == int(row["sample_count"]), path
            assert recording.mean_power == pytest.approx(float(power), rel=1e-5), path


@pytest.mark.parametrize("kind", WRITABLE)
def test_writers(tmp_path, kind):
    files, gain = write_recording(tmp_path / f"x.{kind}", lambda: iter([X[:9], X[9:]]), 1e3, 5e6, "a {b}")
    raw = files[0].read_bytes()
    if kind == "sigmf":
        values = sigmf.fromfile(str(files[0])).read_samples().view("f4")
    elif kind == "wav":
        with pytest.warns(wavfile.WavFileWarning):
            values = wavfile.read(files[0])[1].ravel() / 32768
    elif kind == "wv":
        values = np.frombuffer(raw.split(b"WAVEFORM-161:#")[1][:-1], "<i2") / 32767
        assert float(re.search(rb"OFFS:(.*?),", raw)[1]) == pytest.approx(
            -10 * np.log10(2 * np.mean(values**2)), abs=1e-3
        )
    else:
        dtype, zero, full = {
            "cf32": ("<f4", 0, 1),
            "cs16": ("<i2", 0, 32768),
            "cs8": ("i1", 0, 128),
            "cu8": ("u1", 127.5, 127.5),
        }[kind]
        values = (np.frombuffer(raw, dtype) - zero) / full
    assert np.allclose(values, X.view("f4") * gain, atol=0.004 if "8" in kind else 2e-5)
    assert np.allclose(open_recording(files[0], sample_rate=1e3).read().view("f4"), values)


def test_a_refused_write_keeps_the_old_file(tmp_path):
    (tmp_path / "x.wav").write_text("old")
    with pytest.raises(InputError, match="whole number"):
        write_recording(tmp_path / "x.wav", lambda: iter([X]), 10.5, None, "")
    assert (tmp_path / "x.wav").read_text() == "old"


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_recording(tmp_path_factory.mktemp("pair") / "x", lambda: iter([X]), 1e3, None, "")
    pair = tmp_path_factory.getbasetemp() / "pair0"
    for kind in ("tar", "gztar", "xztar", "zip"):
        shutil.make_archive(folder / "x.sigmf", kind, pair)
    wavfile.write(folder / "float.wav", 1000, X.view("f4").reshape(-1, 2))
    savemat(folder / "packed.mat", {"x": X, "Fs": 1e3}, do_compression=True)
    savemat(folder / "pair.mat", {"I": X.real, "Q": X.imag, "t": np.arange(40) / 1e3})
    np.save(folder / "a_1ksps.npy", X.astype(">c16"))
    np.save(folder / "b_1ksps.npy", np.array([X.real, X.imag]))
    rows = "".join(f"{n};{x.real};{x.imag}\n" for n, x in enumerate(X)).replace(".", ",")
    (folder / "iq.csv").write_text("Title\n\nTime (ms);I;Q\n" + rows, "utf-16")
    xml = (
        "<R><Samples>40</Samples><Clock>1e3</Clock><Format>polar</Format><DataType>float64</DataType>"
        "<ScalingFactor>2</ScalingFactor><DataFilename>d</DataFilename></R>"
    )
    with tarfile.open(folder / "polar.iq.tar", "w") as tar:
        for name, raw in {
            "a.xml": xml.encode(),
            "d": np.c_[abs(X) / 2, np.angle(X)].astype("<f8").tobytes(),
        }.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(raw)
            tar.addfile(entry, io.BytesIO(raw))
    for kind in ("wv", "wav"):
        write_recording(folder / f"scaled.{kind}", lambda: iter([X]), 1e3, None, "")
    return sorted(folder.iterdir())


def test_layouts(samples):
    for path in samples:
        recording = open_recording(path)
        assert recording.sample_rate == 1e3, path
        assert np.allclose(recording.read(3), X[3:] / (0.8 if "scaled" in path.name else 1), atol=1e-4), path


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_damage_raises_only_input_errors(samples, data):
    path = data.draw(st.sampled_from(samples))
    raw = bytearray(path.read_bytes())
    for at, byte in data.draw(
        st.lists(st.tuples(st.integers(0, min(len(raw), 900) - 1), st.integers(0, 255)), max_size=4)
    ):
        raw[at] = byte
    damaged = path.parent.parent / path.name
    damaged.write_bytes(raw[: data.draw(st.none() | st.integers(0, len(raw)))])
    try:
        assert open_recording(damaged).mean_power >= 0
    except InputError as error:
        assert path.name in str(error)


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("kind", ["u8", "i8", "u16", "i16", "u32", "i32", "f32", "f64"])
def test_sigmf_datatypes_and_captures(tmp_path, kind, order):
    bits = int(kind[1:])
    full = 1 if kind[0] == "f" else 2 ** (bits - 1)
    values = (np.array([0.5, -0.25]) + (kind[0] == "u")) * full
    raw = values.astype(f"{'<' if order == 'le' else '>'}{kind[0]}{bits // 8}").tobytes()
    (tmp_path / "d.bin").write_bytes(bytes(len(raw)) + b"abc" + raw + b"z")
    head = {
        "core:datatype": f"c{kind}" + f"_{order}" * (bits > 8),
        "core:sample_rate": 1,
        "core:dataset": "d.bin",
        "core:trailing_bytes": 1,
    }
    captures = [{"core:frequency": 1}, {"core:sample_start": 1, "core:frequency": 2, "core:header_bytes": 3}]
    (path := tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": head, "captures": captures}))
    assert open_recording(path, capture=1).read().tolist() == [0.5 - 0.25j]
    with pytest.raises(InputError, match="--capture"):
        open_recording(path)


def test_24_bit_wav(tmp_path):
    import wave

    with wave.open(str(tmp_path / "x.wav"), "wb") as file:
        file.setparams((1, 3, 8000, 0, "NONE", ""))
        file.writeframes(b"\0\0\x40\0\0\xe0")
    assert open_recording(tmp_path / "x.wav").read().tolist() == [0.5, -0.25]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,V\n0,1\n1e-6,2\n3e-6,1\n4e-6,1\n", "uneven"),
        ("time,V\n0,1\n1e-6,nan\n2e-6,1\n", "NaN"),
        ("I,Q\n1,2\n0,1\n", "--rate"),
        ("Record Length,9\ntime,V\n0,1\n1e-6,2\n", "cut short"),
    ],
)
def test_bad_text_is_refused(tmp_path, text, words):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        open_recording(tmp_path / "x.csv")


@pytest.mark.parametrize(
    "text",
    [
        ",Time (us),,CH1 (mV)\n,0,,500\n,1,,-250\n,2,,0\n",
        "CH1 [V]\ttime\n0,5\t0\n-0,25\t1e-6\n0\t2e-6\n",
        "X,CH1,Start,Increment,\nSequence,Volt,0,1e-6\n0,.5,\n1,-.25,\n2,0,\n",
        "Sample rate: 1 MS/s\nvoltage\n0.5\n-0.25\n0\nEnd of data\n",
    ],
)
def test_text_layouts(tmp_path, text):
    (tmp_path / "x.txt").write_text(text)
    recording = open_recording(tmp_path / "x.txt")
    assert (recording.read().tolist(), recording.sample_rate, recording.unit) == ([0.5, -0.25, 0], 1e6, "V")
