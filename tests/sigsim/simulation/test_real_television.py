"""The real television receiver among tones, bursts, neighbours and channels, through scenarios."""

import math

import pytest

import sigsim
from tests.helpers import LAMP, tables
from tests.sigsim.simulation.test_real_links import point

DVB = {"preset": "dvb-t", "mode": "2k", "modulation": "64qam", "code_rate": "2/3", "frequency": 498e6}
REAL = DVB | {"receiver": "real"}
SPACING = 64e6 / 7 / 2048
QUASI_ERROR_FREE = 2e-4


def ber(link, cnr, bits=2e6, receiver=None, channel=None, **sources):
    more = {"signal": {"cnr": cnr}, "receiver": receiver or {}} | ({"channel": channel} if channel else {})
    return point(tables(link, None, bits, **sources), **more).ber


def borne(key, link, signal, receiver=None, **sources):
    scenario = {"seed": 1, "link": link, "signal": signal, "noise": sources, "receiver": receiver or {}}
    return sigsim.solve(scenario | {"target": {"ber": QUASI_ERROR_FREE}}, key, workers=1)


def test_in_gaussian_noise_it_is_a_little_worse_than_the_ideal_one():
    assert ber(DVB, 15.8) < ber(REAL, 15.8) < ber(DVB, 15.2)


@pytest.mark.parametrize("carriers", [21, 42, 14, 10.5, 21.1, -852, 851.5, 0, -333.3])
def test_a_tone_15_db_down_does_no_harm_wherever_it_lies(carriers):
    """21 is a continual pilot, 42 a scattered one, and −852 the lowest carrier."""
    tone = {"kind": "carrier", "frequency": 498e6 + carriers * SPACING, "sir": 15}
    assert ber(REAL, 20, 1e6, tone=tone) < QUASI_ERROR_FREE / 4


def test_the_ideal_receiver_fails_there_and_names_the_key():
    tone = {"kind": "carrier", "frequency": 498e6 + 10.5 * SPACING, "sir": 15}
    found = point(tables(DVB, None, 1e6, tone=tone), signal={"cnr": 20})
    assert found.ber > 5 * QUASI_ERROR_FREE
    assert any("tones (noise.tone)" in note and 'link.receiver = "real"' in note for note in found.notes)
    assert not any("link.receiver" in note for note in point(tables(DVB, 12, 1e5)).notes)
    assert any("knows its timing and its frequency" in note for note in point(tables(REAL, 12, 1e5)).notes)


@pytest.mark.slow
@pytest.mark.parametrize("duration", [2e-6, 32e-6])
def test_twice_the_burst_within_a_symbol_costs_3_db(duration):
    """The bursts keep their rate, so a constant SIR is 3 dB less in the burst for each doubling."""
    burst = {"kind": "class-a", "index": 100 * duration, "gamma": 0, "duration": duration}
    weak, strong = (ber(REAL, 40, 3e7, burst=burst | {"sir": sir}) for sir in (33.5, 29.5))
    assert weak < QUASI_ERROR_FREE < strong


def test_the_blanker_helps_against_impulses_and_is_idle_without():
    lamp, blanking = LAMP | {"index": 1e-3, "gamma": 0, "sir": 12}, {"blank": "auto"}
    assert ber(REAL, 30, 1e6, blanking, lamp=lamp) < QUASI_ERROR_FREE < ber(REAL, 30, 1e6, lamp=lamp) / 10
    assert ber(REAL, 16, 1e6, blanking) == ber(REAL, 16, 1e6) > 0


@pytest.mark.slow
def test_a_neighbour_is_borne_until_the_adcs_rounding_is_the_noise():
    bits = 8
    neighbour = {"kind": "carrier", "frequency": "506 MHz", "power": "-60 dBm"}
    found = borne("noise.next.power", REAL, {"power": "-50 dBm"}, {"adc_bits": bits}, next=neighbour)
    rounding_db = 15 + 6.02 * (1 - bits) - 7.78 - 0.8  # a step squared over 6, within 7.6 of 9.14 MHz
    assert found.value + 50 == pytest.approx(-rounding_db - 16.85, abs=0.5)


