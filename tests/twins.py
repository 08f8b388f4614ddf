"""Plain, slow NumPy versions of the fast code, written straight from the equations."""

import csv
from pathlib import Path

import commpy
import numpy as np
import pytest
from scipy import fft

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs {name} in a folder 'shared' beside the checkout")
    return path


def db(ratio):
    return 10 * np.log10(ratio)


def power(samples):
    return float(np.mean(np.abs(samples).astype(float) ** 2))


def error_db(got, expected):
    return db(power(got - expected) / power(expected) + 1e-30)


def receive(waveform, band, factor):
    """The band's untruncated filter, applied circularly, and then its sampler."""
    gain = band.response.gain(fft.fftfreq(waveform.size, 1 / (band.sample_rate * factor)))
    return fft.ifft(fft.fft(waveform) * gain)[::factor]


def integral(values, rate):
    """Running integral from the first sample, by trapezoids."""
    return (np.cumsum(values) - values / 2 - values[0] / 2) / rate


def oven_voltage(oven, t):
    v = np.cos(2 * np.pi * oven.mains * t)
    if oven.supply != "transformer":
        v = v * np.cos(2 * np.pi * oven.switching * t)
    return np.abs(v) if oven.supply == "inverter-2" else v


def oven_waveform(oven, centre, t):
    """Each sample is on for the share of its interval in which V is above the threshold."""
    rate = (t.size - 1) / (t[-1] - t[0])
    v = oven_voltage(oven, t)
    on = np.clip(0.5 + (v - oven.threshold) / (np.abs(np.gradient(v)) + 1e-300), 0, 1)
    turns = (oven.frequency - centre) * (t - t[0]) + oven.deviation * integral(v, rate)
    return on * v * np.exp(2j * np.pi * turns)


def clock_waveform(clock, centre, t, numbers):
    u = np.abs(4 * (clock.modulation_rate * t % 1) - 2) - 1
    v = 0.55 * u + 0.45 * u**3 if clock.profile == "cubic" else u
    if clock.direction == "down":
        v = (v - 1) / 2
    warped = t + clock.spread * integral(v, 1 / (t[1] - t[0]))
    return sum(np.exp(2j * np.pi * (n * clock.frequency * warped - centre * t)) / n for n in numbers)


def gaussian(rng, count):
    return (rng.standard_normal(count) + 1j * rng.standard_normal(count)) / np.sqrt(2)


def peer_modem(name):
    size = {"bpsk": 2, "qpsk": 4}.get(name) or int(name[:-3])
    return (
        commpy.MQAMModulator(size) if name[0] == "q" or name.endswith("qam") else commpy.MPSKModulator(size)
    )


def peer_ber(name, noise, rng):
    """BER of random bits through commpy in the given noise."""
    modem = peer_modem(name)
    bits = rng.integers(0, 2, noise.size * modem.bits_per_symbol)
    return np.mean(modem.demodulate(modem.modulate(bits) + noise) != bits)


def shared_table(name):
    """The rows of one of the reference tables."""
    return list(csv.DictReader(shared_file(f"reference/{name}").read_text().splitlines()))
