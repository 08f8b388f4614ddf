"""What a reader, a paper or a notebook takes from a report."""

import re
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from matplotlib.figure import Figure

import sigsim
from sigsim.report import words
from sigsim.report.conclusion import conclusion
from sigsim.report.contents import contents
from tests.helpers import LAMP, OVEN, QPSK, tables

HOSTILE = r"[a] 5 % & $x_1$ \input{y} --"


def curve(*ebn0, modulation="qpsk", bits=1e5, **more):
    return sigsim.run(
        tables({"modulation": modulation}, None, bits) | {"sweep": {"signal.ebn0": list(ebn0)}} | more,
        workers=1,
    )


def test_every_key_of_the_schema_has_words():
    keys = set(
        re.findall(
            r'"([a-z0-9]+(?:_[a-z0-9]+)+)": \{',
            Path(sigsim.__file__).with_name("scenario.schema.json").read_text("utf-8"),
        )
    )
    assert len(keys) > 50
    for key in (f"{head}.{own}" for own in keys for head in ("link", "noise.a", "noise.a.placement")):
        assert not re.search(r"[._]", words.phrase(key)), key
    assert (
        len(
            set(words.headings(["noise.a.frequency", "noise.a.placement.spread.frequency", "link.frequency"]))
        )
        == 3
    )


@pytest.mark.parametrize("order", [1, -1])
def test_results_share_an_axes_and_none_is_cut_off(order):
    axes, runs = (
        Figure().add_subplot(),
        {"deep $": curve(6, 9, bits=2e6), "_shallow": curve(-6, 0, modulation="16qam")},
    )
    for name, found in list(runs.items())[::order]:
        found.plot(axes, label=name)
    for found in runs.values():
        for name, (low, high) in (("signal.ebn0", axes.get_xlim()), ("ber", axes.get_ylim())):
            assert low < found.column(name).min() and found.column(name).max() < high
    names = [own.get_text() for own in axes.get_legend().get_texts()]
    assert names[:2] == [r"deep \$", " _shallow"][::order] and len(set(names)) == len(names)
    assert len({own.get_color() for own in axes.get_legend().legend_handles[:2]}) == 2


def test_points_are_joined_and_many_curves_get_panels_with_legends_off_the_data():
    sweep = {
        "signal.ebn0": [0, 4, 8, 12],
        "link.modulation": ["qpsk", "16qam", "64qam"],
        "noise.n.sir": [9, 19, 29],
    }
    found = sigsim.run(tables(QPSK, None, 4e3, n=LAMP | {"sir": 9}) | {"sweep": sweep}, workers=1)
    pictures = [own for section in contents(found).sections for own in section.pictures]
    panels = pictures[0].axes.figure.axes
    assert [own.get_title() for own in panels] == [f"modulation = {own}" for own in sweep["link.modulation"]]
    drawn = [
        [own.get_linestyle() for own in axes.lines if own.get_label().startswith("SIR")] for axes in panels
    ]
    assert drawn == [["-"] * 3] * 3
    legends = [
        (axes, axes.get_legend()) for own in pictures for axes in own.axes.figure.axes if axes.get_legend()
    ]
    assert len(legends) == 4
    for axes, legend in legends:
        box = legend.get_window_extent()
        assert not any(box.overlaps(own.get_window_extent()) for own in axes.figure.axes)
        assert axes.figure.bbox.contains(*box.p0) and axes.figure.bbox.contains(*box.p1)


def test_latex_keeps_a_users_text_as_text():
    found = sigsim.run(
        tables(QPSK, 4, 1e4) | {"cases": {HOSTILE: {}, "b": {"signal": {"ebn0": -3}}}}, view=False
    )
    lines = found.to_latex().splitlines()
    rows = [line for line in lines if line.endswith(r" \\")]
    assert rows[1].startswith(r"{[}a{]} 5 \% \& \$x\_1\$ \textbackslash{}input\{y\} -{}- & ")
    columns = len(re.search(r"begin\{tabular\}\{(\w+)", lines[1])[1])
    assert [len(re.findall(r"(?<!\\)&", row)) + 1 for row in rows] == [columns] * 3
    mantissa, exponent = f"{found.points[0].ber:.2e}".split("e")
    assert rf"${mantissa}\times10^{{{int(exponent)}}}$" in rows[1] and found.to_latex().isascii()


def test_pdf_figures(cli):
    Path("s.toml").write_text(tomli_w.dumps(tables(QPSK, 7, 1e5) | {"target": {"ber": 1e-3}}))
    assert cli("run", "s.toml", "--figures", "jpeg").exit_code == 2 and not Path("s-results").exists()
    assert cli("solve", "s.toml", "--for", "signal.ebn0", "--figures", "PDF", "--out", "a").exit_code == 0
    assert cli("run", "s.toml", "--out", "b").exit_code == 0 and not list(Path("b").rglob("*.pdf"))
    assert cli("report", "b", "--figures", "pdf").exit_code == 0
    for folder in (Path("a/figures"), Path("b/figures")):
        assert (
            {own.stem for own in folder.glob("*.pdf")} == {own.stem for own in folder.glob("*.svg")} != set()
        )
        assert all(own.read_bytes().startswith(b"%PDF") for own in folder.glob("*.pdf"))
    assert r"\begin{tabular}" in sigsim.Solution.load("a").to_latex()


