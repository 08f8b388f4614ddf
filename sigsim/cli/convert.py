"""sigsim convert"""

import dataclasses
from typing import Annotated

import typer

from sigsim import units
from sigsim.cli.common import Json, given, maybe, print_json, print_lines, text_option
from sigsim.errors import InputError

_OHMS = units.Dimension("impedance", "Ω", "50 ohm", {"Ω": 1.0, "ohm": 1.0, "ohms": 1.0})
_FACTOR = units.Dimension("an antenna factor", "dB/m", "12 dB/m", offsets={"dB/m": 0.0, "dB": 0.0})


def convert(
    value: Annotated[list[str], typer.Argument(metavar="VALUE", help="A level, as in -85dBm or 40dBuV/m.")],
    to: Annotated[
        str | None, text_option("UNIT", "As in dBuV, W/m2 or 'dBm EIRP'. Default: the same.")
    ] = None,
    impedance: Annotated[str | None, text_option("OHMS", "Default: 50.")] = None,
    distance: Annotated[str | None, text_option("D", "From the source to the field.")] = None,
    to_distance: Annotated[str | None, text_option("D", "Move the field to this distance.")] = None,
    model: Annotated[
        str | None,
        text_option(
            "NAME", "far-field, electric-dipole, magnetic-dipole, half-wave-dipole, long-line, or x of 1/r^x."
        ),
    ] = None,
    frequency: Annotated[str | None, text_option("F", "For --gain and the dipoles.")] = None,
    gain: Annotated[str | None, text_option("DBI", "Of the receiving antenna.")] = None,
    antenna_factor: Annotated[str | None, text_option("DB", "Or its factor, in dB/m.")] = None,
    bandwidth: Annotated[str | None, text_option("B", "The bandwidth that VALUE was read in.")] = None,
    to_bandwidth: Annotated[str | None, text_option("B", "The bandwidth wanted.")] = None,
    spectrum: Annotated[str | None, text_option("KIND", "noise, impulsive or narrowband.")] = None,
    as_json: Json = False,
) -> None:
    """A level in another unit, distance or bandwidth."""
    from sigsim.limits import conversion

    # Unknown options arrive here, so that a negative level is not taken for one.
    if unknown := [word for word in value if word.startswith("--")]:
        raise InputError(f"there is no option {unknown[0]}. See sigsim convert --help.")
    found = conversion.convert(
        " ".join(value),
        to,
        model=model,
        spectrum=spectrum,
        **given(
            impedance=maybe("--impedance", _OHMS, impedance),
            distance=maybe("--distance", units.LENGTH, distance),
            to_distance=maybe("--to-distance", units.LENGTH, to_distance),
            frequency=maybe("--frequency", units.FREQUENCY, frequency),
            gain_dbi=maybe("--gain", units.GAIN, gain),
            antenna_factor_db=maybe("--antenna-factor", _FACTOR, antenna_factor),
            bandwidth=maybe("--bandwidth", units.FREQUENCY, bandwidth),
            to_bandwidth=maybe("--to-bandwidth", units.FREQUENCY, to_bandwidth),
        ),
    )
    if as_json:
        print_json(dataclasses.asdict(found))
        return
    print_lines([f"{found.value:{'.2f' if found.unit.startswith('dB') else '.4g'}} {found.unit}"])
    print_lines(found.assumptions, "Assumed: ")
