"""The channel on every carrier, from one symbol's training cells.

Each piece of the band is fitted with the few shapes that echoes within a window of delays can give it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from links.receivers.estimation.in_time import LEAST_NOISE

_SPAN, _STRIDE = 48, 32  # training cells that one fit takes in, and that it answers for
_WINDOWS = (1.0, 3.5)  # the longest delay, in prefixes
_EARLY = 0.1  # of a prefix: so far a window reaches beyond either end
_WIDEST = 0.4  # of the delays that the cells can tell apart
_PASSES = 3
_HIT = 8.0  # times the noise: chance gives a cell that once in 3000


class Smoothed(NamedTuple):
    """Each has a row for each symbol."""

    gains: NDArray[np.complex64]
    error: NDArray[np.float64]
    """Its power, on each carrier."""
    noise: NDArray[np.float64]
    """Of a usual training cell."""
    excess: NDArray[np.float64]
    """What each carrier has beyond that."""
    power: NDArray[np.float64]
    """The channel's."""


class _Shapes(NamedTuple):
    """A window's shapes over one piece, each with its share of a channel of power 1."""

    fine: NDArray[np.complex128]
    """Shape (carriers, shapes)."""
    at_cells: NDArray[np.complex128]
    products: NDArray[np.float64]
    """Of each pair, at each cell. They are real, as all shapes turn alike."""
    beside: NDArray[np.complex128]
    """Orthonormal columns for all that the shapes leave out."""


def smooth_rows(seen: NDArray, is_sent: NDArray, step: int, prefix: float) -> Smoothed:
    """`seen` has the shape (symbols, training cells), on every `step`th carrier. Some cells may not be sent."""
    count = seen.shape[1]
    span = min(_SPAN, count)
    starts = np.clip(np.arange(0, count, _STRIDE) - (_SPAN - _STRIDE) // 2, 0, count - span)
    taken = starts[:, None] + np.arange(span)
    narrow, wide = (
        _shapes(span, step, min(prefix * own, _WIDEST / step), prefix * _EARLY) for own in _WINDOWS
    )
    whole = seen[:, taken[is_sent[taken].all(axis=1)]]
    left = [np.mean(np.abs(whole @ own.beside) ** 2, axis=2) + 1e-30 for own in (narrow, wide)]
    # A tone spoils few pieces, and a long echo all.
    is_long = np.median(left[0] / left[1], axis=1) > 1.25 + 4 / np.sqrt(whole[0].size)
    found: list[NDArray] = [np.empty((len(seen), step * count), np.complex64)]
    found += [np.empty((len(seen), *shape)) for shape in [(step * count,), (), (step * count,), ()]]
    for rows, shapes, levels in zip((~is_long, is_long), (narrow, wide), left, strict=True):
        if rows.any():
            parts = _fit(seen[rows], is_sent, taken, shapes, np.median(levels[rows], axis=1), step)
            for target, part in zip(found, parts, strict=True):
                target[rows] = part
    return Smoothed._make(found)


def _fit(
    seen: NDArray, is_sent: NDArray, taken: NDArray, shapes: _Shapes, noise: NDArray, step: int
) -> Smoothed:
    """Cells that stand out are trusted less, and the fit is then made again."""
    powers, rank = np.abs(seen).astype(float) ** 2, shapes.fine.shape[1]
    upper = np.quantile(powers, 0.75, axis=1, keepdims=True)
    excess = np.where(powers > _HIT * upper, powers, 0.0)
    mean = np.sum(powers * (excess == 0), axis=1) / np.sum(is_sent & (excess == 0), axis=1)
    power = np.maximum(mean - noise, 0.1 * noise)[:, None]
    noise = np.maximum(noise[:, None], LEAST_NOISE * power)
    carriers = np.arange(step * seen.shape[1])
    piece = carriers // (step * _STRIDE)
    own = piece * len(shapes.fine) + carriers - step * taken[piece, 0]
    for remaining in range(_PASSES)[::-1]:
        weights = (is_sent * power / (noise + excess))[:, taken]
        doubt = np.linalg.inv(
            (weights @ shapes.products).reshape(*weights.shape[:2], rank, rank) + np.eye(rank)
        )
        amounts = np.einsum("spkj,spj->spk", doubt, (weights * seen[:, taken]) @ shapes.at_cells.conj())
        gains = (amounts @ shapes.fine.T).reshape(len(seen), -1)[:, own]
        before, excess = excess, _excess(np.abs(seen - gains[:, ::step]) ** 2 * is_sent, noise)
        if not remaining or not (before.any() or excess.any()):
            break
    errors = (doubt.reshape(*weights.shape[:2], -1) @ shapes.products.T).repeat(step, axis=2)
    error = power * errors.reshape(len(seen), -1)[:, own]
    if step > 1:  # a tone between two training cells reaches both, and one on a cell spares its neighbours
        between = np.minimum(excess, np.roll(excess, -1, axis=1))
        excess = np.stack([excess, *[between] * (step - 1)], axis=2).reshape(len(seen), -1)
    return Smoothed(gains, error, noise[:, 0], excess, power[:, 0])


def _excess(residuals: NDArray, noise: NDArray) -> NDArray[np.float64]:
    """Of single cells, and of five in a row, where chance does not explain it."""
    padded = np.pad(np.minimum(residuals, _HIT * noise), ((0, 0), (2, 2)), "reflect")
    near = sum(padded[:, n : n + residuals.shape[1]] for n in range(5)) / 5
    return np.where(residuals > _HIT * noise, residuals, np.where(near > 0.4 * _HIT * noise, near - noise, 0))


@lru_cache(16)
def _shapes(span: int, step: int, longest: float, early: float) -> _Shapes:
    """For delays spread evenly over a window. They are over the length of a symbol's body."""
    carriers = np.arange(span * step)
    strengths, vectors = np.linalg.eigh(
        np.sinc((longest + 2 * early) * np.subtract.outer(carriers, carriers))
    )
    rank = min(int(np.sum(strengths > LEAST_NOISE)), span - 2)
    real = vectors[:, -rank:] * np.sqrt(strengths[-rank:])
    fine = real * np.exp(-1j * np.pi * longest * carriers)[:, None]
    products = (real[::step, :, None] * real[::step, None]).reshape(span, -1)
    return _Shapes(fine, fine[::step], products, np.linalg.svd(fine[::step])[0][:, rank:].conj())
