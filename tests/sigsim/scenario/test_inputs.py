"""A result lists what it rests on, and names the keys that changed nothing."""

import pytest

import sigsim
from sigsim.errors import suggest
from tests.helpers import LAMP, OFDM, OVEN, QPSK, tables

CURRENT = {"kind": "gaussian", "current": "52 dBuA", "placement": {"density": "900 /km2", "spread": {}}}
SCENARIOS = [
    tables(QPSK, 5, 2e4, lamp=LAMP | {"sir": 12}),
    tables(OFDM | {"code": "convolutional", "interleaver": "block"}, 3, 2e4, oven=OVEN | {"sir": 6})
    | {"channel": {"k_factor": 3, "delays": [0, "75 ns"]}},
    tables({"preset": "isdb-t", "mode": 1, "time_interleaving": 0}, 8, 2e4),
    tables(QPSK, None, 2e4, run={"placements": 2}, line=CURRENT)
    | {"signal": {"transmit_power": "1 mW", "distance": 30}},
]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_listed_inputs_repeat_the_run(scenario):
    first = sigsim.run(scenario, view=False)
    second = sigsim.run(
        sigsim.Scenario({"link": scenario["link"], "signal": {"esn0": 0}}).replace(
            {"link": None} | first.inputs
        ),
        view=False,
    )
    assert second.inputs == first.inputs
    assert second.points[0].bit_errors == first.points[0].bit_errors > 0


def test_defaults_are_listed(tmp_path):
    scenario = {
        "link": OFDM | {"code": "convolutional"},
        "signal": {"power": "-80 dBm"},
        "run": {"placements": 2, "max_bits": 1e4},
    }
    scenario |= {
        "noise": {"ovens": {"kind": "oven", "radiated_power": "-30 dBm", "placement": {"density": 1e-4}}}
    }
    results = sigsim.run(scenario | {"sweep": {"link.fft_size": [64, 128]}}, view=False)
    expected = {
        "seed": results.seed,
        "link.code_rate": "1/2",
        "link.sample_rate": "20 MHz",
        "receiver.metric": "gaussian",
        "receiver.noise_figure": "0 dB",
        "noise.ovens.mains": "50 Hz",
        "noise.ovens.propagation": "free-space",
        "noise.ovens.placement.propagation_coefficient": 2,
        "noise.ovens.placement.outer_radius": "5000 m",
        "target.ber": 1e-3,
        "run.min_errors": 1000,
    }
    assert expected.items() <= results.inputs.items()
    assert [point.inputs for point in results.points] == [
        {"link.cyclic_prefix": 16},
        {"link.cyclic_prefix": 32},
    ]
    page = sigsim.save(results, tmp_path).read_text("utf-8")
    assert "receiver.metric" in page and "16; 32" in page
    assert sigsim.Results.load(tmp_path).inputs == results.inputs


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"receiver": {"antenna_gain": 3}}, "receiver.antenna_gain"),
        ({"receiver": {"noise_figure": 3}}, "receiver.noise_figure"),
        ({"receiver": {"equaliser": "zf"}}, "receiver.equaliser"),
        ({"channel": {"fading": "none", "coherence_time": "1 ms"}}, "channel.coherence_time"),
        ({"run": {"placements": 5}}, "run.placements"),
        ({"target": {"probability": 0.9}}, "target.probability"),
        ({"link": {"preset": "802.11a", "frequency_offset": "10 kHz"}}, "link.frequency_offset"),
        ({"noise": {"n": OVEN | {"sir": 9, "switching": "30 kHz"}}}, "noise.n.switching"),
        (
            {"noise": {"n": {"kind": "pulses", "rate": 1e4, "conduction": 0.5, "sir": 9}}},
            "noise.n.conduction",
        ),
        (
            {"noise": {"n": {"kind": "clock", "frequency": "49 MHz", "profile": "cubic", "sir": 9}}},
            "noise.n.profile",
        ),
        (
            {"noise": {"n": LAMP | {"field_strength": "9 dBuV/m", "propagation": "long-line"}}},
            "noise.n.propagation",
        ),
    ],
)
def test_a_key_without_effect_is_named(changes, key):
    notes = sigsim.dry_run(tables(QPSK, 9, 1e3) | changes)["points"][0]["notes"]
    assert [note.split()[0] for note in notes if "has no effect" in note] == [key]


@pytest.mark.parametrize(
    ("typed", "choices", "offered"),
    [
        ("802.11n", ["802.11a", "802.11g"], False),
        ("dvb-t2", ["dvb-t"], False),
        ("dvb-s", ["dvb-t"], False),
        ("32qam", ["16qam", "256qam"], False),
        ("class-b", ["class-a"], False),
        ("cispr11-b-radiated", ["cispr32-b-radiated"], False),
        ("snr", ["sir"], False),
        ("ebno", ["ebn0", "esn0"], True),
        ("dbv-t", ["dvb-t"], True),
        ("frequncy", ["frequency"], True),
    ],
)
def test_only_a_spelling_is_offered(typed, choices, offered):
    assert suggest(typed, choices).startswith(f"Did you mean {choices[0]!r}") == offered
