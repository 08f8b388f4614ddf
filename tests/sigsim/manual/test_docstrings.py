"""What the reference needs of the public docstrings. Pytest runs their examples as doctests."""

import doctest
import inspect
import re

import pytest

import aggregation
import links
import sigsim
from sigsim.noise.source import Model

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (sigsim, links, aggregation)
    for name in package.__all__
    if callable(getattr(package, name))
}
# Protocols, records of results, and tools that apply a model. Any new name counts as a model until it is listed.
NO_MODELS = {
    *(f"links.{name}" for name in ("Code", "Filter", "Link", "receive_802154", "receive_packets")),
    *(f"aggregation.{name}" for name in ("Law", "Limit", "Limits", "Segment", "Term", "overview")),
}
MODELS = [
    name
    for name, thing in PUBLIC.items()
    if (inspect.isclass(thing) and issubclass(thing, Model))
    or not (name.startswith("sigsim.") or name in NO_MODELS)
]


def test_every_public_name_has_a_docstring():
    assert [name for name, thing in PUBLIC.items() if not thing.__doc__] == []


def test_the_models_are_found():
    assert {"sigsim.Oven", "sigsim.Playback", "links.nr", "aggregation.Ground"} <= set(MODELS)
    assert NO_MODELS.issubset(PUBLIC)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_its_formula_its_source_and_an_example(name):
    text = inspect.cleandoc(PUBLIC[name].__doc__)
    assert re.findall(r"^(Formula|Source): \S", text, re.MULTILINE) == ["Formula", "Source"]
    assert any(example.want for example in doctest.DocTestParser().get_examples(text))
