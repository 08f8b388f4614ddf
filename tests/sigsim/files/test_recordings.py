import numpy as np
import pytest

from sigsim import InputError, open_recording


@pytest.mark.parametrize(
    ("suffix", "stored", "expected"),
    [
        ("cf32", np.array([0.5, -0.25], "<f4"), 0.5 - 0.25j),
        ("cs16", np.array([16384, -32768], "<i2"), 0.5 - 1j),
        ("cs8", np.array([64, -128], "i1"), 0.5 - 1j),
        ("cu8", np.array([255, 0], "u1"), 1 - 1j),
    ],
)
def test_raw_formats(tmp_path, suffix, stored, expected):
    path = tmp_path / f"g001_433.92M_250k.{suffix}"
    stored.tofile(path)
    recording = open_recording(path)
    assert (recording.read().tolist(), recording.sample_rate, recording.frequency) == (
        [expected],
        250e3,
        433.92e6,
    )


@pytest.mark.parametrize(
    ("content", "rate", "words"),
    [
        (bytes(12), 1e6, "cut short"),
        (b"", 1e6, "no samples"),
        (bytes(8), None, "sample rate"),
        (b"\xff" * 8, 1e6, "NaN"),
    ],
)
def test_damaged_raw_files_are_refused(tmp_path, content, rate, words):
    (tmp_path / "x.cf32").write_bytes(content)
    with pytest.raises(InputError, match=words):
        open_recording(tmp_path / "x.cf32", sample_rate=rate).read()
