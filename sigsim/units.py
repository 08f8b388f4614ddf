"""Quantities as people type them, and the conversions between levels."""

import math
import numbers
import re
from dataclasses import dataclass, field

from sigsim.errors import InputError
from sigsim.text import plain

SPEED_OF_LIGHT = 299_792_458.0
FREE_SPACE_IMPEDANCE = 120 * math.pi
THERMAL_NOISE = 1.380649e-23 * 290
"""kT₀, in W/Hz."""
IMPEDANCE = 50.0
MAGNETIC_TO_ELECTRIC_DB = 20 * math.log10(FREE_SPACE_IMPEDANCE)
DBUV_PER_DBM = 90 + 10 * math.log10(IMPEDANCE)


class Quantity(float):
    """A number that remembers the unit that it is in."""

    unit: str

    def __new__(cls, value: float, unit: str = "") -> "Quantity":
        quantity = super().__new__(cls, value)
        quantity.unit = unit
        return quantity


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, the unit that it is kept in, and the other units that it may be given in."""

    name: str
    unit: str
    example: str
    factors: dict[str, float] = field(default_factory=dict)
    offsets: dict[str, float] = field(default_factory=dict)
    """Decibel units, and what to add to them."""
    logarithms: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Linear units of a level: dB per decade, and the level of 1."""
    needs_unit: bool = False

    def parse(self, value: object) -> Quantity:
        """A number in the base unit, or text with a unit.

        >>> FREQUENCY.parse("2.4GHz"), POWER.parse("1 mW"), DECIBELS.parse("−3 dB")
        (2400000000.0, 0.0, -3.0)
        """
        number, typed = split(value, self.example)
        if not typed:
            if self.needs_unit:
                raise InputError(f"{value!r} needs a unit, as in {self.example!r}.")
            return Quantity(number, self.unit)
        unit = self.spelling(typed)
        if unit in self.factors:
            # Through text, so that '2437 MHz' and '2.437 GHz' are one number.
            number = float(f"{number * self.factors[unit]:.15g}")
        elif unit in self.offsets:
            number += self.offsets[unit]
        elif number > 0:
            per_decade, level = self.logarithms[unit]
            number = per_decade * math.log10(number) + level
        else:
            raise InputError(f"{value!r} must be above 0.")
        if not math.isfinite(number) or (self.offsets and abs(number) > 300):
            raise InputError(f"{value!r} is out of range for {self.name}.")
        return Quantity(number, self.unit)

    def knows(self, typed: str) -> bool:
        return _key(typed).lower() in (
            _key(unit).lower() for unit in self.factors | self.offsets | self.logarithms
        )

    def spelling(self, typed: str) -> str:
        """The known unit that was meant."""
        known = [*self.factors, *self.offsets, *self.logarithms]
        key = _key(typed)
        if re.fullmatch("mH[Zz]|M[WwVv]|M[Vv]/[Mm]|Mm", key) and key.lower() in map(str.lower, known):
            raise InputError(
                f"the unit {typed!r} is ambiguous, as m means milli and M mega. "
                f"Write {key[0].swapcase() + key[1:]!r} if you meant that."
            )
        for unit in known:
            if _key(unit).lower() == key.lower():
                return unit
        if not known:
            raise InputError(f"takes a plain number, without the unit {typed!r}.")
        raise InputError(f"{typed!r} is not a unit of {self.name}. Use {', '.join(known)}.")


def _key(unit: str) -> str:
    unit = re.sub(r"[\s()\[\]^*·]", "", plain(unit)).replace("μ", "u").replace("Μ", "u")
    return re.sub(r"^per", "/", re.sub(r"^(k?m)-2$", r"/\g<1>2", unit))


_NUMBER = re.compile(r"([+-]?)\s*((?:\d[\d_.,]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL | re.ASCII)


def split(value: object, example: str = "1.5") -> tuple[float, str]:
    """The number and the unit's text."""
    text, unit = "", ""
    if isinstance(value, int) and value.bit_length() > 1000:
        raise InputError(f"the number is too large. Write it like {example!r}.")
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        text = repr(float(value)) if -1e308 < value < 1e308 else "inf"  # type: ignore[operator]
    elif isinstance(value, str) and (match := _NUMBER.fullmatch(plain(value[:200]))):
        text, unit = match[1] + match[2], match[3]
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise InputError(
                f"the comma in {value!r} could mark decimals or thousands. "
                f"Write {text.replace(',', '.')} or {text.replace(',', '')}."
            )
        grouped = re.fullmatch(r"[+-]?\d{1,3}(,\d{3}){2,}|[+-]?\d{1,3}(,\d{3})+\.\d*", text)
        text = text.replace(",", "" if grouped else ".")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{str(value)[:60]!r} is not a finite number. Write it like {example!r}.")
    return number, unit


def _multiples(unit: str, prefixes: str) -> dict[str, float]:
    sizes = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}
    return {unit: 1.0} | {prefix + unit: sizes[prefix] for prefix in prefixes}


def _levels(unit: str, prefixes: str, per_decade: float, level: float) -> dict[str, tuple[float, float]]:
    return {
        name: (per_decade, level + per_decade * math.log10(size))
        for name, size in _multiples(unit, prefixes).items()
    }


