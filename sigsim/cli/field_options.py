"""The flags that describe a field of emitters."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated

import typer

from sigsim.cli.common import text_option
from sigsim.errors import InputError

Density = Annotated[str | None, text_option("RHO", "Emitters per m², or as in 100/km2.")]
Emitters = Annotated[str | None, text_option("N", "Their number within the outer radius, instead.")]
Coefficient = Annotated[
    str | None,
    typer.Option("-x", "--propagation-coefficient", metavar="X", help="Power falls as r^(-2x). Default: 2."),
]
ProtectionDistance = Annotated[str | None, text_option("D", "Default: 10 m.")]
OuterRadius = Annotated[str | None, text_option("R", "Default: 5 km.")]
Ownership = Annotated[
    str | None, text_option("RATE", "Emitters per household; with --plot-size, for the density.")
]
PlotSize = Annotated[str | None, text_option("AREA", "Land per household, in m².")]
Loss = Annotated[str | None, text_option("DB", "Mean of each emitter's other losses.")]
LossStd = Annotated[str | None, text_option("DB", "Their deviation.")]
OnProbability = Annotated[str | None, text_option("P", "Chance that an emitter is on.")]

_FLAGS = {"propagation_coefficient": "-x (propagation coefficient)", "floors.count": "--floors"}


@contextmanager
def naming_flags(keys: Mapping[str, object], file: object = None) -> Iterator[None]:
    """In a complaint about a key that came from a flag, or could have, name the flag."""
    try:
        yield
    except InputError as error:
        key, colon, problem = str(error).removeprefix(f"{file}: ").partition(": ")
        if not colon or " " in key or (file and key not in keys):
            raise
        flag = _FLAGS.get(key, "--" + key.replace("s.", "-").replace("_", "-"))
        raise InputError(f"{flag}: {problem}") from None
