"""A run's audit of itself: were the levels those that it reports, and did the decoder invent errors?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from links.modems.sampled import constellation_of, harmful_amplitude, processing_gain
from sigsim import units
from sigsim.levels.calibration import WINDOW
from sigsim.simulation.counting.counts import FIRST_SOURCE, GAUSSIAN, SIGNAL, Counts, Rate, Tally
from sigsim.simulation.counting.scene import gaussian_absorber
from sigsim.simulation.outcome.checks import Check
from sigsim.simulation.planning.plan import Plan, ScaledSource

_DEVIATIONS = 5.0
_FILTERS = 0.02  # what truncated filters may lose, as a share of the power
_AGREES_DB, _RESOLVES = (
    0.5,
    0.25,
)  # a level passes if it is that near, or if an error of that share would have shown


@dataclass(frozen=True)
class _Level:
    """One measured power beside the reported one."""

    name: str
    reported: float
    measured: Tally
    variance: float
    """At most that of measured over reported, by what is known of the waveform."""
    allowance: float = _FILTERS
    """How far the reported power itself may be off, as a share."""
    has_long_tail: bool = False
    """Whether one event can outweigh all that `variance` allows."""

    @property
    def ratio(self) -> float:
        return self.measured.rate / self.reported

    @property
    def verdict(self) -> Literal["pass", "fail", "inconclusive"]:
        """A sum of powers falls short by no more than its variance allows. An excess must be more than a few events."""
        reach = _DEVIATIONS * math.sqrt(self.variance)
        above = reach * math.sqrt(max(self.ratio, 1))
        if self.has_long_tail:
            scatter = math.sqrt(self.measured.variance) / self.measured.size / self.reported
            widen = -float(special.stdtrit(max(self.measured.freedom, 1.0), 1e-5))
            reach, above = max(reach, _DEVIATIONS * scatter), max(above, widen * scatter)
        if not 1 - reach - self.allowance <= self.ratio <= 1 + above + self.allowance:
            return "fail"
        agrees = self.ratio and abs(units.to_db(self.ratio)) < _AGREES_DB
        return "pass" if agrees or reach + self.allowance < _RESOLVES else "inconclusive"

    @property
    def text(self) -> str:
        offset = f"{units.to_db(self.ratio):+.2f} dB" if self.ratio else "absent"
        remark = {
            "pass": "",
            "fail": " (beyond its sampling error)",
            "inconclusive": " (too little of it was seen)",
        }
        return f"{self.name} {offset}{remark[self.verdict]}"


def level_check(plan: Plan, counts: Counts) -> Check:
    """`counts` are those of all the point's placements together."""
    drawn = plan.estimator is not None and plan.estimator.by_power
    levels = [] if drawn else list(_levels(plan, counts))
    if not levels:
        return Check("level", "inconclusive", "No waveform was synthesised, so there was none to measure.")
    verdicts = {level.verdict for level in levels}
    detail = f"Measured over reported power: {'; '.join(level.text for level in levels)}."
    if unmeasured := [f"noise.{source.name}" for source in plan.sources if not source.model.has_power]:
        verdicts.add("inconclusive")
        detail += f" There is no mean power to measure in {', '.join(unmeasured)}."
    return Check(
        "level",
        "fail" if "fail" in verdicts else "inconclusive" if "inconclusive" in verdicts else "pass",
        detail,
    )


def decoder_check(plan: Plan, counts: Counts) -> Check:
    """Without a raw error, the path that was sent is the likeliest, so one wrong frame is a fault."""
    if not plan.victim.trusts_clean_frames:
        return Check(
            "decoder",
            "inconclusive",
            "This receiver does not decode the decisions that raw errors are counted on.",
        )
    if counts.invented:
        return Check(
            "decoder", "fail", f"{counts.invented} frames had no raw error, and were decoded wrongly."
        )
    if not counts.clean:
        return Check("decoder", "inconclusive", "Too few frames came without a raw error. No wrong one did.")
    return Check(
        "decoder",
        "pass",
        f"At least {counts.clean} frames had no raw error, and all such were decoded rightly.",
    )


