"""Emission limits from the statistical model of CISPR TR 16-4-4, beside the exact ones."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from scipy import special

from aggregation.approximate import approximate_law, location_factor
from aggregation.exact import nearest_law, strongest_law, total_law
from aggregation.field import Field
from aggregation.law import Law
from aggregation.losses import Loss
from aggregation.monte_carlo import simulate

METHODS = ("nearest", "strongest", "aggregate")
CLUSTER_TRIALS = 20_000
_MOST_CAPS = 6


@dataclass(frozen=True)
class Factor:
    """A reason why the interference is usually below its worst case.

    With `together`, all emitters share one draw of the loss. If it switches them off, they switch
    together, which relaxes nothing. `cap_db` is the most that this factor may relax a limit: the
    emitter's on/off ratio, the receiver's selectivity, or the greatest loss of a wall.

    Formula: its mean μ and deviation σ enter a limit as Σμ − t·√(Σσ²). An on/off part thins the density
    instead.

    Source: Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39 (2024), equation 3 and section 4.4.

    >>> wall = Factor("wall", Loss(10.0))
    >>> plain, walled = (limits(Field(1e-3), 60, 20, factors=own).nearest.level for own in ([], [wall]))
    >>> round(walled - plain, 1)
    10.0
    """

    name: str
    loss: Loss
    together: bool = False
    cap_db: float | None = None

    def __post_init__(self) -> None:
        if self.cap_db is not None and not 0 <= self.cap_db < math.inf:
            raise ValueError(f"the cap of factor {self.name} must be 0 dB or more")


@dataclass(frozen=True)
class Term:
    """One line of a limit's sum."""

    name: str
    value_db: float


@dataclass(frozen=True)
class Limit:
    """A level in the wanted signal's unit, as the sum of its terms."""

    terms: tuple[Term, ...]
    protection: float
    """The probability that the total of all emitters leaves the protection ratio, at this limit."""
    protection_alone: float
    """The same for only the emitter that the method looks at."""

    @property
    def level(self) -> float:
        """The sum of the terms."""
        return sum(term.value_db for term in self.terms)


@dataclass(frozen=True)
class Limits:
    """The published methods, and under `exact` the last three from their exact percentiles."""

    worst_case: Limit
    nearest: Limit
    strongest: Limit
    aggregate: Limit
    exact: dict[str, Limit]
    notes: tuple[str, ...]


def published(found: Limits) -> dict[str, Limit]:
    """The worst case and the three methods, by name."""
    return dict(
        zip(
            ("worst_case", *METHODS),
            (found.worst_case, found.nearest, found.strongest, found.aggregate),
            strict=True,
        )
    )


def with_factors(field: Field, factors: Sequence[Factor]) -> Field:
    """The field with the factors among its losses."""
    own = sum((factor.loss for factor in factors if not factor.together), field.loss)
    common = sum((factor.loss for factor in factors if factor.together), field.common_loss)
    return dataclasses.replace(field, loss=own, common_loss=dataclasses.replace(common, probability=1.0))


@lru_cache(maxsize=256)
def laws(field: Field) -> dict[str, Law]:
    """The law that each method rests on: exact, or for clusters simulated."""
    if not field.clusters:
        return dict(zip(METHODS, (nearest_law(field), strongest_law(field), total_law(field)), strict=True))
    found = simulate(field, CLUSTER_TRIALS, seed=0)
    assert found.nearest_db is not None
    levels = (found.nearest_db, found.strongest_db, found.total_db)
    return dict(zip(METHODS, map(Law.from_samples, levels), strict=True))


def limits(
    field: Field,
    wanted: float,
    protection_ratio_db: float,
    probability: float = 0.8,
    *,
    factors: Sequence[Factor] = (),
    wanted_std_db: float = 0.0,
    production_std_db: float = 0.0,
    compliance: float = 0.8,
    cap_db: float | None = None,
    conversions: Sequence[Term] = (),
) -> Limits:
    """The level that an emitter may have at the protection distance, for a `wanted` level in dB.

    Formula: a published limit is wanted − ratio + Σμ − t·√(Σσ²), with t the normal quantile of `probability`.
    A share `compliance` of the products meets the limit, so their mean lies below it. The published sums add
    that margin alone; the exact limits also count the products' spread. `cap_db` bounds the whole relaxation,
    as the receiver's dynamic range does. `conversions` are added to every limit.

    Source: Matsumoto on the revision of CISPR TR 16-4-4, EMCC Report 39 (2024), equations 3, 4 and 11 to 17.
    For the aggregate limit, Matsumoto, Gotoh and Yamanaka, "Definition of Emission Limit with the
    Consideration of Aggregation Effects of Multiple Disturbance Sources", equations 28 and 29.

    >>> found = limits(Field(0.01 / 314.159, propagation_coefficient=1, loss=Loss(10, 3)), 60, 20)
    >>> [round(limit.level, 1) for limit in (found.worst_case, found.nearest, found.exact["strongest"])]
    [40, 62.5, 62.6]
    """
    if not (0 < probability < 1 and 0 < compliance < 1):
        raise ValueError("probability and compliance must lie between 0 and 1")
    if not math.isfinite(wanted + protection_ratio_db) or not (cap_db is None or cap_db >= 0):
        raise ValueError("the wanted level and the protection ratio must be finite, and a cap 0 dB or more")
    named = [Factor("Loss", field.loss), Factor("Common loss", field.common_loss, together=True), *factors]
    named.append(Factor("Wanted signal's spread", Loss(0, wanted_std_db), together=True))
    named = [factor for factor in named if factor.loss != Loss()]
    bare = dataclasses.replace(field, loss=Loss(), common_loss=Loss())
    products = Factor("Production", Loss(0, production_std_db))
    real = laws(with_factors(bare, [*named, products]))
    worst = [Term("Wanted signal", wanted), Term("Protection ratio", -protection_ratio_db)]
    margin_db = float(special.ndtri(compliance)) * production_std_db

    def finish(method: str, relaxation: list[Term], margin_db: float) -> Limit:
        relaxed_db = _sum(relaxation)
        if cap_db is not None and relaxed_db > cap_db:
            relaxation, relaxed_db = (
                [*relaxation, Term(f"Cap of {cap_db:g} dB in all", cap_db - relaxed_db)],
                cap_db,
            )
        production = [Term(f"Production spread, {compliance:.0%} comply", margin_db)] if margin_db else []
        chances = (float(real[name].cdf(-relaxed_db)) for name in ("aggregate", method))
        return Limit((*worst, *relaxation, *production, *conversions), *chances)

    def published(method: str) -> Limit:
        return finish(
            method, _capped(lambda kept: _published(method, bare, kept, probability), named), margin_db
        )

    def exact(method: str) -> Limit:
        def relaxation(kept: list[Factor]) -> list[Term]:
            level_db = laws(with_factors(bare, [*kept, products]))[method].percentile(probability)
            return [Term(f"Exact {100 * probability:g} % level of the {_SUBJECTS[method]}", -level_db)]

        return finish(method, _capped(relaxation, named), margin_db)

    return Limits(
        finish("nearest", [], 0.0),
        published("nearest"),
        published("strongest"),
        published("aggregate"),
        {method: exact(method) for method in METHODS},
        tuple(_notes(field, named, real["aggregate"].empty, probability)),
    )


