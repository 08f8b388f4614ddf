"""One emitter's waveform, straight from its formula.

`waveform(t, rate, centre, timing, rng)` is the envelope around `centre` at the times `t`. `timing` holds the
emitter's leads, in turns: on the mains, and on a cycle of its own.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import fft, signal, stats

from tests.reference.maths import db, from_db, gaussian, turn
from tests.reference.modems import root_raised_cosine


def _integral(values, rate):
    return (np.cumsum(values) - values / 2) / rate


class Source:
    white = False
    """White sources are random, with a power of 1 per hertz. The others repeat after `period` seconds."""
    floor = 0.0
    """The share of a white source that is plain Gaussian noise, and no part of `waveform`."""
    waveform = None
    samples = None
    """Or `samples(count, rng)`, of power 1, for a source that is defined on the receiver's own samples."""
    states = None
    """The powers of such a sample, and their chances, where it is Gaussian with one of them."""
    density = None
    """Or `density(f)`, the long-term power per hertz, of a random source that is not white."""
    emission = None
    """The power that an absolute level states, unless that is the power in the channel."""
    extent = 0.0
    """How far the waveform reaches from where it is measured (Hz)."""

    def __init__(self, table, centre):
        self.table, self.centre = table, centre

    def tunings(self, bandwidth):
        """Frequencies among which a measuring receiver finds the worst."""
        return np.array([self.centre])

    def watched(self, bandwidth):
        """The start and length of a stretch that a measuring receiver may see in a loop."""
        return 0.0, np.ceil(100 / bandwidth / self.period) * self.period


class Gaussian(Source):
    white, floor, states = True, 1.0, (np.ones(1), np.ones(1))


class ClassA(Source):
    white = True

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.index, self.gamma = table["index"], table["gamma"]
        counts = np.arange(8)
        self.states = self._power(counts), stats.poisson.pmf(counts, self.index)

    def _power(self, counts):
        return (counts / self.index + self.gamma) / (1 + self.gamma)

    def _counts(self, count, rng):
        return rng.poisson(self.index, count)

    def samples(self, count, rng):
        return gaussian(rng, count) * np.sqrt(self._power(self._counts(count, rng)))


class Markov(ClassA):
    def _counts(self, count, rng):
        """A sample keeps the last one's count, or else draws anew."""
        stays = np.cumsum(rng.random(count) >= self.table["persistence"])
        return rng.poisson(self.index, stays[-1] + 1)[stays]


class Bernoulli(ClassA):
    def __init__(self, table, centre):
        super().__init__(table | {"index": table["probability"]}, centre)
        self.states = self._power(np.arange(2)), np.array([1 - self.index, self.index])

    def _counts(self, count, rng):
        return rng.random(count) < self.index


class Bursts(Source):
    """Class A with a duration. A sample has the bursts' mean power over its interval."""

    white = True

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.floor = table["gamma"] / (1 + table["gamma"])

    def waveform(self, t, rate, centre, timing, rng):
        index, length = self.table["index"], self.table["duration"] * rate
        starts = rng.uniform(-length, t.size, rng.poisson(index / length * (t.size + length)))
        powers = np.zeros(t.size)
        for step in range(int(length) + 2):
            cells = np.floor(starts).astype(int) + step
            shares = np.minimum(starts + length, cells + 1) - np.maximum(starts, cells)
            inside = (cells >= 0) & (cells < t.size) & (shares > 0)
            np.add.at(powers, cells[inside], shares[inside])
        out, on = np.zeros(t.size, complex), np.flatnonzero(powers)
        out[on] = gaussian(rng, on.size) * np.sqrt(powers[on] * rate * (1 - self.floor) / index)
        return out


class AlphaStable(Source):
    white = True

    def samples(self, count, rng):
        """Gaussian, with a power whose Laplace transform is exp(−s^(α/2)): Chambers, Mallows and Stuck."""
        a, angle = self.table["alpha"] / 2, rng.uniform(0, np.pi, count)
        powers = np.sin(a * angle) / np.sin(angle) ** (1 / a)
        powers *= (np.sin((1 - a) * angle) / rng.exponential(size=count)) ** (1 / a - 1)
        return gaussian(rng, count) * np.sqrt(powers)


class Apd(Source):
    """Straight lines on Rayleigh paper, which go on like Gaussian noise below the first point."""

    white = True

    def __init__(self, table, centre):
        super().__init__(table, centre)
        levels, percent = np.loadtxt(table["path"], delimiter=",", skiprows=1).T
        places = db(-np.log(percent / 100))
        self.line = np.r_[places[0] - 200, places], np.r_[levels[0] - 200, levels]
        exponentials = (np.arange(40_000) + 0.5) / 1000
        self.mean = self._power(exponentials) @ np.exp(-exponentials) / 1000

    def _power(self, exponentials):
        return from_db(np.interp(db(exponentials), *self.line))

    def samples(self, count, rng):
        normal = gaussian(rng, count)
        exponentials = np.abs(normal) ** 2
        return normal * np.sqrt(self._power(exponentials) / exponentials / self.mean)


