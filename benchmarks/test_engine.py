"""Whole scenarios, through the engine that `sigsim run` uses."""

import commpy
import numpy as np
import pytest

import sigsim
from benchmarks.conftest import Side
from tests.helpers import LAMP, OFDM, OVEN, tables

QAM = {"modulation": "16qam"}
PEER_BITS = 1 << 22


def engine(scenario, workers=1):
    def call():
        return sigsim.run(scenario, workers=workers, view=False).points[0]

    return Side(f"sigsim, {workers} worker" + "s" * (workers > 1), call, scenario["run"]["max_bits"])


def commpy_loop():
    """In blocks of the size at which it is fastest."""
    modem, rng, errors, block = commpy.MQAMModulator(16), np.random.default_rng(1), 0, 1 << 15
    for _ in range(PEER_BITS // block):
        bits = rng.integers(0, 2, block)
        received = commpy.Channels.awgn(modem.modulate(bits), 10 + 10 * np.log10(4), rng)
        errors += np.count_nonzero(modem.demodulate(received) != bits)
    return errors / PEER_BITS


def assert_same_ber(ours, theirs, bits, burst=1):
    assert ours == pytest.approx(theirs, abs=4 * np.sqrt(ours * burst / bits))


def test_qam_in_gaussian_noise(race):
    peer = Side("commpy", commpy_loop, PEER_BITS)
    point, ber = race("16-QAM, Gaussian noise", engine(tables(QAM, 10, 1e9)), peer, "bit", 50)
    assert_same_ber(point.ber, ber, PEER_BITS)


def test_qam_in_class_a_noise(race):
    peer = Side("commpy, Gaussian noise", commpy_loop, PEER_BITS)
    point, _ = race("16-QAM, Class A", engine(tables(QAM, 20, 1e9, lamp=LAMP | {"sir": 15})), peer, "bit", 35)
    assert_same_ber(point.ber, point.theory_ber, point.bits, burst=4)


def test_bpsk_beside_qam(race):
    qam = engine(tables(QAM, 10, 1e9))
    sides = engine(tables({"modulation": "bpsk"}, 6, 4e8)), Side("sigsim, 16-QAM", qam.call, qam.work)
    point, _ = race("BPSK, Gaussian noise", *sides, "bit", 0.4)
    assert_same_ber(point.ber, point.theory_ber, point.bits)


@pytest.mark.parametrize(("title", "link"), [("16-QAM", QAM), ("16-QAM on OFDM", OFDM)])
def test_the_waveform_path_with_a_blanker(race, title, link):
    scenario = tables(link, 14, 2e7, lamp=LAMP | {"sir": 5})
    blanked = engine(scenario | {"receiver": {"blank": "10 dB"}})
    peer = Side("commpy, Gaussian noise", commpy_loop, PEER_BITS)
    point, _ = race(f"{title}, Class A, a blanker", blanked, peer, "bit", 1.5)
    plain = engine(scenario).call()
    assert point.apd_bound == pytest.approx(plain.apd_bound, rel=0.05) and point.ber != plain.ber


@pytest.mark.parametrize(("rate", "packet_bytes", "cnr"), [(54, 1000, 22), (6, 1000, 6), (24, 100, 14)])
def test_the_real_wifi_receiver_beside_the_ideal_one(race, rate, packet_bytes, cnr):
    sides = []
    for receiver in ("real", "ideal"):
        link = {
            "preset": "802.11a",
            "data_rate": rate * 1e6,
            "packet_bytes": packet_bytes,
            "receiver": receiver,
        }
        chain = engine(tables(link, None, 1e7) | {"signal": {"cnr": cnr}})
        sides.append(Side(f"the {receiver} receiver", chain.call, chain.work))
    title = f"802.11a, {rate} Mbit/s, {packet_bytes} bytes, real receiver"
    real, ideal = race(title, *sides, "bit", 0.25, rounds=3)
    assert ideal.per <= real.per < 0.1


@pytest.mark.parametrize(
    ("title", "scenario"),
    [
        ("16-QAM, Class A", tables(QAM, 12, 5e8, lamp=LAMP | {"sir": 15})),
        (
            "OFDM, Class A and an oven",
            tables(OFDM, 12, 1e8, lamp=LAMP | {"sir": 20}, oven=OVEN | {"sir": 20}),
        ),
        ("802.11a near its threshold", tables({"preset": "802.11a", "data_rate": 54e6}, 11.5, 5e7)),
    ],
    ids=["class a", "two sources", "coded"],
)
def test_the_audit_costs_little(race, title, scenario):
    def unaudited():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("sigsim.simulation.counting.scene.is_audited", lambda *block: False)
            patch.setattr("links.receivers.ideal.IdealReceiver.trusts_clean_frames", False)
            return engine(scenario).call()

    peer = Side("sigsim without the audit", unaudited, scenario["run"]["max_bits"])
    audited, plain = race(f"{title}, audited", engine(scenario), peer, "bit", 0.95)
    assert audited.ber == pytest.approx(plain.ber, rel=1e-2)
