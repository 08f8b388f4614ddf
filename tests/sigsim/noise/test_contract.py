"""What every registered source must do."""

import numpy as np
import pytest

import sigsim
from links import RootRaisedCosine
from links.keys import declared_keys, examples
from sigsim.noise.registry import SOURCES
from tests.helpers import QPSK, simulate
from tests.twins import db, power

BAND = sigsim.Band(2450e6, 1e6, RootRaisedCosine(1e6, 0.25))
pytestmark = pytest.mark.parametrize("kind", SOURCES)


def test_it_is_a_function_of_time_and_seed(kind):
    source, start = SOURCES[kind](**examples(SOURCES[kind])), 3_600_000_000.25
    whole = source.samples(BAND, start, 30_000, 5)
    joined = np.r_[source.samples(BAND, start, 12_345, 5), source.samples(BAND, start + 12_345, 17_655, 5)]
    assert (whole.dtype, whole.shape) == (np.complex64, (30_000,))
    assert np.abs(joined - whole).max() < 1e-4 * np.abs(whole).max()


def test_every_field_is_a_described_key(kind):
    keys = declared_keys(SOURCES[kind])
    assert [own.name for own in keys] == list(SOURCES[kind].__dataclass_fields__)
    assert set(SOURCES[kind].variable) <= {own.name for own in keys if own.key.meaning}


def test_a_scenario_gives_it_the_stated_level(kind):
    source = {"kind": kind, "sir": 7} | examples(SOURCES[kind])
    assert simulate(QPSK, 12, 1e5, source=source).sir_db == {"source": 7}
    if SOURCES[kind].has_power:
        noise = sigsim.SummedNoise({"seed": 1, "link": QPSK, "noise": {"source": source}})
        # A million samples hold over 4000 separate impulses of any example, each of exponential energy.
        assert db(power(noise.samples(BAND, 0, 1_000_000))) == pytest.approx(
            -7, abs=4 * 4.34 * (2 / 4000) ** 0.5
        )
