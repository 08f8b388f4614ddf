"""A level in another unit, at another distance or in another bandwidth."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import aggregation as ag
from aggregation.conversions import SLOPES, bandwidth_term
from sigsim import units
from sigsim.errors import InputError, suggest

_POWER, _VOLTAGE, _CURRENT, _EIRP = "power", "voltage", "current", "EIRP"
_ELECTRIC, _MAGNETIC, _DENSITY = "electric field", "magnetic field", "power density"
_FIELDS = (_ELECTRIC, _MAGNETIC, _DENSITY)
_BASES = (
    ("W", _POWER, 10, 0),
    ("V", _VOLTAGE, 20, 0),
    ("A", _CURRENT, 20, 0),
    ("V/m", _ELECTRIC, 20, 0),
    ("A/m", _MAGNETIC, 20, 0),
    ("W/m²", _DENSITY, 10, 0),
    ("W/cm²", _DENSITY, 10, 40),
)
_PREFIXES = {"": 0, "k": 3, "m": -3, "µ": -6, "n": -9, "p": -12, "f": -15}
_UNITS = {
    decibel + prefix + base: (kind, per_decade, offset + per_decade * power)
    for base, kind, per_decade, offset in _BASES
    for prefix, power in _PREFIXES.items()
    for decibel in ("", "dB")
} | {"dBm": (_POWER, 10, -30), "dBm/m²": (_DENSITY, 10, -30), "dBm/cm²": (_DENSITY, 10, 10)}
"""Each unit's kind, its dB a decade, and its level over the SI unit."""
_LEVEL = units.Dimension("a level", "", "-85 dBm", dict.fromkeys(_UNITS, 1.0))
MODELS = ("far-field", "electric-dipole", "magnetic-dipole", "half-wave-dipole", "long-line")


@dataclass(frozen=True)
class Conversion:
    value: float
    unit: str
    assumptions: tuple[str, ...]


def _unit(text: str) -> tuple[str, str]:
    """A unit's spelling and kind. 'EIRP' alone is in dBm."""
    radiated = text.lower().endswith("eirp")
    typed = (text[:-4].strip(" _-") or "dBm") if radiated else text
    try:
        unit = _LEVEL.spelling(typed)
    except InputError as error:
        if "ambiguous" in str(error):
            raise
        raise InputError(
            f"a level needs a unit such as dBm, W, dBuV, V, dBuA, dBuV/m, dBuA/m, W/m2 or 'dBm EIRP', not {text!r}."
        ) from None
    if radiated and _UNITS[unit][0] != _POWER:
        raise InputError(f"EIRP is a power, so it cannot be in {unit}. Use dBm or W.")
    return unit, _EIRP if radiated else _UNITS[unit][0]


def _law(model: str, frequency: float | None, magnetic: bool) -> Any:
    if model in ("far-field", "long-line"):
        return ag.PowerLaw() if model == "far-field" else ag.LongLine()
    if model not in MODELS:
        try:
            exponent = float(model)
        except ValueError:
            exponent = math.nan
        if not 0 < exponent <= 10:
            raise InputError(f"--model {model!r} is no model or exponent up to 10. {suggest(model, MODELS)}")
        return ag.PowerLaw(exponent)
    if frequency is None:
        raise InputError(f"--model {model} needs --frequency.")
    if model == "half-wave-dipole":
        return ag.HalfWaveDipole(frequency)
    source: Any = model.split("-")[0]
    return ag.SmallDipole(frequency, source, "magnetic" if magnetic else "electric")