@pytest.mark.parametrize(
    ("link", "cnr", "channel"),
    [
        (REAL, 22, {"profile": "dvb-p1"}),
        (REAL | {"modulation": "qpsk", "code_rate": "1/2"}, 25, {"profile": "tdlc300", "doppler": 150}),
        (
            REAL | {"preset": "isdb-t", "mode": 1},
            30,
            {"profile": "tdl-c", "delay_spread": "1 us", "speed": 20},
        ),
    ],
    ids=["fixed", "fast", "isdb-t"],
)
def test_it_follows_a_channel(link, cnr, channel):
    assert ber(link, cnr, 1e6, channel=channel) < QUASI_ERROR_FREE < ber(link, cnr - 17, 1e6, channel=channel)


def test_it_loses_a_channel_that_moves_faster_than_its_pilots():
    link, channel = DVB | {"modulation": "qpsk", "code_rate": "1/2"}, {"profile": "tdlc300", "doppler": 700}
    assert (
        ber(link, 30, 3e5, channel=channel)
        < 0.01
        < ber(link | {"receiver": "real"}, 30, 3e5, channel=channel)
    )


def test_placed_emitters_arrive_at_their_level():
    """`point` fails if the audit of the levels does."""
    lamps = LAMP | {"sir": 18, "placement": {"density": 3e-3}}
    found = [
        point(tables(link, None, 3e5, run={"placements": 6}, lamps=lamps), signal={"cnr": 25}).ber
        for link in (DVB, REAL)
    ]
    assert 0 < found[0] / 2 < found[1] < 3 * found[0]


def test_real_wifi_takes_the_same_tuner_and_blanker():
    link = {"preset": "802.11a", "data_rate": "24 Mbit/s", "packet_bytes": 200, "receiver": "real"}
    lamp = LAMP | {"index": 2e-3, "gamma": 0, "sir": 5}
    plain, blanked = (
        point(tables(link, 25, 4e5, lamp=lamp), receiver=receiver).per for receiver in ({}, {"blank": "auto"})
    )
    assert blanked < plain / 3


@pytest.mark.parametrize(
    ("link", "receiver", "key"),
    [
        (DVB, {"blank": "auto"}, "receiver.blank"),
        (DVB, {"agc_time": "1 ms"}, "receiver.agc_time"),
        (DVB, {"adc_bits": 8}, "receiver.adc_range"),
        (REAL, {"metric": "subcarrier"}, "receiver.metric"),
        (REAL, {"blank": "always"}, "receiver.blank"),
    ],
)
def test_keys_of_the_other_receiver_are_refused(link, receiver, key):
    with pytest.raises(sigsim.InputError, match=key):
        sigsim.dry_run(tables(link, 10) | {"receiver": receiver})


def blocked(placement=None, **keys):
    neighbour = (
        {"kind": "carrier", "frequency": "506 MHz"} | keys | ({"placement": placement} if placement else {})
    )
    return tables(REAL, None, 2e5, run={"placements": 4} if placement else {}, next=neighbour) | {
        "signal": {"power": "-70 dBm"},
        "receiver": {"noise_figure": 5},
    }


@pytest.mark.slow
def test_a_fields_weak_neighbours_block_as_if_all_were_synthesised():
    field = {
        "density": 1e-2,
        "propagation": "free-space",
        "outer_radius": 100,
        "spread": {"frequency": "1 MHz"},
    }
    few, every = (
        point(blocked(field | {"synthesised": own}, power="-47 dBm")).coded.raw_ber for own in ("auto", "all")
    )
    assert few == pytest.approx(every, rel=0.15)  # 5.7 dB less would make it a fifth


@pytest.mark.slow
def test_a_neighbours_distance_has_its_margin_and_its_note():
    scenario = blocked(radiated_power="10 dBm", distance="3 m") | {"target": {"ber": 2e-4}, "run": {}}
    (found,) = sigsim.solve(scenario, "noise.next.distance", workers=1).points
    assert found.margin_db == pytest.approx(20 * math.log10(3 / found.value), abs=0.01) and found.value > 10
    assert any("can still block" in note and "dB over the signal" in note for note in found.notes)


@pytest.mark.parametrize(("index", "is_named"), [(1e-4, True), (1e3, False)])
def test_class_a_counts_as_bursts_while_it_is_impulsive(index, is_named):
    notes = point(tables(DVB, 15, 1e5, lamp=LAMP | {"index": index, "sir": 30})).notes
    assert any("bursts (noise.lamp)" in note for note in notes) == is_named
