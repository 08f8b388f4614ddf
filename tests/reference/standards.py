"""A scenario's [link] as a mapping, a modem and a code."""

import dataclasses
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import links
from links.coding.ldpc.graphs import nr_graph, wifi_graph
from tests.reference import codes, direct, modems, viterbi
from tests.reference.mapping import Mapping

WIFI_RATES = {
    6e6: ("bpsk", "1/2"),
    9e6: ("bpsk", "3/4"),
    12e6: ("qpsk", "1/2"),
    18e6: ("qpsk", "3/4"),
    24e6: ("16qam", "1/2"),
    36e6: ("16qam", "3/4"),
    48e6: ("64qam", "2/3"),
    54e6: ("64qam", "3/4"),
}


class Link(NamedTuple):
    mapping: Mapping
    modem: Any
    code: Any

    @property
    def is_direct(self):
        return isinstance(self.code, direct.Direct)

    @property
    def spreading(self):
        """Es/N0 over a cell's ratio to the noise."""
        return self.code.spreading if self.is_direct else 1

    @property
    def modem_frames(self):
        """In a frame of the code."""
        if self.is_direct:
            return self.code.modem_frames
        return self.code.sent_bits // (self.mapping.width * self.modem.frame_cells)

    @property
    def frame_samples(self):
        return self.modem_frames * self.modem.frame_samples


def build(table):
    return PRESETS[table["preset"]](table) if "preset" in table else _own(table)


