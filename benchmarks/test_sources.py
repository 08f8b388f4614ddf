"""Sources, the receive filter and the measuring tools, beside NumPy twins in float32 and cache-sized blocks."""

import math

import numpy as np
import pytest
from numpy import float32 as f32
from scipy import signal

import sigsim
from benchmarks.conftest import Side
from links import RootRaisedCosine
from links.modems.filters import taps
from sigsim import Band
from sigsim.measure.apd import ApdCounter
from sigsim.measure.bands import BANDS
from sigsim.measure.detectors import Detectors
from sigsim.noise import playback
from sigsim.noise.grid import PAD, add_filtered
from tests.twins import error_db, power

BLOCK, COUNT = 1 << 15, 1 << 21
UNIT = Band(0, 1.0)  # white sources have a power of 1 here
NARROW = Band(2450e6, 1e6, RootRaisedCosine(1e6, 0.25))
INDEX, GAMMA = 0.01, 0.1


def generator():
    return np.random.Generator(np.random.SFC64(1))


def gaussian(rng, count, powers=1.0):
    noise = rng.standard_normal(2 * count, f32).view(np.complex64)
    noise *= np.sqrt(f32(0.5) * np.asarray(powers, f32))
    return noise


def phasors(angles):
    """Float32 cosines and sines are several times as fast as a complex exponential."""
    out = np.empty(angles.size, np.complex64)
    out.real, out.imag = np.cos(angles), np.sin(angles)
    return out


def weights(factor):
    return taps(NARROW.response, factor * NARROW.sample_rate).real.astype(f32)


def filtered(waveform, fir, factor):
    return signal.oaconvolve(waveform, fir, "same")[::factor]


def race_source(race, title, source, twin, band=UNIT, count=COUNT, peer="tuned NumPy", target=1):
    """Both sides make their samples block by block, as a run does. `twin` takes a generator and a start."""
    starts = range(0, count, BLOCK)

    def theirs():
        rng = generator()
        return [twin(rng, start) for start in starts]

    ours = Side("sigsim", lambda: [source.samples(band, start, BLOCK, 1) for start in starts], count)
    return [np.concatenate(blocks) for blocks in race(title, ours, Side(peer, theirs, count), "S", target)]


def assert_same_apd(ours, theirs, unit=1.0):
    """Within four standard errors, taken from the spread between stretches so that bursts count once."""
    for level in unit * np.array([0.03, 0.3, 3, 30]):
        shares = np.array([(np.abs(x) ** 2 > level).reshape(64, -1).mean(axis=1) for x in (ours, theirs)])
        assert abs(shares[0].mean() - shares[1].mean()) <= 4 * np.sqrt(shares.var(axis=1).sum() / 63)


def test_gaussian(race):
    assert_same_apd(
        *race_source(race, "Gaussian noise", sigsim.Gaussian(), lambda rng, _: gaussian(rng, BLOCK))
    )


def impulsive(rng, places):
    noise = gaussian(rng, BLOCK, GAMMA / (1 + GAMMA))
    np.add.at(noise, places, gaussian(rng, places.size, 1 / (INDEX * (1 + GAMMA))))
    return noise


def test_class_a(race):
    def twin(rng, _):
        return impulsive(rng, rng.integers(0, BLOCK, rng.poisson(INDEX * BLOCK)))

    assert_same_apd(*race_source(race, "Class A noise", sigsim.ClassA(INDEX, GAMMA), twin))


def test_bernoulli_gaussian(race):
    def twin(rng, _):
        return impulsive(rng, rng.choice(BLOCK, rng.binomial(BLOCK, INDEX), replace=False))

    source = sigsim.BernoulliGaussian(INDEX, GAMMA)
    assert_same_apd(*race_source(race, "Bernoulli–Gaussian noise", source, twin))


def test_class_a_bursts(race):
    """Bursts of 10 samples, on a grid four times as fine. The twin draws noise only inside them."""
    fir, cells, length = weights(4), 4 * BLOCK, 40

    def twin(rng, _):
        starts = rng.integers(0, cells, rng.poisson(INDEX * cells / length))
        places = (starts[:, None] + np.arange(length)).ravel() % cells
        grid = np.zeros(cells, np.complex64)
        np.add.at(grid, places, gaussian(rng, places.size, 4e6 / (INDEX * (1 + GAMMA))))
        return filtered(grid, fir, 4) + gaussian(rng, BLOCK, 1e6 * GAMMA / (1 + GAMMA))

    source = sigsim.ClassA(INDEX, GAMMA, 10e-6)
    found = race_source(
        race, "Class A bursts, filtered", source, twin, NARROW, COUNT // 2, "NumPy and oaconvolve"
    )
    assert_same_apd(*found, unit=1e6)


