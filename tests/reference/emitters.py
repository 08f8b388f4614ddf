"""A [noise.NAME] table: its emitters, one by one, and their long-term power and readings."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from tests.reference import cispr, sources
from tests.reference.maths import Estimate, db, filtered, from_db, gaussian, turn
from tests.reference.modems import HIGH

_MARGIN = 256  # samples in which the receive filter settles
_EPOCH = 10.0  # seconds over which blocks are scattered


class Emitter(NamedTuple):
    source: sources.Source
    gain: float
    timing: tuple[float, float]


class Emitters:
    """One key may be spread."""

    def __init__(self, table, modem, centre, seed):
        self.table, self.modem, self.centre, self.seed = table, modem, centre, seed
        self.source, self.placement = sources.build(table, centre), table.get("placement")
        self.spread = (self.placement or {}).get("spread")
        self._readings = {}

    def _at(self, share):
        """The source, at a share of the way through its spread."""
        if not self.spread:
            return self.source
        ((key, width),) = self.spread.items()
        return sources.build(self.table | {key: self.table[key] + width * (2 * share - 1)}, self.centre)

    def _gains(self, rng, placements):
        """The emitters' powers over that of one at the protection distance, and which placement each is in."""
        inner, outer = self.placement["protection_distance"], self.placement["outer_radius"]
        mean = self.placement.get("emitters") or self.placement["density"] * np.pi * (outer**2 - inner**2)
        fixed = self.placement.get("count") == "fixed" or "emitters" in self.placement
        counts = np.full(placements, round(mean)) if fixed else rng.poisson(mean, placements)
        distances = np.sqrt(rng.uniform(inner**2, outer**2, counts.sum()))
        coefficient = self.placement.get("propagation_coefficient", 1 if "current" in self.table else 2)
        return (distances / inner) ** (-2 * coefficient), np.repeat(np.arange(placements), counts)

    def place(self, rng):
        if not self.placement:
            return [Emitter(self.source, 1.0, (0.0, 0.0))]
        placed = []
        for gain in self._gains(rng, 1)[0]:
            mains, own, share = rng.random(3)
            if self.placement.get("timing") == "mains":
                phases = self.placement.get("mains_phases", 1)
                mains = np.floor(mains * phases) / phases
            placed.append(Emitter(self._at(share), gain, (mains, own)))
        return placed

    def noise(self, placed, circles, count, rng):
        """So many of the receiver's samples at the front end. One emitter of gain 1 gives decisions a power of 1."""
        modem, rate = self.modem, HIGH * self.modem.rate
        t = rng.uniform(0, _EPOCH) + np.arange(HIGH * count) / rate
        total = np.zeros(count * modem.oversampling, complex)
        wide, narrow = np.zeros(t.size, complex), np.zeros(count, complex)
        for source, gain, timing in placed:
            amplitude = np.sqrt(gain / self.power.value) * turn(rng.random())
            if source.floor:
                total += (
                    amplitude
                    * gaussian(rng, total.size)
                    * np.sqrt(source.floor * modem.oversampling * modem.rate)
                )
            if source.samples:
                narrow += amplitude * source.samples(count, rng) * np.sqrt(modem.rate)
            if source.waveform:
                wide += amplitude * source.waveform(t, rate, self.centre, timing, rng)
        total = total.reshape(circles, -1)
        if self.source.samples:
            total += modem.embed(narrow.reshape(circles, -1))
        if self.source.waveform:
            total += modem.admit(wide).reshape(circles, -1)
        return total

    def _cell_powers(self, source, timing=(0.0, 0.0)):
        """Long-term, from the autocorrelation of the filtered waveform over whole periods."""
        modem, rate = self.modem, HIGH * self.modem.rate
        if source.white:
            return np.full(modem.frame_cells, modem.rate)
        if source.density:
            f = fft.fftfreq(1 << 16, 1 / rate)
            correlation = fft.ifft(source.density(self.centre + f) * modem.gain(f) ** 2) * rate
            return modem.cell_powers(correlation[: HIGH * modem.window : HIGH])
        count = round(np.ceil(2048 / modem.rate / source.period) * source.period * rate)
        lags = HIGH * (modem.window - 1)
        t = np.arange(fft.next_fast_len(count + lags + 2 * HIGH * _MARGIN)) / rate
        passed = filtered(source.waveform(t, rate, self.centre, timing, None), rate, modem.gain)[
            HIGH * _MARGIN :
        ]
        correlation = signal.correlate(passed[: count + lags], passed[:count], "valid") / count
        return modem.cell_powers(correlation[::HIGH])

    @cached_property
    def _nominal(self):
        return self._cell_powers(self.source)

    def cell_powers(self, placed):
        """A placement's long-term power in each cell of a frame, on the scale of `noise`."""
        powers = (
            gain * (self._cell_powers(source) if self.spread else self._nominal) for source, gain, _ in placed
        )
        return sum(powers, np.zeros(self.modem.frame_cells)) / self.power.value

    @cached_property
    def _powers(self):
        """Of emitters in order along the spread, one from each of its equal parts."""
        if not self.spread or self.source.white:
            return np.array([self._nominal.mean()])
        rng = np.random.default_rng([self.seed, 1])
        parts = int(np.clip(5e6 / (self.source.period * self.modem.rate + 4096), 8, 128))
        shares = (np.arange(parts) + rng.random(parts)) / parts
        return np.array([self._cell_powers(self._at(share), rng.random(2)).mean() for share in shares])

    @cached_property
    def power(self):
        """Of an unscaled emitter at the decision point, in the mean over time and the spread."""
        powers = self._powers
        return Estimate(powers.mean(), np.sqrt(np.sum(np.diff(powers) ** 2) / 2) / powers.size)

    def readings(self, detectors):
        """Of an unscaled emitter, in dB: the mean in power over the spread, by Gauss's quadrature."""
        if detectors not in self._readings:
            differ = self.spread and not self.source.density  # a shift does not change the reading
            nodes, weights = np.polynomial.legendre.leggauss(6 if differ else 1)
            rng = np.random.default_rng([self.seed, 2])
            each = [cispr.readings(self._at((x + 1) / 2), detectors, self.modem.rate, rng) for x in nodes]
            self._readings[detectors] = {
                name: Estimate(
                    db(weights / 2 @ [from_db(found[name].value) for found in each]),
                    max(found[name].error for found in each),
                )
                for name in detectors
            }
        return self._readings[detectors]

    def totals_db(self, placements=200_000):
        """The long-term powers of many placements, over one emitter's. Empty ones are left out."""
        rng = np.random.default_rng([self.seed, 3])
        gains, owners = self._gains(rng, placements)
        totals = np.bincount(owners, gains * rng.choice(self._powers, gains.size) / self.power.value)
        return db(totals[totals > 0])