def audit(plan: Plan, counts: Counts) -> list[Check]:
    return [level_check(plan, counts), *([decoder_check(plan, counts)] if plan.frame.packets else [])]


def _levels(plan: Plan, counts: Counts) -> Iterator[_Level]:
    """Against the ratios as the result states them."""
    reported = {name: 0.0 if ratio is None else units.from_db(-ratio) for name, ratio in plan.sir_db.items()}
    gaussian = {}
    if plan.esn0_db is not None:
        gaussian["the receiver's noise"] = units.from_db(-plan.esn0_db) * processing_gain(plan.link)
    gaussian |= {f"noise.{own.name}": reported[own.name] for own in plan.sources if own.is_gaussian}
    if (signal := counts.levels[SIGNAL].by_block).size:
        yield _signal(plan, signal)
    if (noise := counts.levels[GAUSSIAN].by_block).size:
        yield _Level(
            " with ".join(gaussian), sum(gaussian.values()), noise, (1 + plan.pairs_gaussian) / noise.size
        )
    # Far below h, a source may be no more than what leaks through the filters.
    negligible = 1e-6 * harmful_amplitude(plan.link) ** 2
    for source, measured in zip(plan.sources, counts.levels[FIRST_SOURCE:], strict=True):
        powers = {f"noise.{source.name}": reported[source.name]} | (
            gaussian if source is gaussian_absorber(plan) else {}
        )
        total = sum(powers.values())
        if (
            measured.size
            and source.model.has_power
            and (source.model.white or max(total, measured.rate) > negligible)
        ):
            yield _source(plan, source, " with ".join(powers), total or negligible, measured)


def _signal(plan: Plan, measured: Tally) -> _Level:
    constellation = constellation_of(plan.link)
    scatter = float(np.var(np.abs(constellation.points) ** 2)) if constellation else 0.0
    variance, allowance = scatter / measured.size, _FILTERS
    if plan.victim.has_channel:  # which weighs the symbols unevenly
        variance = 4 * (1 + scatter) / measured.size
    if fade := plan.victim.fade_samples:
        variance += min(fade * plan.frame.symbols / plan.frame.samples, _block(measured)) / measured.size
        allowance += 0.01  # most blocks' symbols are only glanced at
    if plan.frame.packets:  # tails, padding and headers are the same in every frame
        allowance += 2 * math.sqrt((scatter + plan.victim.has_channel) / plan.frame.symbols)
    return _Level("the signal", 1.0, measured, variance, allowance, plan.victim.fade_samples is not None)


def _source(plan: Plan, source: ScaledSource, name: str, reported: float, measured: Rate) -> _Level:
    """Its variance is at most the length of one event over all that was measured."""
    model, calibration, blocks = source.model, source.level.calibration, measured.by_block
    per_sample, block = plan.frame.symbols / plan.frame.samples, _block(blocks)
    if model.white:
        span = (model.impulses(plan.band.sample_rate) or (0.0, 0.0))[1]
        excess = max(calibration.peak - 2, 0.0)
        event = 1 + excess * (plan.frame.row_samples + span) * per_sample
    else:
        unevenness = calibration.unevenness if block >= WINDOW else calibration.peak
        event = min(max(unevenness - 1, 0) * block, model.recurrence * plan.band.sample_rate * per_sample) + 2
        event += block if source.placement else 0.0  # emitters of one frequency add in amplitude
    variance = event / blocks.size
    if calibration.variation is not None:
        among_emitters = calibration.reaching * float(np.mean(calibration.variation**2)) - 1
        variance += max(among_emitters, 0.0) / measured.by_pass.units
    allowance = _FILTERS + _DEVIATIONS * calibration.error_db / 4.343
    return _Level(name, reported, measured.by_pass if source.placement else blocks, variance, allowance, True)


def _block(measured: Tally) -> float:
    """The size of the block that a measured decision lies in, on average."""
    return measured.size_squares / measured.size