@pytest.mark.parametrize(
    ("ebn0", "bits", "target"), [(6.5, 2e4, 1e-3), (14, 1e3, 1e-5)], ids=["near", "no errors"]
)
def test_the_bits_that_are_said_to_decide_a_point_do(ebn0, bits, target):
    def judged(bits):
        return sigsim.run(tables(QPSK, ebn0, bits) | {"target": {"ber": target}}, view=False)

    first = judged(bits)
    wanted = float(re.search(r"About (\S+) bits", " ".join(conclusion(first)))[1])
    assert first.points[0].target == "undecided" != judged(wanted).points[0].target


@pytest.mark.parametrize(
    ("level", "key", "said"),
    [
        (
            {"field_strength": "20 dBuV/m", "detector": "peak", "measuring_distance": "3 m"},
            "field_strength",
            "peak reading in 1 MHz, at 3 m",
        ),
        (
            {"field_strength": "20 dBuV/m", "measuring_distance": "3 m"},
            "field_strength",
            "mean (rms), at 3 m",
        ),
        ({"limit": "cispr32-b-radiated"}, "field_strength", "reading in 1 MHz, at 3 m"),
    ],
)
def test_a_solves_page_has_its_budget_its_conditions_and_its_defaults(tmp_path, level, key, said):
    source = {"kind": "carrier", "frequency": "2450.1 MHz", "distance": "30 m"} | level
    scenario = tables(QPSK, None, 1e5, it=source) | {"signal": {"power": "-95 dBm"}, "target": {"ber": 1e-3}}
    solution = sigsim.solve(scenario, f"noise.it.{key}", workers=1)
    text = sigsim.save(solution, tmp_path).read_text("utf-8")
    assert said in solution.points[0].conditions and said in text and "Link budget" in text
    assert re.search(r"Noise figure</td><td[^>]*>0 dB</td><td[^>]*>default<", text)
    lines = sigsim.Solution.load(tmp_path).points[0].budget
    steps = [own["value"] for own in lines["noise.it"] if own["unit"] == "dB"]
    assert lines["noise.it"][0]["unit"] == "dBµV/m" and steps
    ratios = {own["name"]: own["value"] for own in lines["Ratios"]}
    in_channel = next(own["value"] for own in lines["noise.it"] if "in the channel" in own["name"])
    assert ratios["C/I of it"] == pytest.approx(-95 - in_channel, abs=0.01)
    # An error needs the carrier near h, which is 3 dB below the signal.
    assert 3 < ratios["C/I of it"] < 9


def test_the_spectrogram_shows_a_rare_source_and_a_weak_field():
    rare = sigsim.run(tables(QPSK, 20, 1e4, a={"kind": "class-a", "index": 2e-5, "gamma": 0, "sir": 20})).view
    assert np.max(rare.spectrogram_db) > np.median(rare.spectrogram_db) + 12 and not rare.moment
    ovens = OVEN | {"sir": 15, "placement": {"density": 1e-4}}
    field = sigsim.run(
        tables(QPSK, 12, 4e4, run={"placements": 60}, ovens=ovens, faint=LAMP | {"sir": 90})
    ).view
    assert "to be seen in it: faint." in field.moment
    field = sigsim.run(tables(QPSK, 12, 4e4, run={"placements": 60}, ovens=ovens)).view
    assert np.max(field.spectrogram_db) > np.median(field.spectrogram_db) + 12 and "placement" in field.moment


def test_a_target_for_packets_among_placements_is_answered_in_its_own_terms():
    link = QPSK | {"code": "convolutional", "packet_bytes": 20}
    scenario = tables(link, 10, 2e4, lamp=LAMP | {"sir": 40, "placement": {"density": 1e-3}}) | {
        "target": {"per": 0.05},
        "sweep": {"signal.ebn0": [-2, 12]},
    }
    scenario["run"]["placements"] = 6
    found = sigsim.run(scenario, view=False)
    page, worst = contents(found), found.points[0]
    assert worst.per > 0.9 and worst.placement.outage == 1
    assert (
        page.headline.answer[0].startswith("The PER runs from") and page.sections[0].pictures[0].name == "per"
    )
    assert any("miss the target runs from" in own and "to 100 % (" in own for own in page.headline.answer)
    header, first, _ = (row for row in found.to_latex().splitlines() if row.endswith(r" \\"))
    assert " PER " in header and "Outage" in header and first.endswith(r"& not met \\")
    assert found.plot(Figure().add_subplot()).get_ylabel() == "Bit error rate"


def test_the_answer_says_that_a_source_misses_the_channel():
    tone = {"kind": "carrier", "frequency": "500 MHz", "power": "-50 dBm"}
    scenario = tables(QPSK | {"frequency": "433 MHz"}, None, 1e4, tone=tone) | {
        "signal": {"power": "-80 dBm"}
    }
    assert "noise.tone puts nothing into the channel." in conclusion(sigsim.run(scenario, view=False))


def test_curves_over_different_keys_share_an_axis_only_with_a_warning():
    axes = curve(0, 4).plot(Figure().add_subplot())
    other = tables(QPSK, 4, 1e4, lamp=LAMP) | {"sweep": {"noise.lamp.sir": [0, 4]}}
    with pytest.warns(UserWarning, match="share one axis"):
        sigsim.run(other, view=False).plot(axes)
