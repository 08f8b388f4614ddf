"""Single-user 802.11ax packets of one stream."""

from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from links.coding.coded import Coded
from links.keys import Key, whole
from links.modems.constellation import Constellation
from links.modems.framing import Framing
from links.modems.link import Training
from links.standards.trained import Receiver, modem_for
from links.standards.wifi.he_data import HeData

_SCHEMES = (
    ("bpsk", "1/2"), ("qpsk", "1/2"), ("qpsk", "3/4"), ("16qam", "1/2"), ("16qam", "3/4"), ("64qam", "2/3"),
    ("64qam", "3/4"), ("64qam", "5/6"), ("256qam", "3/4"), ("256qam", "5/6"), ("1024qam", "3/4"), ("1024qam", "5/6"),
)  # fmt: skip
_SPACING = 78_125
_MOST_ROWS = 399  # a packet lasts at most 5.484 ms
_LEAD = 2  # symbols of 18 µs, which stand for the fields from L-STF to HE-STF


class _Tones(NamedTuple):
    """Those above the centre. The others mirror them."""

    lowest: int
    highest: int
    pilots: tuple[int, ...]
    distance: int
    """Between the tones of successive symbols."""
    segment: int


_TONES = {
    20e6: _Tones(2, 122, (22, 48, 90, 116), 9, 60),
    40e6: _Tones(3, 244, (10, 36, 78, 104, 144, 170, 212, 238), 12, 120),
    80e6: _Tones(3, 500, (24, 92, 158, 226, 266, 334, 400, 468), 20, 240),
}


@lru_cache(16)
def wifi_he(
    mcs: Annotated[int, Key("From BPSK at rate 1/2 to 1024-QAM at 5/6", low=0, high=11, example=4)],
    packet_bytes: Annotated[int, Key("The PSDU, up to a packet of 5.484 ms", low=1, high=500_000)] = 1000,
    channel_width: Annotated[float, Key("20, 40 or 80 MHz", "Hz", 1, 1e12)] = 20e6,
    *,
    receiver: Receiver = "ideal",
) -> Coded:
    """Whole 802.11ax packets of one stream, with LDPC and a guard interval of 0.8 µs.

    Formula: the data rate is data cells · bits a cell · code rate / 13.6 µs, with 234, 468 or 980 data cells.

    Source: the steps of IEEE 802.11ax. No published packet was compared bit for bit.

    >>> wifi_he(mcs=7).modem.constellation.name
    '64qam'
    """
    modulation, rate = _SCHEMES[whole("mcs", mcs, 0, 11)]
    if channel_width not in _TONES:
        raise ValueError(f"channel_width must be 20, 40 or 80 MHz, not {channel_width!r} Hz")
    tones, constellation, size = (
        _TONES[channel_width],
        Constellation(modulation),
        int(channel_width) // _SPACING,
    )
    data_tones = 2 * (tones.highest - tones.lowest + 1 - len(tones.pilots))
    packet_bytes = whole("packet_bytes", packet_bytes, 1, 500_000)
    code = HeData(packet_bytes, constellation.bits_per_symbol, rate, data_tones, tones.segment)
    if code.rows > _MOST_ROWS:
        most = int((_MOST_ROWS - 1) * data_tones * code.width * code.rate) // 8
        raise ValueError(
            f"packet_bytes must be at most about {most} at this MCS and width, for a packet of 5.484 ms"
        )
    framing = Framing(size, (size * 13 // 32,) * _LEAD + (size // 16,) * (1 + code.rows))
    return Coded(
        modem_for(receiver)(constellation, float(channel_width), framing, _grid(tones, code.rows)), code
    )


def _grid(tones: _Tones, rows: int) -> Training:
    """Random signs stand for those of the HE-LTF and of the pilots."""
    offsets = np.abs(np.arange(-tones.highest, tones.highest + 1))
    is_used, is_pilot = offsets >= tones.lowest, np.isin(offsets, tones.pilots)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_LEAD + 1 + rows, offsets.size))
    signs *= np.where(np.arange(len(signs))[:, None] > _LEAD, is_pilot, is_used)
    mapped = np.flatnonzero(is_used & ~is_pilot).reshape(-1, tones.distance).T.ravel()
    return Training(signs.astype(np.complex64), np.array([_LEAD]), 1, _LEAD + 1 + np.arange(rows), mapped)
