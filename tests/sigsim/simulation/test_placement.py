"""Fields of emitters, as waveforms."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import sigsim
from aggregation import Field
from links import Constellation, RootRaisedCosine, SingleCarrier, gaussian_ber
from sigsim import Band, Oven
from sigsim.levels.calibration import calibrate
from sigsim.noise.placement import Placement
from sigsim.simulation.runner import plan_all
from tests import twins
from tests.helpers import LAMP, OFDM, OVEN, QPSK, assert_agree, simulate, tables

EXACT = [
    (1, 1e-4, -4.38, 1.48),
    (1, 1e-2, 15.91, 0.20),
    (2, 1e-5, -42.74, 9.21),
    (2, 1e-3, -7.19, 4.50),
    (2, 1e-2, 4.73, 1.46),
    (3, 1e-3, -13.67, 7.88),
]


def placed(source, sir, density, **placement):
    return source | {"sir": sir, "placement": {"density": density} | placement}


@pytest.mark.parametrize(("x", "density", "mean", "deviation"), EXACT)
@pytest.mark.slow
def test_summed_waveforms_reproduce_the_exact_law(x, density, mean, deviation):
    source = placed(LAMP | {"index": 0.1}, 45, density, propagation_coefficient=x)
    found = simulate(QPSK, 10, 2e4, run={"placements": 1000}, lamps=source).placement
    assert (found.theory_mean_db, found.theory_std_db) == pytest.approx((mean, deviation), abs=0.006)
    assert (found.mean_db, found.std_db) == pytest.approx((mean, deviation), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        {"kind": "gaussian"},
        LAMP | {"index": 0.1, "duration": "2 us"},
        OVEN,
        {"kind": "carrier", "frequency": "2450.1 MHz"},
        {"kind": "clock", "frequency": "49 MHz", "spread": 1e-4},
        {"kind": "pulses", "rate": "50 kHz"},
    ],
    ids=lambda source: source["kind"],
)
def test_every_source_can_be_placed(source):
    point = simulate(QPSK, 10, 4e4, run={"placements": 60}, field=placed(source, 30, 1e-2))
    assert point.placement.mean_db == pytest.approx(4.73, abs=4 * 1.46 / np.sqrt(60))
    assert [check.verdict for check in point.checks if check.name == "placement-power"] == ["pass"]


def test_a_recording_can_be_placed():
    samples = twins.gaussian(np.random.default_rng(1), 30_000)
    source = {"model": sigsim.Playback(sigsim.Recording.from_array(samples, 2e6, 2450e6))}
    point = simulate(QPSK, 10, 3e4, run={"placements": 60}, field=placed(source, 30, 1e-2))
    assert point.placement.mean_db == pytest.approx(4.73, abs=4 * 1.46 / np.sqrt(60))


@pytest.mark.parametrize(
    ("link", "source", "sir", "extra"),
    [
        (QPSK, LAMP, 22, {}),
        (OFDM, LAMP | {"index": 1e-3}, 24, {"loss_std": 5}),
        (QPSK, OVEN, 26, {"spread": {"frequency": "3 MHz"}}),
        (QPSK, OVEN, 26, {"timing": "mains", "mains_phases": 2, "spread": {"frequency": "1 MHz"}}),
    ],
    ids=["class-a", "class-a ofdm", "ovens", "ovens in step"],
)
@pytest.mark.slow
def test_merging_the_weak_emitters_leaves_the_ber(link, source, sir, extra):
    """The same placements of a ring of 700 emitters, compared one by one."""
    bers, shares = [], []
    for synthesised in ("auto", "all"):
        field = placed(
            source, sir, 1e-2, outer_radius=150, propagation_coefficient=1.5, synthesised=synthesised, **extra
        )
        results = sigsim.run(tables(link, 9, 4e5, run={"placements": 12}, field=field))
        bers.append(np.array(results.view.placement_bers))
        shares.append(results.points[0].placement.merged_share)
    assert shares[0] > 0.05
    assert shares[1] == 0
    error = np.std(bers[0] - bers[1], ddof=1) / np.sqrt(12)
    assert abs(np.mean(bers[0] - bers[1])) < 4 * error < 0.2 * bers[1].mean()


def test_merging_too_many_emitters_changes_the_ber_and_says_so():
    field = placed(LAMP | {"index": 1e-3}, 17, 1e-2, synthesised=8)
    few = simulate(QPSK, None, 4e5, run={"placements": 10}, field=field)
    enough = simulate(QPSK, None, 4e5, run={"placements": 10}, field=placed(LAMP | {"index": 1e-3}, 17, 1e-2))
    assert few.ber < 0.9 * enough.ber
    assert "may misstate" in few.notes[0]
    assert "holds here" in enough.notes[0]


def test_merged_noise_keeps_the_spectrum_and_the_mains_rhythm():
    oven, link = Oven("transformer", 2428e6, 24e6), SingleCarrier(Constellation("qpsk"), 10e6)
    band = Band(2450e6, 10e6, RootRaisedCosine(10e6, 0.25))
    profile = calibrate(oven, link, band, Placement(Field(1e-3), mains_phases=1)).profile
    merged = np.zeros(32 * 200_000, np.complex64)
    profile.add(merged, 0, 1.0, key=1)
    real = oven.samples(band, 0, merged.size)
    by_time = [np.mean(np.abs(x.reshape(32, 20, -1)) ** 2, axis=(0, 2)) for x in (merged, real)]
    by_frequency = [
        np.mean(np.abs(np.fft.fft(x).reshape(10, -1)) ** 2, axis=1) / x.size for x in (merged, real)
    ]
    for ours, theirs in (by_time, by_frequency):
        np.testing.assert_allclose(ours, theirs, atol=0.06 * theirs.max())
        assert theirs.min() < 0.02 * theirs.max()
    parts = np.zeros(5000, np.complex64)
    profile.add(parts[:1234], 777, 1.0, key=1)
    profile.add(parts[1234:], 777 + 1234, 1.0, key=1)
    np.testing.assert_allclose(parts, merged[777:5777], atol=1e-5)


def test_the_work_of_a_placement_does_not_grow_with_the_ring():
    counts = []
    for density in (1e-2, 1.0):
        field = placed(OVEN, 0, density, propagation_coefficient=1)
        plan = plan_all(sigsim.Scenario(tables(QPSK, 10, field=field)))[0]
        counts.append(plan.place(0)["field"].emitters.powers.size)
    assert max(counts) < 400


@pytest.mark.slow
def test_gaussian_emitters_give_the_ber_and_outage_of_a_plain_sum():
    rng, trials = np.random.default_rng(1), 40_000
    counts = rng.poisson(1e-3 * np.pi * (200**2 - 100), trials)
    squares = rng.uniform(1, 400, counts.sum())
    totals = np.bincount(
        np.repeat(np.arange(trials), counts), squares**-2.0 * 10 ** (rng.normal(-2, 4, squares.size) / 10)
    )
    bers = gaussian_ber(Constellation("qpsk"), 1 / (0.05 + totals * 10**-0.6))
    field = placed({"kind": "gaussian"}, 6, 1e-3, outer_radius=200, loss=2, loss_std=4)
    point = simulate(QPSK, 10, 2e5, run={"placements": 1000, "min_errors": 200}, field=field)
    assert_agree(point, bers.mean(), bers.std() / np.sqrt(trials), resolution=0.15)
    assert point.placement.outage_low < np.mean(bers > 1e-3) < point.placement.outage_high
    assert point.placement.outage_high - point.placement.outage_low < 0.1
    assert point.placement.ber_percentiles["80"] == pytest.approx(np.percentile(bers, 80), rel=0.25)


@pytest.mark.slow
def test_intervals_cover_when_rare_placements_make_the_errors():
    distance = np.linspace(1, 400, 400_000)  # (r/d)² of the only emitter that matters
    c = np.pi * 100 * 1e-5
    truth = np.trapezoid(
        c * np.exp(-c * (distance - 1)) * gaussian_ber(Constellation("qpsk"), distance**2), distance
    )
    scenario = tables(QPSK, None, 4e3, run={"placements": 30}, field=placed({"kind": "gaussian"}, 0, 1e-5))
    results = sigsim.run(scenario | {"sweep": {"seed": list(range(60))}}, view=False)
    assert np.mean(results.column("ber") == 0) > 0.5
    assert np.mean((results.column("ber_low") <= truth) & (truth <= results.column("ber_high"))) >= 0.92


def test_empty_rings_are_counted_apart():
    found = simulate(
        QPSK, 10, 4e3, run={"placements": 400}, field=placed({"kind": "gaussian"}, 0, 1e-8)
    ).placement
    expected = 400 * np.exp(-1e-8 * np.pi * 5000**2)
    assert abs(found.empty - expected) < 4 * np.sqrt(expected)
    assert found.mean_db == pytest.approx(found.theory_mean_db, abs=4 * found.theory_std_db / np.sqrt(200))


def test_the_interval_allows_for_an_emitter_that_lands_in_the_channel():
    """About 1 % of the emitters do, and 3000 placements give a BER of 7e-4."""
    placement = {"density": 1e-3, "outer_radius": 30, "spread": {"frequency": "50 MHz"}}
    tones = {"kind": "carrier", "frequency": "2450 MHz", "power": "-55 dBm", "placement": placement}
    scenario = tables(QPSK, None, 1e4, run={"placements": 30}, tones=tones) | {"signal": {"power": "-60 dBm"}}
    point = sigsim.run(scenario, view=False).points[0]
    assert point.ber == 0 and point.ber_high > 7e-4


@pytest.mark.parametrize("keys", [{}, {"floors": {"count": 3, "height": 4}}, {"count": "poisson"}])
def test_a_number_of_emitters_is_that_many(keys):
    placement = {"emitters": 7, "protection_distance": 5, "outer_radius": 20, "synthesised": "all"} | keys
    source = {"kind": "gaussian", "sir": 10, "placement": placement}
    (plan,) = plan_all(sigsim.Scenario(tables(QPSK, 10, lamps=source)))
    counts = np.array([plan.place(number)["lamps"].emitters.powers.size for number in range(200)])
    if "count" in keys:
        assert counts.mean() == pytest.approx(7, abs=4 * (7 / 200) ** 0.5) and counts.std() > 2
    else:
        assert (counts == 7).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"density": 1e-3}, "give either it, or emitters"),
        ({"clusters": {"size": 2, "radius": 3}}, "emitters: clusters have no fixed number"),
        ({"emitters": 2.5}, "emitters: .* whole number"),
    ],
)
def test_a_number_of_emitters_stands_alone(keys, message):
    with pytest.raises(sigsim.InputError, match=message):
        sigsim.Scenario(
            tables(QPSK, 10, lamps={"kind": "gaussian", "sir": 10, "placement": {"emitters": 7} | keys})
        )


def test_a_number_of_emitters_is_solved_for_as_a_density():
    def scenario(**keys):
        source = {"kind": "gaussian", "sir": 20, "placement": {"outer_radius": 50} | keys}
        return tables(QPSK, 10, lamps=source) | {"target": {"c_over_i": 15}}

    key = "noise.lamps.placement"
    found, expected = (
        sigsim.solve(scenario(**own), f"{key}.density") for own in ({"emitters": 7}, {"density": 1e-3})
    )
    assert found.value == pytest.approx(expected.value, rel=1e-2)
    with pytest.raises(sigsim.InputError, match=f"solve for {key}.density"):
        sigsim.solve(scenario(emitters=7), f"{key}.emitters")


def test_the_outage_figure_keeps_the_place_of_a_case_without_placements():
    source = {"kind": "gaussian", "sir": 10, "placement": {"density": 1e-3}}
    cases = {"alone": {"noise": {"lamps": {"placement": "off"}}}, "field": {}}
    results = sigsim.run(
        tables(QPSK, 10, 1e4, run={"placements": 2}, lamps=source) | {"cases": cases}, view=False
    )
    axes = results.plot(Figure().subplots(), "outage")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["alone", "field"]
