"""What every registered standard must do."""

import inspect

import numpy as np
import pytest

import links
from links.keys import declared_keys, examples
from links.standards import STANDARDS
from tests.helpers import simulate
from tests.twins import db, gaussian, power

pytestmark = pytest.mark.parametrize("preset", STANDARDS)


def test_its_waveform_carries_its_bits_at_the_declared_powers(preset):
    coded, rng = STANDARDS[preset](**examples(STANDARDS[preset])), np.random.default_rng(1)
    modem, constellation = coded.modem, coded.modem.constellation
    bits = rng.integers(0, 2, (-(-50_000 // modem.frame_symbols), coded.code.data_bits), np.uint8)
    waveform = modem.modulate(constellation.points[coded.labels(bits)])
    np.testing.assert_array_equal(
        coded.decode(links.soft_bits(constellation, modem.demodulate(waveform), 1)), bits
    )
    tolerance = 4 * 4.34 / 50_000**0.5
    assert db(power(waveform)) == pytest.approx(db(modem.bandwidth / modem.sample_rate), abs=tolerance)
    noise = gaussian(rng, waveform.size // modem.oversampling).astype(np.complex64)
    assert db(power(modem.receive(noise))) == pytest.approx(0, abs=tolerance)


def test_every_argument_is_a_key(preset):
    build = STANDARDS[preset]
    assert [own.name for own in declared_keys(build)] == list(inspect.signature(build).parameters)


def test_a_scenario_counts_its_errors(preset):
    link = {"preset": preset} | examples(STANDARDS[preset])
    assert simulate(link, 30, 1e4).ber == 0
    assert simulate(link, -15, 1e4).ber > 0.2
