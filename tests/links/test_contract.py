"""What every registered standard must do."""

import inspect

import numpy as np
import pytest

import links
from links.keys import declared_keys, examples
from links.modems.sampled import PacketLink
from links.standards import STANDARDS
from tests.helpers import simulate
from tests.twins import db, gaussian, power

MADE = {preset: build(**examples(build)) for preset, build in STANDARDS.items()}


def presets(kind, but=()):
    names = [name for name, made in MADE.items() if isinstance(made, kind)]
    return pytest.mark.parametrize("preset", [name for name in names if name not in but])


@presets(PacketLink)
def test_its_packets_come_back_from_a_waveform_of_power_1(preset):
    link = MADE[preset]
    bits = np.random.default_rng(1).integers(0, 2, (100, link.packet_bits), np.uint8)
    waveform = link.waveform(link.symbols(bits))
    assert waveform.size == 100 * link.frame_samples and db(power(waveform)) == pytest.approx(0, abs=0.02)
    found = link.unpack(link.decide(np.complex64(0.01j) * waveform))
    assert (found.bits == bits).all() and not found.rejected.any()


@presets(links.Coded, but=["dab+"])  # whose labels are turns, and not points
def test_its_waveform_carries_its_bits_at_the_declared_powers(preset):
    coded, rng = MADE[preset], np.random.default_rng(1)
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


@presets(object)
def test_every_argument_is_a_key(preset):
    build = STANDARDS[preset]
    assert [own.name for own in declared_keys(build)] == list(inspect.signature(build).parameters)


@presets(links.Coded | PacketLink)
def test_a_scenario_counts_its_errors(preset):
    link = {"preset": preset} | examples(STANDARDS[preset])
    assert simulate(link, 30, 1e4).ber == 0
    assert simulate(link, -15, 1e4).ber > 0.2
