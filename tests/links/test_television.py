import pickle
from collections import deque

import numpy as np
import pytest

from links.coding.convolutional import RATES
from links.receivers.soft import soft_bits
from links.standards.television.isdb_tables import RANDOMISED
from links.television import dvb_t, isdb_t

REQUIRED = {
    "qpsk": (3.5, 5.3, 6.3, 7.3, 7.9),
    "16qam": (9.3, 11.4, 12.6, 13.8, 14.4),
    "64qam": (13.8, 16.7, 18.2, 19.4, 20.2),
}


def sent(link, frames=1):
    bits = np.random.default_rng(1).integers(0, 2, (frames, link.code.data_bits), np.uint8)
    return bits, link.modem.constellation.points[link.labels(bits)]


def ber(link, cn_db, count=2_000_000):
    modem = link.modem
    power = modem.bandwidth / modem.occupied_bandwidth * 10 ** (-cn_db / 10)
    bits, cells = sent(link, -(-count // link.code.data_bits))
    noise = np.random.default_rng(2).normal(0, np.sqrt(power / 2), 2 * cells.size).view(complex)
    return np.mean(link.decode(soft_bits(modem.constellation, cells + noise, power)) != bits)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("modulation", REQUIRED)
def test_dvb_t_needs_the_standards_carrier_to_noise_ratio(modulation, rate):
    link, cn = dvb_t(modulation, rate, "2k"), REQUIRED[modulation][RATES.index(rate)]
    assert ber(link, cn - 0.4) > 2e-4 > ber(link, cn + 0.4)


@pytest.mark.parametrize(
    ("build", "settings", "carriers", "data", "boosted", "mbits"),
    [
        (dvb_t, ("qpsk", "1/2", "2k"), 1705, 1512, 176, 4.98),
        (dvb_t, (), 6817, 6048, 701, 19.91),
        (dvb_t, ("64qam", "7/8", "8k", "1/32"), 6817, 6048, 701, 31.67),
        (isdb_t, ("qpsk", "1/2", 1, "1/4", 0), 1405, 1248, 157, 3.651),
        (isdb_t, ("16qam", "2/3", 2, "1/16", 0), 2809, 2496, 313, 11.457),
        (isdb_t, (), 5617, 4992, 625, 18.256),
    ],
)
def test_carriers_power_and_bit_rate(build, settings, carriers, data, boosted, mbits):
    link = pickle.loads(pickle.dumps(build(*settings)))
    modem, size = link.modem, link.modem.fft_size
    bits, cells = sent(link)
    waveform = modem.modulate(cells)
    assert (waveform.size, cells.size, modem.row_symbols) == (modem.frame_samples, modem.frame_symbols, data)
    assert (link.decode(soft_bits(modem.constellation, modem.receive(waveform), 0.0)) == bits).all()

    bodies = waveform.reshape(modem.rows, -1)[:, -size:]
    power = np.mean(np.abs(bodies) ** 2)
    assert power == pytest.approx(modem.bandwidth / modem.sample_rate, rel=4 / np.sqrt(cells.size))
    spectra = np.fft.fft(bodies, norm="ortho")
    assert ((np.abs(spectra) > 0.01).sum(axis=1) == carriers).all()
    active = spectra[:, np.arange(carriers) - carriers // 2]
    pilots = np.abs(np.abs(active.real) - 4 / 3) < 1e-3
    assert (pilots.sum(axis=1) == boosted).all()
    assert all(pilots[row, 3 * (row % 4) :: 12].all() for row in range(modem.rows))
    offsets = np.nonzero(np.abs(active.imag) > 0.01)[1] - carriers // 2
    assert np.allclose(modem.symbol_frequencies, offsets * modem.occupied_bandwidth / carriers)

    filled = link.code.data_bits / (link.code.coded_bits * link.code.rate)
    assert 0.99 <= filled <= 1
    assert link.payload_rate / filled == pytest.approx(mbits * 1e6, abs=5e3)


def through_delay_lines(items, lengths):
    """The second lap of a repeating stream, dealt in turn to first-in, first-out lines."""
    lines, out = [deque([0] * length) for length in lengths], []
    for n, item in enumerate(2 * list(items)):
        lines[n % len(lines)].append(item)
        out.append(lines[n % len(lines)].popleft())
    return out[len(items) :]


def punctured_stream(link, bits, x, y):
    data = through_delay_lines(np.packbits(bits).tolist(), range(0, 12 * 17, 17))
    stream = np.resize(np.unpackbits(np.array(data, np.uint8)), round(link.code.coded_bits * link.code.rate))
    outputs = [sum(np.roll(stream, d) for d in taps) % 2 for taps in ((0, 1, 2, 3, 6), (0, 2, 3, 5, 6))]
    return np.transpose(outputs)[np.resize(np.transpose([x, y]), (stream.size, 2)) == 1].tolist()


def mapped(words):
    sizes = {(): 1, (0,): 3, (1,): 1, (0, 0): 7, (0, 1): 5, (1, 1): 3, (1, 0): 1}
    cells = [
        complex((1 - 2 * y[0]) * sizes[tuple(y[2::2])], (1 - 2 * y[1]) * sizes[tuple(y[3::2])]) for y in words
    ]
    return np.array(cells) / np.sqrt({2: 2, 4: 10, 6: 42}[len(words[0])])


@pytest.mark.parametrize(
    ("modulation", "streams", "mode", "taps", "wires"),
    [
        ("16qam", (0, 2, 1, 3), "2k", (0, 3), (0, 7, 5, 1, 8, 2, 6, 9, 3, 4)),
        ("64qam", (0, 2, 4, 1, 3, 5), "8k", (0, 1, 4, 6), (5, 11, 3, 0, 10, 8, 6, 9, 2, 4, 1, 7)),
    ],
)
def test_dvb_t_matches_a_streaming_transmitter(modulation, streams, mode, taps, wires):
    link = dvb_t(modulation, "3/4", mode)
    bits, cells = sent(link)
    words = []
    for block in np.reshape(punctured_stream(link, bits, (1, 0, 1), (1, 1, 0)), (-1, 126, len(streams))):
        lanes = [block[:, streams.index(e)].tolist() for e in range(len(streams))]
        for w in range(126):
            words.append([b[(w + s) % 126] for b, s in zip(lanes, (0, 63, 105, 42, 21, 84), strict=False)])
    register, addresses = [0] * len(wires), []
    for i in range(link.modem.fft_size):
        register = [*register[1:], sum(register[t] for t in taps) % 2]
        register[0] |= i == 2
        address = (i % 2 << len(wires)) + sum(b << w for b, w in zip(register, wires[::-1], strict=True))
        addresses += [address] * (address < link.modem.row_symbols)
    rows = mapped(words).reshape(link.modem.rows, -1)
    rows[::2, addresses] = rows[::2].copy()
    rows[1::2] = rows[1::2, addresses]
    assert np.allclose(cells, rows.ravel())


@pytest.mark.parametrize(
    ("modulation", "delays", "mode", "depth"),
    [("qpsk", (0, 120), 3, 1), ("16qam", (0, 40, 80, 120), 2, 0), ("64qam", (0, 24, 48, 72, 96, 120), 1, 0)],
)
def test_isdb_t_matches_a_streaming_transmitter(modulation, delays, mode, depth):
    link, size = isdb_t(modulation, "2/3", mode, time_interleaving=depth), 48 << mode
    bits, cells = sent(link)
    stream = through_delay_lines(punctured_stream(link, bits, (1, 0), (1, 1)), delays)
    points = mapped(np.reshape(stream, (-1, len(delays))).tolist()).tolist()
    delayed = through_delay_lines(points, 13 * [depth * (5 * i % 96) for i in range(size)])
    rows = np.reshape(delayed, (-1, 13 * size))
    expected = np.empty_like(rows)
    for slot, segment in enumerate((11, 9, 7, 5, 3, 1, 0, 2, 4, 6, 8, 10, 12)):
        for i, place in enumerate(RANDOMISED[mode]):
            expected[:, slot * size + place] = rows[:, (i + segment) % size * 13 + segment]
    assert np.allclose(cells, expected.ravel())


@pytest.mark.parametrize(
    ("build", "settings", "survives"),
    [(isdb_t, {}, True), (isdb_t, {"time_interleaving": 0}, False), (dvb_t, {}, False)],
)
@pytest.mark.parametrize(("modulation", "rate", "noticed"), [("64qam", "3/4", True), ("16qam", "2/3", False)])
def test_only_time_interleaving_repairs_a_lost_symbol(build, settings, survives, modulation, rate, noticed):
    link = build(modulation, rate, **settings)
    bits, cells = sent(link)
    cells.reshape(link.modem.rows, -1)[1] = 0
    soft = soft_bits(link.modem.constellation, cells, 0.01)
    if noticed:
        soft.reshape(link.modem.rows, -1)[1] = 0
    wrong = np.packbits(link.decode(soft) ^ bits) != 0
    assert (wrong.reshape(-1, 204).sum(axis=1).max() <= link.correctable_bytes) == survives


@pytest.mark.parametrize("build", [dvb_t, isdb_t])
@pytest.mark.parametrize("name", ["modulation", "code_rate", "mode", "guard_interval", "channel_width"])
def test_bad_settings_are_named(build, name):
    with pytest.raises(ValueError, match=f"^{name} must be one of"):
        build(**{name: [4]})


def test_time_interleaving_depends_on_the_mode():
    with pytest.raises(ValueError, match=r"^time_interleaving must be one of 0, 1, 2, 4 in mode 3"):
        isdb_t(time_interleaving=8)


@pytest.mark.parametrize("mode", [1, 2, 3])
def test_isdb_t_puts_tmcc_and_ac_where_the_standard_does(mode):
    tmcc = [70, 133, 233, 410, 476, 587, 697, 787, 947, 1033, 1165, 1289, 1319]
    ac = "10 28 161 191 277 316 335 425 452 472 614 640 683 727 832 853 868 953 1012 1061 1088 1144 1195 1277 1394 1397"
    modem = isdb_t(mode=mode, time_interleaving=0).modem
    rows = modem.modulate(np.zeros(modem.frame_symbols)).reshape(modem.rows, -1)[:4, modem.cyclic_prefix :]
    cells = np.fft.fftshift(np.fft.fft(rows, norm="ortho"), axes=1)[
        :, modem.fft_size // 2 - modem.carriers // 2 :
    ]
    always = np.flatnonzero((np.abs(cells) > 1).all(axis=0))[:-1]  # the last is the continual pilot
    expected = [
        place + 1404 * turn for turn in range(1 << mode - 1) for place in (*tmcc, *map(int, ac.split()))
    ]
    assert always.tolist() == sorted(expected)
