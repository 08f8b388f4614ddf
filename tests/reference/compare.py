"""One scenario on both simulators.

The reference first sets the levels, so that the error rates respond to them. Then the product's Es/N0 and SIR
must be those that the reference works out, and its error rates those that the reference counts. Everything is
held to four standard errors of the difference, plus the allowances below. Two readings of random noise differ
by chance, so for a level that is a reading, the reference checks the product's SIR and then counts at it.
"""

from dataclasses import dataclass, field

import numpy as np

import sigsim
from tests.reference import scenarios
from tests.reference.direct import Envelope
from tests.reference.maths import db, from_db
from tests.reference.scenarios import Row
from tests.reference.simulator import Reference
from tests.reference.sources import AlphaStable

RATES = ("raw BER", "BER", "PER")
STEP_DB = 2.0
"""An error rate's tolerance is less than a signal so much weaker would change it by,"""
SHARE = 1 / 3
"""or else less than this share of it, where it hardly follows the level."""

EXACT_DB = 0.01
"""For a level in closed form: the rounding of constants."""
MEASURED_DB = 0.05
"""For a power that is measured in a sampled waveform of finite length."""
READING_DB = 0.2
"""For a reading, whose worst frequency and whose peaks are taken on a grid."""

_ESN0_DB = {1: 11.0, 2: 14.0, 3: 19.0, 4: 21.0, 6: 27.0}  # by bits a cell: where the search starts
_FEWEST_BLOCKS, _MOST_WEAKER, _MOST_BLOCKS = 24, 100, 2000
_LONG_FRAME, _FEWEST_LONG = 900_000, 8


@dataclass(frozen=True)
class Case:
    """A row, and what a named one changes."""

    row: Row
    link: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)
    """Keys to add to the scenario's other tables. "noise" stands for the source."""
    esn0_db: float | None = None
    sir_db: float | None = None
    blocks: int = _FEWEST_BLOCKS

    def draft(self, folder):
        scenario = scenarios.draft(self.row, folder, self.link)
        for name, keys in self.tables.items():
            owner, name = (scenario["noise"], "it") if name == "noise" else (scenario, name)
            owner[name] = owner.get(name, {}) | keys
        return scenario


def _telling_levels(reference, blocks, esn0_db):
    """An Es/N0 that does little harm alone, and an SIR that then does much.

    That is where two fifths of the packets that the source can spoil are lost, or some of the bits that it hits.
    """
    column = 2 if reference.link.code.has_packets else 1

    def rate(sir_db):
        return np.mean([reference.rates(block, esn0_db, sir_db)[column] for block in blocks])

    if reference.link.code.has_packets:
        wanted = 0.4 * rate(-30.0 - db(reference.link.spreading))
    else:
        powers = np.concatenate(
            [np.abs(reference.alone(block.interference)).ravel() ** 2 for block in blocks]
        )
        share_hit = 2 * np.mean(powers) ** 2 / np.mean(powers**2)
        wanted = np.clip(0.08 * share_hit, 5e-4, 0.04)
        if isinstance(reference.emitters.source, AlphaStable):  # it has no moments to go by
            wanted = 0.02
    for _ in range(5):
        if (floor := rate(200.0)) <= wanted / 4:
            break
        esn0_db += 4
    wanted = max(wanted, 2 * floor)  # a front end has a floor of its own
    low, high = -20.0 - db(reference.link.spreading), 60.0
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (middle, high) if rate(middle) > wanted else (low, middle)
    return esn0_db, low


def _at_levels(scenario, reference, esn0_db, sir_db):
    """The scenario with its levels moved to these. Ambient noise stays, so the signal alone sets the SIR."""
    found_esn0_db, (found_sir_db, _) = reference.levels(scenario)
    signal, source = scenario["signal"], scenario["noise"]["it"]
    if source["kind"] == "ambient":
        return scenario | {"signal": scenarios.raised(signal, sir_db - found_sir_db)}
    scenario = scenario | {"signal": scenarios.raised(signal, esn0_db - found_esn0_db)}
    step = reference.levels(scenario)[1].value - sir_db
    return scenario | {"noise": {"it": scenarios.raised(source, -step if "sir" in source else step)}}


