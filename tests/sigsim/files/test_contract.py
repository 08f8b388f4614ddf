"""What every registered format of recordings must do."""

import numpy as np
import pytest

from sigsim import InputError, open_recording, write_recording
from sigsim.files.recordings.registry import REGISTRY

SAMPLES = (0.5 * np.exp(1j * np.arange(400) ** 2 / 99)).astype(np.complex64)


def test_suffixes_and_marks_name_one_format():
    claims = [claim for own in REGISTRY.values() for claim in (*own.suffixes, *own.marks)]
    assert len(set(claims)) == len(claims)


@pytest.mark.parametrize("name", REGISTRY)
def test_a_missing_empty_or_cut_file_is_refused_by_name(tmp_path, name):
    own = REGISTRY[name]
    path = tmp_path / f"capture{own.suffixes[0]}"
    for content in (None, b"", b"x", *(mark + b"\x01\x02\x03" for mark in own.marks)):
        if content is not None:
            path.write_bytes(content)
        with pytest.raises(InputError, match="capture"):
            open_recording(path, format=name, sample_rate=1e3)


@pytest.mark.parametrize("name", [name for name, own in REGISTRY.items() if own.write])
def test_what_it_writes_is_recognised_and_read(tmp_path, name):
    files, gain = write_recording(
        tmp_path / f"x{REGISTRY[name].suffixes[0]}", lambda: [SAMPLES], 1e3, 5e6, ""
    )
    recording = open_recording(files[0], sample_rate=1e3 if REGISTRY[name].is_headerless else None)
    assert recording.sample_rate == 1e3
    np.testing.assert_allclose(recording.read(), gain * SAMPLES, atol=2**-7)  # the coarsest has 8 bits
