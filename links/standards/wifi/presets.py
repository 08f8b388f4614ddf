"""The links, from checked arguments."""

from numbers import Real
from typing import Annotated

from links.coding.coded import Coded
from links.keys import Key, one_of, whole
from links.modems.constellation import Constellation
from links.receivers.reception import RECEIVERS
from links.standards.wifi.dsss import DsssCode, DsssModem
from links.standards.wifi.fields import MODES, DataCode
from links.standards.wifi.modem import AcquiringModem, PacketModem

OFDM_RATES = tuple(MODES)
DSSS_RATES = (1e6, 2e6)


PacketBytes = Annotated[int, Key("The PSDU", low=1, high=4095)]


def wifi_ofdm(
    data_rate: Annotated[float, Key("6, 9, 12, 18, 24, 36, 48 or 54 Mbit/s", "bit/s", 1, 1e12)] = 6e6,
    packet_bytes: PacketBytes = 1000,
    *,
    receiver: Annotated[
        str, Key("The real one finds its packets and its channel", choices=RECEIVERS)
    ] = "ideal",
    frequency_offset: Annotated[
        float,
        Key(
            "Oscillator error within ±625 kHz, felt only by the real receiver",
            "Hz",
            -1e13,
            1e13,
            needs=("receiver=real",),
        ),
    ] = 0.0,
) -> Coded:
    """Whole 802.11a/g packets, in a channel of 20 MHz.

    Formula: a packet lasts 20 µs + 4 µs·⌈(22 + 8·`packet_bytes`)/(4 µs·`data_rate`)⌉.

    Source: IEEE 802.11a. The bits equal those of its worked packet, in annex G.

    >>> round(wifi_ofdm(54e6, 1000).payload_rate / 1e6, 1)  # 8000 bits in 172 µs
    46.5
    """
    _check(data_rate, OFDM_RATES, packet_bytes)
    one_of("receiver", receiver, RECEIVERS)
    if not isinstance(frequency_offset, Real) or not abs(frequency_offset) <= 625e3:
        raise ValueError(f"frequency_offset must lie between -625e3 and 625e3 Hz, not {frequency_offset!r}")
    code = DataCode(MODES[data_rate], int(packet_bytes))
    return Coded(PacketModem(code) if receiver == "ideal" else AcquiringModem(code, frequency_offset), code)


def wifi_dsss(
    data_rate: Annotated[float, Key("1 or 2 Mbit/s", "bit/s", 1, 1e12)] = 1e6,
    packet_bytes: PacketBytes = 1000,
) -> Coded:
    """Whole 802.11b packets, with the long preamble.

    Formula: DBPSK or DQPSK at 1 Msym/s, spread by the Barker sequence to 11 Mchip/s. A packet lasts 192 µs +
    8·`packet_bytes`/`data_rate`.

    Source: IEEE 802.11b. The preamble and header agree with its CRC example. The chip filter is sigsim's
    choice.

    >>> round(wifi_dsss(1e6, 1000).payload_rate / 1e6, 3)  # 8000 bits in 8192 µs
    0.977
    """
    _check(data_rate, DSSS_RATES, packet_bytes)
    code = DsssCode(Constellation("bpsk" if data_rate == 1e6 else "qpsk"), int(packet_bytes))
    return Coded(DsssModem(code), code)


def _check(data_rate: float, rates: tuple[float, ...], packet_bytes: int) -> None:
    if data_rate not in rates:
        valid = ", ".join(f"{rate / 1e6:g}e6" for rate in rates)
        raise ValueError(f"data_rate must be one of {valid} bit/s, not {data_rate!r}")
    whole("packet_bytes", packet_bytes, 1, 4095)
