"""DVB-T, without hierarchy. The sources of its tables are in docs/models/television.md."""

from fractions import Fraction
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.coding.coded import Coded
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
from links.standards.television.modem import modem_for
from links.standards.television.transport import Transport, frame_rows, standard_bits


class _Mode(NamedTuple):
    size: int  # in multiples of 2k
    taps: int  # the bits of the symbol interleaver's register that are fed back
    wires: tuple[int, ...]  # the address bit that each bit of that register drives, lowest first


_MODES = {
    "2k": _Mode(1, 0b1001, (4, 3, 9, 6, 2, 8, 1, 5, 7, 0)),
    "8k": _Mode(4, 0b1010011, (7, 1, 4, 2, 9, 6, 8, 10, 0, 3, 11, 5)),
}
_BLOCK = 126  # cells of the bit interleaver
_SHIFTS = np.array([0, 63, 105, 42, 21, 84])
_PERIOD = 1704  # carriers after which the next two tables repeat
# fmt: off
_CONTINUAL = (
    0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636, 714, 759, 765,
    780, 804, 873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137, 1140, 1146, 1206, 1269, 1323,
    1377, 1491, 1683,
)
# fmt: on
_TPS = (34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687)


def dvb_t(
    modulation: Modulation = "64qam",
    code_rate: CodeRate = "2/3",
    mode: Annotated[str, Key("The FFT's size", choices=tuple(_MODES))] = "8k",
    guard_interval: GuardInterval = "1/4",
    channel_width: Annotated[float, Key("5, 6, 7 or 8 MHz", "Hz", 0, 1e13)] = 8e6,
    *,
    receiver: Receiver = "ideal",
) -> Coded:
    """DVB-T, from Reed–Solomon-coded packets to the waveform.

    Formula: the payload rate is data cells · bits a cell · `code_rate` · 188/204 over a symbol's time with
    its guard, less a frame's padding of at most 1 %.

    Source: ETSI EN 300 744, at second hand. The cells equal those of GNU Radio 3.10.

    >>> round(dvb_t("64qam", "2/3", "2k", "1/4").payload_rate / 1e6)  # Mbit/s
    20
    """
    check_shared(modulation, code_rate, guard_interval, receiver)
    one_of("mode", mode, _MODES)
    one_of("channel_width", channel_width, (5e6, 6e6, 7e6, 8e6))
    return _build(modulation, code_rate, _MODES[mode], Fraction(guard_interval), channel_width, receiver)


@lru_cache(maxsize=16)
def _build(
    modulation: str, code_rate: str, mode: _Mode, guard: Fraction, channel_width: float, receiver: str
) -> Coded:
    constellation = Constellation(modulation)
    width, cells, fft_size = constellation.bits_per_symbol, 1512 * mode.size, 2048 * mode.size
    rows = frame_rows(cells * width, code_rate, FEWEST_ROWS[receiver])
    carriers = np.arange(_PERIOD * mode.size + 1)
    kind, modem_rows = modem_for(receiver, rows)
    modem = kind(
        constellation,
        fft_size,
        cyclic_prefix=int(fft_size * guard),
        sample_rate=channel_width * 8 / 7,
        rows=modem_rows,
        carriers=carriers.size,
        continual=carriers[np.isin(carriers % _PERIOD, _CONTINUAL)],
        signalling=carriers[np.isin(carriers % _PERIOD, _TPS)],
        signalling_amplitude=1.0,
    )
    addresses = _addresses(mode, cells)
    words = np.resize([np.argsort(addresses), addresses], (rows, cells)) + cells * np.arange(rows)[:, None]
    block, place = np.divmod(words[..., None], _BLOCK)
    # The demultiplexer deals a word's bits to I and then to Q, which is already a label's order.
    order = (block * _BLOCK + (place + _SHIFTS[standard_bits(width)]) % _BLOCK) * width + np.arange(width)
    return Coded(modem, Transport.interleaved(code_rate, order))


def _addresses(mode: _Mode, cells: int) -> NDArray[np.int64]:
    """The symbol interleaver's H(q), where even symbols write and odd ones read. Shape (cells,)."""
    length = len(mode.wires)
    states = [0, 0, 1]
    while len(states) < 2 << length:
        states.append(states[-1] >> 1 | (states[-1] & mode.taps).bit_count() % 2 << length - 1)
    bits = np.array(states)[:, None] >> np.arange(length) & 1
    addresses = (bits << np.array(mode.wires)).sum(axis=1) + (np.arange(len(states)) % 2 << length)
    return addresses[addresses < cells]
