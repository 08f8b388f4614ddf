"""Nothing that a release offered is lost."""

from pathlib import Path

import pytest

import sigsim
from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("surface-*.txt"))
REQUIRED = " is required"


def losses(released, now):
    """What is gone, and the arguments that a released function did not need before."""
    gone = {line for line in released - now if not line.endswith(REQUIRED)}
    needed = {
        line for line in now - released if line.endswith(REQUIRED) and line.partition("(")[0] in released
    }
    return sorted(gone | needed)


def stored(path):
    return set(path.read_text("utf-8").splitlines())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_names_arguments_flags_and_keys_remain(release):
    assert losses(stored(release), surface()) == []


@pytest.mark.parametrize(
    ("changed", "loss"),
    [
        (lambda title: None, "sigsim.template(name) at 0"),
        (lambda first, name: None, "sigsim.template(name) at 0"),
        (lambda name, more: None, "sigsim.template(more) is required"),
    ],
)
def test_a_changed_signature_is_noticed(monkeypatch, changed, loss):
    monkeypatch.setattr("sigsim.scenario.templates.template", changed)
    assert sigsim.template is changed
    assert loss in losses(stored(RELEASES[0]), surface())
