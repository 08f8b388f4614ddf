"""Gray-labelled constellations: bits to points, and received values to decisions and soft values."""

import numpy as np

from tests.reference.maths import turn

WIDTHS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}


def _places(count):
    """The place along a line or circle of each Gray label."""
    return np.argsort(np.arange(count) ^ np.arange(count) >> 1)


class Mapping:
    """A square constellation is two real ones, with the leading bits on I."""

    def __init__(self, name):
        self.width = WIDTHS[name]
        self.axes = 1 if name in ("bpsk", "8psk") else 2
        size = 1 << self.width // self.axes
        if self.axes == 1:
            self.points = turn(_places(size) / size)
        else:
            levels = 2.0 * _places(size) - (size - 1)
            self.points = levels / np.sqrt(2 * np.mean(levels**2))
        self.labels = np.arange(size)[:, None] >> np.arange(self.width // self.axes)[::-1] & 1

    def cells(self, bits):
        each = self.labels.shape[1]
        values = self.points[bits.reshape(-1, each) @ (1 << np.arange(each)[::-1])]
        return values if self.axes == 1 else values.view(complex)

    def distances(self, received):
        """Squared, to the nearest point whose bit is 0, and 1. Shape (cells,) to twice (cells, width)."""
        values = received if self.axes == 1 else received.view(float)
        squares = np.abs(values - self.points[:, None]) ** 2
        other_axis = 0.0 if self.axes == 1 else squares.min(axis=0).reshape(-1, 2)[:, ::-1].ravel()
        return [
            np.stack(
                [squares[column == bit].min(axis=0) + other_axis for column in self.labels.T], axis=1
            ).reshape(-1, self.width)
            for bit in (0, 1)
        ]
