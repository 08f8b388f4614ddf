"""Everything that `sigsim measure` finds in a recording or an APD table."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links import MODULATIONS, Constellation, RootRaisedCosine
from sigsim import units
from sigsim.errors import InputError
from sigsim.files import Recording
from sigsim.files.tables.apd_table import ApdTable
from sigsim.kernels.memory import keep_freed_memory
from sigsim.measure.apd import Apd, ApdCounter
from sigsim.measure.bands import band_named
from sigsim.measure.detectors import DETECTORS
from sigsim.measure.fit import ClassAFit, fit_class_a
from sigsim.measure.pulse_statistics import PulseStatistics, pulse_statistics, usual_threshold_db
from sigsim.measure.receiver import OVERSAMPLING, Blocks, envelope, read_detectors, usable_span
from sigsim.measure.spectrum import Spectrogram
from sigsim.names import choose
from sigsim.noise import Band, Playback

_BLOCK = 1 << 18
_ROLLOFF = 0.25
_LEAST_KEPT = 0.8  # White noise keeps over 0.9 of its power.


@dataclass(frozen=True, eq=False)
class Measurement:
    """Levels are in dB of `unit`, and are rms levels; only `mean_power_db` is of the values as stored."""

    name: str
    unit: str
    apd: Apd = field(repr=False)
    bandwidth: float | None
    """The noise bandwidth (Hz) that the APD, the fit and the pulses were taken in."""
    class_a: ClassAFit | None
    notes: tuple[str, ...]
    samples: int | None = None
    sample_rate: float | None = None
    mean_power_db: float | None = None
    frequency: float | None = None
    band: str | None = None
    detectors: dict[str, float | None] | None = None
    pulses: PulseStatistics | None = None
    spectrogram: NDArray | None = field(default=None, repr=False)
    """Power density by time and frequency, per hertz."""
    frequencies: NDArray | None = field(default=None, repr=False)

    @property
    def decibel(self) -> str:
        """How to write the levels' unit."""
        return self.unit if self.unit.startswith("dB") else f"dB{self.unit}"

    @property
    def rms_db(self) -> float | None:
        """The mean power within `bandwidth`, from the APD."""
        masses = -np.diff(np.r_[self.apd.shares, 0.0])
        middles = np.r_[(self.apd.levels_db[1:] + self.apd.levels_db[:-1]) / 2, self.apd.levels_db[-1]]
        return _db(float(masses @ 10 ** (middles / 10)))

    def scenario_lines(self) -> str | None:
        """A [noise] table with the fitted law."""
        if (fit := self.class_a) is None:
            return None
        kind = (
            'kind = "gaussian"'
            if fit.quality == "gaussian"
            else f'kind = "class-a"\nindex = {fit.index:.3g}\ngamma = {fit.gamma:.3g}'
        )
        levels = {
            "V": f'power = "{fit.power_db + 120:.2f} dBuV"',
            "dBµV/m": f'field_strength = "{fit.power_db:.2f} dBuV/m"',
            "dBµA/m": f'field_strength = "{fit.power_db:.2f} dBuA/m"',
        }
        levels |= {unit: f'power = "{fit.power_db:.2f} {unit}"' for unit in units.POWER.offsets}
        level = levels.get(
            self.unit, f'sir = "20 dB"  # choose one; the noise was at {fit.power_db:.2f} {self.decibel}'
        )
        width = f"  # for a link of {units.engineering(self.bandwidth, 'Hz')}" if self.bandwidth else ""
        return f"[noise.measured]{width}\n{kind}\n{level}"

    def predict(
        self,
        modulation: str,
        signal_db: float | None = None,
        ber: float | None = None,
        symbol_rate: float | None = None,
    ) -> dict[str, Any]:
        """The BER bound and estimate at a signal level, and for a `ber` the APD limit and the signal needed."""
        constellation = Constellation(modulation := choose(modulation, MODULATIONS))
        found: dict[str, Any] = {"modulation": modulation, "signal_db": signal_db}
        notes = ["The bound holds for this noise alone on an uncoded link. The estimate is no bound."]
        if not (symbol_rate and self.bandwidth):
            known = (
                units.engineering(self.bandwidth, "Hz") if self.bandwidth else "which the file does not state"
            )
            notes.append(f"Warning: this holds only for a link with the APD's bandwidth ({known}).")
        elif abs(math.log(symbol_rate / self.bandwidth)) > 0.1:
            widths = [units.engineering(width, "Hz") for width in (self.bandwidth, symbol_rate)]
            notes.append(
                "Warning: the APD's bandwidth is {} and the link's {}, so this does not hold.".format(*widths)
            )
        if signal_db is not None:
            found["h_db"] = signal_db + 20 * math.log10(constellation.half_distance)
            found["apd_bound"], found["apd_ber"] = self.apd.ber(modulation, signal_db)
            if not found["apd_bound"]:
                notes.append(f"The noise never reached h. The APD resolves only {self._rarest:.1g}.")
        if ber is not None:
            if not 0 < ber < 0.5:
                raise InputError("the BER must lie between 0 and 0.5.")
            needed = self.apd.signal_needed_db(modulation, ber)
            found |= {"ber": ber, "signal_for_bound_db": needed[0], "signal_for_estimate_db": needed[1]}
            if needed[0] is None:
                notes.append(f"The APD resolves only {self._rarest:.1g}, too little for a BER of {ber:g}.")
            if signal_db is not None:
                margin_db = None if needed[0] is None else signal_db - needed[0]
                found["apd_limit"] = {"level_db": found["h_db"], "probability": ber, "margin_db": margin_db}
        return found | {"notes": notes}

    @property
    def _rarest(self) -> float:
        return 1 / self.apd.samples if self.apd.samples else float(self.apd.shares[self.apd.shares > 0].min())

    def summary(self) -> dict[str, Any]:
        """What `sigsim measure --json` prints."""
        names = (
            "samples",
            "sample_rate",
            "unit",
            "mean_power_db",
            "frequency",
            "band",
            "detectors",
            "bandwidth",
            "rms_db",
        )
        curve = self.apd.thinned()
        return {name: getattr(self, name) for name in names} | {
            "apd": {"levels_db": curve.levels_db.tolist(), "probabilities": curve.shares.tolist()},
            "class_a": self.class_a and vars(self.class_a) | {"scenario": self.scenario_lines()},
            "pulses": self.pulses and vars(self.pulses),
            "notes": list(self.notes),
        }


