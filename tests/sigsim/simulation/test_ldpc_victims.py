"""NR and 802.11ax, through scenarios."""

import numpy as np
import pytest

import sigsim
from links.receivers.real import TrainedReceiver
from links.standards import STANDARDS
from tests.helpers import LAMP, tables
from tests.links.test_ldpc import table
from tests.sigsim.simulation.test_real_links import point

CENTRE = 2452e6
AX = {"preset": "802.11ax", "mcs": 4, "packet_bytes": 500, "frequency": CENTRE}
NR = {"preset": "nr", "mcs": 16, "resource_blocks": 11, "frequency": CENTRE}
both = pytest.mark.parametrize("link", [AX, NR], ids=["ax", "nr"])


def counted(link, esn0, bits=6e5, receiver="ideal", more=None, **sources):
    return point(
        tables(link | {"receiver": receiver}, None, bits, **sources), signal={"esn0": esn0}, **more or {}
    )


@pytest.mark.parametrize("mcs", range(12))
def test_wifi_6_is_no_worse_than_ns3_and_at_most_1_2_db_better(mcs):
    rows = [row for row in table("wifi_per_ns3") if (row["code"], row["mcs"]) == ("ldpc", str(mcs))]
    row = min(rows, key=lambda row: abs(float(row["per"]) - 0.2))
    link, esn0 = AX | {"mcs": mcs, "packet_bytes": 1458}, float(row["snr_db"])
    assert counted(link, esn0, 7e5).per < float(row["per"]) < counted(link, esn0 - 1.2, 7e5).per


def test_the_throughput_is_a_transport_block_in_each_good_slot():
    found = counted(NR | {"resource_blocks": 6, "mcs": 4, "dmrs_symbols": 3}, -1.5, 2e5)
    assert 0.05 < found.per < 0.95
    assert found.coded.throughput == pytest.approx(480 / 0.5e-3 * (1 - found.per))


@pytest.mark.parametrize(
    ("link", "esn0"),
    [
        (AX, 10.3),
        (AX | {"mcs": 0, "packet_bytes": 100}, -2.2),
        (NR, 8.3),
        (NR | {"mcs": 28, "dmrs_symbols": 1}, 19.3),
    ],
)
def test_in_gaussian_noise_the_real_receiver_loses_under_a_decibel(link, esn0):
    ideal = counted(link, esn0, 4e5 * (0.3 + (esn0 > 0))).per
    real, stronger = (counted(link, esn0 + more, 4e5 * (0.3 + (esn0 > 0)), "real").per for more in (0, 1))
    assert stronger < ideal < real


@both
@pytest.mark.parametrize("offset", [1.2e6, 1.234e6, -1.71875e6])
def test_the_real_receiver_bears_a_tone_that_breaks_the_ideal_one(link, offset):
    tone = {"kind": "carrier", "frequency": CENTRE + offset, "sir": 7}
    assert counted(link, 20, 2e5, "real", tone=tone).per < 0.05
    if offset > 0:  # the other lies on a pilot of 802.11ax
        assert counted(link, 20, 2e5, tone=tone).per > 0.5


@pytest.mark.parametrize("blocks", [36, 37])
def test_the_selectivity_follows_the_resource_blocks_and_not_the_fft(blocks):
    """The second has twice the FFT. Both end near 3.3 MHz, and a real receiver's gain control feels up to 10 MHz."""
    link = NR | {"resource_blocks": blocks, "subcarrier_spacing": 15e3}

    def lost(offset, receiver):
        tone = {"kind": "carrier", "frequency": CENTRE + offset, "power": "-20 dBm"}
        return counted(link, 20, 3e4, receiver, tone=tone).per

    assert [lost(offset, "ideal") for offset in (3.1037e6, 3.8037e6, 7.0037e6)] == [1, 0, 0]
    assert [lost(offset, "real") for offset in (3.8037e6, 5.1e6, 9.5e6, 11.5e6)] == [1, 1, 1, 0]


def test_the_real_nr_receiver_sets_aside_a_symbol_that_a_burst_has_hit():
    burst = {"kind": "class-a", "index": 0.005, "gamma": 0, "duration": "5 us", "sir": 12}
    assert counted(NR, 20, 6e5, "real", burst=burst).per < counted(NR, 20, burst=burst).per / 5


@both
@pytest.mark.parametrize("channel", [{"profile": "tdla30"}, {"profile": "tdlb100", "doppler": 70}])
def test_the_real_receiver_follows_a_channel_within_2_db(link, channel):
    ideal, weaker = (counted(link, esn0, 4e5, more={"channel": channel}).per for esn0 in (16, 14))
    assert 0 < ideal <= counted(link, 16, 4e5, "real", {"channel": channel}).per < weaker


@both
def test_the_real_receiver_is_given_only_samples_and_any_gain_will_do(link):
    keys = {key: value for key, value in link.items() if key not in ("preset", "frequency")}
    coded = STANDARDS[link["preset"]](**keys, receiver="real")
    bits = np.random.default_rng(1).integers(0, 2, (3, coded.code.data_bits), np.uint8)
    waveform = coded.modem.modulate(coded.modem.constellation.points[coded.labels(bits)])
    gains = np.repeat([1e-7, 3j, -4e5], coded.modem.frame_samples)
    receiver = TrainedReceiver(coded)
    np.testing.assert_array_equal(
        receiver.decode(receiver.equalise(gains * (waveform + np.roll(waveform, 3) / 2))), bits
    )


@both
def test_the_blanker_helps_against_impulses(link):
    lamp = LAMP | {"index": 3e-3, "gamma": 0, "sir": 2}
    plain, blanked = (
        counted(link, 22, 3e5, "real", {"receiver": own}, lamp=lamp).per for own in ({}, {"blank": "auto"})
    )
    assert blanked < plain / 5


@pytest.mark.slow
def test_a_solve_finds_the_level_of_placed_emitters_that_costs_5_percent():
    lamps = LAMP | {"sir": 20, "placement": {"density": 1e-3}}
    scenario = {
        "seed": 1,
        "link": NR,
        "signal": {"esn0": 20},
        "noise": {"lamps": lamps},
        "target": {"per": 0.05},
    }
    found = sigsim.solve(scenario | {"run": {"placements": 30, "max_bits": 1e6}}, "noise.lamps.sir")
    # The 80th percentile of the field is 2.9 dB below one emitter, and the code needs an Es/N0 of 8.6 dB.
    assert found.value == pytest.approx(8.6 + 0.3 - 2.9, abs=1.5)


@pytest.mark.parametrize(
    ("link", "key"),
    [
        (NR | {"mcs": 28, "mcs_table": 2}, "link.mcs"),
        (NR | {"resource_blocks": 274}, "link.resource_blocks"),
        (NR | {"subcarrier_spacing": "120 kHz"}, "link.subcarrier_spacing"),
        (NR | {"dmrs_symbols": 0}, "link.dmrs_symbols"),
        ({"preset": "nr", "mcs": 3}, "link.resource_blocks"),
        (AX | {"mcs": 12}, "link.mcs"),
        (AX | {"channel_width": "160 MHz"}, "link.channel_width"),
        (AX | {"mcs": 0, "packet_bytes": 6000}, "link.packet_bytes"),
    ],
)
def test_what_the_standards_lack_is_refused_by_name(link, key):
    with pytest.raises(sigsim.InputError, match=key):
        sigsim.dry_run(tables(link, 10))
