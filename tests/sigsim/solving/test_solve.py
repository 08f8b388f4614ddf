"""Solving for a level, the verdict, and the semi-analytic method."""

import json
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from scipy import optimize, special

import aggregation as ag
import sigsim
from links import Constellation, RootRaisedCosine, gaussian_ber
from sigsim.simulation.runner import plan_all
from tests.helpers import LAMP, OFDM, OVEN, QPSK, assert_agree, error_of, simulate, tables

NEEDED_DB = 20 * np.log10(-special.ndtri(1e-3))  # Es/N0 of QPSK for a BER of 1e-3
SEMI = {"method": "semi-analytic"}


def study(link, ebn0=None, target=1e-3, run=None, **sources):
    scenario = tables(link, ebn0, **sources)
    return scenario | {"run": run or {}, "target": {"ber": target}}


def solved(scenario, key, **options):
    return sigsim.solve(scenario, key, **options).points[0]


def field(source, sir=10, **keys):
    return source | {"sir": sir, "placement": {"density": 1e-3} | keys}


@pytest.mark.slow
def test_gaussian_emitters_need_the_snr_plus_the_exact_percentile():
    scenario = study(QPSK, run={"placements": 400, "min_errors": 200}, f=field({"kind": "gaussian"}))
    found = solved(scenario, "noise.f.sir")
    assert found.value == pytest.approx(NEEDED_DB - 2.857, abs=0.2)
    assert found.low < NEEDED_DB - 2.857 < found.high < found.low + 2
    limits = ag.limits(ag.Field(1e-3), 0, 0)
    assert found.model == pytest.approx(
        {name: NEEDED_DB - getattr(limits, name).level for name in found.model}, abs=1e-3
    )
    assert len(found.model) == 4
    for name in found.model:
        own = found.limits[name]
        assert own.protection_low <= getattr(limits, name).protection <= own.protection_high
        assert sum(own.causes.values()) == pytest.approx(own.gap_db)
        assert own.causes["waveform_and_detector"] == pytest.approx(0, abs=0.15)
    assert found.limits["aggregate"].causes["aggregation"] == pytest.approx(0, abs=0.25)
    # Gaussian noise passes h with the chance exp(−h²/N).
    assert found.limits["apd"].level == pytest.approx(10 * np.log10(2 * np.log(1e3)) - 2.857, abs=0.3)
    assert (found.protects, found.margin_db) == (True, pytest.approx(10 - found.value))


def class_a_sir(target):
    m = np.arange(8)
    weights = np.exp(-0.01) * 0.01**m / special.factorial(m)

    def ber(sir):
        return weights @ gaussian_ber(Constellation("16qam"), 10 ** (sir / 10) * 1.1 / (m / 0.01 + 0.1))

    return optimize.brentq(lambda sir: np.log(ber(sir) / target), 0, 55)


def test_one_class_a_source_matches_the_closed_form():
    scenario = study({"modulation": "16qam"}, target=1e-4, run={"min_errors": 3000}, lamp=LAMP | {"sir": 0})
    found = solved(scenario, "noise.lamp.sir")
    assert found.value == pytest.approx(class_a_sir(1e-4), abs=0.2)
    assert found.protects is False
    assert "does not protect" in found.conclusion
    deep = solved(scenario | {"run": SEMI, "target": {"ber": 1e-12}}, "noise.lamp.sir", verdict=False)
    assert (deep.value, deep.method) == (pytest.approx(class_a_sir(1e-12), abs=0.02), "semi-analytic")


@pytest.mark.slow
def test_intervals_cover_the_true_level():
    scenario = study(QPSK, 5, run={"min_errors": 100}) | {"sweep": {"seed": list(range(100))}}
    points, truth = sigsim.solve(scenario, "signal.ebn0", workers=1).points, NEEDED_DB - 3.0103
    assert np.mean([point.low < truth < point.high for point in points]) >= 0.9
    assert np.median([point.high - point.low for point in points]) < 2 * 3.92 * np.std(
        [point.value for point in points]
    )