def analyse(
    signal: Recording | ApdTable | ArrayLike,
    *,
    sample_rate: float | None = None,
    band: str | None = None,
    frequency: float | None = None,
    bandwidth: float | None = None,
    repeat: bool = False,
    threshold_db: float | None = None,
) -> Measurement:
    """Detectors, APD, Class A fit, pulses and spectrum, in flat memory.

    The receiver is tuned to `frequency` (Hz): by default a recording's centre, or a real one's strongest
    line. The APD is taken through a link's root-raised-cosine filter if a `bandwidth` is given, else
    through the filter of the CISPR `band`, else of the whole recording.

    An array needs its `sample_rate` (Hz). A complex one is an envelope, and is taken as centred on `frequency`.

    >>> round(analyse([1, 1j, -1, -1j] * 500, sample_rate=1e6).mean_power_db, 3)
    0.0
    """
    if not isinstance(signal, Recording | ApdTable):
        signal = _from_array(signal, sample_rate)
    elif sample_rate is not None:
        raise InputError("sample_rate goes only with an array. A recording has its own.")
    if isinstance(signal, ApdTable):
        if band:
            raise InputError("an APD table has no timing, so no detector can read it. Leave out the band.")
        apd = Apd(signal.levels_db, signal.shares)
        found = Measurement(
            signal.name, signal.unit, apd, bandwidth or signal.bandwidth, fit_class_a(apd), signal.notes
        )
        return dataclasses.replace(found, mean_power_db=found.rms_db)

    keep_freed_memory()
    recording, notes, gain_db = signal, list(signal.notes), 20 * math.log10(signal.rms_scale)
    if recording.frequency is None and recording.is_complex and frequency is not None:
        recording = dataclasses.replace(recording, frequency=frequency)
        notes.append("The file states no centre frequency, so it is taken as centred on the tuned one.")
    cells, frequencies = _spectrogram(recording)
    if frequency is None:
        frequency = recording.frequency or 0.0
        if not recording.is_complex and (band or bandwidth):
            frequency = _strongest(recording, frequencies, cells)
            notes.append(
                f"Tuned to the strongest line, {units.engineering(frequency, 'Hz')}. --frequency tunes elsewhere."
            )
    elif not Playback(recording).covers(frequency - 1e-3, frequency + 1e-3):
        span = " to ".join(units.engineering(f, "Hz") for f in frequencies[[0, -1]])
        raise InputError(
            f"{recording.name}: spans {span}, without the tuned frequency. Check it, or give --centre."
        )
    detectors = None
    try:
        if band:
            readings = read_detectors(recording, frequency, band, repeat=repeat)
            levels = readings.levels_db
            detectors = {
                name: None if (own := levels.get(name)) is None else own + gain_db for name in DETECTORS
            }
            notes += readings.notes
        blocks, rate, width = _channel(recording, frequency, band, bandwidth, notes)
    except InputError as error:
        raise InputError(f"{recording.name}: {str(error).removeprefix(f'{recording.name}: ')}") from None
    counter = ApdCounter()
    for block in blocks():
        counter.add(block)
    apd = counter.apd(gain_db)
    threshold_db = usual_threshold_db(apd) if threshold_db is None else threshold_db
    pulses = pulse_statistics(blocks() if apd.share(threshold_db) else (), rate, threshold_db - gain_db)
    found = Measurement(
        recording.name,
        recording.unit,
        apd,
        width,
        fit_class_a(dataclasses.replace(apd, samples=math.ceil((apd.samples or 0) * width / rate))),
        tuple(notes),
        recording.count,
        recording.sample_rate,
        _db(recording.mean_power),
        frequency if frequency or recording.frequency is not None else None,
        band and band_named(band).name,
        detectors,
        dataclasses.replace(pulses, threshold_db=threshold_db),
        cells * recording.rms_scale**2,
        frequencies,
    )
    if not (band or bandwidth or recording.is_complex):
        return dataclasses.replace(found, notes=(*found.notes, *_lost_power(found, gain_db)))
    return found


