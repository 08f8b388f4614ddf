"""Placed studies whose limits are known without sigsim: by a closed form, or by brute force in plain NumPy."""

from functools import cache

import numpy as np
from scipy import special

import sigsim
from tests.helpers import QPSK, tables

PLACEMENTS, TARGET, EBN0 = 100_000, 1e-2, 10
NOISE = 10 ** (-EBN0 / 10) / 2
"""Power of the receiver's noise, beside a signal of 1."""
GAUSSIAN_ROOM = special.ndtri(TARGET) ** -2 - NOISE
TONE = {"kind": "carrier", "frequency": QPSK["frequency"], "sir": 10}


def ring(rng, density, outer, count=PLACEMENTS):
    """Powers of the emitters beyond 10 m, a row for each placement and 0 where there is none."""
    numbers = rng.poisson(np.pi * (outer**2 - 100) * density, count)
    powers = rng.uniform(1, outer**2 / 100, (count, numbers.max())) ** -2.0
    return powers * (np.arange(numbers.max()) < numbers[:, None])


def ber_among_tones(powers, noise):
    """Of QPSK, from the characteristic function of the tones and the Gaussian noise along one axis."""
    step = 1.0  # resolves offsets up to 2π/step, which these tones never reach
    omega = (np.arange(np.ceil(9 / np.sqrt(np.min(noise)) / step)) + 0.5) * step
    function = np.exp(-np.multiply.outer(noise, omega**2) / 4)
    for column in np.sqrt(powers.T):
        function = function * special.j0(np.outer(column, omega))
    return 0.5 - function @ (np.sin(omega * 0.5**0.5) / omega) * step / np.pi


def critical_sir(powers):
    """For each placement of tones, the SIR of one at 10 m at which it just meets the target."""
    total = powers.sum(axis=1)
    strong = -np.sort(-powers, axis=1)[total > 0, :6] / total[total > 0, None]
    weak, low, high = 1 - strong.sum(axis=1), np.full(len(strong), 5.0), np.full(len(strong), 10.5)
    for _ in range(9):
        middle = (low + high) / 2
        scale = 10 ** (-middle / 10)
        fails = ber_among_tones(strong * scale[:, None], NOISE + weak * scale) > TARGET
        low, high = np.where(fails, middle, low), np.where(fails, high, middle)
    assert low.min() > 5 and high.max() < 10.5
    return np.r_[(low + high) / 2 + 10 * np.log10(total[total > 0]), np.full(np.sum(total == 0), -999.0)]


def raised_cosine(offsets):
    """The power response of a matched filter for 1 MHz and a roll-off of 0.25."""
    return np.cos(np.pi / 2 * np.clip((np.abs(offsets) - 0.375e6) / 0.25e6, 0, 1)) ** 2 * (
        np.abs(offsets) < 0.625e6
    )


def study(source, placement, **more):
    scenario = tables(QPSK, EBN0, f=source | {"placement": placement}, **more)
    return scenario | {"target": {"ber": TARGET}, "run": {"min_errors": 300, "precision": 0.5}}


def gaussian():
    """MODEL's 80th percentile of the total is −2.857 dB."""
    return (
        study({"kind": "gaussian", "sir": 10}, {"density": 1e-3}),
        "noise.f.sir",
        -10 * np.log10(GAUSSIAN_ROOM) - 2.857,
    )


def spread():
    """Four emitters in five miss the channel. The SIR is that of their mean power in it, a sixth of the whole."""
    rng = np.random.default_rng(1)
    powers = ring(rng, 1e-3, 60)
    powers *= 6 * raised_cosine(rng.uniform(-3e6, 3e6, powers.shape))
    placement = {"density": 1e-3, "outer_radius": 60, "spread": {"frequency": "3 MHz"}}
    return study(TONE, placement), "noise.f.sir", np.quantile(critical_sir(powers), 0.8)


def mostly_empty():
    """Seven rings in ten are empty."""
    powers = ring(np.random.default_rng(2), 1.4e-4, 30, 3 * PLACEMENTS)
    placement = {"density": 1.4e-4, "outer_radius": 30, "spread": {"frequency": "200 kHz"}}
    return study(TONE, placement), "noise.f.sir", np.quantile(critical_sir(powers), 0.8)


def two_fields():
    """Gaussian fields, of which the second alone breaks one placement in nine."""
    rng = np.random.default_rng(3)
    first, second = (ring(rng, density, 60, 4 * PLACEMENTS).sum(axis=1) for density in (1e-3, 3e-4))
    room = GAUSSIAN_ROOM - 10**-0.4 * second
    needed = np.where(room > 0, first / np.maximum(room, 1e-300), 1e300)
    other = {"kind": "gaussian", "sir": 4, "placement": {"density": 3e-4, "outer_radius": 60}}
    scenario = study({"kind": "gaussian", "sir": 10}, {"density": 1e-3, "outer_radius": 60}, g=other)
    return scenario, "noise.f.sir", 10 * np.log10(np.quantile(needed, 0.8))


def density():
    sir = -10 * np.log10(GAUSSIAN_ROOM) - 2.857
    return study({"kind": "gaussian", "sir": sir}, {"density": 1e-4}), "noise.f.placement.density", 1e-3


def impulses():
    """Class A emitters, whose harm turns on the strongest one's share. Each is on in 5 % of the symbols."""
    rng = np.random.default_rng(4)
    powers = -np.sort(-ring(rng, 1e-3, 25, PLACEMENTS // 2), axis=1)
    omega = (np.arange(240) + 0.5) * 0.17
    low, high = np.full(len(powers), -30.0), np.full(len(powers), 25.0)
    for _ in range(13):
        middle, exponent = (low + high) / 2, -NOISE * omega**2 / 4
        for column in powers.T[:7]:
            exponent = exponent + 0.05 * np.expm1(
                -np.outer(column * 10 ** (-middle / 10) / 0.05, omega**2) / 4
            )
        ber = 0.5 - np.exp(exponent) @ (np.sin(omega * 0.5**0.5) / omega) * 0.17 / np.pi
        low, high = np.where(ber > TARGET, middle, low), np.where(ber > TARGET, high, middle)
    lamp = {"kind": "class-a", "index": 0.05, "gamma": 0, "sir": 10}
    return study(lamp, {"density": 1e-3, "outer_radius": 25}), "noise.f.sir", np.quantile(low, 0.8)


STUDIES = {
    own.__name__: cache(own) for own in (gaussian, spread, mostly_empty, two_fields, density, impulses)
}


def solved(name, seeds):
    """The points of some seeds, and the share whose interval holds the true limit."""
    scenario, key, truth = STUDIES[name]()
    points = [
        sigsim.solve(scenario | {"seed": seed}, key, workers=1, verdict=False).points[0] for seed in seeds
    ]
    return points, np.mean([own.low <= truth <= own.high for own in points])