@pytest.mark.slow
def test_a_distance_a_density_and_a_sensitivity():
    hiss = {"kind": "gaussian", "radiated_power": "1 uW", "distance": "5 m"}
    scenario = study(QPSK, run=SEMI, e=hiss) | {
        "signal": {"power": "-90 dBm"},
        "receiver": {"noise_figure": 3},
    }
    room_mw = 10 ** ((-90 - NEEDED_DB) / 10) - 10 ** (-110.975 / 10)
    assert solved(scenario, "noise.e.distance").value == pytest.approx(
        0.122364 / 4 / np.pi * np.sqrt(1e-3 / room_mw), rel=3e-3
    )
    assert solved(scenario | {"noise": {}}, "signal.power").value == pytest.approx(
        -110.975 + NEEDED_DB, abs=0.02
    )
    crowd = study(
        QPSK,
        60,
        run=SEMI | {"placements": 300},
        f=field({"kind": "gaussian"}, NEEDED_DB - 2.857, density=1e-5),
    )
    found = solved(crowd, "noise.f.placement.density")
    assert (found.unit, found.low < 1e-3 < found.high) == ("/m²", True)
    assert found.value == pytest.approx(1e-3, rel=0.1)


def test_a_per_target():
    link = {"preset": "802.11a", "data_rate": "12 Mbit/s", "packet_bytes": 1458}
    found = solved(
        study(link, run={"min_errors": 500}) | {"signal": {"esn0": 0}, "target": {"per": 0.1}}, "signal.esn0"
    )
    assert found.value == pytest.approx(3.89, abs=0.3)  # between the reference's points


@pytest.mark.parametrize(
    ("scenario", "key", "status", "words"),
    [
        (
            study(QPSK, 3, lamp=LAMP | {"sir": 10}),
            "noise.lamp.sir",
            "unreachable",
            "receiver's noise alone is too high",
        ),
        (
            study(QPSK, 3, lamp=LAMP | {"sir": 10}),
            "signal.ebn0",
            "unreachable",
            "noise.lamp leaves an error floor",
        ),
        (
            study(QPSK, 30, lamp=LAMP | {"index": 1e-4, "gamma": 0, "sir": 10}),
            "noise.lamp.sir",
            "always-met",
            "cannot break",
        ),
    ],
)
def test_targets_without_a_solution(scenario, key, status, words):
    found = solved(scenario, key)
    assert (found.value, found.status) == (None, status)
    assert words in found.conclusion


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"target": None}, "signal.ebn0", "target: is needed"),
        ({}, "link.rolloff", "is no level"),
        ({}, "noise.lmp.sir", "noise.lamp.sir"),
        ({}, "receiver.noise_figure", "does not change"),
        ({"run.max_bits": 1e3}, "signal.ebn0", "run.max_bits"),
        ({"run.method": "semi-analytic", "link.code_rate": "1/2"}, "signal.ebn0", "run.method"),
        ({"run.method": "semi-analytic", "channel.fading": "rayleigh"}, "signal.ebn0", "run.method"),
    ],
)
def test_refusals(changes, key, words):
    with pytest.raises(sigsim.InputError, match=words):
        sigsim.solve(sigsim.Scenario(study(QPSK, 9, lamp=LAMP | {"sir": 20})).replace(changes), key)


@pytest.mark.slow
def test_solve_command_judges_a_limit_across_a_sweep(cli):
    lamp = {"kind": "pulses", "rate": "2 kHz", "limit": "cispr32-b-radiated"}
    scenario = study(QPSK | {"frequency": "200 MHz"}, target=1e-4, run={"min_errors": 100}, lamp=lamp)
    scenario |= {
        "sweep": {"signal.field_strength": ["40 dBuV/m", "60 dBuV/m"]},
        "target": {"ber": 1e-4, "protection_ratio": 12},
    }
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    done = cli("solve", "s.toml", "--for", "noise.lamp.field_strength", "--json", "--out", "o")
    weak, strong = json.loads(done.stdout)["points"]
    assert (done.exit_code, weak["protects"], strong["protects"], weak["stated"]) == (1, False, True, 30)
    assert strong["model"]["worst_case"] == pytest.approx(60 - 12 + 10 * np.log10(0.12))
    assert Path("o/report.html").read_text("utf-8").count("<img") == 2
    one = json.loads(cli("solve", "s.toml", "--for", "signal.field_strength", "--json", "--out", "o").stdout)
    assert (one["unit"], one["low"] < one["value"] < one["high"]) == ("dBµV/m", True)
    assert (
        "The target is just met at"
        in cli("solve", "s.toml", "--for", "noise.lamp.distance", "--out", "o").stdout
    )
    assert cli("solve", "s.toml", "--for", "noise.lamp.nothing", "--dry-run").exit_code == 2


