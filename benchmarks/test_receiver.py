"""The measuring receiver."""

import contextlib
import io
import sys

import numpy as np
import pytest

import sigsim
from benchmarks.conftest import Side
from benchmarks.test_startup import WEIGHED, python


def test_band_b_scan(race):
    peer = pytest.importorskip("emi_receiver")
    rate, t = 20e6, np.arange(1_000_000)
    samples = np.sqrt(2) * np.sin(2 * np.pi * 1e6 / rate * t) * np.minimum(np.minimum(t, t[::-1]) / 2e4, 1)
    samples += 0.01 * np.random.default_rng(1).standard_normal(t.size)
    recording = sigsim.Recording.from_array(samples, rate)

    def theirs():
        with contextlib.redirect_stdout(io.StringIO()):
            return peer.receiver(samples, rate, 9000, 2500, "B")

    ours = Side("sigsim", lambda: sigsim.scan(recording, "B", start=10e3, stop=9.99e6, step=2500), t.size)
    swept, (frequencies, peak_dbuv, *_) = race(
        "Band B scan, 2.5 kHz steps", ours, Side("emi-receiver", theirs, t.size), "S", 4
    )
    assert swept.frequencies[swept.levels_db["peak"].argmax()] == frequencies[peak_dbuv.argmax()]
    assert swept.levels_db["peak"].max() + 120 == pytest.approx(
        peak_dbuv.max() - 3.01, abs=0.1
    )  # it reads the crest


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_2_gb_recording_is_measured_in_under_500_mb(tmp_path, remark):
    path, source = tmp_path / "long.cf32", sigsim.ClassA(0.01, 0.1)
    with path.open("wb") as file:
        for start in range(0, 250_000_000, 5_000_000):
            source.samples(sigsim.Band(0, 1.0), start, 5_000_000).tofile(file)
    arguments = "measure", path, "--rate", "20MHz", "--band", "B", "--out", tmp_path
    megabytes = int(python("-c", WEIGHED, *arguments, folder=tmp_path).stderr.split()[-1]) / 1e3
    path.unlink()
    remark(f"A 2 GB recording is measured in {megabytes:.0f} MB (target: under 500).")
    assert megabytes < 500
