"""ISDB-T, with all 13 segments in one coherent layer. The sources of its tables are in docs/models/television.md."""

from fractions import Fraction
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from links.coding.coded import Coded
from links.coding.interleavers import block_order, delay_order, time_order
from links.keys import Key, one_of
from links.modems.constellation import Constellation
from links.standards.television.choices import (
    FEWEST_ROWS,
    CodeRate,
    GuardInterval,
    Modulation,
    Receiver,
    check_shared,
)
from links.standards.television.isdb_tables import RANDOMISED
from links.standards.television.modem import BOOST, modem_for
from links.standards.television.transport import Transport, frame_rows, standard_bits

_SEGMENTS = (11, 9, 7, 5, 3, 1, 0, 2, 4, 6, 8, 10, 12)  # from the lowest frequency up
_PERIOD = 1404  # carriers after which the next two tables repeat
_TMCC = (70, 133, 233, 410, 476, 587, 697, 787, 947, 1033, 1165, 1289, 1319)
# fmt: off
_AC = (
    10, 28, 161, 191, 277, 316, 335, 425, 452, 472, 614, 640, 683, 727, 832, 853, 868, 953, 1012, 1061, 1088,
    1144, 1195, 1277, 1394, 1397,
)
# fmt: on
_DEPTHS = {1: (0, 4, 8, 16), 2: (0, 2, 4, 8), 3: (0, 1, 2, 4)}


def isdb_t(
    modulation: Modulation = "64qam",
    code_rate: CodeRate = "3/4",
    mode: Annotated[int, Key("1, 2 or 3, for an FFT of 2k, 4k or 8k", low=1, high=3)] = 3,
    guard_interval: GuardInterval = "1/8",
    time_interleaving: Annotated[
        int | None,
        Key(
            "I: 0, 4, 8 or 16 in mode 1, and half of that with each next mode. Else 8, 4 or 2",
            low=0,
            high=32,
            implied=lambda keys: _DEPTHS[keys.get("mode", 3)][2],
        ),
    ] = None,
    channel_width: Annotated[float, Key("6, 7 or 8 MHz", "Hz", 0, 1e13)] = 6e6,
    *,
    receiver: Receiver = "ideal",
) -> Coded:
    """ISDB-T, from Reed–Solomon-coded packets to the waveform.

    Formula: 13 segments of 96, 192 or 384 data cells, sampled at 512/63 MHz in a channel of 6 MHz. Cell i of
    a segment is delayed by I·(5i mod 96) symbols.

    Source: the tables are second-hand, from gr-isdbt.

    >>> round(isdb_t(mode=1, time_interleaving=0).payload_rate / 1e6)  # Mbit/s
    18
    """
    check_shared(modulation, code_rate, guard_interval, receiver)
    one_of("mode", mode, _DEPTHS)
    depth = _DEPTHS[mode][2] if time_interleaving is None else time_interleaving
    one_of("time_interleaving", depth, _DEPTHS[mode], f" in mode {mode}")
    one_of("channel_width", channel_width, (6e6, 7e6, 8e6))
    return _build(
        modulation, code_rate, int(mode), Fraction(guard_interval), int(depth), channel_width, receiver
    )


@lru_cache(maxsize=4)
def _build(
    modulation: str,
    code_rate: str,
    mode: int,
    guard: Fraction,
    depth: int,
    channel_width: float,
    receiver: str,
) -> Coded:
    constellation = Constellation(modulation)
    size = 1 << mode - 1
    width, cells, fft_size = constellation.bits_per_symbol, 13 * 96 * size, 2048 * size
    rows = frame_rows(cells * width, code_rate, least=max(96 * depth, FEWEST_ROWS[receiver]))
    top = 13 * 108 * size
    kind, modem_rows = modem_for(receiver, rows)
    modem = kind(
        constellation,
        fft_size,
        cyclic_prefix=int(fft_size * guard),
        sample_rate=channel_width / 6 * 512 / 63,
        rows=modem_rows,
        carriers=top + 1,
        continual=np.array([top]),
        signalling=_signalling(top),
        signalling_amplitude=BOOST,
    )
    bits = delay_order(rows * cells * width, np.arange(width) * 120 // (width - 1)).reshape(-1, width)
    words = time_order(rows, cells, depth).reshape(rows, cells)[:, _frequency_order(mode)]
    order = bits.take(standard_bits(width), axis=1).take(words, axis=0)
    return Coded(modem, Transport.interleaved(code_rate, order))


def _frequency_order(mode: int) -> NDArray[np.int64]:
    """Cells are dealt to the segments, rotated by the segment's number, and shuffled. Shape (cells,)."""
    places = np.array(RANDOMISED[mode])
    dealt = block_order(13 * places.size, places.size).reshape(13, -1)
    return np.concatenate([np.roll(dealt[segment], -segment)[np.argsort(places)] for segment in _SEGMENTS])


def _signalling(carriers: int) -> NDArray[np.int64]:
    """The places of TMCC and AC, counted from the lowest carrier."""
    return np.flatnonzero(np.isin(np.arange(carriers) % _PERIOD, _TMCC + _AC))
