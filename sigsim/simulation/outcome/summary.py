"""From the counts of a point's trials to its figures and checks."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggregation import total_moments
from aggregation.limit_model import CLUSTER_TRIALS, laws
from sigsim import units
from sigsim.scenario.settings import TargetTable
from sigsim.simulation.counting.counts import Counts, Tally
from sigsim.simulation.counting.intervals import error_interval, rate_interval, share_interval, unseen_burst
from sigsim.simulation.outcome import checks
from sigsim.simulation.outcome.audit import audit
from sigsim.simulation.outcome.results import AudioResult, CodedResult, FieldResult, PlacementResult, Point
from sigsim.simulation.planning.criterion import criterion
from sigsim.simulation.planning.plan import PROBE, Plan, ScaledSource, snr_db
from sigsim.simulation.planning.ratios import ratio_db, shortfall_db
from sigsim.simulation.planning.theory import is_above_threshold, linear_snr_db, theory_ber
from sigsim.simulation.workers.engine import Trial

_CHECKS = ("apd-bound", "placement-power", "closed-form", "level", "decoder", "steady-carrier")
_PERCENTILES = (5, 20, 50, 80, 95, 100)
_ESTIMATE = np.dtype([(name, float) for name in ("rate", "low", "high", "burst", "size")])
_RATES = np.dtype([(name, float) for name in ("ser", "apd", "surplus", "symbols")])
_FIELD = np.dtype([(name, float) for name in ("power", "variance", "synthesised", "merged")])


class Summary:
    """Gathers a point's trials, in any order, keeping a few numbers of each."""

    def __init__(self, plan: Plan, parameters: dict[str, Any], target: TargetTable | None) -> None:
        self.plan, self.parameters, self.target = plan, parameters, target
        self.numbers = range(PROBE, plan.placements) if plan.placements else range(1)
        self.left = len(self.numbers)
        self.rates = np.zeros(max(plan.placements, 1), _RATES)
        self.fields = np.zeros((len(plan.fields), plan.placements), _FIELD)
        names = ["errors", "raw", "packets"] if plan.frame.packets else ["errors"]
        names = ["audio", "weighted"] if plan.goal.is_audio else names
        self.estimates = {name: np.zeros(self.rates.size, _ESTIMATE) for name in names}
        self._total = self._probe = Counts()
        self._stops: set[str] = set()

    def add(self, trial: Trial) -> None:
        self.left -= 1
        counts = trial.counts
        if trial.placement == PROBE:
            self._probe = counts
            return
        self._total += counts
        self._stops.add(str(trial.stopped_by))
        for name, estimates in self.estimates.items():
            errors = counts.rate_named(name)
            ends = error_interval(self.plan, counts, name, 0.68) if name == self.plan.goal.judged else (0, 0)
            estimates[trial.placement] = (
                errors.rate,
                *ends,
                unseen_burst(self.plan, counts, name) / errors.size,
                errors.size,
            )
        self.rates[trial.placement] = (
            counts.symbol_errors / (counts.raw.size / self.plan.frame.symbol_bits),
            counts.beyond.rate,
            counts.surplus.amount / counts.raw.size,
            counts.symbols,
        )
        placed = self.plan.place(trial.placement)
        for row, (source, energy) in enumerate(zip(self.plan.fields, counts.energies, strict=True)):
            own = placed[source.name]
            self.fields[row, trial.placement] = (
                energy.rate / source.power if source.power else 0.0,
                energy.variance / energy.amount**2 if energy.amount else 0.0,
                own.emitters.powers.size,
                own.merged_power / own.total_power if own.total_power else 0.0,
            )

    def _estimate(self, name: str) -> tuple[float, float, float]:
        """A rate and its interval. Placements weigh alike, however many bits each took to reach its errors."""
        own = self.estimates[name]
        if not self.plan.placements:
            return float(own["rate"][0]), *error_interval(self.plan, self._total, name)
        burst = max(self._probe.rate_named(name).rate, float(own["burst"].max()))
        tally = Tally.of(own["rate"], np.ones(own.size))
        if self.plan.goal.is_audio:
            return tally.rate, *rate_interval(tally, burst, 0.0, most=math.inf)
        return tally.rate, *rate_interval(
            tally, burst, 0.0 if self.plan.estimator else float((own["rate"] / own["size"]).sum())
        )

    @property
    def judged_rate(self) -> float:
        return float(self.estimates[self.plan.goal.judged]["rate"].mean())

    def point(self) -> Point:
        plan, notes, placement = self.plan, list(self.plan.notes), None
        of_fields: list[checks.Check] = []
        if plan.placements:
            placement = self._placement(
                [self._field(row, of_fields, notes) for row in range(len(plan.fields))]
            )
        point = self._sound() if plan.goal.is_audio else self._errors()
        samples = self.rates["symbols"].min() / plan.frame.symbols * plan.frame.samples
        if (cycle := max(plan.schedule.cycles, default=0)) > samples + plan.frame.samples:
            notes.append(
                f"The run saw {100 * samples / cycle:.2g} % of a {units.engineering(cycle / plan.band.sample_rate, 's')} "
                "cycle, in evenly spread blocks. More bits would see all of it."
            )
        found = [*point.checks, *of_fields, *audit(plan, self._total)]
        return dataclasses.replace(
            point,
            esn0_db=plan.esn0_db,
            sir_db=plan.sir_db,
            target=self._target(placement) if self.target else None,
            criterion=criterion(plan, self.target) if self.target or placement else None,
            stopped_by=min(self._stops),
            placement=placement,
            checks=sorted(found, key=lambda check: _CHECKS.index(check.name)),
            notes=notes,
            **self._ratio(),
        )

    def _errors(self) -> Point:
        plan, rates, total = self.plan, self.rates, self._total
        ber, low, high = self._estimate("errors")
        raw = self.estimates.get("raw", self.estimates["errors"])
        raw_ber, apd = float(raw["rate"].mean()), float(rates["apd"].mean())
        ser, per_symbol, found = (
            None if plan.estimator else float(rates["ser"].mean()),
            plan.frame.symbol_bits,
            [],
        )
        if plan.has_apd:
            found.append(checks.apd_bound(raw_ber, ser, apd, per_symbol, applies=plan.victim.obeys_apd_bound))
        if (theory := theory_ber(plan)) is not None and (theory > 1e-30 or not plan.estimator):
            found.append(
                checks.closed_form(raw_ber, *error_interval(plan, total, "raw", checks.CONFIDENCE), theory)
            )
        steady = None
        if plan.steady:
            surplus = Tally.of(rates["surplus"], np.ones(rates.size)) if plan.placements else total.surplus
            steady = max(raw_ber - surplus.rate, 0.0)
            found.append(
                checks.steady_carrier(raw_ber, steady, surplus, float(np.mean(1 / raw["size"])) / rates.size)
            )
        return Point(
            parameters=self.parameters,
            bits=round(total.errors.size),
            bit_errors=None if plan.estimator else round(total.errors.amount),
            ber=ber,
            ber_low=low,
            ber_high=high,
            ser=ser,
            method="semi-analytic" if plan.estimator else "count",
            apd_bound=apd if plan.has_apd else None,
            apd_ber=apd / per_symbol if plan.has_apd else None,
            theory_ber=None if plan.frame.packets else theory,
            steady_carrier_ber=steady,
            checks=found,
            **self._coded(raw_ber, theory),
        )

    def _sound(self) -> Point:
        plan, found = self.plan, []
        (plain, high, low), weighted = (
            list(map(snr_db, self._estimate(name))) for name in ("audio", "weighted")
        )
        if (linear_db := linear_snr_db(plan)) is not None and all(own.is_gaussian for own in plan.sources):
            most, least = map(snr_db, error_interval(plan, self._total, "audio", checks.CONFIDENCE))
            found.append(checks.audio_closed_form(plain, least, most, linear_db, is_above_threshold(plan)))
        spreads = [
            {rank: snr_db(rate) for rank, rate in self._percentiles(name).items()}
            if plan.placements
            else None
            for name in ("audio", "weighted")
        ]
        seconds = self._total.symbols / plan.link.sample_rate
        details = AudioResult(seconds, low, high, weighted[2], weighted[1], linear_db, *spreads)
        return Point(
            self.parameters, audio_snr_db=plain, weighted_snr_db=weighted[0], audio=details, checks=found
        )

    def _ratio(self) -> dict[str, Any]:
        ratio = self.plan.goal.ratio
        return {f"{ratio.key}_db": ratio_db(self.plan, ratio)} if ratio else {}

    def _coded(self, raw_ber: float, theory: float | None) -> dict[str, Any]:
        victim, total = self.plan.victim, self._total
        if not victim.frame.packets:
            return {}
        per, low, high = self._estimate("packets")
        finds = victim.finds_packets
        details = CodedResult(
            raw_ber=raw_ber,
            raw_theory_ber=theory,
            packets=round(total.packets.size),
            packet_errors=round(total.packets.amount),
            throughput=victim.payload_rate * (1 - per),
            worst_block_ber=total.worst / victim.frame.packet_bits,
            error_bursts={str(1 << n): count for n, count in enumerate(total.bursts) if count},
            missed_detections=total.missed if finds else None,
            false_detections=total.false if finds else None,
        )
        return {"per": per, "per_low": low, "per_high": high, "coded": details}

    def powers_db(self, row: int) -> NDArray[np.float64]:
        powers = self.fields["power"][row]
        return 10 * np.log10(powers[powers > 0])

    def _field(self, row: int, found: list[checks.Check], notes: list[str]) -> FieldResult:
        source, own, powers_db = self.plan.fields[row], self.fields[row], self.powers_db(row)
        theory = _theory(source)
        measuring_db = 4.343 * math.sqrt(float(own["variance"].mean()))
        missed = int(np.count_nonzero((own["power"] == 0) & (own["synthesised"] > 0)))
        if missed and source.level.calibration.variation is None:
            measuring_db = math.inf
        model_db = source.level.calibration.error_db
        if (
            variation := source.level.calibration.variation
        ) is not None:  # known from a sample of emitters only
            model_db += 4.343 * float(variation.std() / variation.mean()) / variation.size**0.75
        if source.placement and source.placement.field.clusters:
            model_db += theory[1] / math.sqrt(CLUSTER_TRIALS)
            notes.append(
                f"Clusters have no exact law, so that of noise.{source.name} is from {CLUSTER_TRIALS} placements."
            )
        found.append(checks.placement_power(source.name, powers_db, theory, measuring_db, model_db))
        synthesised, merged = float(own["synthesised"].mean()), float(own["merged"].mean())
        if merged and source.level.calibration.peak:
            note = f"The weak emitters of noise.{source.name} are Gaussian noise with their spectrum and rhythm. "
            if source.needed <= max(source.synthesised, synthesised):
                note += "That holds here: their peaks are 10 dB below the Gaussian noise, or 20 dB below causing an error."
            else:
                note += (
                    f"That may misstate the result: set placement.synthesised to {math.ceil(source.needed)}."
                )
            notes.insert(0, note)
        return FieldResult(
            source.name,
            float(powers_db.mean()) if powers_db.size else None,
            float(powers_db.std(ddof=1)) if powers_db.size > 1 else None,
            *theory,
            empty=own.size - powers_db.size,
            synthesised=synthesised,
            merged_share=merged,
        )

    def _placement(self, fields: list[FieldResult]) -> PlacementResult:
        rates, target = self.estimates[self.plan.goal.judged], self.plan.goal.rate
        # The interval also spans the placements whose own count leaves their side of the target open.
        low, high = share_interval(
            int(np.sum(rates["low"] > target)), int(np.sum(rates["high"] > target)), rates.size
        )
        return PlacementResult(
            **vars(fields[0]),
            placements=rates.size,
            target_ber=target if self.plan.goal.key == "ber" else None,
            target_per=target if self.plan.goal.judged == "packets" else None,
            outage=float(np.mean(rates["rate"] > target)),
            outage_low=low,
            outage_high=high,
            ber_percentiles={} if self.plan.goal.is_audio else self._percentiles("errors"),
            per_percentiles=self._percentiles("packets") if self.plan.frame.packets else None,
            other_sources=fields[1:],
        )

    def _percentiles(self, name: str) -> dict[str, float]:
        rates = np.percentile(self.estimates[name]["rate"], _PERCENTILES, method="inverted_cdf")
        return {str(rank): float(rate) for rank, rate in zip(_PERCENTILES, rates, strict=True)}

    def _target(self, placement: PlacementResult | None) -> str:
        if (ratio := self.plan.goal.ratio) and shortfall_db(self.plan, ratio) > 1e-9:
            return "missed"
        if not self.plan.goal.needs_count:
            return "met"
        (_, low, high), allowed = self._estimate(self.plan.goal.judged), self.plan.goal.rate
        if placement:
            low, high, allowed = placement.outage_low, placement.outage_high, 1 - self.plan.goal.probability
        return "met" if high <= allowed else "missed" if low > allowed else "undecided"


def _theory(source: ScaledSource) -> tuple[float, float]:
    field = source.field
    if field.clusters:
        simulated = laws(field)["aggregate"]
        return simulated.mean_db, simulated.std_db
    return total_moments(field)
