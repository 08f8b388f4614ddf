"""The manual's commands, code and links, and the examples.

This takes minutes, so its name keeps it out of a plain `pytest`. Run `pytest tests/manual/check_manual.py`.

A page's blocks run in order, in one empty folder that holds a copy of examples/:

- `sh` must succeed, line by line. Lines with `make` or `pip install` are left to CI itself.
  A worked study runs with few placements, and may find that its limit fails.
- `python` shares its names with the page's earlier blocks.
- `toml` is written to the file that a comment in its first line names. Otherwise it is parsed, and if it is a
  whole scenario, dry-run.
- `text`, and any other kind, is not run. The reference's `pycon` blocks run as the doctests that they come from.
"""

import os
import re
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest

import sigsim

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
LEFT_TO_CI = re.compile(r"^\s*(make\b|(\S*python\S* -m |\S*/)?pip install\b).*$", re.MULTILINE)
STUDY = re.compile(r"sigsim solve examples/(\w+)\.toml.+")
ONE_PART = {"lora_rejection": ["9"]}
FILE_NAME = re.compile(r"#\s*([\w.-]+\.toml)\b")


def name(path):
    return path.relative_to(ROOT).as_posix()


def read(path):
    return path.read_text(encoding="utf-8")


def program(markdown):
    """A page's blocks, as one Python script."""
    steps = []
    for _, kind, body in FENCE.findall(markdown):
        body = textwrap.dedent(body)
        if kind == "python":
            steps.append(body)
        elif kind == "sh":
            body = STUDY.sub(
                r"\g<0> --set run.placements=3 --set run.precision=off || test -f \1-results/report.html",
                body,
            )
            command = ["bash", "-euxo", "pipefail", "-c", LEFT_TO_CI.sub("", body)]
            steps.append(f"__import__('subprocess').run({command!r}, check=True)")
        elif kind == "toml":
            tables = tomllib.loads(body)
            if named := FILE_NAME.match(body):
                steps.append(f"__import__('pathlib').Path({named[1]!r}).write_text({body!r}, 'utf-8')")
            elif "link" in tables and tables.keys() & {"signal", "noise"}:
                steps.append(f"__import__('sigsim').dry_run({tables!r})")
    return "\n".join(steps)


def python(folder, *arguments):
    """Runs this environment's Python, with its `sigsim` first on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg", "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=1200,
    )


def follow(markdown, folder):
    script = folder.parent / "page.py"
    script.write_text(program(markdown), encoding="utf-8")
    return python(folder, script)


def assert_succeeds(done):
    if done.returncode:
        pytest.fail(f"{done.stdout[-2000:]}\n{done.stderr[-3000:]}", pytrace=False)


def anchors(page):
    """Of its headings, as GitHub spells them."""
    headings = re.findall(r"^#+ (.+)$", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", read(page)))
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)", prose):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            yield link


@pytest.fixture
def folder(tmp_path):
    ignore = shutil.ignore_patterns("*-results", "__pycache__")
    return shutil.copytree(ROOT / "examples", tmp_path / "user" / "examples", ignore=ignore).parent


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_page_runs(page, folder):
    assert_succeeds(follow(read(page), folder))


@pytest.mark.parametrize("scenario", sorted(ROOT.glob("examples/*.toml")), ids=name)
def test_example_scenario_plans(scenario):
    assert sigsim.dry_run(scenario)["points"]


@pytest.mark.parametrize(
    "script", [path for path in sorted(ROOT.glob("examples/*.py")) if path.stem != "validation"], ids=name
)
def test_example_script_runs(script, folder):
    assert_succeeds(python(folder, name(script), *ONE_PART.get(script.stem, [])))


@pytest.mark.timeout(1200)
def test_no_validation_row_strays_and_the_page_is_current(folder):
    def fixed_part(page):
        """Without the counted figures, which another processor may round differently."""
        return [
            "|".join(line.split("|")[:3]) for line in read(page).splitlines() if "values agree" not in line
        ]

    assert_succeeds(python(folder, "examples/validation.py", "validation.md"))
    assert fixed_part(folder / "validation.md") == fixed_part(ROOT / "docs" / "models" / "validation.md")


@pytest.mark.parametrize(
    ("markdown", "succeeds"),
    [
        (
            "```toml\n# a.toml\n```\n```sh\nmake none\npip install none\ncp a.toml b\n```\n```text\nfalse\n```",
            True,
        ),
        ("```python\nx = 1\n```\n```sh\ntouch a\n```\n```python\nopen('a'), x\n```", True),
        ("```sh\nfalse\ntrue\n```", False),
        ("1. In a list:\n\n   ```python\n   1 / 0\n   ```", False),
        ('```toml\n[link]\nmodulation = "none"\n[signal]\nebn0 = 1\n```', False),
    ],
    ids=["files", "order", "sh", "python", "toml"],
)
def test_faults_in_a_page_are_noticed(markdown, succeeds, folder):
    assert (follow(markdown, folder).returncode == 0) == succeeds


def test_broken_links_are_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("## `[run]` 1.2\n[a](#run-12) [b](a.md#lost) ![c](c.png) [d](https://example.org)")
    assert list(broken_links(page)) == ["a.md#lost", "c.png"]
