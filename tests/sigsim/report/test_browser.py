"""Real reports, opened in headless Chromium."""

import base64
import os
import re
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
import tomli_w
from typer.testing import CliRunner

from sigsim.cli import app
from tests.helpers import LAMP, OVEN, QPSK, tables

TITLE = (
    '</title><script>window.ran=1</script>"><img src=x onerror="window.ran=1"> 電子レンジの雑音 & ' + "W" * 60
)
# The measure report takes its title from the recording's name, which cannot hold markup on every system.
RECORDING = "雑音 &lt; " + "W" * 60
PAGES = {"run": "report.html", "solve": "report.html", "measure": "measure.html", "comply": "comply.html"}
TRACE = "Distance,10 m\nRBW,120 kHz\nFrequency (MHz),Quasi-peak (dBuV/m)\n" + "".join(
    f"{30 + n / 20},{{level}}\n" for n in range(19_401)
)
RAW_KEY = re.compile(
    r"\b(link|signal|noise|receiver|channel|target|run|placement|sweep|cases)\.[a-z]|[a-z]_[a-z]|\be[bs]n0"
)
NO_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium. Without it the tests skip, or fail if SIGSIM_REQUIRE_BROWSER is set."""
    missing = pytest.fail if os.environ.get("SIGSIM_REQUIRE_BROWSER") else pytest.skip
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        missing("Chromium is not on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox does not start as root
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=path, args=NO_NETWORK, chromium_sandbox=not root
        )
        yield chromium
        chromium.close()


def command(*arguments):
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output


def write_report(kind):
    """Writes the report of that command to out/, and returns its title."""
    if kind == "comply":
        Path(f"{RECORDING}.csv").write_text(TRACE.format(level=20), "utf-8")
        command("comply", f"{RECORDING}.csv", "--limit", "cispr32-b-radiated", "--out", "out")
        return RECORDING
    if kind == "run":
        ovens = OVEN | {"sir": 5, "placement": {"density": 1e-3}}
        scenario = tables(QPSK, 8, 4e4, run={"placements": 4}, ovens=ovens)
    else:
        scenario = tables(QPSK, 12, 1e5, lamp=LAMP | {"sir": 10})
    scenario |= {"title": TITLE, "target": {"ber": 1e-3}, "sweep": {"signal.ebn0": [10, 14]}}
    scenario["sweep"] |= {"noise.ovens.placement.protection_distance": [10, 20]} if kind == "run" else {}
    if kind == "measure":
        del scenario["sweep"]
    Path("s.toml").write_text(tomli_w.dumps(scenario), "utf-8")
    if kind == "measure":
        command("noise", "s.toml", "--rate", "2 MHz", "--duration", "50 ms", "--out", RECORDING)
        command("measure", f"{RECORDING}.sigmf-meta", "--out", "out")
        return RECORDING
    key = ["--for", "noise.lamp.sir"] if kind == "solve" else []
    command(kind, "s.toml", *key, "--workers", "1", "--out", "out")
    return TITLE


@pytest.fixture(scope="module", params=PAGES)
def report(request, browser, tmp_path_factory):
    """The address and title of a page that lies alone in its folder, as when it is sent to someone."""
    with chdir(tmp_path_factory.mktemp("work")):
        title = write_report(request.param)
        alone = shutil.copy(Path("out", PAGES[request.param]), tmp_path_factory.mktemp("sent"))
    return Path(alone).as_uri(), title


@pytest.fixture
def page(browser):
    page = browser.new_page(offline=True)
    yield page
    page.close()


def overflow(page):
    """How far the page scrolls sideways, in pixels."""
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def test_report_reads_on_a_desktop_a_phone_and_paper(page, report):
    address, title = report
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda said: said.type == "error" and complaints.append(said.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.goto(address)

    assert page.evaluate("window.ran") is None
    assert title in page.title()
    assert title in page.locator("h1").inner_text()
    decoded = page.evaluate("Promise.allSettled([...document.images].map(image => image.decode()))")
    assert {image["status"] for image in decoded} == {"fulfilled"}

    # Without this a phone lays the page out at a desktop's width and shrinks it.
    assert "width=device-width" in page.locator("meta[name=viewport]").get_attribute("content")
    conclusion = page.locator(".conclusion")
    assert len(conclusion.inner_text().split()) >= 5
    for width, height in [(1280, 720), (375, 667)]:
        page.set_viewport_size({"width": width, "height": height})
        assert overflow(page) == 0, f"at {width} px"
        box = conclusion.bounding_box()
        others = page.locator("h2, img, table").evaluate_all(
            "all => all.map(one => one.getBoundingClientRect().top)"
        )
        assert box["y"] < height, f"at {width} px"
        assert box["y"] + box["height"] <= min(others), f"at {width} px"

    # Paper cannot scroll: whatever is wider than A4 within its margins is cut off or shrunk.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 718, "height": 1047})
    assert overflow(page) == 0, "in print"
    assert page.pdf(format="A4").startswith(b"%PDF-")

    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert complaints == []


def test_no_label_is_a_raw_key(page, report):
    page.goto(report[0])
    labels = page.locator(
        "h2, h3, th, figcaption, .question, .verdict, table:not(.prose) td"
    ).all_inner_texts()
    for source in page.evaluate("[...document.images].map(image => image.src)"):
        drawn = re.findall(r"<text[^>]*>([^<]+)<", base64.b64decode(source.partition(",")[2]).decode())
        assert len(drawn) > 4
        labels += drawn
    assert [label for label in labels if RAW_KEY.search(label)] == []


def looks(page, path):
    page.goto(Path(path).resolve().as_uri())
    style = "own => ['backgroundColor', 'borderTopColor', 'borderTopStyle'].map(name => getComputedStyle(own)[name])"
    verdict = page.locator(".verdict")
    assert page.locator(".question").inner_text().endswith("?") and verdict.bounding_box()["y"] < 400
    return [verdict.inner_text()[0], *page.locator(".conclusion").evaluate(style)], verdict.inner_text()


@pytest.mark.parametrize("kind", ["run", "solve", "comply"])
def test_the_three_verdicts_differ_in_words_colour_and_shape(page, cli, kind):
    """QPSK has a BER of 1e-3 at an Eb/N0 of 6.79 dB."""
    found = []
    for number, (ebn0, level, detector) in enumerate(
        [(9, 20, "Quasi-peak"), (4, 50, "Quasi-peak"), (6.79, 50, "Peak")]
    ):
        Path("s.toml").write_text(tomli_w.dumps(tables(QPSK, ebn0, 1e5) | {"target": {"ber": 1e-3}}))
        Path("t.csv").write_text(TRACE.format(level=level).replace("Quasi-peak", detector))
        given = {
            "run": ["s.toml"],
            "solve": ["s.toml", "--for", "signal.ebn0"],
            "comply": ["t.csv", "--limit", "cispr32-b-radiated"],
        }
        assert cli(kind, *given[kind], "--out", f"out{number}").exit_code < 2
        found.append(looks(page, Path(f"out{number}", PAGES[kind])))
    assert [re.search("Met|Not met|Undecided", text)[0] for _, text in found] == [
        "Met",
        "Not met",
        "Undecided",
    ]
    assert all(len(set(feature)) == 3 for feature in zip(*(look for look, _ in found), strict=True))


def test_the_sound_plays_from_a_page_that_lies_alone(page, tmp_path):
    with chdir(tmp_path):
        command("new", "charger")
        command("run", "charger.toml", "--set", "noise.charger.distance=20", "--workers", "1", "--out", "out")
        alone = shutil.move("out/report.html", tmp_path / "sent.html")
    page.goto(Path(alone).as_uri())
    page.wait_for_function("document.querySelector('audio').readyState >= 3")
    assert page.evaluate("document.querySelector('audio').duration") == pytest.approx(3.19, abs=0.01)