def convert(
    value: str,
    to: str | None = None,
    *,
    impedance: float = units.IMPEDANCE,
    distance: float | None = None,
    to_distance: float | None = None,
    model: str | None = None,
    frequency: float | None = None,
    gain_dbi: float | None = None,
    antenna_factor_db: float | None = None,
    bandwidth: float | None = None,
    to_bandwidth: float | None = None,
    spectrum: str | None = None,
) -> Conversion:
    """Convert a level such as "40 dBuV/m". The other quantities are in SI units.

    >>> round(convert("1 mW", "dBuV/m", distance=10).value, 2)
    84.77
    """
    sizes = {"impedance": impedance, "distance": distance, "to-distance": to_distance, "frequency": frequency}
    for flag, size in (sizes | {"bandwidth": bandwidth, "to-bandwidth": to_bandwidth}).items():
        if size is not None and not 1e-9 <= size <= 1e15:
            raise InputError(f"--{flag} must be above 0, and from 1e-9 to 1e15.")
    number, typed = units.split(value, _LEVEL.example)
    unit, kind = _unit(typed)
    to_unit, to_kind = (unit, kind) if to is None else _unit(to.strip())
    if not unit.startswith("dB"):
        if number <= 0:
            raise InputError(f"{value!r} must be above 0.")
        number = _UNITS[unit][1] * math.log10(number)
    said: list[str] = []
    antenna = gain_dbi is not None or antenna_factor_db is not None
    if gain_dbi is not None and antenna_factor_db is not None:
        raise InputError("give --gain or --antenna-factor, not both.")
    if _POWER in (kind, to_kind) and {kind, to_kind} & set(_FIELDS) and not antenna:
        if distance is None:
            raise InputError(
                "the power could be radiated or received. Give --distance for an EIRP, "
                "or --frequency with --gain, or --antenna-factor, for a received power."
            )
        kind, to_kind = (_EIRP if k == _POWER else k for k in (kind, to_kind))
        said.append("The power is an EIRP: that of an isotropic source with the same field.")

    # A level travels as dBW in a circuit, as dBW of EIRP, or as the electric field in dB(V/m).
    ohms, space = units.to_db(impedance), units.to_db(units.FREE_SPACE_IMPEDANCE)
    shifts = {_VOLTAGE: -ohms, _CURRENT: ohms, _MAGNETIC: 2 * space, _DENSITY: space}
    level = number + _UNITS[unit][2] + shifts.get(kind, 0) - shifts.get(to_kind, 0)
    here, there = ("field" if k in _FIELDS else _EIRP if k == _EIRP else "circuit" for k in (kind, to_kind))
    if kind != to_kind and {kind, to_kind} & {_MAGNETIC, _DENSITY}:
        said.append("A plane wave, with E/H = 120π Ω. That does not hold close to a source.")
    if kind != to_kind and (
        {kind, to_kind} & {_VOLTAGE, _CURRENT} or (antenna_factor_db is not None and here != there)
    ):
        said.append(f"Rms values in {impedance:g} Ω.")

    if here != there and "circuit" in (here, there):
        if antenna_factor_db is not None:
            delivered = -antenna_factor_db - ohms
            said.append(f"An antenna factor of {antenna_factor_db:g} dB/m, and no cable loss.")
        elif gain_dbi is not None and frequency is not None:
            delivered = units.received_dbm(120, frequency, gain_dbi) - 30
            said.append(
                f"A matched receiving antenna of {gain_dbi:g} dBi at {units.engineering(frequency, 'Hz')}."
            )
        else:
            raise InputError(f"{kind} to {to_kind} needs --frequency with --gain, or --antenna-factor.")
        level += delivered if there == "circuit" else -delivered
    elif antenna:
        raise InputError(
            "--gain and --antenna-factor are for a field and what is received from it. Drop them."
        )

    radiates = here != there and _EIRP in (here, there)
    if radiates or to_distance is not None:
        if distance is None:
            raise InputError("give --distance: how far from the source the field is.")
        if here == there != "field":
            raise InputError(f"--to-distance is for a field strength or power density, not for {kind}.")
        model = model or "far-field"
        if radiates and model not in MODELS[:-1]:
            raise InputError(f"--model {model} has no EIRP. Use one of {', '.join(MODELS[:-1])}.")
        law, end = _law(model, frequency, _MAGNETIC in (kind, to_kind)), to_distance or distance
        level += (0 if there == _EIRP else np.asarray(law(end)).item()) - (
            0 if here == _EIRP else np.asarray(law(distance)).item()
        )
        how = {"far-field": "Free space and the far field, 20 dB a decade of distance"}.get(
            model,
            f"The {model} model in free space" if model in MODELS else f"A field that falls as 1/r^{model}",
        )
        said.append(f"{how}, at {distance:g} m" + (f" and {end:g} m." if end != distance else "."))
        said += law.cautions(min(distance, end), max(distance, end))
        if (
            model == "far-field"
            and frequency
            and min(distance, end) < units.SPEED_OF_LIGHT / frequency / math.tau
        ):
            said.append("This is within λ/2π of the source, where the far-field law fails. See --model.")
    elif distance is not None or model:
        said.append("--distance and --model change nothing here without --to-distance.")

    if bandwidth or to_bandwidth or spectrum:
        if not (bandwidth and to_bandwidth and spectrum in SLOPES):
            raise InputError(
                f"a change of bandwidth needs --bandwidth, --to-bandwidth and --spectrum ({', '.join(SLOPES)})."
            )
        assert spectrum
        level += bandwidth_term(bandwidth, to_bandwidth, spectrum).value_db
        said.append(f"The spectrum is {spectrum}: {SLOPES[spectrum]:g} dB a decade of bandwidth.")

    level -= _UNITS[to_unit][2]
    if not abs(level) < 1000:
        raise InputError(f"{value!r} gives a level that is out of range. Check it and its unit.")
    result = level if to_unit.startswith("dB") else 10 ** (level / _UNITS[to_unit][1])
    return Conversion(float(result), to_unit, tuple(said))
