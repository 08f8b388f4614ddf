"""Set sigsim's results beside published and exact values, and write the page docs/models/validation.md.

Usage: python validation.py [FILE]

Without FILE the page is printed. The exit status is 1 if a row strays beyond what is allowed for it.
"""

import math
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

import aggregation as ag
import links
import sigsim

SEED = 1
STANDARD_ERRORS = 4
CLASS_A = {"kind": "class-a", "index": 0.01, "gamma": 0.1}
REQUIRED_CNR: dict[tuple[str, str], tuple[Any, ...]] = {
    ("QPSK", "1/2"): (3.5, 4.1, 5.9, 5.1),
    ("QPSK", "2/3"): (5.3, 6.1, 9.6, 6.9),
    ("QPSK", "3/4"): (6.3, 7.2, 12.4, 7.9),
    ("QPSK", "5/6"): (7.3, 8.5, None, 8.9),
    ("QPSK", "7/8"): (7.9, 9.2, None, 9.7),
    ("16-QAM", "1/2"): (9.3, 9.8, 11.8, 10.8),
    ("16-QAM", "2/3"): (11.4, 12.1, 15.3, 13.1),
    ("16-QAM", "3/4"): (12.6, 13.4, 18.1, 14.6),
    ("16-QAM", "5/6"): (13.8, 14.8, None, 15.6),
    ("16-QAM", "7/8"): (14.4, 15.7, None, 16.0),
    ("64-QAM", "1/2"): (13.8, 14.3, 16.4, 16.5),
    ("64-QAM", "2/3"): (16.7, 17.3, 20.3, 18.7),
    ("64-QAM", "3/4"): (18.2, 18.9, 23.0, 20.2),
    ("64-QAM", "5/6"): (19.4, 20.4, None, 21.6),
    ("64-QAM", "7/8"): (20.2, 21.3, None, 22.5),
}
"""DVB-T's, in dB: in Gaussian noise, F1 and P1 after EN 300 744, and in Gaussian noise after NorDig."""

Responses = dict[float, tuple[float, float]]
"""By pulse rate, where 0 is a single pulse: the extra level and its tolerance."""


@dataclass(frozen=True)
class Row:
    """One comparison. `known` is the widest gap of a disagreement that the section's text describes."""

    case: str
    reference: float
    ours: float
    allowed: float
    interval: tuple[float, float] | None = None
    known: float = 0.0
    is_rate: bool = False
    digits: int = 2
    is_ceiling: bool = False
    """Whether ours may lie only below the reference."""

    @property
    def agrees(self) -> bool:
        gap = self.ours - self.reference
        return abs(gap) <= self.allowed and not (self.is_ceiling and gap > 0)

    @property
    def strays(self) -> bool:
        return not (self.agrees or abs(self.ours - self.reference) <= self.known)

    def cells(self) -> list[str]:
        def shown(value: float) -> str:
            if self.is_rate:
                return np.format_float_scientific(value, 3, unique=False, exp_digits=1)
            return f"{value:z.{self.digits}f}"

        gap = self.ours - self.reference
        if self.is_rate:
            reference = np.format_float_scientific(self.reference, trim="-", exp_digits=1)
            gaps = [f"{100 * gap / self.reference:+z.2f} %", f"{100 * self.allowed / self.reference:.2f} %"]
        else:
            reference, gaps = f"{self.reference:g}", [f"{gap:+z.{self.digits}f}", f"{self.allowed:g}"]
        ours = shown(self.ours) + (f" ({' to '.join(map(shown, self.interval))})" if self.interval else "")
        verdict = "agrees" if self.agrees else "**strays**" if self.strays else "**differs**"
        return [self.case, reference, ours, *gaps, verdict]


def simulate(bits: float, **tables: Any) -> Any:
    """The one point of a scenario, run for so many bits whatever the errors."""
    scenario = {"seed": SEED, "run": {"min_errors": 1e15, "max_bits": bits}} | tables
    return sigsim.run(scenario, workers=1, view=False).points[0]


