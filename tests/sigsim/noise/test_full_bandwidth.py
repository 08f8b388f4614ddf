"""Sweeps that lie within a flat band skip the filter, and must give what it would."""

from dataclasses import dataclass

import numpy as np
import pytest

from links import FlatFilter
from sigsim import Band, Clock, Oven
from sigsim.noise.source import Emitters
from tests import twins


@dataclass(frozen=True)
class Disguised:
    """The same filter, but not known to be flat."""

    inner: FlatFilter

    def __getattr__(self, name):
        return getattr(self.inner, name)


@pytest.mark.parametrize(
    ("source", "band"),
    [
        (Oven("transformer", 2428e6, 30e6), Band(2449e6, 40e6)),
        (
            Oven("transformer", 2440e6, -9e6, 0.0, 60, frequency_drift=1e6, amplitude_drift=0.3),
            Band(2436e6, 16e6),
        ),
        (Clock(100e6, 0.01), Band(2400e6, 80e6)),
        (Clock(25e6, 0.005, profile="cubic", direction="down"), Band(512e6, 54e6)),
    ],
)
@pytest.mark.parametrize("start", [0, -123456.25, 7e12])
def test_the_short_cut_gives_what_the_filter_gives(source, band, start, monkeypatch):
    rng, found, direct = np.random.default_rng(1), np.zeros((2, 900_000), "c8"), []
    emitters = Emitters(rng.random(3), rng.random(3), rng.random((3, 3)))
    source.add(found[0], Band(band.centre, band.sample_rate, Disguised(band.response)), start, emitters, 1)
    module = __import__(type(source).__module__, fromlist=["add_direct"])
    original = module.add_direct
    monkeypatch.setattr(
        module, "add_direct", lambda out, *rest: direct.append(out.size) or original(out, *rest)
    )
    source.add(found[1], band, start, emitters, 1)
    assert sum(direct) > 0.99 * found[1].size
    # The grid's kernel is flat to 1e-4, and each sweep may leave out 1e-8 of its power.
    assert twins.power(found[1] - found[0]) < 4e-8 * twins.power(found[0])
