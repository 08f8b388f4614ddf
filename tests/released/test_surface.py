"""Nothing that a release offered is lost."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import sigsim
from tests.helpers import assert_agree, simulate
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


def test_released_paths_also_work_as_attributes():
    paths = "sigsim.files.limit_lines.limit_named, sigsim.files.formats.write_recording, links.wifi.receive_packets"
    code = f"import links, sigsim; sigsim.open_recording; {paths}, links.television.dvb_t, links.coding.reed_solomon"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stderr == b""


def test_a_users_code_needs_only_what_is_used():
    @dataclass
    class Thrice:
        data_bits, coded_bits, rate = 100, 300, 1 / 3

        def encode(self, bits):
            return np.repeat(bits, 3, axis=1)

        def decode_symbols(self, received):
            return (received.real.reshape(len(received), -1, 3).sum(axis=2) < 0).astype(np.uint8)

    assert_agree(simulate({"modulation": "bpsk", "code": Thrice()}, 6, 1e6), 2.3883e-3)