def counted(case: str, reference: float, point: Any) -> Row:
    error = (point.ber_high - point.ber_low) / 3.92
    allowed = min(STANDARD_ERRORS * error, 0.1 * reference)  # so that a wide interval excuses nothing
    return Row(case, reference, point.ber, allowed, (point.ber_low, point.ber_high), is_rate=True)


def solved(case: str, reference: float, allowed: float, key: str, known: float = 0.0, **tables: Any) -> Row:
    """The `[signal]` level that just meets the target, searched from a start unrelated to the reference."""
    scenario = {"seed": SEED, "signal": {key: 10}, "run": {"min_errors": 2000}} | tables
    found = sigsim.solve(scenario, f"signal.{key}", workers=1)
    if found.value is None or found.low is None or found.high is None:
        return Row(case, reference, math.nan, allowed)
    return Row(case, reference, found.value, allowed, (found.low, found.high), known)


def gaussian_noise() -> Iterator[Row]:
    """BER in Gaussian noise

    The references are the exact BERs of Gray-coded constellations, such as Q(√(2·Eb/N0)) for BPSK. Ours
    are counted, but for the last, which is sigsim's closed form.
    """
    for name, label, ebn0, ber in [
        ("bpsk", "BPSK", 6, 2.3883e-3),
        ("16qam", "16-QAM", 10, 1.7542e-3),
        ("64qam", "64-QAM", 14, 2.1540e-3),
    ]:
        for kind, suffix in (("single-carrier", ""), ("ofdm", " on OFDM")):
            point = simulate(1e8, link={"kind": kind, "modulation": name}, signal={"ebn0": ebn0})
            yield counted(f"{label}{suffix}, Eb/N0 {ebn0} dB", ber, point)
    point = simulate(1e7, link={"modulation": "bpsk"}, signal={"ebn0": 10}, channel={"fading": "rayleigh"})
    yield counted("BPSK, flat Rayleigh fading, Eb/N0 10 dB", 2.3269e-2, point)
    point = simulate(1e4, link={"modulation": "16qam"}, signal={"ebn0": 18})
    yield Row("16-QAM, Eb/N0 18 dB", 4.5223e-13, point.theory_ber, 1e-4 * 4.5223e-13, is_rate=True)


def class_a() -> Iterator[Row]:
    """BER and APD in Class A noise

    A = 0.01 and Γ = 0.1, with no other noise. The references are exact: Poisson-weighted sums over the law
    of [N], equation 2.7. Ours are counted. h is half the constellation's minimum distance.
    """
    for label, name, modem, sir, ber, apd in [
        ("BPSK", "bpsk", {}, 10, 3.1826e-3, 8.9172e-3),
        ("16-QAM", "16qam", {}, 15, 3.7914e-3, 9.6112e-3),
        ("64-QAM", "64qam", {}, 20, 3.5149e-3, 9.6938e-3),
        ("16-QAM on 64-point OFDM", "16qam", {"fft_size": 64}, 20, 7.8273e-4, None),
    ]:
        point = simulate(1e8, link={"modulation": name} | modem, noise={"lamp": CLASS_A | {"sir": sir}})
        yield counted(f"{label}, SIR {sir} dB: BER", ber, point)
        if apd:
            symbols = point.bits / links.Constellation(name).bits_per_symbol
            allowed = STANDARD_ERRORS * math.sqrt(apd / symbols)
            yield Row(f"{label}, SIR {sir} dB: APD(h)", apd, point.apd_bound, allowed, is_rate=True)


def ovens() -> Iterator[Row]:
    """BER beside a microwave oven

    QPSK at 1 Msym/s, roll-off 0.25 and Eb/N0 12 dB. The oven of [N], equation 2.9, has f₀ 22 MHz below the
    channel, f_max 30 MHz, a threshold of 0.4, 50 Hz mains and 40 kHz switching. The references are
    calculated, with an untruncated filter.
    """
    link = {"modulation": "qpsk", "symbol_rate": "1 MHz", "rolloff": 0.25, "frequency": "2450 MHz"}
    oven = {"kind": "oven", "frequency": "2428 MHz", "deviation": "30 MHz", "threshold": 0.4}
    for supply, bers in [
        ("transformer", (7.06e-3, 2.00e-3)),
        ("inverter-1", (1.385e-2, 5.70e-4)),
        ("inverter-2", (1.701e-2, 1.89e-4)),
    ]:
        for sir, ber in zip((10, 20), bers, strict=True):
            noise = {"oven": oven | {"supply": supply, "sir": sir}}
            point = simulate(1.5e7, link=link, signal={"ebn0": 12}, noise=noise)
            yield counted(f"`{supply}`, SIR {sir} dB", ber, point)