@pytest.mark.slow
def test_which_detector_predicts_harm(cli):
    cli("new", "detectors")
    found = json.loads(cli("detectors", "detectors.toml", "--set", "run.min_errors=300", "--json").stdout)
    hiss, clock = (next(s for s in found["sources"] if s["name"] == name) for name in ("hiss", "clock"))
    assert hiss["sir_db"] == pytest.approx(-10 * np.log10(special.ndtri(1e-4) ** -2 - 0.005), abs=0.2)
    assert hiss["readings_db"]["rms"] == pytest.approx(
        10 * np.log10(0.833 * 120 / 500) - hiss["sir_db"], abs=0.1
    )
    assert list(clock["readings_db"].values()) == pytest.approx([-clock["sir_db"]] * 6, abs=0.1)
    assert found["best"] == "apd"


CLOCK = {"kind": "clock", "frequency": "49 MHz", "spread": 0.002}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "ebn0", "sources"),
    [
        (QPSK, 12, {"n": OVEN | {"supply": "inverter-1", "sir": 11}}),
        (QPSK, 12, {"n": OVEN | {"sir": 28}}),
        (QPSK | {"modulation": "8psk"}, 14, {"n": CLOCK | {"sir": 14}}),
        (OFDM, 17, {"n": CLOCK | {"sir": 28}, "m": LAMP | {"sir": 28}}),
        (OFDM, 17, {"n": LAMP | {"sir": 24}}),
        (QPSK, 10, {"n": LAMP | {"duration": "3 us", "sir": 18}}),
    ],
)
def test_the_estimate_agrees_with_counting(link, ebn0, sources):
    estimate = simulate(link, ebn0, 4e6, run=SEMI, **sources)
    counted = simulate(link, ebn0, min(1e8, max(1500 // estimate.ber, 8e6)), seed=2, **sources)
    assert_agree(counted, estimate.ber, error_of(estimate), resolution=0.1)
    assert estimate.apd_bound == pytest.approx(
        counted.apd_bound, rel=4 * np.hypot(error_of(estimate), error_of(counted)) / estimate.ber
    )
    assert (estimate.method, estimate.bit_errors) == ("semi-analytic", None)


def test_the_estimate_reaches_1e_12():
    """Against the closed form beside a carrier, and the plain mean of it over an oven's cycle."""

    def plain(amplitudes, deviation):
        offsets = np.outer(amplitudes, np.cos((np.arange(200) + 0.5) * np.pi / 200))
        return special.ndtr((offsets - 0.5**0.5) / deviation).mean()

    band = sigsim.Band(2450e6, 1e6, RootRaisedCosine(1e6, 0.25))
    oven = np.abs(sigsim.Oven("transformer", 2428e6, 30e6).samples(band, 0, 20_000)).astype(float)
    for source, amplitudes in [
        ({"kind": "carrier", "frequency": "2450.1 MHz", "sir": 10}, [10**-0.5]),
        (OVEN | {"sir": 26}, oven * np.sqrt(10**-2.6 / np.mean(oven**2))),
    ]:
        point = simulate(QPSK, 18.6, 1e7, run=SEMI | {"min_errors": 1000}, n=source)
        assert 1e-14 < point.ber == pytest.approx(plain(amplitudes, np.sqrt(10**-1.86 / 4)), rel=0.02)
        assert point.ber_high < 1.1 * point.ber < 1e-10
        assert point.stopped_by == "precision"
    assert simulate({"modulation": "16qam"}, 18, run=SEMI).ber == pytest.approx(4.5223e-13, rel=1e-3)


def test_rare_impulses_of_a_field_are_weighted_not_waited_for():
    lamps = field(LAMP | {"index": 1e-9, "gamma": 1e-3}, 75, outer_radius=100, synthesised="all")
    scenario = tables(QPSK, 25, 1e6, run=SEMI | {"placements": 20, "min_errors": 100}, f=lamps)
    results = sigsim.run(scenario)
    plan = plan_all(sigsim.Scenario(scenario))[0]
    for number, ber in enumerate(results.view.placement_bers):
        heights = plan.place(number)["f"].emitters.powers * 10**-7.5 / 1e-9 / 1.001
        assert ber == pytest.approx(
            1e-9 * special.ndtr(-1 / np.sqrt(heights + 10**-2.5 / 2)).sum(), rel=4 / np.sqrt(100)
        )
    assert not results.failed
