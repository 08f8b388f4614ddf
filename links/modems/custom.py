"""A user's own constellation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from links.arrays import as_samples
from links.kernels import kernel
from links.modems.constellation import Constellation, Errors


@dataclass(frozen=True)
class CustomConstellation(Constellation):
    """Any 2, 4, 8 … 4096 points, listed by label and scaled to unit mean energy. It has no closed-form BER.

    Formula: pₖ = gₖ/√mean(|g|²), for the given points g. A decision is the nearest point.

    Source: the given points themselves.

    >>> CustomConstellation.of([0, 2]).points.real.round(3).tolist()
    [0.0, 1.414]
    """

    given: tuple[complex, ...] = ()

    @classmethod
    def of(cls, points: ArrayLike) -> "CustomConstellation":
        """From complex points, in the order of their labels."""
        return cls("custom", tuple(np.asarray(points, complex).ravel().tolist()))

    def __post_init__(self) -> None:
        count = len(self.given)
        if (
            not 2 <= count <= 4096
            or count & (count - 1)
            or len(set(self.given)) < count
            or not np.isfinite(self.given).all()
        ):
            raise ValueError("constellation must hold 2, 4, 8 … or 4096 different points")

    @cached_property
    def bits_per_symbol(self) -> int:
        return len(self.given).bit_length() - 1

    @cached_property
    def points(self) -> NDArray[np.complex128]:
        return np.array(self.given) / np.sqrt(np.mean(np.abs(self.given) ** 2))

    @cached_property
    def half_distance(self) -> float:
        return (
            float(min(np.abs(self.points[:n] - self.points[n]).min() for n in range(1, self.points.size))) / 2
        )

    def decide(self, received: ArrayLike) -> NDArray[np.uint16]:
        return _nearest(as_samples(received, "received").ravel(), self.points)

    def count_errors(self, labels: ArrayLike, noise: ArrayLike) -> Errors:
        sent = np.asarray(labels, np.uint16).ravel() % self.points.size
        return self.compare(sent, self.points[sent] + np.ravel(noise), noise)


@kernel
def _nearest(received: NDArray, points: NDArray) -> NDArray:
    labels = np.zeros(received.size, np.uint16)
    for n in range(received.size):
        best = -1e300
        for label in range(points.size):
            point = points[label]
            score = point.real * (2 * received[n].real - point.real) + point.imag * (
                2 * received[n].imag - point.imag
            )
            if score > best:
                best, labels[n] = score, label
    return labels