def wifi() -> Iterator[Row]:
    """802.11a

    Es/N0 in dB for a PER of 10 %, with 1458 bytes, Gaussian noise and the ideal receiver. The references are
    interpolated in log PER from the link tables of ns-3 (`src/wifi/model/reference/error-rate-tables.cc`,
    commit 14064644), for the HT scheme of the same modulation and code rate. Those tables match a decoder
    with a traceback of 30 to 60 steps. sigsim traces back over the whole packet, and so needs 0.1 to 0.6 dB less.
    """
    for mbps, esn0 in {6: 0.86, 12: 3.89, 18: 6.37, 24: 9.63, 36: 12.72, 48: 17.02, 54: 18.31}.items():
        link = {"preset": "802.11a", "data_rate": mbps * 1e6, "packet_bytes": 1458}
        known = 0.45 if mbps in (24, 48) else 0.0
        yield solved(f"{mbps} Mbit/s", esn0, 0.2, "esn0", known, link=link, target={"per": 0.1})


def wifi_6() -> Iterator[Row]:
    """802.11ax

    The same in 20 MHz, against ns-3's LDPC table, which states neither its decoder nor its iterations. A layered
    sum-product decoder needs 0.3 to 0.9 dB less than that table. Ours must lie below it.
    """
    for mcs, esn0 in enumerate(
        (-0.67, 2.34, 4.81, 7.87, 10.89, 15.08, 16.46, 17.99, 21.64, 23.47, 26.78, 28.86)
    ):
        link = {"preset": "802.11ax", "mcs": mcs, "packet_bytes": 1458}
        yield replace(
            solved(f"MCS {mcs}", esn0, 1.2, "esn0", link=link, target={"per": 0.1}), is_ceiling=True
        )


def television(column: int, receiver: str = "ideal", **tables: Any) -> Iterator[Row]:
    """The C/N that each mode needs, beside a column of `REQUIRED_CNR`."""
    for (label, rate), required in REQUIRED_CNR.items():
        if required[column] is not None:
            link = {"preset": "dvb-t", "mode": "2k", "modulation": label, "code_rate": rate}
            more = tables | {"link": link | {"receiver": receiver}, "target": {"ber": 2e-4}}
            yield solved(f"{label} {rate}", required[column], 0.2, "cnr", **more)


@cache
def ideal_television() -> list[Row]:
    return list(television(0))


def dvb_t() -> Iterator[Row]:
    """DVB-T

    C/N in dB for a BER of 2e-4 after Viterbi, in Gaussian noise and the 2k mode. The references are those
    of ETSI EN 300 744 V1.6.2, at second hand. Older editions print other values.
    """
    yield from ideal_television()


def dvb_t_echoes() -> Iterator[Row]:
    """DVB-T in its two channels

    The same with the ideal receiver in `dvb-f1`, and in `dvb-p1` up to rate 3/4. The references are for the 8k mode.
    """
    for column, name, allowed in ((1, "f1", 0.5), (2, "p1", 1)):
        for row in television(column, channel={"profile": f"dvb-{name}"}):
            yield replace(row, case=f"{name.upper()}, {row.case}", allowed=allowed)


def real_television() -> Iterator[Row]:
    """The real DVB-T receiver

    The same in Gaussian noise. The reference is the most that NorDig allows a set to need, at second hand. Ours must
    lie between that and the ideal receiver's, whose distance from the reference stands under "Allowed".
    """
    for row, ideal in zip(television(3, "real"), ideal_television(), strict=True):
        yield replace(row, allowed=round(row.reference - ideal.ours, 2), is_ceiling=True)