def test_markov_middleton(race):
    def twin(rng, _):
        lengths = rng.geometric(0.1, BLOCK // 8)  # 25 % more than a block needs on average
        powers = (rng.poisson(INDEX, lengths.size) / INDEX + GAMMA) / (1 + GAMMA)
        return gaussian(rng, BLOCK, np.repeat(powers.astype(f32), lengths)[:BLOCK])

    source = sigsim.MarkovMiddleton(INDEX, GAMMA, 0.9)
    assert_same_apd(*race_source(race, "Markov–Middleton noise", source, twin))


def test_alpha_stable(race):
    half = 0.75

    def twin(rng, _):
        angles = f32(np.pi) * np.clip(rng.random(BLOCK, f32), 1e-7, 1 - 2e-7)
        ratio = np.sin((1 - half) * angles) / (rng.standard_exponential(BLOCK, f32) + 1e-9)
        powers = np.sin(half * angles) / np.sin(angles) ** (1 / half) * ratio ** (1 / half - 1)
        return gaussian(rng, BLOCK, powers)

    assert_same_apd(*race_source(race, "Alpha-stable noise", sigsim.AlphaStable(2 * half), twin))


def test_apd_table(race):
    source = sigsim.Tabulated((-10, 0, 6, 20, 30), (0.9, 0.4, 0.05, 5e-3, 1e-4))
    levels = np.array(source.levels_db) - source.mean_power_db
    known = 10 * np.log10(-np.log(source.shares))
    wanted = 10 * np.log10(-np.log((np.arange(1 << 16) + 0.5) / (1 << 16)))
    quantiles = (10 ** ((np.interp(wanted, known, levels) + np.minimum(wanted - known[0], 0)) / 20)).astype(
        f32
    )

    def twin(rng, _):
        sizes = quantiles.take(rng.integers(0, quantiles.size, BLOCK, np.uint16))
        return sizes * phasors(f32(2 * np.pi) * rng.random(BLOCK, f32))

    assert_same_apd(*race_source(race, "Noise from an APD table", source, twin))


def test_carrier(race):
    step = 0.123456

    def twin(_, start):
        """A coarse tone times a fine one, which needs few exponentials."""
        times = start + np.arange(0, BLOCK, 512), np.arange(512)
        return np.outer(*(np.exp(2j * np.pi * step * t).astype(np.complex64) for t in times)).ravel()

    assert error_db(*race_source(race, "Carrier", sigsim.Carrier(step), twin)) < -80


@pytest.mark.parametrize("rate", [1e3, 1e5])
def test_pulses(race, rate):
    """The twin adds the filter's response at each pulse, tabulated at 256 fractions of a sample."""
    rate, fine = 1.0137 * rate, 256 * 1e6 * weights(256)
    half = fine.size // 512
    lags = np.arange(-half, half + 1)
    table = np.pad(fine, (256, 0))[256 * (lags + half + 1) - np.arange(256)[:, None]]

    def twin(_, start):
        first, last = (start - half) * rate / 1e6, (start + BLOCK + half) * rate / 1e6
        times = np.arange(math.ceil(first), math.ceil(last)) / rate
        whole, part = np.divmod(np.rint((times * 1e6 - start) * 256).astype(int), 256)
        heights = np.exp(-2j * np.pi * (NARROW.centre * times % 1)).astype(np.complex64)
        out = np.zeros(BLOCK + 4 * half + 1, np.complex64)
        np.add.at(out, (whole[:, None] + lags + 2 * half).ravel(), (heights[:, None] * table[part]).ravel())
        return out[2 * half :][:BLOCK]

    title = f"Pulses at {rate / 1e3:.1f} kHz, filtered"
    found = race_source(race, title, sigsim.Pulses(rate), twin, NARROW, target=2)
    assert error_db(*found) < -45


def test_playback(race):
    samples, count, fir = gaussian(generator(), 1_200_000), 500_000, weights(2)
    source = sigsim.Playback(sigsim.Recording.from_array(samples, 2.4e6, NARROW.centre + 0.1e6))

    def ours():
        playback._limited.cache_clear()  # or only the first round would filter
        return source.samples(NARROW, 0, count)

    def theirs():
        shifted = (
            samples.reshape(-1, 2400) * phasors((np.arange(2400) % 24).astype(f32) * (np.pi / 12))
        ).ravel()
        return filtered(signal.resample_poly(shifted, 5, 6), fir, 2)

    peer = Side("resample_poly and oaconvolve", theirs, count)
    found = race("Recording, 2.4 to 1 MS/s", Side("sigsim", ours, count), peer, "S", 5)
    assert error_db(*(x[100:-100] for x in found)) < -45


def test_receive_filter(race):
    count, margin, fir = 1 << 19, 256, weights(4)
    waveform = gaussian(generator(), 4 * (count + 2 * margin))

    def draw(grid, first, rate):
        grid[:-PAD] += waveform[int(first) :][: grid.size - PAD]

    def ours():
        out = np.zeros(count, np.complex64)
        add_filtered(out, NARROW, margin, 4e6, draw)
        return out

    def theirs():
        pieces = (waveform[4 * start : 4 * (start + BLOCK + 2 * margin)] for start in range(0, count, BLOCK))
        return np.concatenate([filtered(piece, fir, 4)[margin:-margin] for piece in pieces])

    found = race(
        "Receive filter, 4 to 1", Side("sigsim", ours, count), Side("oaconvolve", theirs, count), "S"
    )
    assert error_db(*found) < -80


def test_apd_counter(race):
    """Even bins in the logarithm are np.histogram's fast case."""
    blocks = gaussian(generator(), COUNT).reshape(-1, BLOCK)

    def ours():
        counter = ApdCounter()
        for block in blocks:
            counter.add(block)
        return counter.apd()

    def theirs():
        return sum(np.histogram(np.log10(np.abs(block) + f32(1e-30)), 2000, (-4, 1))[0] for block in blocks)

    apd, counts = race("APD counter", Side("sigsim", ours, COUNT), Side("np.histogram", theirs, COUNT), "S")
    for level_db in (-10, 0, 5):
        assert apd.share(level_db) == pytest.approx(counts[20 * (level_db + 80) :].sum() / COUNT, rel=0.005)


def plain_detectors(samples, band, rate):
    """Only the rectifier runs sample by sample. As in sigsim, the meters move every half millisecond."""
    tick, step = round(rate * 5e-4), 1 / (math.pi * band.charge * rate)
    decay, lag = math.exp(-5e-4 / band.discharge), -math.expm1(-5e-4 / band.meter)
    envelopes = np.abs(samples)
    charge, charges = np.zeros(samples.shape[1], f32), np.empty_like(envelopes)
    for time, envelope in enumerate(envelopes):
        x = np.minimum(charge / envelope, 1)
        charge += step * envelope * (np.sqrt(1 - x * x) - x * np.arccos(x))
        charges[time] = charge
        if time % tick == tick - 1:
            charge *= decay

    def means(values, size):
        return values.reshape(-1, size, values.shape[1]).mean(axis=1)

    def meter(drive):
        return signal.lfilter([lag**2], np.poly([1 - lag] * 2), drive, axis=0).max(axis=0)

    angles = np.linspace(0, 1, 1000)
    steady = np.cos(np.interp(math.pi * band.charge / band.discharge, np.tan(angles) - angles, angles))
    powers, window = means(envelopes**2, tick), round(1 / (band.corner * 5e-4))
    held = np.repeat(np.sqrt(means(powers, window)), window, axis=0)[: 1 - window]
    tops = np.clip(envelopes.argmax(axis=0), 1, len(envelopes) - 2)
    early, middle, late = np.take_along_axis(envelopes, tops + np.arange(-1, 2)[:, None], axis=0)
    rise = np.where(
        middle > np.maximum(early, late), (late - early) ** 2 / (8 * (2 * middle - early - late)), 0
    )
    return {
        "peak": np.maximum(middle + rise, envelopes.max(axis=0)),  # a parabola through the highest sample
        "quasi_peak": meter(means(charges, tick)) / steady,
        "average": meter(means(envelopes, tick)),
        "rms": np.sqrt(powers.mean(axis=0)),
        "rms_average": meter(held),
    }


def test_detectors(race):
    band, rate, times, channels = BANDS["B"], 40e3, 16_000, 256
    noise = sigsim.Pulses(1e3, jitter=0.5).samples(Band(1e6, rate, band), 0, times * channels, 1)
    samples = np.ascontiguousarray(noise.reshape(channels, times).T + f32(1e-3 * np.sqrt(power(noise))))

    def ours():
        detectors = Detectors(band, rate, channels)
        detectors.add(samples)
        return detectors.readings()

    peer = Side("NumPy loop over time", lambda: plain_detectors(samples, band, rate), samples.size)
    got, expected = race(
        "CISPR detectors, 256 channels", Side("sigsim", ours, samples.size), peer, "S", rounds=3
    )
    for name, readings in expected.items():
        np.testing.assert_allclose(got[name], readings, rtol=0.03, err_msg=name)
