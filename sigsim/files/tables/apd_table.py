"""Measured amplitude probability distributions, from tables."""

import math
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from sigsim import units
from sigsim.errors import InputError
from sigsim.files.tables.block import Block, Column, direction
from sigsim.files.tables.blocks import first_blocks
from sigsim.files.tables.table_units import given_unit, hertz, level_unit

_PERCENT = re.compile(r"(?i)%|per ?cent|prozent|pct")
_SHARE = re.compile(r"(?i)prob|exceed|apd|cdf|fraction|share|wahrsch|確率|^pr?\s*(\(|$)")
_CONVERSIONS = {
    name: (dimension.unit, dimension.offsets[name])
    for dimension in (units.POWER, units.FIELD_STRENGTH, units.MAGNETIC_FIELD)
    for name in dimension.offsets
} | {"dBµV": ("dBµV", 0.0), "dBmV": ("dBµV", 60.0), "dBV": ("dBµV", 120.0)}


@dataclass(frozen=True)
class ApdTable:
    levels_db: np.ndarray
    """Rising, in `unit`."""
    shares: np.ndarray
    """The probability that each level is exceeded."""
    unit: str
    bandwidth: float | None
    name: str
    channels: int
    notes: tuple[str, ...] = ()


def read_apd(
    path: str | PathLike[str],
    *,
    channel: int = 0,
    unit: str | None = None,
    probability: str | None = None,
    bandwidth: float | None = None,
) -> ApdTable:
    """One of a table's distributions, counted from 0."""
    path = Path(path)
    if probability not in (None, "percent", "fraction"):
        raise InputError(f"--probability {probability!r} must be percent or fraction.")
    if bandwidth is not None and not 0 < bandwidth < math.inf:
        raise InputError("--bandwidth must be above 0.")
    pairs = [(block, *pair) for block in first_blocks(path) for pair in _pairs(block)]
    if not 0 <= channel < len(pairs):
        raise InputError(f"{path}: has no channel {channel}. Give --channel 0 to {len(pairs) - 1}.")
    block, level, share = pairs[channel]
    levels, found, notes = block.levels(level, given_unit(unit))
    if found not in _CONVERSIONS and found != "dB":
        notes.append(
            f"The levels are taken as relative dB ({found or 'no unit stated'}). --unit changes that."
        )
    found, offset = _CONVERSIONS.get(found or "", ("dB", 0.0))
    shares = share.values / _full_scale(block, share, probability, notes)
    if (np.isnan(levels) & ~np.isnan(shares)).any():
        raise block.error("a probability has NaN or no number for its level. Fill it in or delete the row.")
    rows = block.span(np.where(np.isinf(levels), np.nan, levels), shares)
    levels, shares = levels[rows] + offset, shares[rows]
    order = slice(None, None, direction(levels) or 1)
    levels, shares = levels[order], shares[order]
    name = share.heading or level.heading or block.name or f"Channel {channel}"
    if share.heading and sum(other is share for _, _, other in pairs) > 1:
        name = level.heading or name
    slope, heading = direction(shares), share.heading.lower()
    below = re.search(r"(?<!c)cdf|(non|not).?exceed|below|[<≤]", heading)
    above = not below and re.search(r"exceed|apd|ccdf|above|[>≥]", heading)
    if (
        not slope
        or not direction(levels)
        or (above and slope > 0)
        or re.search("pdf|density|histog", heading)
    ):
        raise block.error(f"{name!r} is no distribution: it must fall as the level rises. Check --channel.")
    if np.abs(levels).max() > 400:
        raise block.error("its levels are too large for decibels. Give their --unit.")
    if slope > 0:
        shares = 1 - shares
        notes.append("The column rises with the level, so it is read as a CDF.")
    notes += [f"Left out: {text}." for text in block.left_out]
    stated = block.bandwidths(share)
    if bandwidth is None and len(stated) == 1:
        bandwidth = stated[0]
    return ApdTable(levels, shares, found, bandwidth, name, len(pairs), (*block.notes, *notes))


def is_probability(column: Column) -> bool:
    """Whether a column's heading or cells say that it holds probabilities."""
    named = _SHARE.search(column.heading) or _PERCENT.search(column.heading) or "%" in column.units
    return bool(named) and not level_unit(column.heading) and not re.search("(?i)probe", column.heading)


def _pairs(block: Block) -> list[tuple[Column, Column]]:
    """The levels and the probabilities of each channel."""
    if any(hertz(c.heading) and not level_unit(c.heading) for c in block.columns[:1]):
        raise block.error("runs over frequency, so it is a trace and no APD table.")
    shares = [c for c in block.columns if is_probability(c)]
    rest = [c for c in block.columns if not is_probability(c)]
    levels = [c for c in rest if level_unit(c.heading) or level_unit(c.units[0])]
    levels = levels or [c for c in rest if re.search("(?i)level|ampl|pegel|power|threshold", c.heading)]
    if not levels:
        fits = [[c for c in rest if np.nanmin(c.values) < 0 or np.nanmax(c.values) > top] for top in (100, 1)]
        levels = rest if shares else next((found for found in fits if len(found) == 1), [])
    shares = shares or [c for c in rest if all(c is not level for level in levels)]
    if not levels or not shares:
        raise block.error("cannot tell levels from probabilities. Head them 'Level (dBm)' and 'Probability'.")
    if len(levels) == len(shares):
        return list(zip(levels, shares, strict=True))
    if len(shares) == 1:
        return [(level, shares[0]) for level in levels]
    return [(([c for c in levels if c.number < s.number] or levels[:1])[-1], s) for s in shares]


def _full_scale(block: Block, share: Column, probability: str | None, notes: list[str]) -> float:
    """100 for percentages, and 1 for fractions."""
    top = np.nanmax(share.values)
    if "%" in share.units and any(v > 0 and not u for v, u in zip(share.values, share.units, strict=True)):
        raise block.error("only some probabilities have a % sign. Write them all alike.")
    if probability is None:
        if _PERCENT.search(share.heading) or "%" in share.units:
            probability = "percent"
        elif re.search(r"(?i)fraction|0 ?(\.\.+|-|to) ?1\b", share.heading) or top == 1:
            probability = "fraction"
        elif top > 0.5:
            probability = "percent" if top > 1 else "fraction"
            notes.append(f"The probabilities reach {top:g}, so each is read as a {probability}.")
        else:
            raise block.error(
                f"probabilities up to {top:g} are ambiguous. Give --probability percent|fraction."
            )
    scale = 100.0 if probability == "percent" else 1.0
    if np.nanmin(share.values) < 0 or top > scale:
        raise block.error(
            f"column {share.number + 1} is no distribution from 0 to {scale:g}. Check --probability."
        )
    return scale