def _from_array(samples: ArrayLike, sample_rate: float | None) -> Recording:
    if isinstance(samples, str | PathLike):
        raise InputError(f"{samples}: is a path. Give open_recording(path), or read_apd(path).")
    if sample_rate is None:
        raise InputError("an array states no sample rate. Give sample_rate, in Hz.")
    recording = Recording.from_array(samples, sample_rate)
    if recording.count != max(np.shape(samples), default=1):
        raise InputError(f"the samples have the shape {np.shape(samples)}. Give one row.")
    return recording


def _lost_power(found: Measurement, gain_db: float) -> list[str]:
    """A warning if much of a real signal lies at the ends of its spectrum, which its envelope leaves out."""
    if found.mean_power_db is None:
        return []
    kept = 0.0 if found.rms_db is None else 10 ** ((found.rms_db - gain_db - found.mean_power_db) / 10)
    if kept > _LEAST_KEPT:
        return []
    return [
        f"Warning: {1 - kept:.0%} of the power lies at those ends, DC included, and is missing from the rms "
        f"level, the APD and the fit. The whole record has {found.mean_power_db + gain_db:.2f} {found.decibel}. "
        "Give --bandwidth or --band to measure around one frequency."
    ]


def _db(power: float) -> float | None:
    return units.to_db(power) if power > 0 else None


def _spectrogram(recording: Recording) -> tuple[NDArray, NDArray]:
    spectrogram = Spectrogram(
        recording.count, int(np.clip(2 ** round(math.log2(recording.count) / 2), 16, 1024))
    )
    for block in recording.blocks():
        spectrogram.add(block)
    offsets = (np.arange(spectrogram.bins) / spectrogram.bins - 0.5) * recording.sample_rate
    kept = slice(None) if recording.is_complex else offsets >= 0
    cells = spectrogram.cells[:, kept] * (2 - recording.is_complex) / recording.sample_rate
    return cells, offsets[kept] + (recording.frequency or 0)


def _strongest(recording: Recording, frequencies: NDArray, cells: NDArray) -> float:
    """The strongest line away from 0 Hz, found coarsely in the whole record and finely in its start."""
    skip = min(2, frequencies.size - 1)
    coarse, spacing = (
        frequencies[skip + int(cells.mean(axis=0)[skip:].argmax())],
        recording.sample_rate / frequencies.size,
    )
    samples = recording.read(0, 1 << 21)
    fine = np.fft.rfftfreq(samples.size, 1 / recording.sample_rate) + (recording.frequency or 0)
    return float(fine[(np.abs(np.fft.rfft(samples)) * (np.abs(fine - coarse) <= spacing)).argmax()])


def _channel(
    recording: Recording, frequency: float, band: str | None, bandwidth: float | None, notes: list[str]
) -> tuple[Blocks, float, float]:
    """The envelope to analyse, with its sample rate and noise bandwidth."""
    source = Playback(recording)
    if band and not bandwidth:
        chosen = band_named(band)
        blocks = envelope(source, chosen, frequency, *usable_span(recording, chosen))
        return blocks, OVERSAMPLING * chosen.bandwidth, chosen.noise_bandwidth
    if bandwidth:
        tuned = Band(frequency, bandwidth, RootRaisedCosine(bandwidth, _ROLLOFF))
        if (share := source.covers(frequency - bandwidth / 2, frequency + bandwidth / 2)) < 1 - 1e-9:
            notes.append(f"Warning: the record covers only {share:.0%} of the bandwidth.")
    else:
        if frequency != (recording.frequency or 0):
            notes.append(
                "Warning: without --band or --bandwidth there is no filter to tune, so the whole record counts."
            )
        if recording.is_complex:
            return recording.blocks, recording.sample_rate, recording.sample_rate
        rate = recording.sample_rate / 2
        tuned = Band((recording.frequency or 0) + rate / 2, rate)
        notes.append(
            "The APD is of the real signal's envelope, without the lowest and highest 5 % of its spectrum."
        )
    count = max(round(recording.count / recording.sample_rate * tuned.sample_rate), 1)
    if count > 100 * recording.count:
        raise InputError("the bandwidth is far wider than the record. Give a narrower one.")

    def filtered() -> Iterator[NDArray[np.complex64]]:
        for start in range(0, count, _BLOCK):
            yield source.samples(tuned, start, min(_BLOCK, count - start))

    return filtered, tuned.sample_rate, bandwidth or 0.95 * tuned.sample_rate
