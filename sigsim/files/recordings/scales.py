"""The unit and the scale that a file states for its values."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim.errors import InputError
from sigsim.files.recordings import unit_names
from sigsim.files.recordings.settings import VALUE_UNIT, Settings, key_of

_OF_A_SCOPE = r"y(inc(rement)?|mult(iplier)?)"
SCALE = (
    rf"{_OF_A_SCOPE}|(y|data|voltage|amplitude)?(scal(e|ing)(factor)?|multiplier)|lsb(size|weight|value)?"
    r"|(conversion|cal(ibration)?)factor|([muμ]|milli|micro)?v(olts?)?(per)?(count|lsb|bit|code)"
)
_LIKE_A_SCALE = (
    r"(?!x|h|time|vertical(scale|offset)|probe|trig|fft|freq|auto|full)"
    r".*(scal|fa[ck]tor|mult|lsb|per(count|volt|bit|code)|counts?v$|calib|coeff|sensitiv|slope|масштаб|[係系]数|倍率).*"
    r"|(y|v|vertical|voltage)resolution"
)


class Scale(NamedTuple):
    """A value is `gain` times what is stored, plus `offset`."""

    gain: float = 1.0
    offset: float = 0.0
    volts: float | None = None
    """The volts in one unit of that value, where the scale itself has a unit."""


def stated_unit(settings: Settings) -> str:
    return settings.text(VALUE_UNIT) or settings.text("units?|einheit|[単单]位|단위|единиц[аы]")


def stated_scale(settings: Settings, values: NDArray, has_volts: bool, notes: list[str]) -> Scale:
    """A scale is for whole counts. Other values may have been scaled already."""
    are_counts = bool((values == np.round(values)).all())
    scales = {text: value for text, value in settings.numbers(SCALE).items() if "div" not in text.lower()}
    unknown = settings.numbers(f"(?!(?:{SCALE})$)(?:{_LIKE_A_SCALE}{'|.*gain' * has_volts})")
    unknown |= settings.numbers("(adc|data|dc|zero|y)?offset|zero|baseline") if scales else {}
    doubts = [text for text, value in unknown.items() if value not in (0, 1) and "div" not in text.lower()]
    text, gain = next(iter(scales.items()), ("", 1.0))
    if not are_counts and (gain == 1 or settings.has(_OF_A_SCOPE)):
        notes += [f"'{own}' is not applied, as the values are not counts." for own in (*scales, *doubts)]
        return Scale()
    if doubts or not are_counts or len(set(scales.values())) > 1 or not 0 < abs(gain) < math.inf:
        raise InputError(
            f"{settings.path}: it is unclear whether or how '{(doubts or [text])[0]}' applies to its values. "
            "Save them in volts without it, or as whole counts with one 'Volts per count'."
        )
    if not scales:
        return Scale()
    notes.append(f"The values are counts, and are scaled by '{text}'.")
    zero, origin = (settings.number(key) or 0.0 for key in ("yoff|yref(erence)?", "yzero|yor(g|igin)?"))
    volts = unit_names.volts(text) or unit_names.volts(key_of(text).partition("per")[0])
    return Scale(gain, origin - zero * gain, volts)
