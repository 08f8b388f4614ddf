"""The rules of the architecture that import-linter cannot see."""

import ast
import re
from pathlib import Path

import pytest

from links.standards import STANDARDS

ROOT = Path(__file__).parents[1]
PACKAGES = [
    "aggregation",
    *(f"links/{path.parent.name}" for path in ROOT.glob("links/*/__init__.py")),
    *(f"sigsim/{path.parent.name}" for path in ROOT.glob("sigsim/*/__init__.py")),
]


def sources(*folders):
    return {path: path.read_text("utf-8") for folder in folders for path in (ROOT / folder).rglob("*.py")}


def lines(*folders):
    return sum(text.count("\n") for text in sources(*folders).values())


@pytest.mark.parametrize("package", sorted(PACKAGES))
def test_a_package_is_small_has_one_job_and_has_its_own_tests(package):
    assert lines(package) <= lines("sigsim", "links", "aggregation") / 5
    summary = ast.get_docstring(ast.parse((ROOT / package / "__init__.py").read_text("utf-8"))).splitlines()[
        0
    ]
    assert not re.search(r"\band\b", summary)
    tests = ROOT / "tests" / ("links" if package.startswith("links/") else package)
    assert package == "sigsim/study" or list(tests.glob("test_*.py"))


def test_the_engine_names_no_standard_and_probes_no_ability():
    engine = sources("sigsim/simulation", "sigsim/solving", "sigsim/levels", "links/receivers")
    names = [*STANDARDS, *(build.__name__ for build in STANDARDS.values())]
    probing = re.compile(rf"\b(hasattr|getattr|{'|'.join(map(re.escape, names))})\b", re.IGNORECASE)
    assert [path.name for path, text in engine.items() if probing.search(text)] == []


def test_no_private_name_is_imported():
    found = [
        f"{path.name}: {name.name}"
        for path, text in sources("sigsim", "links", "aggregation").items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.ImportFrom) and node.module != ".".join(path.relative_to(ROOT).parent.parts)
        for name in node.names
        if name.name.startswith("_")
    ]
    assert found == []


def test_every_test_asserts_something():
    def asserts(test):
        return re.search(r"assert|raises|warns|pytest\.fail|expect\(", ast.unparse(test.body))

    idle = [
        node.name
        for text in sources("tests").values()
        for node in ast.parse(text).body
        if isinstance(node, ast.FunctionDef) and node.name.startswith("test_") and not asserts(node)
    ]
    assert idle == []
