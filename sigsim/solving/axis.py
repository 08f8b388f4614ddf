"""A scenario's key as an axis to search along: in dB from its stated value, with greater being worse."""

import dataclasses
import math
from contextlib import suppress
from functools import cache

from aggregation.intensity import intensity
from aggregation.limit_model import laws
from sigsim import units
from sigsim.errors import InputError, suggest
from sigsim.keys.tables import KeyedError, Table
from sigsim.levels.arrival import LinkBudget
from sigsim.levels.site import SiteReading, site_reading
from sigsim.scenario.scenario import Variant
from sigsim.simulation.planning.plan import Plan, ScaledSource
from sigsim.simulation.planning.planner import Planner
from sigsim.solving.search import Found, OutOfRange

_EMITTER_LEVELS = ("sir", "power", "field_strength", "radiated_power", "current", "over_limit", "gain")
_DECADES = {"m": 20.0, "/m²": 10.0}
_STARTS = {
    **dict.fromkeys(("ebn0", "esn0", "cnr", "sir"), "15 dB"),
    **dict.fromkeys(
        ("over_limit", "wall_loss", "cable_loss", "noise_figure", "antenna_gain", "loss"), "0 dB"
    ),
    "protection_distance": "10 m",
    "outer_radius": "5 km",
    "distance": "10 m",
}
MOST_BITS = 10**10


class Axis:
    def __init__(self, planner: Planner, variant: Variant, key: str) -> None:
        self._planner, self._variant, self.offset = planner, variant, 0.0
        self.key, stated = variant.read(key)
        *stem, last = self.key.split(".")
        is_level = (
            stem[:1] == ["noise"] and last in _EMITTER_LEVELS and ".".join(stem[1:]) in variant.settings.noise
        )
        self.source = ".".join(stem[1:]) if is_level else None
        self.table = table = variant.settings.noise.get(self.source or "")
        self.folder, self.parameters = planner.folder, variant.parameters
        self.max_bits_is_stated = bool(variant.settings.run and variant.settings.run.max_bits)
        self._set, self.is_stated, unit = self.key, stated is not None, None
        if table and table.limit and last == "field_strength":  # the limit itself is what is asked for
            self._set, stated = ".".join([*stem, "over_limit"]), units.Quantity(table.over_limit or 0, "dB")
            limit = next(
                source.level.limit for source in planner.plan(variant).sources if source.name == self.source
            )
            self.offset, unit = float(limit or 0.0), units.unit_of(limit)
        self.at_limit = bool(table and table.limit)
        self.is_stated |= self.at_limit
        placed = variant.settings.noise.get(".".join(stem[1:-1])) if stem[-1:] == ["placement"] else None
        if placed and placed.placement and placed.placement.emitters:
            if last == "emitters":
                remedy = f"Sweep it, or solve for {'.'.join(stem)}.density, and multiply by the ring's area."
                raise KeyedError(key, f"is a whole number, which a search cannot follow. {remedy}")
            stated = units.Quantity(placed.placement.mean_density, "/m²") if last == "density" else stated
        if (
            table and last == "gain" and stated is None and "gain" in table.effective()
        ):  # the file's own level
            stated, self.is_stated = units.Quantity(0.0, "dB"), True
        if (
            not isinstance(stated, units.Quantity)
            and last in _STARTS
            and (stem[:1] != ["noise"] or _has_source(variant, self.key))
        ):
            text = (
                _STARTS[last] if stated is None else f"{stated} {_STARTS[last].split()[1].replace('km', 'm')}"
            )
            stated = variant.changed({self.key: text}).read(self.key)[1]
        if not isinstance(stated, units.Quantity) or not (
            stated.unit.startswith("dB") or stated.unit in _DECADES
        ):
            if stem[:1] == ["noise"] and variant.is_off(".".join(stem[:2])):
                remedy = (
                    f"--set cases.{variant.case}=off leaves this case out" if variant.case else "Switch it on"
                )
                raise KeyedError(key, f"its source is off here, so there is nothing to solve for. {remedy}.")
            raise KeyedError(
                key, f"is no level, distance or density of this scenario. {suggest(key, solvable(variant))}"
            )
        self._start, self.unit, self._sign = stated, unit or stated.unit, 1.0
        self.plan_at = cache(self._plan_at)
        first = self._plan_at(0.0, refuse=True)
        change = 0.0
        # A distance is judged from afar first, as a field may well rise for a while, such as over ground.
        for step in (60.0, 0.01, -0.01) if stated.unit == "m" else (0.01, -0.01):
            with suppress(OutOfRange):
                change = change or (_harm(self._plan_at(step)) - _harm(first)) / step
        self._sign, self.is_idle = math.copysign(1.0, change), not change

    def follow(self, other: "Axis") -> None:
        """Where the key is idle, as for an emitter that misses the channel, another point tells which way is worse."""
        self._sign = other._sign
        self.plan_at.cache_clear()

    def value(self, level: float) -> float:
        """The key's value at a place on the axis."""
        if self._start.unit in _DECADES:
            return self._start * 10 ** (self._sign * level / _DECADES[self._start.unit])
        return self._start + self._sign * level + self.offset

    def level_of(self, value: float) -> float:
        """The place on the axis of a value in dB."""
        return (value - self.offset - self._start) * self._sign

    def reading(self, level: float) -> SiteReading:
        """Of the emitter whose level the key is."""
        plan, settings = self.plan_at(level), self._variant_at(level).settings
        own = next(source for source in plan.sources if source.name == self.source)
        budget = LinkBudget(settings, plan.link, self.folder)
        return site_reading(settings.noise[own.name], own.level, own.model, own.placement, plan.band, budget)

    def text(self, level: float) -> str:
        return f"{self.number(level)} {self.unit}"

    def number(self, level: float) -> str:
        return format(self.value(level), ".2f" if self.unit.startswith("dB") else ".3g")

    def ends(self, found: Found) -> list[float | None]:
        """The places of an interval's ends, that of the lower value first."""
        return [found.safe, found.harsh][:: int(self._sign)]

    def margin_db(self, level: float) -> float | None:
        """From the stated value to a place on the axis.

        A distance or a density has no decibels of its own, so this is by how much the noise that it changes
        most rises beside the signal, by the scenario's own path and field. There is none where the answer
        turns on whether a ring is empty.
        """
        if self._start.unit not in _DECADES:
            return level
        for plan in (self.plan_at(0.0), self.plan_at(level)):
            if (
                any(laws(own.field)["aggregate"].empty > 0.9 * plan.goal.probability for own in plan.fields)
                and ".placement." in self.key
            ):
                return None
        pairs = zip(_powers(self.plan_at(0.0)), _powers(self.plan_at(level)), strict=True)
        return max(
            (units.to_db(after / before) for before, after in pairs if before and after), key=abs, default=0.0
        )

    def _variant_at(self, level: float) -> Variant:
        return self._variant.changed(
            {self._set: f"{float(self.value(level) - self.offset)!r} {self._start.unit}"}
        )

    def _plan_at(self, level: float, refuse: bool = False) -> Plan:
        try:
            plan = self._planner.plan(self._variant_at(level))
        except InputError:
            if refuse:
                raise
            raise OutOfRange from None
        return _with_enough_bits(plan, self.max_bits_is_stated)