def radio() -> Iterator[Row]:
    """AM and DAB+

    AM's reference is m²·C/N, at a depth of 30 %. Below the threshold an envelope detector must fall short of
    it, as the last two of its rows do. DAB's is the exact BER of differential QPSK, before decoding. We found no
    published C/N to set beside its decoded errors.
    """
    for cnr, known in ((50, 0), (30, 0), (10, 0), (0, 1.5), (-5, 3.5)):
        point = simulate(1e6, link={"preset": "am"}, signal={"cnr": cnr})
        ends = point.audio.snr_low_db, point.audio.snr_high_db
        yield Row(
            f"AM's audio SNR (dB), C/N {cnr} dB",
            round(cnr - 10.4576, 2),
            point.audio_snr_db,
            0.3,
            ends,
            known,
        )
    point = simulate(5e5, link={"preset": "dab+"}, signal={"esn0": 9})
    yield Row("DAB's raw BER, Es/N0 9 dB", 1.735e-2, point.coded.raw_ber, 0.015 * 1.735e-2, is_rate=True)


def low_power() -> Iterator[Row]:
    """LoRa and IEEE 802.15.4

    LoRa's symbol errors are those of orthogonal signals without a phase. Its thresholds are the SNR (dB) at which
    1 % of packets of 20 bytes are lost at rate 4/5, beside Semtech's floors. For 802.15.4 the reference is the Eb/N0
    (dB) at which the standard's formula loses so many packets of 20 bytes. It takes the sixteen sequences as
    orthogonal, which they are only nearly, and counts each wrong bit as an event of its own, though a wrong symbol
    holds two. The first makes ours higher, and the second lower.
    """
    for factor, snr, ser in ((7, -10, 3.7995e-02), (12, -23, 1.4379e-02)):
        link = {"preset": "lora", "spreading_factor": factor, "packet_bytes": 255}
        point = simulate(1_000_000 // (factor - 6), link=link, signal={"cnr": snr})
        errors = ser * point.coded.packets * links.lora(factor, packet_bytes=255).packet_symbols
        yield Row(
            f"LoRa's SER, SF{factor}, SNR {snr} dB", ser, point.ser, 4 * ser / math.sqrt(errors), is_rate=True
        )
    for factor in range(7, 13):
        link = {"preset": "lora", "spreading_factor": factor}
        tables = {"link": link, "target": {"per": 0.01}, "run": {"min_errors": 300}}
        yield solved(f"LoRa's threshold, SF{factor}", 10 - 2.5 * factor, 2, "cnr", **tables)
    for per, ebn0 in ((0.5, 5.1), (0.1, 6.3), (0.01, 7.4)):
        yield solved(
            f"802.15.4, PER {100 * per:g} %",
            ebn0,
            1,
            "ebn0",
            link={"preset": "802.15.4"},
            target={"per": per},
        )


def fading() -> Iterator[Row]:
    """Doppler fading

    One tap, over 100 000 cycles of the greatest shift f_D. The references are Clarke's J₀(2π·f_D·τ), and Rice's
    √(2π)·ρ·exp(−ρ²) crossings a cycle of the level ρ over the rms.
    """
    cycles, steps = 100_000, 80
    tap = links.Channel(doppler=1.0).taps_at(np.arange(cycles * steps) / steps, SEED)[:, 0].astype(complex)
    for lag in (0.1, 0.25, 0.6, 1.1, 3.0):
        shift = round(lag * steps)
        ours = np.vdot(tap[:-shift], tap[shift:]).real / np.vdot(tap, tap).real
        yield Row(
            f"Autocorrelation at f_D·τ = {lag}", round(special.j0(2 * math.pi * lag), 4), ours, 0.01, digits=4
        )
    for level_db in (-15, -3, 5):
        level = 10 ** (level_db / 20)
        rate, below = math.sqrt(2 * math.pi) * level * math.exp(-(level**2)), np.abs(tap) < level
        ours = np.count_nonzero(below[:-1] & ~below[1:]) / cycles
        yield Row(f"Crossings of {level_db} dB", round(rate, 4), ours, 0.01, digits=4)
    point = simulate(1e7, link={"modulation": "bpsk"}, signal={"ebn0": 10}, channel={"doppler": "2 kHz"})
    yield counted("BPSK at 1 Msym/s, f_D 2 kHz, Eb/N0 10 dB", 2.3269e-2, point)


def entry_loss() -> Iterator[Row]:
    """Building entry loss

    ITU-R P.2109-1 at 2.4 GHz and no elevation, in dB. The references are calculated.
    """
    for name, losses in [
        ("traditional", (5.81, 15.19, 27.62)),
        ("thermally-efficient", (16.59, 30.57, 47.87)),
    ]:
        for share, loss in zip((10, 50, 90), losses, strict=True):
            yield Row(
                f"`{name}`, {share} %",
                loss,
                float(ag.entry_loss_db(name, 2.4e9, share / 100)),
                0.01,
                digits=3,
            )


def fields() -> Iterator[Row]:
    """Fields of emitters

    Power in dB over one emitter at the protection distance of 10 m, in a ring out to 5 km. The references are
    calculated: the exact law of a Poisson field, equations 22 and 24 of [A], and the nearest emitter's law.
    The total's 80th percentile comes out above its reference by more than rounding explains.
    Ten million simulated fields side with sigsim's exact law.
    """
    for x, density, *references in [
        (1, 1e-4, (-4.38, 1.48), (-4.36, 1.42), (-13.06, 4.69)),
        (1, 1e-2, (15.91, 0.20), (15.91, 0.09), (-1.10, 0.91)),
        (2, 1e-5, (-42.74, 9.21), (-42.62, 9.12), (-45.21, 10.73)),
        (2, 1e-3, (-7.19, 4.50), (-7.04, 4.35), (-10.37, 5.90)),
        (2, 1e-2, (4.73, 1.46), (4.85, 1.08), (-2.19, 1.82)),
        (3, 1e-3, (-13.67, 7.88), (-13.52, 7.76), (-15.55, 8.85)),
    ]:
        field = ag.Field(density, propagation_coefficient=x)
        laws = {
            "total": ag.total_law(field),
            "total by [A]": ag.approximate_law(field),
            "nearest": ag.nearest_law(field),
        }
        for (name, law), (mean, deviation) in zip(laws.items(), references, strict=True):
            case = f"x = {x}, {density:g} /m², {name}"
            yield Row(f"{case}: mean", mean, law.mean_db, 0.01, digits=3)
            yield Row(f"{case}: deviation", deviation, law.std_db, 0.01, digits=3)
    field, case = ag.Field(1e-3, propagation_coefficient=2), "x = 2, 0.001 /m², 80th percentile"
    yield Row(f"{case}: nearest", -4.66, ag.nearest_law(field).percentile(0.8), 0.01, digits=3)
    yield Row(f"{case}: total", -2.87, ag.total_law(field).percentile(0.8), 0.01, known=0.02, digits=3)
    batches = [np.quantile(ag.simulate(field, 500_000, seed=SEED + n).total_db, 0.8) for n in range(20)]
    mean = float(np.mean(batches))
    half = stats.t.ppf(0.975, len(batches) - 1) * stats.sem(batches)
    yield Row(f"{case}: total, simulated", -2.87, mean, 0.01, (mean - half, mean + half), 0.02, digits=3)


def limit_model() -> Iterator[Row]:
    """The limit model

    Relaxation over the worst case in dB, for 80 % protection and a further loss of 10 ± 3 dB. c is πd²ρ.
    The references are calculated from [L]: equations 3, 11 and 12 for the nearest emitter, and 14 to 17 for
    the strongest. The last two are printed in its section 4.3.
    """

    def limits(x: float, c: float) -> ag.Limits:
        return ag.limits(ag.Field(c / (100 * math.pi), propagation_coefficient=x, loss=ag.Loss(10, 3)), 0, 0)

    for x, c, nearest, strongest, exact in [
        (1, 0.01, 22.50, 21.83, 22.64),
        (1, 1, 9.03, 4.17, 8.62),
        (2, 0.1, 19.25, 16.98, 19.67),
    ]:
        found, case = limits(x, c), f"x = {x}, c = {c}"
        yield Row(f"{case}: nearest", nearest, found.nearest.level, 0.01, digits=3)
        yield Row(f"{case}: strongest", strongest, found.strongest.level, 0.01, digits=3)
        yield Row(f"{case}: strongest, exact", exact, found.exact["strongest"].level, 0.01, digits=3)
    dense = limits(1, 3e5)
    yield Row("c → ∞, ours at 3e5: nearest", 7.48, dense.nearest.level, 0.01, digits=3)
    yield Row("c → ∞, ours at 3e5: strongest", 0, dense.strongest.level, 0.01, digits=3)


def read(samples: NDArray, sample_rate: float, frequency: float, detector: str) -> float:
    level = sigsim.read_detectors(sigsim.Recording.from_array(samples, sample_rate), frequency).levels_db[
        detector
    ]
    return math.nan if level is None else level


def quasi_peak(frequency: float, sample_rate: float, area: float, rate: float) -> float:
    """The reading in dBµV of real impulses of `area` (µVs), whose rms envelope has √2 times that area."""
    samples = np.zeros(round(3.5 * sample_rate), np.complex64)
    times = np.arange(0.1, 3.49, 1 / rate) if rate else np.array([0.1])
    samples[np.round(times * sample_rate).astype(int)] = math.sqrt(2) * area * sample_rate
    return read(samples, sample_rate, frequency, "quasi_peak")


def receiver() -> Iterator[Row]:
    """The measuring receiver

    The quasi-peak reading of each band's test pulse in dBµV, and then the extra level in dB that pulses at
    another rate need to read the same. References and tolerances are those of CISPR 16-1-1,
    [at second hand](measuring.md#the-receiver).
    """
    a: Responses = {100: (-4, 1), 60: (-3, 1), 10: (4, 1), 5: (7.5, 1), 2: (13, 2), 1: (17, 2), 0: (19, 2)}
    b: Responses = {1000: (-4.5, 1), 20: (6.5, 1), 10: (10, 1.5), 2: (20.5, 2), 1: (22.5, 2), 0: (23.5, 2)}
    c: Responses = {1000: (-8, 1), 20: (9, 1), 10: (14, 1.5), 2: (26, 2), 1: (28.5, 2), 0: (31.5, 2)}
    for band, frequency, bandwidth, area, test_rate, responses in [
        ("A", 100e3, 200, 13.5, 25, a),
        ("B", 1e6, 9e3, 0.316, 100, b),
        ("C", 100e6, 120e3, 0.044, 100, c),
    ]:
        reading = quasi_peak(frequency, 6 * bandwidth, area, test_rate)
        yield Row(f"Band {band}, {area} µVs at {test_rate} Hz", 66, reading, 1.5)
        for rate, (extra, tolerance) in responses.items():
            ours = reading - quasi_peak(frequency, 6 * bandwidth, area, rate)
            yield Row(f"Band {band}, {f'{rate} Hz' if rate else 'single pulse'}", extra, ours, tolerance)
    keyed = (np.arange(0, 3.3, 1 / 36e3) - 0.1) % 1.6 < 0.16
    average = read(keyed + 0j, 36e3, 1e6, "average")
    yield Row("Band B, CISPR average of a carrier on for 0.16 s in 1.6 s", -9, average, 1)


def levels() -> Iterator[Row]:
    """Levels and ambient noise

    The first two references are exact, and the third is from [E], section 2.4. The others are the median noise
    field in 10 kHz, in dBµV/m, from its table 1. That table prints −0.3 for rural noise at 30 MHz, where
    the paper's own equation 7 gives +0.3.
    """
    yield Row("0 dBm in 50 Ω, in dBµV", 106.99, sigsim.convert("0 dBm", "dBuV").value, 0.01)
    yield Row(
        "1 mW EIRP at 10 m, in dBµV/m", 84.77, sigsim.convert("1 mW", "dBuV/m", distance=10).value, 0.01
    )
    yield Row("40 dBµV/m at 10 m, in nW", 33, sigsim.convert("40 dBuV/m", "nW", distance=10).value, 0.5)
    for place, printed in [
        ("city", (19.0, 9.9)),
        ("residential", (14.7, 5.6)),
        ("rural", (9.4, -0.3)),
        ("quiet-rural", (-4.5, -14.6)),
    ]:
        for mhz, field in zip((2, 30), printed, strict=True):
            ours = ag.noise_field_dbuv(ag.ambient_noise_db(place, mhz * 1e6), mhz * 1e6, 10e3)
            known = 0.7 if (place, mhz) == ("rural", 30) else 0.0
            yield Row(f"`{place}`, {mhz} MHz", field, ours, 0.1, known=known)


def height_scan() -> Iterator[Row]:
    """Height scan of loop antennas

    The gain in dB from raising the receiving loop from 1.3 to 4 m over a metal floor. The references are
    Komatsu's measurements, in whole dB (EMCC Report 39, second article, table 1). The model of a small loop and
    its image is up to 1.6 dB off for X to Z at 30 MHz, and misses Z to X altogether.
    """
    heights = np.linspace(1.3, 4, 1081)
    for send, receive, frequency, label, gains, known in [
        ("z", "z", 150e3, "150 kHz", (0, 1, 5), 0),
        ("z", "z", 30e6, "30 MHz", (0, 3, 7), 0),
        ("x", "z", 150e3, "150 kHz", (6, 4, 8), 0),
        ("x", "z", 30e6, "30 MHz", (6, 4, 9), 1.7),
        ("z", "x", 30e6, "30 MHz", (6, 4, 3), 6.1),
    ]:
        for distance, gain in zip((3, 5, 10), gains, strict=True):
            readings = ag.height_scan(frequency, distance, heights, 1.3, "loop", send, receive)
            case = f"{send.upper()} to {receive.upper()}, {label}, {distance} m"
            yield Row(case, gain, float(readings.max() - readings[0]), 1, known=known, digits=1)


SECTIONS = (
    gaussian_noise, class_a, ovens, wifi, wifi_6, dvb_t, dvb_t_echoes, real_television, radio, low_power,
    fading, entry_loss, fields, limit_model, receiver, levels, height_scan,
)  # fmt: skip

INTRODUCTION = """\
# Validation

{agreeing} of {total} values agree with their reference. The others are marked, and described above their tables.
`python examples/validation.py docs/models/validation.md` computes all of ours, with seed {seed}, and writes this page.

Brackets hold our 95 % interval. A counted rate agrees if it lies within {errors} standard errors; other values have
the tolerance under "Allowed". A *calculated* reference is printed nowhere: it comes from a separate, slow
implementation of the cited equations, so it tests the code and not the model. No BER here was measured on hardware;
see also the [limits of the models](caveats.md).
"""

SOURCES = """\
## Sources

- [N] Matsumoto and Ishigami, knowledge base S4-1, chapter 2 (2010, 2016).
- [A] Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the Consideration of Aggregation Effects of
  Multiple Disturbance Sources".
- [L] Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39 (2024).
- [E] Sugiura, "Use of Electromagnetic Energy and Resultant Noises".
"""


def table(description: str, rows: list[Row]) -> str:
    """A section of the page, from its function's docstring and rows."""
    title, text = description.split("\n\n", 1)
    lines = [f"## {title}", "", textwrap.fill(" ".join(text.split()), 116, break_on_hyphens=False), ""]
    lines += ["| Case | Reference | Ours | Difference | Allowed | Verdict |", "|---|--:|--:|--:|--:|---|"]
    return "\n".join([*lines, *(f"| {' | '.join(row.cells())} |" for row in rows), ""])


def main(path: Path | None) -> int:
    sections = {str(section.__doc__): list(section()) for section in SECTIONS}
    rows = [row for found in sections.values() for row in found]
    agreeing = sum(row.agrees for row in rows)
    head = INTRODUCTION.format(agreeing=agreeing, total=len(rows), seed=SEED, errors=STANDARD_ERRORS)
    page = "\n".join([head, *(table(*section) for section in sections.items()), SOURCES])
    if path:
        path.write_text(page, encoding="utf-8")
        print(f"Wrote {path}: {agreeing} of {len(rows)} values agree.")
    else:
        print(page, end="")
    for row in rows:
        if row.strays:
            print("Strays:", " | ".join(row.cells()[:-1]), file=sys.stderr)
    return int(any(row.strays for row in rows))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