class Carrier(Source):
    emission, period = 1.0, 1e-6  # any period will do

    def tunings(self, bandwidth):
        return np.array([self.table["frequency"]])

    def waveform(self, t, rate, centre, timing, rng):
        return turn((self.table["frequency"] - centre) * (t - t[0]))


class Oven(Source):
    """An inverter's switching must be a multiple of the mains."""

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.period, self.extent = 1 / table["mains"], table["deviation"]

    def _voltage(self, t, timing):
        v = np.cos(2 * np.pi * (self.table["mains"] * t + timing[0]))
        if self.table["supply"] != "transformer":
            v *= np.cos(2 * np.pi * (self.table["switching"] * t + timing[1]))
        return np.abs(v) if self.table["supply"] == "inverter-2" else v

    @property
    def emission(self):
        v = self._voltage(np.arange(200_003) / 200_003 * self.period, (0, 0))
        return np.mean(v**2 * (v >= self.table["threshold"]))

    def tunings(self, bandwidth):
        """Inwards from the top of the sweep, past the first lobes of the spectrum of its turn."""
        pace = self.table["mains" if self.table["supply"] == "transformer" else "switching"]
        reach = bandwidth + 2.5 * (self.extent * pace**2) ** (1 / 3)
        return self.table["frequency"] + self.extent - np.arange(0, reach, bandwidth / 4)

    def waveform(self, t, rate, centre, timing, rng):
        """A sample is on for the share of its interval in which the voltage is above the threshold."""
        v = self._voltage(t, timing)
        on = np.clip(0.5 + (v - self.table["threshold"]) / (np.abs(np.gradient(v)) + 1e-30), 0, 1)
        turns = _integral(self.table["frequency"] - centre + self.table["deviation"] * v, rate)
        out, running = np.zeros(t.size, complex), on > 0
        out[running] = (on * v)[running] * turn(turns[running])
        return out


class Clock(Source):
    """Centre spread by a triangle, with amplitudes of 1/n. Only the nearest harmonic may reach the channel."""

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.number = round(centre / table["frequency"])
        self.line, self.emission = self.number * table["frequency"], 1 / self.number**2
        self.period, self.extent = 1 / table["modulation_rate"], 2 * self.line * table["spread"]

    def tunings(self, bandwidth):
        """Inwards from one end of the sweep. The other is its mirror image."""
        reach = min(bandwidth + 2 * np.sqrt(2 * self.extent / self.period), self.extent / 2 + bandwidth / 2)
        return self.line + self.extent / 2 - np.arange(0, reach, bandwidth / 4)

    def waveform(self, t, rate, centre, timing, rng):
        triangle = np.abs(4 * ((t / self.period + timing[1]) % 1) - 2) - 1
        return turn(_integral(self.line * (1 + self.table["spread"] * triangle) - centre, rate)) / self.number


class Pulses(Source):
    """Trapezoids of area 1, which do not overlap in a measuring receiver."""

    _REACH = 16  # samples either side of the windowed sinc that stands for an impulse

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.period = 1 / table["rate"]
        if (
            "mains" in table
        ):  # until pulses and mains meet again, or else long enough to average over the gate
            self.period = 50 / table["mains"]
            if isinstance(table["rate"], int):
                self.period = 1 / np.gcd(table["rate"], table["mains"])

    def waveform(self, t, rate, centre, timing, rng):
        table, margin = self.table, self._REACH / rate
        numbers = np.arange(np.floor((t[0] - margin) * table["rate"]), (t[-1] + margin) * table["rate"] + 1)
        times = (numbers - timing[1]) / table["rate"]
        if "mains" in table:
            half_cycles = 2 * (table["mains"] * times + timing[0])
            times = times[np.abs(half_cycles - np.rint(half_cycles)) <= table["conduction"] / 2]
        places = (times[:, None] - t[0]) * rate
        cells = np.floor(places).astype(int) + np.arange(1 - self._REACH, self._REACH + 1)
        window = np.i0(7 * np.sqrt(np.maximum(1 - ((cells - places) / self._REACH) ** 2, 0))) / np.i0(7)
        values = rate * np.sinc(cells - places) * window * turn(-centre * times)[:, None]
        out, inside = np.zeros(t.size, complex), (cells >= 0) & (cells < t.size)
        np.add.at(out, cells[inside], values[inside])
        if "width" not in table:
            return out
        f = centre + fft.fftfreq(t.size, 1 / rate)
        return fft.ifft(fft.fft(out) * np.sinc(f * table["width"]) * np.sinc(f * table["rise_time"]))


