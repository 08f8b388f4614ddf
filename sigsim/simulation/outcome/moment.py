"""A stretch of noise in which every source can be seen."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigsim.simulation.counting.scene import Block, Samples, Scene
from sigsim.simulation.outcome.summary import Summary
from sigsim.simulation.planning.plan import Plan

_SEARCHED = 1 << 19  # samples
_STEPS = 4  # of the search, in the length that is shown
_FAIR = 0.25  # of the best placement's weakest share, with which the median one is kept
_VISIBLE = 0.01  # of the noise's power, while the source is at its strongest
_PIECE = 64  # samples over which that is judged


class Moment(NamedTuple):
    samples: Samples
    text: str


def moment(plan: Plan, summary: Summary, median: int, frames: int, affordable: int) -> Moment:
    """So many frames of all the noise at the receiver's input."""
    placement = _telling_placement(plan, summary, median)
    scene = Scene(plan, placement)
    wanted = max(min(math.ceil(_SEARCHED / plan.frame.samples), affordable), frames)
    block = Block(0.0, wanted if scene.sources else frames, plan.key, np.zeros(len(plan.sources)))
    apart = {source.name: scene.alone(order, source, block) for order, source in scene.sources}
    whole = scene.with_gaussian(sum(apart.values()) if apart else None, block)  # type: ignore[arg-type]
    size = whole.size - (block.frames - frames) * plan.frame.samples * scene.factor
    starts = np.arange(0, whole.size - size + 1, max(size // _STEPS, 1))
    energies = [_energies(own, starts, size) for own in apart.values()]
    shares = [np.ones(starts.size), *(own / own.max() for own in energies if own.any())]
    first = int(starts[np.argmax(np.min(shares, axis=0))])
    shown = slice(first, first + size)
    floor = np.median(_by_piece(whole[shown]))
    hidden = [name for name, own in apart.items() if _by_piece(own[shown]).max() < _VISIBLE * floor]
    text = "It is of the placement in which the weakest source shows best. " * (placement != median)
    return Moment(
        whole[shown],
        (text + f"Too weak or too rare to be seen in it: {', '.join(hidden)}." * bool(hidden)).strip(),
    )


def _energies(samples: Samples, starts: NDArray, size: int) -> NDArray[np.float64]:
    running = np.r_[0, np.cumsum(samples.real**2 + samples.imag**2, dtype=float)]
    return running[starts + size] - running[starts]


def _by_piece(samples: Samples) -> NDArray[np.float64]:
    starts = np.arange(0, max(samples.size - _PIECE, 1), _PIECE)
    return _energies(samples, starts, min(_PIECE, samples.size))


def _telling_placement(plan: Plan, summary: Summary, median: int) -> int:
    if not plan.fields:
        return median
    powers = summary.fields["power"] * np.array([[source.power] for source in plan.fields])
    steady = [source.power for source in plan.sources if not (source.placement or source.is_gaussian)]
    totals = powers.sum(axis=0) + sum(steady) + plan.gaussian_power + 1e-300
    weakest = np.minimum(powers.min(axis=0), min(filter(None, steady), default=math.inf)) / totals
    return median if weakest[median] >= _FAIR * weakest.max() else int(weakest.argmax())
