"""The checks `level` and `decoder` fail when their subject is wrong, and only then."""

import dataclasses

import numpy as np
import pytest

import links
import sigsim
from links.coding.convolutional import Trellis
from sigsim.levels import resolver
from sigsim.simulation.counting import chain, scene
from tests.helpers import LAMP, OFDM, OVEN, QPSK, tables

GATED = {"kind": "pulses", "rate": 317, "mains": 50}
WIFI = {"preset": "802.11a", "data_rate": 12e6, "packet_bytes": 200, "frequency": "2450 MHz"}


def check(name, scenario):
    point = sigsim.run(scenario, workers=1, view=False).points[0]
    return next(own for own in point.checks if own.name == name)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.6, 1.6])
@pytest.mark.parametrize(
    ("link", "source", "bits"),
    [
        (QPSK, GATED, 2e7),
        (OFDM, {"kind": "carrier", "frequency": "2451 MHz"}, 1e5),
        (QPSK, OVEN, 1e7),
        (
            WIFI,
            {"kind": "clock", "frequency": "49 MHz", "spread": 0.005, "placement": {"density": 1e-3}},
            2e4,
        ),
    ],
    ids=["gated pulses", "carrier", "oven", "placed clocks"],
)
def test_a_wrong_calibration_is_found(monkeypatch, link, source, bits, factor):
    scenario = tables(link, 12, bits, run={"placements": 30}, own=source | {"sir": 20})
    if factor < 1:
        assert check("level", scenario).verdict == "pass"
    original = resolver.calibrate

    def wrong(*arguments):
        found = original(*arguments)
        return dataclasses.replace(found, power=found.power * factor)

    monkeypatch.setattr(resolver, "calibrate", wrong)
    found = check("level", scenario)
    assert found.verdict == "fail"
    assert "noise.own" in found.detail.partition("beyond")[0].rpartition(";")[2]


def test_the_wrong_source_is_named_among_several(monkeypatch):
    scenario = tables(
        OFDM, 12, 4e6, lamp=LAMP | {"sir": 20}, burst=LAMP | {"duration": 1e-6, "index": 0.3, "sir": 25}
    )
    assert check("level", scenario).verdict == "pass"
    original = scene.add_source

    def louder(out, source, *arguments):
        level = dataclasses.replace(
            source.level, scale=source.level.scale * (1.5 if source.name == "burst" else 1)
        )
        original(out, dataclasses.replace(source, level=level), *arguments)

    monkeypatch.setattr(scene, "add_source", louder)
    parts = check("level", scenario).detail.split(";")
    assert [part.split()[0] for part in parts if "beyond" in part] == ["noise.burst"]


@pytest.mark.parametrize("waveform", [False, True])
def test_gaussian_noise_of_the_wrong_power_is_found(monkeypatch, waveform):
    original = chain.add_gaussian
    for module in (chain, scene):
        monkeypatch.setattr(
            module, "add_gaussian", lambda out, key, at, power: original(out, key, at, 1.1 * power)
        )
    assert check("level", tables(WIFI, 12, 1e5, run={"waveform": waveform})).verdict == "fail"


@pytest.mark.parametrize(
    ("link", "run", "delay"),
    [(QPSK, {}, 1e-7), (OFDM, {}, 1e-8), (OFDM, {"waveform": True}, 1e-8), ({"preset": "802.11b"}, {}, 2e-8)],
    ids=["equaliser", "linear", "waveform", "chips"],
)
def test_echoes_that_add_gain_are_found(monkeypatch, link, run, delay):
    scenario = tables(link, 6, 1e5, run=run) | {"channel": {"fading": "none", "delays": [0, delay]}}
    assert check("level", scenario).verdict == "pass"
    monkeypatch.setattr(links.Channel, "normalised", lambda self, link: self)
    assert check("level", scenario).verdict == "fail"


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_rare_events_never_fail_a_short_run(seed):
    samples = np.random.default_rng(0).standard_normal(200_000) * np.where(
        np.arange(200_000) // 20 == 77, 1e3, 1
    )
    sources = {
        "click": {"model": sigsim.Playback(sigsim.Recording.from_array(samples + 0j, 2e6)), "sir": 10},
        "lamp": LAMP | {"index": 1e-5, "gamma": 0, "sir": 10},
        "slow": GATED | {"rate": 33, "sir": 10},
        "locked": {"kind": "pulses", "rate": 1e6, "sir": 10},
    }
    scenario = tables(QPSK | {"frequency": "2450.5 MHz"}, 12, 2000 * 2 ** (seed % 8), seed, **sources)
    assert check("level", scenario | {"channel": {"coherence_time": "1 ms"}}).verdict != "fail"


def test_a_decoder_that_rounds_weak_stretches_away_is_found(monkeypatch):
    scenario = tables(QPSK | {"code_rate": "1/2"}, 90, 2e5) | {"channel": {"coherence_time": "100 us"}}
    assert check("decoder", scenario).verdict == "pass"
    original = Trellis.decode
    monkeypatch.setattr(
        Trellis, "decode", lambda self, soft: original(self, np.rint(24 * soft / np.median(abs(soft))))
    )
    assert check("decoder", scenario).verdict == "fail"
    solved = sigsim.solve(
        scenario | {"target": {"ber": 0.01}, "run": {"max_bits": 1e5}}, "signal.ebn0", workers=1
    )
    assert solved.failed and {own.name: own.verdict for own in solved.points[0].checks}["decoder"] == "fail"


def test_the_decoder_is_not_blamed_for_raw_errors():
    assert check("decoder", tables(QPSK | {"code_rate": "1/2"}, 0, 1e5)).verdict == "inconclusive"
    assert check("decoder", tables(QPSK | {"packet_bytes": 2}, 3, 1e7)).verdict == "pass"
