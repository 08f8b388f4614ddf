"""The channel and the noise, as far as a frame's training symbols and its pilots show them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from links.modems.link import Training
from links.receivers.estimation.across_carriers import Smoothed, smooth_rows

_SHIFTS = np.array(
    [2e-3, 4e-3, 7e-3, 0.011, 0.016, 0.023, 0.032, 0.045, 0.06, 0.08]
)  # Doppler cycles in a row


class Estimates(NamedTuple):
    """Of each frame's data rows."""

    gains: NDArray[np.complex64]
    """Shape (frames, rows, carriers)."""
    noise: NDArray[np.float64]
    """Shape (frames,): what the cleanest training symbol shows, with the error of the gains."""
    carrier_noise: NDArray[np.float64]
    """Shape (frames, carriers): what all training symbols have beyond that."""


def estimate(cells: NDArray[np.complex64], training: Training, prefix: float) -> Estimates:
    """Shape (frames, rows, carriers). `prefix` is over the length of a symbol's body."""
    frames, count = len(cells), training.rows.size
    values = training.references[training.rows, :: training.step]
    is_sent = values[0] != 0
    seen = cells[:, training.rows, :: training.step] / np.where(is_sent, values, 1)
    found = smooth_rows(seen.reshape(frames * count, -1), is_sent, training.step, prefix)
    found = Smoothed._make(np.reshape(own, (frames, count, *np.shape(own)[1:])) for own in found)
    gains, error = _in_time(found, training)
    boost = float(np.abs(values[0, 0]) ** 2)
    noise, excess = (
        boost * found.noise.min(axis=1),
        boost * found.excess.min(axis=1) + found.error.min(axis=1),
    )
    gains = gains[..., : cells.shape[2]]
    gains = gains * _common(cells, gains, training, noise[:, None] + excess[:, : cells.shape[2]])[..., None]
    least = np.median(excess, axis=1)
    return Estimates(
        gains, noise + least + error, np.maximum(excess - least[:, None], 0)[:, : cells.shape[2]]
    )


def _in_time(found: Smoothed, training: Training) -> tuple[NDArray[np.complex64], NDArray]:
    """Wiener's filter for the likeliest Doppler shift, and what it adds to the error. A noisy row counts little."""
    frames, count, _ = found.gains.shape
    if count == 1:
        return np.repeat(found.gains, training.data_rows.size, axis=1), np.zeros(frames)
    errors = np.maximum(found.error.mean(axis=2), 1e-30)
    powers = np.mean(np.abs(found.gains) ** 2, axis=2, dtype=float)
    best = errors.argmin(axis=1)[:, None]
    power = np.take_along_axis(powers + errors, best, 1)
    kept = np.clip(1 - errors / found.power, 1e-3, 1)  # smoothing shrinks a noisy row
    gains = found.gains / kept[..., None].astype(np.float32)
    seen = (gains @ gains.conj().transpose(0, 2, 1)).real / gains.shape[2] / power[..., None]
    among, wanted = _correlations(tuple(training.rows), tuple(training.data_rows))
    expected = among + (errors / kept / power + 1e-6)[:, None, :, None] * np.eye(count)
    inverse = np.linalg.inv(expected)
    shift = (np.linalg.slogdet(expected)[1] + np.sum(inverse * seen[:, None], axis=(2, 3))).argmin(axis=1)
    weights = wanted[shift] @ inverse[np.arange(frames), shift]
    left = power[:, 0] * np.mean(1 - np.sum(weights * wanted[shift], axis=2), axis=1)
    return weights.astype(np.complex64) @ gains, np.maximum(left - errors.min(axis=1), 0)


@lru_cache(8)
def _correlations(rows: tuple[int, ...], data_rows: tuple[int, ...]) -> tuple[NDArray, NDArray]:
    turns = 2 * np.pi * _SHIFTS[:, None, None]
    return special.j0(turns * np.subtract.outer(rows, rows)), special.j0(
        turns * np.subtract.outer(data_rows, rows)
    )


def _common(cells: NDArray, gains: NDArray, training: Training, noise: NDArray) -> NDArray[np.complex64]:
    """The factor by which any pilots among the data have moved, as far as that is more than their noise."""
    references = training.references[training.data_rows]
    if not (pilots := np.flatnonzero(references[0])).size:
        return np.ones(gains.shape[:2], np.complex64)
    expected, seen = gains[..., pilots] * references[:, pilots], cells[..., pilots][:, training.data_rows]
    weighted = expected.conj() / noise[:, None, pilots]
    strength = np.maximum(np.sum(weighted * expected, axis=2).real, 1e-30)
    moved = np.sum(weighted * seen, axis=2) / strength - 1
    misfit = np.mean(np.abs(seen - (1 + moved[..., None]) * expected) ** 2 / noise[:, None, pilots], axis=2)
    doubt = np.maximum(misfit, 1) / strength
    spread = np.maximum(np.median(np.abs(moved) ** 2 / np.log(2) - 2 * doubt, axis=1, keepdims=True), 0)
    return (1 + moved * spread / (spread + doubt)).astype(np.complex64)