_SUBJECTS = {"nearest": "nearest emitter", "strongest": "strongest emitter", "aggregate": "total"}


def _sum(terms: Sequence[Term]) -> float:
    return sum(term.value_db for term in terms)


def _capped(relaxation: Callable[[list[Factor]], list[Term]], factors: list[Factor]) -> list[Term]:
    """The relaxation, held to what it would be if any capped factors gave just their caps."""
    terms, capped = relaxation(factors), [factor for factor in factors if factor.cap_db is not None]
    if len(capped) > _MOST_CAPS:
        raise ValueError(f"at most {_MOST_CAPS} factors may have a cap")
    excess_db, names = 0.0, ""
    for size in range(1, len(capped) + 1):
        for chosen in itertools.combinations(capped, size):
            others = [factor for factor in factors if not any(factor is own for own in chosen)]
            allowed_db = _sum(relaxation(others)) + sum(factor.cap_db or 0 for factor in chosen)
            if _sum(terms) - allowed_db > excess_db:
                excess_db, names = _sum(terms) - allowed_db, " and ".join(factor.name for factor in chosen)
    return [*terms, Term(f"Cap on {names}", -excess_db)] if names else terms


def _published(method: str, bare: Field, factors: list[Factor], probability: float) -> list[Term]:
    """On/off factors thin the density. For the strongest emitter, every emitter's own loss does."""
    terms, deviations, thinning = [], [], 1.0
    for factor in factors:
        mean_db, std_db = factor.loss.moments
        share = 1.0 if factor.together else factor.loss.probability
        if method == "strongest" and not factor.together:
            share, mean_db, std_db = factor.loss.mean_gain(1 / bare.propagation_coefficient), 0.0, 0.0
        thinning *= share
        deviations += [std_db] if std_db else []
        effects = [f"σ {std_db:.2f} dB"] * bool(std_db) + [f"density × {share:.4g}"] * (share != 1)
        effects += ["switches together, so always on"] * (factor.together and factor.loss.probability < 1)
        terms.append(Term(f"{factor.name} ({', '.join(effects)})" if effects else factor.name, mean_db))
    crowding = bare.crowding * thinning
    mean_db, std_db = _location(method, bare, thinning)
    terms.append(
        Term(f"Location of the {_SUBJECTS[method]} (σ {std_db:.2f} dB, πd²ρ {crowding:.4g})", mean_db)
    )
    quantile, root = float(special.ndtri(probability)), math.hypot(std_db, *deviations)
    return [*terms, Term(f"−t·√Σσ² (t {quantile:.3f}, root {root:.2f} dB)", -quantile * root)]


def _location(method: str, bare: Field, thinning: float) -> tuple[float, float]:
    if bare.is_plain and method != "aggregate":
        return location_factor(bare.crowding * thinning, bare.propagation_coefficient)
    if thinning <= 1:
        thinned = dataclasses.replace(bare, loss=Loss(probability=max(thinning, 1e-15)))
    else:
        thinned = dataclasses.replace(bare, density=min(bare.density * thinning, 1e3))
    law = (
        approximate_law(thinned)
        if bare.is_plain
        else laws(thinned)["aggregate" if method == "aggregate" else "nearest"]
    )
    return -law.mean_db, law.std_db


def _notes(field: Field, factors: list[Factor], empty: float, probability: float) -> list[str]:
    notes = [
        "The published limits take the sum of the factors in dB as normal, and the nearest and strongest "
        "look at one emitter alone. Their protection shows how well that holds here."
    ]
    if not field.is_plain:
        notes.append(
            "The published formulas do not cover this layout, so the location factor is from its own law."
        )
    if field.clusters:
        notes.append(
            f"Clusters have no exact law. The exact limits come from {CLUSTER_TRIALS} simulated placements."
        )
    if empty > 1e-3:
        notes.append(
            f"The ring is empty with probability {empty:.3g}. Protection counts that as protected; dB means leave it out."
            + " That alone meets the probability, so the exact limits are lower bounds."
            * (empty >= probability)
        )
    if any(factor.together and factor.loss.probability < 1 for factor in factors):
        notes.append("Protection is judged while the emitters that switch together are on.")
    return notes