class Converter(Source):
    """Two trains of steps. A ring is the difference of two decaying phasors."""

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.period, self.edges = 1 / table["frequency"], Pulses({"rate": table["frequency"]}, centre)

    def waveform(self, t, rate, centre, timing, rng):
        table, f = self.table, centre + fft.fftfreq(t.size, 1 / rate)
        up, down = (
            self.edges.waveform(t, rate, centre, (0, timing[1] - at), rng) for at in (0, table["duty"])
        )
        above, below = (
            1 / (1 / table["decay"] + 2j * np.pi * (f - sign * table["ringing"])) for sign in (1, -1)
        )
        step = 1 / (2j * np.pi * f) + table["overshoot"] * (above - below) / 2j
        return fft.ifft(fft.fft(up - down) * step * np.sinc(f * table["rise_time"]))


class Spectrum(Source):
    """A trace of rms readings that is smooth beside its Gaussian filter, and highest at the link's centre."""

    def __init__(self, table, centre):
        super().__init__(table, centre)
        self.frequencies, self.levels = np.loadtxt(table["path"], delimiter=",", skiprows=1).T
        self.emission = np.trapezoid(self.density(self.frequencies), self.frequencies)

    def density(self, f):
        return from_db(np.interp(f, self.frequencies, self.levels, -300, -300)) / (
            1.0645 * self.table["bandwidth"]
        )

    def waveform(self, t, rate, centre, timing, rng):
        densities = self.density(centre + fft.fftfreq(t.size, 1 / rate))
        return fft.ifft(gaussian(rng, t.size) * np.sqrt(densities * rate), norm="ortho")


class Transmitter(Source):
    """Bursts of QPSK on one carrier. Its rates are rounded to the bins of the stretch that is asked for."""

    emission = 1.0

    def __init__(self, table, centre):
        super().__init__(table, table["frequency"])
        self.rate, self.period = table["link"]["symbol_rate"], table["burst_length"] / table["duty_cycle"]

    def _gain(self, offset):
        return root_raised_cosine(offset, self.rate, self.table["link"]["rolloff"])

    def density(self, f):
        return self._gain(f - self.centre) ** 2 / self.rate

    def waveform(self, t, rate, centre, timing, rng):
        count, duty = round(t.size / rate * self.rate), self.table["duty_cycle"]
        on = ((t[0] + np.arange(count) / self.rate) / self.period + timing[0]) % 1 < duty
        lines = fft.fft(on * turn(rng.integers(0, 4, count) / 4) / np.sqrt(duty), norm="forward")
        bins = np.rint((fft.fftfreq(t.size) + (centre - self.centre) / rate) * t.size + 1e-3).astype(int)
        passed = (
            lines[bins % count] * self._gain(bins / count * self.rate) * turn(bins / count * rng.random())
        )
        return fft.ifft(passed, norm="forward")


@lru_cache(maxsize=1)
def _finely(path):
    samples = np.load(Path(path)).astype(complex)
    return samples, signal.resample(samples, 16 * samples.size)


class Recording(Source):
    """A loop with silent ends and nothing at the edges of its spectrum, so that neither needs fading."""

    def __init__(self, table, centre):
        super().__init__(table, centre)
        stored, self.fine = _finely(table["path"])
        self.period, self.emission = stored.size / table["sample_rate"], np.mean(np.abs(stored) ** 2)
        self.extent = table["sample_rate"] / 2 + abs(table["frequency"] - centre)

    def watched(self, bandwidth):
        return 5 / bandwidth, self.period - 8 / bandwidth

    def waveform(self, t, rate, centre, timing, rng):
        places = (t / self.period + timing[1]) % 1 * self.fine.size
        before = places.astype(int)
        low, high = self.fine.take(before, mode="wrap"), self.fine.take(before + 1, mode="wrap")
        return (low + (high - low) * (places - before)) * turn(
            (self.table["frequency"] - centre) * (t - t[0])
        )


KINDS = {
    "gaussian": Gaussian,
    "ambient": Gaussian,
    "class-a": ClassA,
    "bernoulli-gaussian": Bernoulli,
    "markov-middleton": Markov,
    "alpha-stable": AlphaStable,
    "apd": Apd,
    "carrier": Carrier,
    "oven": Oven,
    "clock": Clock,
    "pulses": Pulses,
    "recording": Recording,
    "converter": Converter,
    "spectrum": Spectrum,
    "transmitter": Transmitter,
}


def build(table, centre):
    return (Bursts if "duration" in table else KINDS[table["kind"]])(table, centre)