def _has_source(variant: Variant, key: str) -> bool:
    return any(key.startswith(f"noise.{name}.") for name in variant.settings.noise)


def solvable(variant: Variant) -> list[str]:
    """The keys that the scenario states with a level, a distance or a density."""

    def below(table: object, prefix: str) -> list[str]:
        if isinstance(table, units.Quantity):
            return [prefix[:-1]] if table.unit.startswith("dB") or table.unit in _DECADES else []
        items = (
            table.given().items()
            if isinstance(table, Table)
            else table.items()
            if isinstance(table, dict)
            else ()
        )
        return [key for name, value in items for key in below(value, f"{prefix}{name}.")]

    stated = [key for key in below(variant.settings, "") if not key.startswith(("target.", "run."))]
    at_limit = [name for name, table in variant.settings.noise.items() if table.limit]
    implied = [f"noise.{name}.{key}" for name in at_limit for key in ("field_strength", "over_limit")]
    return list(dict.fromkeys(stated + implied))


def _powers(plan: Plan) -> list[float]:
    """Each noise over the signal. That of a field is the one which the goal's share of placements stay below."""

    def power(source: ScaledSource) -> float:
        field_db = (
            laws(source.field)["aggregate"].percentile(plan.goal.law_probability) if source.placement else 0.0
        )
        return plan.felt(source) * units.from_db(field_db)

    return [plan.receiver_noise, *map(power, plan.sources)]


def _harm(plan: Plan) -> float:
    """Grows with any one noise, however small it is beside the others."""

    def mean(source: ScaledSource) -> float:
        field = source.placement and source.placement.field
        return plan.felt(source) * (
            intensity(field).cumulants[0][0] * field.common_loss.mean_gain() if field else 1.0
        )

    return round(
        sum(math.log(power) for power in (plan.receiver_noise, *map(mean, plan.sources)) if power), 9
    )


def _with_enough_bits(plan: Plan, stated: bool) -> Plan:
    if plan.estimator or plan.goal.is_audio or not plan.goal.needs_count:
        return plan
    per_error = (plan.frame.packet_bits if plan.goal.judged == "packets" else 1) / plan.goal.rate
    errors = min(max(plan.goal.min_errors, 100), 1e4) / (10 if plan.goal.judged == "packets" else 1)
    most = plan.schedule.most_frames * plan.frame.bits
    if not stated:
        most = min(max(most, round(2 * errors * per_error)), MOST_BITS)
    if most < 10 * per_error:
        raise KeyedError(
            "run.max_bits",
            f"{most:.3g} bits, in whole frames, cannot show a rate of {plan.goal.rate:g}. "
            f"It takes at least {10.1 * per_error:.3g}, "
            f"and {100 * per_error:.3g} for a narrow interval. Raise it"
            + ("." if plan.frame.packets else ', or use method = "semi-analytic".'),
        )
    schedule = dataclasses.replace(plan.schedule, most_frames=max(most // plan.frame.bits, 1))
    return dataclasses.replace(plan, schedule=schedule)
