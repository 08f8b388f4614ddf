"""A slot of CP-OFDM that one transport block fills, after 3GPP TS 38.211."""

from functools import lru_cache
from typing import Annotated

import numpy as np

from links.coding.coded import Coded
from links.keys import Key, whole
from links.modems.constellation import Constellation
from links.modems.framing import Framing
from links.modems.link import Training
from links.standards.nr.sequences import gold
from links.standards.nr.sizes import SCHEMES, transport_block_size
from links.standards.nr.transport import TransportBlock
from links.standards.trained import Receiver, modem_for

_ROWS = 14
_DMRS_ROWS = {1: (2,), 2: (2, 11), 3: (2, 7, 11), 4: (2, 5, 8, 11)}  # mapping type A
_FULLEST = 0.85  # of the FFT


@lru_cache(16)
def nr(
    mcs: Annotated[int, Key("The index in its table", low=0, high=28, example=10)],
    resource_blocks: Annotated[int, Key("Of 12 subcarriers each", low=1, high=273, example=24)],
    mcs_table: Annotated[
        int, Key("1 goes up to 64-QAM, 2 to 256-QAM and 4 to 1024-QAM; 3 has low rates", low=1, high=4)
    ] = 1,
    subcarrier_spacing: Annotated[float, Key("15, 30 or 60 kHz", "Hz", 1, 1e9)] = 30e3,
    dmrs_symbols: Annotated[int, Key("Whole symbols of a slot's 14", low=1, high=4)] = 2,
    *,
    receiver: Receiver = "ideal",
) -> Coded:
    """One layer of the shared channel of 5G NR, with a transport block in each slot.

    Formula: a block has about 12·`resource_blocks`·(14 − `dmrs_symbols`)·Q·R bits, with the MCS's bits a cell
    Q and code rate R, rounded by the standard's rule.

    Source: 3GPP TS 38.211, 38.212 and 38.214. The tables are second-hand, from Sionna 2.2.

    >>> nr(mcs=10, resource_blocks=24).packet_bits
    4608
    """
    schemes = SCHEMES[whole("mcs_table", mcs_table, 1, 4)]
    width, rate = schemes[whole("mcs", mcs, 0, len(schemes) - 1, f" in table {mcs_table}")]
    blocks = whole("resource_blocks", resource_blocks, 1, 273)
    if subcarrier_spacing not in (15e3, 30e3, 60e3):
        raise ValueError(f"subcarrier_spacing must be 15, 30 or 60 kHz, not {subcarrier_spacing!r} Hz")
    grid = _grid(12 * blocks, _DMRS_ROWS[whole("dmrs_symbols", dmrs_symbols, 1, 4)])
    size = max(128, 1 << int(12 * blocks / _FULLEST).bit_length())
    constellation = Constellation("qpsk" if width == 2 else f"{1 << width}qam")
    modem = modem_for(receiver)(
        constellation, size * subcarrier_spacing, _framing(size, subcarrier_spacing), grid
    )
    bits = transport_block_size(blocks, 12 * grid.data_rows.size, width, rate)
    return Coded(modem, TransportBlock(bits, modem.frame_symbols * width, rate, width))


def _framing(size: int, spacing: float) -> Framing:
    """One prefix in each half millisecond is longer. At 60 kHz, the two slots in it share that."""
    longer = (0, 7) if spacing == 15e3 else (0,)
    return Framing(
        size, tuple(size * 9 // 128 + size // 64 // len(longer) * (n in longer) for n in range(_ROWS))
    )


def _grid(carriers: int, rows: tuple[int, ...]) -> Training:
    """DM-RS of type 1, for slot 0 and the identity 0. The cells between are empty, and it gets their power."""
    references = np.zeros((_ROWS, carriers), np.complex64)
    for row in rows:
        references[row, ::2] = (1 - 2 * gold((row + 1) << 17, carriers).astype(np.float32)).view(np.complex64)
    return Training(references, np.array(rows), 2, np.setdiff1d(np.arange(_ROWS), rows), np.arange(carriers))