def _own(table):
    mapping = Mapping(table["modulation"])
    if table.get("kind") == "ofdm":
        size, used = table["fft_size"], table["subcarriers"]
        carriers = np.arange(used) - used // 2
        carriers += (carriers >= 0) & (used < size)
        modem = modems.Ofdm(table["sample_rate"], table["cyclic_prefix"], carriers[None], np.zeros((1, size)))
    else:
        modem = modems.SingleCarrier(table["symbol_rate"], table["rolloff"])
    unit = mapping.width * modem.frame_cells
    if "code_rate" not in table:
        return Link(mapping, modem, codes.Uncoded(unit))
    bits = 8 * table["packet_bytes"]
    order = viterbi.punctured(table["code_rate"], bits + 6)
    if table.get("interleaver") == "block":  # 16 rows, written along them and read across
        columns = -(-order.size // 16)
        order = np.concatenate([order[column::columns] for column in range(columns)])
    rate = float(Fraction(table["code_rate"]))
    return Link(mapping, modem, codes.Packets(bits, rate, bits + 6, order, -(-order.size // unit) * unit))


def _wifi_ofdm(table):
    """The ideal receiver ignores the preamble and SIGNAL, so five symbols of random signs stand for them."""
    modulation, code_rate = WIFI_RATES[table["data_rate"]]
    mapping, bits, per_symbol = (
        Mapping(modulation),
        8 * table["packet_bytes"],
        round(table["data_rate"] * 4e-6),
    )
    symbols = -(-(16 + bits + 6) // per_symbol)
    used = np.r_[-26:0, 1:27]
    pilots = np.zeros((5 + symbols, 64))
    pilots[:5, used] = pilots[:, [-21, -7, 7, 21]] = 1
    modem = modems.Ofdm(20e6, 16, np.tile(used[pilots[-1, used] == 0], (symbols, 1)), pilots)

    count, s = 48 * mapping.width, max(mapping.width // 2, 1)
    k = np.arange(count)
    i = count // 16 * (k % 16) + k // 16
    j = s * (i // s) + (i + count - 16 * i // count) % s
    steps = symbols * per_symbol
    order = viterbi.punctured(code_rate, steps).reshape(symbols, count)[:, np.argsort(j)].ravel()
    code = codes.Packets(bits, float(Fraction(code_rate)), steps, order, order.size, lead=16)
    return Link(mapping, modem, code)


def _wifi_dsss(table):
    mapping, bits = Mapping({1e6: "bpsk", 2e6: "qpsk"}[table["data_rate"]]), 8 * table["packet_bytes"]
    return Link(mapping, modems.Spread(191, bits // mapping.width + 1), codes.Differential(bits, mapping))


def _wifi_he(table):
    """In 20 MHz. The sizes of the LDPC words are the product's."""
    modulation, rate = {0: ("bpsk", "1/2"), 2: ("qpsk", "3/4"), 3: ("16qam", "1/2"), 7: ("64qam", "5/6")}[
        table["mcs"]
    ]
    mapping, sizes = Mapping(modulation), links.wifi_he(table["mcs"], table["packet_bytes"]).code.sizes
    graph, words = wifi_graph(sizes.length, rate), []
    for n in range(sizes.words):
        shortened, punctured, repeated = (
            total // sizes.words + (n < total % sizes.words) for total in sizes[-3:]
        )
        kept = np.r_[: graph.data_bits - shortened, graph.data_bits : sizes.length - punctured]
        words.append((graph.data_bits - shortened, kept[np.arange(kept.size + repeated) % kept.size]))
    symbols, used, k = -(-sizes.sent // (234 * mapping.width)), np.r_[-122:-1, 2:123], np.arange(234)
    pilots = np.zeros((3 + symbols, 256))
    pilots[:3, used] = pilots[:, [-116, -90, -48, -22, 22, 48, 90, 116]] = 1
    carriers = np.tile(used[pilots[-1, used] == 0][9 * (k % 26) + k // 26], (symbols, 1))
    modem = modems.FittedOfdm(20e6, [104, 104] + [16] * (1 + symbols), carriers, pilots)
    counted = 16 + np.arange(8 * table["packet_bytes"])
    return Link(
        mapping,
        modem,
        codes.Words(graph, words, counted, float(Fraction(rate)), carriers.size * mapping.width),
    )


def _nr(table):
    """Seven resource blocks, and so one code block of the second graph."""
    modulation, rate, bits, lifting = {
        5: ("qpsk", 379, 768, 80),
        12: ("16qam", 434, 1736, 176),
        18: ("64qam", 466, 2792, 288),
    }[table["mcs"]]
    mapping, rows, pilots = Mapping(modulation), np.r_[:2, 3:11, 12:14], np.zeros((14, 128))
    pilots[np.ix_([2, 11], np.arange(-42, 42, 2))] = np.sqrt(2)
    extra = {15e3: [1, 0, 0, 0, 0, 0, 0] * 2, 30e3: [2] + [0] * 13}[table["subcarrier_spacing"]]
    carriers = np.tile(np.arange(-42, 42), (12, 1))
    modem = modems.FittedOfdm(128 * table["subcarrier_spacing"], np.add(extra, 9), carriers, pilots, rows)
    graph, width, cells = nr_graph(2, lifting), mapping.width, carriers.size
    circle = np.r_[2 * lifting : bits + 16, 10 * lifting : 52 * lifting]
    planes = [*range(0, width, 2), *range(1, width, 2)]  # I, then Q
    places = circle[[plane * cells + cell for cell in range(cells) for plane in planes]]
    graph = dataclasses.replace(graph, rows=graph.rows[: places.max() // lifting - 9])
    return Link(
        mapping, modem, codes.Words(graph, [(bits + 16, places)], np.arange(bits), rate / 1024, places.size)
    )


def _television(table, standard, rate, active, signalling_amplitude):
    """The order of the coded bits and the places of the cells are the product's tables."""
    tables = standard(**{key: value for key, value in table.items() if key not in ("preset", "frequency")})
    size = 2048
    spacing = tables.modem.sample_rate / size
    carriers = np.rint(tables.modem.symbol_frequencies / spacing).astype(int).reshape(tables.modem.rows, -1)
    pilots = np.zeros((len(carriers), size))
    pilots[:, np.arange(active) - active // 2] = 4 / 3
    pilots[:, tables.modem.signalling - active // 2] = signalling_amplitude
    pilots[np.arange(len(carriers))[:, None], carriers] = 0
    modem = modems.Ofdm(rate, int(size * Fraction(table["guard_interval"])), carriers, pilots)
    order = np.asarray(tables.code.trellis.order, int)
    code = codes.Transport(int(order.size * Fraction(table["code_rate"])), order)
    return Link(Mapping(table["modulation"]), modem, code)


def _direct(link):
    return Link(link, link.modem, link)


PRESETS = {
    "802.11a": _wifi_ofdm,
    "802.11g": _wifi_ofdm,
    "802.11b": _wifi_dsss,
    "802.11ax": _wifi_he,
    "nr": _nr,
    "dvb-t": lambda table: _television(table, links.dvb_t, 64e6 / 7, 1705, 1),  # 2k, in 8 MHz
    "isdb-t": lambda table: _television(table, links.isdb_t, 512e6 / 63, 1405, 4 / 3),  # mode 1, in 6 MHz
    "802.15.4": lambda table: _direct(direct.Chips(table)),
    "lora": lambda table: _direct(direct.Chirps(table)),
    "am": lambda table: _direct(direct.Envelope(table)),
    "dab+": lambda table: _direct(direct.Turns(table)),
}