def prepare(case, folder):
    """The scenario at its levels, and its reference."""
    scenario = case.draft(folder)
    reference = Reference(scenario)
    link, channel = reference.link, reference.channel
    margin_db = 12 if channel.fades else 4 if channel.delays.size > 1 else 0
    if (
        scenario["noise"]["it"]["kind"] == "ambient"
    ):  # it lies far above the receiver's noise, whatever the signal
        margin_db = 30
    start_db = link.code.start_db if link.is_direct else _ESN0_DB[link.mapping.width]
    esn0_db, sir_db = case.esn0_db or start_db + margin_db, case.sir_db
    if sir_db is None:
        placed = reference.emitters.placement
        blocks = 16 if channel.fades else 12 if link.frame_samples < 20_000 else 8 if placed else 3
        esn0_db, sir_db = _telling_levels(reference, [reference.block() for _ in range(blocks)], esn0_db)
    return _at_levels(scenario, reference, esn0_db, sir_db), reference


class Count:
    """The reference's error rates at some levels, over as many blocks as a comparison needs."""

    def __init__(self, reference, esn0_db, sir_db, fewest):
        self.reference, self.esn0_db, self.sir_db, self.fewest = reference, esn0_db, sir_db, fewest
        self.names = RATES if reference.link.code.has_packets else RATES[:1]
        self._found, self._weaker = [], []
        self.rates = self.weaker = ()
        """Of each block, and of the first ones with a weaker signal."""
        emitters = reference.emitters
        self.level_db = 0.0 if emitters.source.white else MEASURED_DB + 4 * _error_db(emitters.power)

    def add(self, blocks):
        for _ in range(blocks):
            block = self.reference.block()
            self._found.append(self.reference.rates(block, self.esn0_db, self.sir_db))
            if len(self._weaker) < _MOST_WEAKER:
                self._weaker.append(
                    self.reference.rates(block, self.esn0_db - STEP_DB, self.sir_db - STEP_DB)
                )
        self.rates, self.weaker = self._compared(self._found), self._compared(self._weaker)

    def _compared(self, rows):
        if not isinstance(self.reference.link.code, Envelope):
            return np.array(rows)[:, : len(self.names)]
        # A ratio of sums, with each block's share of its error.
        noise, _, tone = np.array(rows).T
        ratio = noise.sum() / tone.sum()
        return (ratio + (noise - ratio * tone) / tone.mean())[:, None]

    @property
    def mean(self):
        return np.mean(self.rates, axis=0)

    @property
    def change(self):
        """What the weaker signal does to each rate."""
        return np.abs(np.mean(self.weaker, axis=0) - np.mean(self.rates[: len(self.weaker)], axis=0))

    @property
    def resolution(self):
        return np.maximum(self.change, SHARE * self.mean)

    def tolerance(self, blocks, errors=0.0):
        """Against a run as long as so many blocks, with these standard errors.

        Either side may have missed rare bursts, so the larger scatter counts for both.
        """
        variance = np.maximum(np.var(self.rates, axis=0, ddof=1), blocks * np.square(errors))
        slope = self.mean * np.log1p(self.change / (self.mean + 1e-12)) / STEP_DB
        return 4 * np.sqrt(variance / len(self.rates) + variance / blocks) + slope * self.level_db

    def refine(self, tolerance):
        """Add blocks until that function of their number lies safely below the resolution."""
        while (count := len(self.rates)) < _MOST_BLOCKS:
            if count and (tolerance(count) < 0.9 * self.resolution).all():
                return
            self.add(max(self.fewest - count, count // 8))


def _error_db(estimate):
    return db(1 + estimate.error / estimate.value)


def _run(scenario, reference, blocks):
    """The product, on as many bits as so many blocks hold. Each block is a placement, where there are any."""
    bits = reference.frames * reference.link.code.data_bits
    size = (
        {"placements": blocks, "max_bits": bits}
        if reference.emitters.placement
        else {"max_bits": bits * blocks}
    )
    return sigsim.run(
        scenario | {"run": scenario["run"] | size | {"min_errors": 1e15}}, workers=1, view=False
    )


def _is_reading(scenario):
    return bool({"detector", "limit"} & scenario["noise"]["it"].keys())


def _level_faults(scenario, reference, point):
    esn0_db, (sir_db, reading_error) = reference.levels(scenario)
    source, power = scenario["noise"]["it"], reference.emitters.power
    allowance = EXACT_DB
    if "sir" not in source and not reference.emitters.source.white:
        allowance = MEASURED_DB
    if _is_reading(scenario):
        allowance = READING_DB
    # The product too draws a dwell, and a sample of the spread.
    error = np.sqrt(2) * np.hypot(reading_error, _error_db(power) * (allowance > EXACT_DB))
    yield from _differs("Es/N0", point.esn0_db, esn0_db + db(reference.link.spreading), EXACT_DB, 1.0)
    yield from _differs(
        "SIR", point.sir_db["it"], sir_db, 4 * error + allowance, 4.0 if reading_error else 1.0
    )


def _placement_faults(reference, found):
    totals = reference.emitters.totals_db()
    power = reference.emitters.power
    law_error = np.hypot(totals.std() / np.sqrt(totals.size), np.sqrt(2) * _error_db(power))
    allowance = MEASURED_DB if reference.emitters.spread else EXACT_DB
    yield from _differs(
        "exact mean power", found.theory_mean_db, totals.mean(), 4 * law_error + allowance, 1.0
    )
    error = np.hypot(law_error, found.std_db / np.sqrt(found.placements - found.empty))
    # A power that is measured with a scatter of s dB is low by s²·ln(10)/20 dB in the mean, or twice that if skewed.
    allowance += max(found.std_db**2 - totals.var(), 0) * np.log(10) / 10
    yield from _differs("measured mean power", found.mean_db, totals.mean(), 4 * error + allowance, 3.0)


def _found(point):
    """The product's rates, and their standard errors."""
    if point.audio:
        rate, high, low = from_db(
            -np.array([point.audio_snr_db, point.audio.snr_low_db, point.audio.snr_high_db])
        )
        return np.array([rate]), np.array([(high - low) / 3.92])
    rates, errors = [point.ber], [(point.ber_high - point.ber_low) / 3.92]
    if point.coded:  # the raw BER has no interval, but scatters at least as independent bits do
        rates = [point.coded.raw_ber, *rates, point.per]
        errors = [np.sqrt(point.coded.raw_ber / point.bits), *errors, (point.per_high - point.per_low) / 3.92]
    return np.array(rates), np.array(errors)


def _rate_faults(count, point, blocks):
    rates, errors = _found(point)

    def agree():
        return (np.abs(rates - count.mean) <= count.tolerance(blocks, errors)).all()

    if not agree():  # few blocks give a poor standard error, so a disagreement must outlast more of them
        count.add(min(len(count.rates), 100))
    if agree():
        count.refine(lambda _: count.tolerance(blocks, errors))
    for figures in zip(
        count.names, rates, count.mean, count.tolerance(blocks, errors), count.resolution, strict=True
    ):
        yield from _differs(*figures)


def _differs(name, found, expected, tolerance, resolution):
    figures = f"{name}: {found:.5g}, against the reference's {expected:.5g} ± {tolerance:.2g}"
    print(figures)
    if not abs(found - expected) <= tolerance:
        yield figures
    elif not tolerance < resolution:
        yield f"{figures}. That is too coarse to mean anything: it must resolve {resolution:.2g}"


def _count_and_run(case, scenario, reference):
    """Both simulators, each for as long as the resolution needs, and the product's length in blocks."""
    esn0_db, (sir_db, _) = reference.levels(scenario)
    if _is_reading(scenario):
        sir_db = _run(scenario, reference, 1).points[0].sir_db["it"]
    fewest = case.blocks if reference.link.frame_samples < _LONG_FRAME else _FEWEST_LONG
    count = Count(reference, esn0_db, sir_db, fewest)
    longer = 1.3 if reference.emitters.placement else 2.5  # the product is less far ahead with placements
    count.refine(lambda own: count.tolerance(longer / 1.3 * own))
    blocks = round(longer * max(len(count.rates), 1.7 * fewest))
    if reference.emitters.placement:  # enough to measure their mean power within about a dB
        blocks = max(blocks, round((4 * reference.emitters.totals_db().std() / 1.2) ** 2))
    results = _run(scenario, reference, blocks)
    rates, errors = _found(results.points[0])
    if (4 * errors > 0.75 * np.maximum(count.resolution, SHARE * rates)).any():  # it met rare bursts
        blocks *= 3
        results = _run(scenario, reference, blocks)
    return count, results, blocks


def assert_agree(case, folder):
    """A failure shows the scenario, and every figure that was compared."""
    scenario, reference = prepare(case, folder)
    print(scenario)
    count, results, blocks = _count_and_run(case, scenario, reference)
    (point,) = results.points
    faults = list(_level_faults(scenario, reference, point))
    if point.placement:
        faults += _placement_faults(reference, point.placement)
    faults = faults or list(_rate_faults(count, point, blocks))
    assert not faults, "\n".join(faults)
    assert not results.failed, point.checks
