"""The FFTs and filters in the vector lanes, against NumPy in float64."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from links import Constellation, FrontEnd, Ofdm
from links.kernels.convolution import Fir
from links.kernels.fourier import MOST_ROWS, Transform
from links.receivers.front_end import shrinking
from tests.twins import error_db, gaussian

ROUNDING_DB = -125  # float32 has 24 bits, and each of up to 15 stages adds its own rounding


@pytest.mark.parametrize("size", [*(1 << n for n in range(1, 16)), 12, 1536])
@pytest.mark.parametrize("count", [1, 16, 19])
def test_a_transform_is_numpys(size, count):
    frames = gaussian(np.random.default_rng(size), count * size).reshape(count, size)
    assert error_db(Transform(size)(frames), np.fft.fft(frames)) < ROUNDING_DB


@given(st.sampled_from([16, 32, 64, 60, 512]), st.integers(0, 40), st.integers(0, 9), st.randoms())
def test_any_inputs_and_outputs(size, count, first, random):
    inputs = np.array(random.sample(range(-size // 2, size // 2), random.randint(1, size)))
    outputs = np.array(random.choices(range(-size, size), k=random.randint(1, 2 * size)))
    frames = gaussian(np.random.default_rng(1), count * (inputs.size + 9)).reshape(count, inputs.size + 9)
    expected = (
        0.3 * frames[:, first:][:, : inputs.size] @ np.exp(-2j * np.pi * np.outer(inputs, outputs) / size)
    )
    found = Transform(size, inputs, outputs, 0.3)(frames, first)
    np.testing.assert_allclose(found, expected, atol=1e-6 * np.sqrt(size))


def test_frames_outside_the_samples_are_refused():
    for starts in ([0, 1, 2, 37], [-1, 0, 1, 2]):
        with pytest.raises(ValueError, match="outside"):
            Transform(64).at(np.zeros(100), np.array(starts))
    with pytest.raises(ValueError, match="80 samples"):
        Transform(64)(np.zeros((20, 79)), 16)


@given(
    st.sampled_from([(1, 1), (2, 1), (3, 1), (7, 1), (1, 4), (1, 3)]),
    st.sampled_from([0, 1, 17, 240, 4 * MOST_ROWS // 10]),
    st.sampled_from([1, 63, 1000, 5001, 70_001]),
)
def test_a_filter_is_a_convolution(rates, half, count):
    (down, up), rng = rates, np.random.default_rng(count)
    taps, samples, stuffed = gaussian(rng, 2 * half + 1), gaussian(rng, count), np.zeros(count * up, complex)
    stuffed[::up] = samples
    expected = signal.fftconvolve(stuffed, taps)[half : half + count * up : down]
    found = Fir(taps, down, up).of_all(samples)
    np.testing.assert_allclose(found, expected, atol=3e-6 * np.linalg.norm(taps))


def test_silence_stays_exact():
    samples = np.zeros(400_000, np.complex64)
    samples[200_000] = 1e9
    found = Fir(np.hanning(101), down=2).of_all(samples)
    assert abs(found[100_000]) == pytest.approx(1e9) and np.count_nonzero(found) < 1024


def test_threads_share_no_work_space():
    link, rng = Ofdm(Constellation("qpsk"), 1024, 600, 72), np.random.default_rng(1)
    blocks = [gaussian(rng, 300 * link.frame_samples) for _ in range(8)]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(
            list(pool.map(link.demodulate, blocks)), [*map(link.demodulate, blocks)]
        )


@pytest.mark.parametrize(("clip", "blank"), [(None, 3.0), (2.0, None), (-1.0, 6.0)])
def test_the_front_end_and_what_it_takes_of_the_signal(clip, blank):
    sent, noise = gaussian(np.random.default_rng(1), 20_002).astype(np.complex64).reshape(2, -1)
    sizes = np.abs(sent + noise)
    kept = np.minimum(1, 10 ** ((99 if clip is None else clip) / 20) / sizes) * (
        sizes <= 10 ** ((blank or 99) / 20)
    )
    passed = FrontEnd(clip, blank).apply(sent + noise, 1.0)
    np.testing.assert_allclose(passed, (sent + noise) * kept, atol=1e-6)
    assert shrinking(sent, sent + noise, passed) == pytest.approx(
        np.average(kept, weights=abs(sent) ** 2), rel=1e-5
    )
