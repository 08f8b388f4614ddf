"""The pages that follow from the code."""

import ast
import builtins
import doctest
import json
import re
from importlib import import_module
from pathlib import Path

import pytest

from sigsim.manual.api_page import PACKAGES, api_page
from sigsim.manual.generate import GENERATED
from sigsim.manual.keys_page import keys_page
from sigsim.manual.markdown import prose
from sigsim.scenario.schema import scenario_schema

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("name", GENERATED)
def test_generated_files_are_current(name):
    is_current = (ROOT / name).read_text("utf-8") == GENERATED[name]()
    assert is_current, "Run: make generated"


def test_every_key_of_the_schema_has_its_row():
    rows = [line.split(" | ") for line in keys_page().splitlines() if line.startswith("| `")]
    listed = {(row[0].strip("| `"), row[-1].removesuffix(" |").replace(r"\|", "|")) for row in rows}
    in_headings = {"kind", "preset"}
    missing = [
        f"{name}.{key}"
        for name, table in json.loads(scenario_schema())["definitions"].items()
        for key, own in table.get("properties", {}).items()
        if key not in in_headings and (key, prose(own["description"])) not in listed
    ]
    assert missing == []


def test_a_row_gives_the_range_and_the_default_with_their_unit():
    assert "| `audio_bandwidth` | 2 kHz to 20 kHz | 4.5 kHz |" in keys_page()
    assert "| `outer_radius` | m | 5 km |" in keys_page()


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_lists_exactly_the_public_names(package):
    headings = [line.strip("#` ") for line in api_page(package).splitlines() if line.startswith("## ")]
    assert sorted(headings) == sorted(import_module(package).__all__)


def test_an_entry_has_its_arguments_its_example_and_its_members():
    entry = api_page("links").partition("## `Convolutional`")[2].partition("\n## ")[0]
    assert "Convolutional(data_bits, code_rate='1/2')" in entry
    assert "```pycon\n>>> Convolutional(1)" in entry
    assert "| `decode(soft)` |" in entry


def test_the_examples_need_only_the_imports_that_their_page_names():
    for package in PACKAGES:
        text = api_page(package)
        known = {"math", "np", *import_module(package).__all__, *dir(builtins)}
        for block in re.findall(r"```pycon\n(.*?)```", text, re.DOTALL):
            code = "".join(example.source for example in doctest.DocTestParser().get_examples(block))
            nodes = list(ast.walk(ast.parse(code)))
            names = [node for node in nodes if isinstance(node, ast.Name)]
            made = {node.id for node in names if isinstance(node.ctx, ast.Store)}
            made |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
            assert {node.id for node in names} - made - known == set(), block
