"""Real reports, opened in headless Chromium."""

import os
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
PAGES = {"run": "report.html", "solve": "report.html", "measure": "measure.html"}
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
    if kind == "run":
        ovens = OVEN | {"sir": 5, "placement": {"density": 1e-3}}
        scenario = tables(QPSK, 8, 4e4, run={"placements": 4}, ovens=ovens)
    else:
        scenario = tables(QPSK, 12, 1e5, lamp=LAMP | {"sir": 10})
    scenario |= {"title": TITLE, "target": {"ber": 1e-3}, "sweep": {"signal.ebn0": [10, 14]}}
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


def test_the_sound_plays_from_a_page_that_lies_alone(page, tmp_path):
    with chdir(tmp_path):
        command("new", "charger")
        command("run", "charger.toml", "--set", "noise.charger.distance=20", "--workers", "1", "--out", "out")
        alone = shutil.move("out/report.html", tmp_path / "sent.html")
    page.goto(Path(alone).as_uri())
    page.wait_for_function("document.querySelector('audio').readyState >= 3")
    assert page.evaluate("document.querySelector('audio').duration") == pytest.approx(3.19, abs=0.01)
