"""The reference against values that come from neither simulator."""

from itertools import product

import numpy as np
import pytest

from tests.reference import cispr, scenarios, sources, viterbi
from tests.reference.maths import db
from tests.reference.modems import SingleCarrier
from tests.reference.scenarios import Row
from tests.reference.simulator import Reference


def test_the_decoder_finds_the_likeliest_packet_however_uneven_the_soft_values():
    rng = np.random.default_rng(1)
    packets = np.pad(list(product((0, 1), repeat=9)), ((0, 0), (0, 6)))
    words = viterbi.encode(packets)
    assert "".join(map(str, words[256][:14])) == "11011111001011"
    soft = rng.standard_normal((50, 30)) * 10 ** rng.uniform(-4, 4, (50, 30))
    assert (viterbi.decode(soft) == packets[np.argmax(soft @ (1 - 2 * words).T, axis=1)]).all()


def test_the_test_pulses_read_like_a_sine_of_66_dbuv():
    """0.316 µVs at 100 Hz. An impulse's rms envelope has √2 times its area."""
    pulses = sources.build({"kind": "pulses", "rate": 100}, 1e6)
    reading = cispr.readings(pulses, ("quasi-peak",), None, None)["quasi-peak"].value
    assert reading + db(2 * 0.316**2) == pytest.approx(66, abs=1.5)


@pytest.mark.parametrize(
    ("supply", "total_db", "in_channel_db"), [("inverter-1", -9.45, -21.78), ("inverter-2", -6.44, -18.77)]
)
def test_an_ovens_powers(supply, total_db, in_channel_db):
    """The model's worked case, whose sweep of 30 MHz needs a rate far above its link's."""
    table = {"kind": "oven", "supply": supply, "frequency": -22e6, "deviation": 30e6, "threshold": 0.4}
    oven = sources.build(table | {"mains": 400, "switching": 40e3}, 0.0)
    waveform = oven.waveform(np.arange(200_000) / 80e6, 80e6, 0.0, (0, 0), None)
    gains = SingleCarrier(1e6, 0.25).gain(np.fft.fftfreq(waveform.size, 1 / 80e6))
    assert db(oven.emission) == pytest.approx(total_db, abs=0.02)
    assert db(np.sum(np.abs(np.fft.fft(waveform, norm="forward") * gains) ** 2)) == pytest.approx(
        in_channel_db, abs=0.1
    )


@pytest.mark.parametrize(
    "row",
    [
        Row(*pair)
        for pair in zip(
            scenarios.LINKS,
            [
                *("apd", "bursts", "markov", "pulses", "clock", "recording", "carrier"),
                *("class-a", "gaussian", "oven", "bernoulli"),
                *("transmitter", "spectrum", "gaussian", "gaussian"),
            ],
            strict=True,
        )
        if pair[0] not in ("am", "dab+")  # a carrier's level leaves out its sidebands, and DAB's its null
    ],
    ids=lambda row: row.name,
)
def test_the_waveforms_have_the_powers_that_the_budget_takes(row, tmp_path):
    reference = Reference(scenarios.draft(row, tmp_path), block_samples=30_000)
    modem = reference.link.modem
    powers = np.array(
        [
            [
                np.mean(np.abs(block.signal) ** 2) * modem.rate / modem.bandwidth,
                *(
                    np.mean(np.abs(reference.alone(x)) ** 2)
                    for x in (block.signal, block.thermal, block.interference)
                ),
            ]
            for block in (reference.block() for _ in range(12))
        ]
    )
    tolerance = 4 * powers.std(axis=0, ddof=1) / np.sqrt(len(powers)) + 0.005
    assert (tolerance < 0.15).all()
    assert (np.abs(powers.mean(axis=0) - 1) < tolerance).all()