FREQUENCY = Dimension("frequency", "Hz", "2437 MHz", _multiples("Hz", "kMG"))
RATE = Dimension(
    "rate",
    "Hz",
    "1 MHz",
    {
        k: v
        for unit in ("Hz", "S/s", "Sa/s", "sps", "sym/s", "Bd", "baud")
        for k, v in _multiples(unit, "kMG").items()
    }
    | {"k": 1e3, "M": 1e6, "G": 1e9},
)
BIT_RATE = Dimension(
    "bit rate",
    "bit/s",
    "24 Mbit/s",
    {k: v for u in ("bit/s", "bps", "b/s") for k, v in _multiples(u, "kMG").items()},
)
TIME = Dimension("time", "s", "20 ms", _multiples("s", "pnµm") | {"sec": 1.0, "min": 60.0, "h": 3600.0})
LENGTH = Dimension("length", "m", "10 m", _multiples("m", "mck"))
SPEED = Dimension("speed", "m/s", "50 km/h", {"m/s": 1.0, "km/h": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704})
DENSITY = Dimension("density", "/m²", "1e-4 /m2", {"/m²": 1.0, "/km²": 1e-6, "/ha": 1e-4})
AREA = Dimension("area", "m²", "300 m2", {"m²": 1.0, "ha": 1e4, "km²": 1e6})
ANGLE = Dimension("angle", "°", "60 deg", {"°": 1.0, "deg": 1.0, "rad": 180 / math.pi})
FRACTION = Dimension("a fraction", "", "0.01", {"%": 1e-2, "ppm": 1e-6})
NUMBER = Dimension("a number", "", "1.5")
DECIBELS = Dimension("a ratio", "dB", "12 dB", offsets={"dB": 0.0})
GAIN = Dimension("antenna gain", "dBi", "0 dBi", offsets={"dBi": 0.0, "dB": 0.0, "dBd": 2.15})
ANTENNA_FACTOR = Dimension(
    "antenna factor", "dB/m", "15 dB/m", offsets={"dB/m": 0.0, "dB1/m": 0.0, "dB": 0.0}
)
CONDUCTIVITY = Dimension("conductivity", "S/m", "5 mS/m", _multiples("S/m", "m"))
CURRENT = Dimension(
    "current",
    "dBµA",
    "30 dBuA",
    offsets={"dBµA": 0.0, "dBmA": 60.0},
    logarithms=_levels("A", "nµm", 20, 120),
    needs_unit=True,
)
POWER = Dimension(
    "power",
    "dBm",
    "-85 dBm",
    offsets={"dBm": 0.0, "dBW": 30.0, "dBpW": -90.0, "dBµV": -DBUV_PER_DBM, "dBmV": 60 - DBUV_PER_DBM},
    logarithms=_levels("W", "fpnµmk", 10, 30) | _levels("V", "nµm", 20, 120 - DBUV_PER_DBM),
    needs_unit=True,
)
FIELD_STRENGTH = Dimension(
    "field strength",
    "dBµV/m",
    "48 dBuV/m",
    offsets={"dBµV/m": 0.0, "dBmV/m": 60.0, "dBV/m": 120.0},
    logarithms=_levels("V/m", "nµm", 20, 120),
    needs_unit=True,
)


MAGNETIC_FIELD = Dimension(
    "magnetic field strength",
    "dBµA/m",
    "10 dBuA/m",
    offsets={"dBµA/m": 0.0, "dBmA/m": 60.0, "dBA/m": 120.0},
    logarithms=_levels("A/m", "nµm", 20, 120),
    needs_unit=True,
)


def parse_level(value: object) -> Quantity:
    """Any absolute level. One in decibels keeps its own unit.

    >>> level = parse_level("40 dbuv")
    >>> level, level.unit
    (40.0, 'dBµV')
    """
    number, typed = split(value, FIELD_STRENGTH.example)
    for dimension in (FIELD_STRENGTH, POWER, MAGNETIC_FIELD):
        if not typed or dimension.knows(typed):
            level, unit = dimension.parse(value), dimension.spelling(typed)
            return Quantity(number, unit) if unit in dimension.offsets else level
    raise InputError(f"{typed!r} is not the unit of a level. Use dBµV/m, dBµA/m, dBµV, dBm, V/m or W.")


def from_db(value_db: float) -> float:
    return 10 ** (value_db / 10)


def to_db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def received_dbm(field_dbuv_m: float, frequency: float, gain_dbi: float) -> float:
    """What an antenna delivers from a plane wave.

    >>> round(received_dbm(84.77, 300e6, 0.0), 1)  # 1 mW EIRP from 10 m
    -42.0
    """
    aperture = (SPEED_OF_LIGHT / frequency) ** 2 / (4 * math.pi)
    return field_dbuv_m - 90 + gain_dbi + to_db(aperture / FREE_SPACE_IMPEDANCE)


def engineering(value: float, unit: str) -> str:
    """A quantity with an SI prefix.

    >>> engineering(2.437e9, "Hz")
    '2.437 GHz'
    """
    power = min(max(math.floor(math.log10(abs(value)) / 3), -4), 4) if value else 0
    return f"{value / 1000**power:.6g} {'pnµm kMGT'[power + 4].strip()}{unit}".strip()


def quantity(value: object, unit: str) -> str:
    if not isinstance(value, float):
        return str(value)
    return engineering(value, unit) if unit in ("Hz", "s", "bit/s") else f"{value:.6g} {unit}".strip()


def unit_of(value: object) -> str:
    return value.unit if isinstance(value, Quantity) else ""


def hertz(frequency: float) -> str:
    return engineering(frequency, "Hz")


def round_up(number: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(max(number, 1))) - 1)
    return math.ceil(math.ceil(number / unit) * unit)
