"""The code of rate 1/4, and its puncturing for equal error protection."""

import numpy as np
from numpy.typing import NDArray

from links.coding.code import Bits
from links.kernels import kernel

TAIL = 6
_GENERATORS = (0o133, 0o171, 0o145, 0o133)
_OUTPUTS = np.bitwise_count(np.arange(128)[:, None] & _GENERATORS) & 1
"""For each content of the register, whose highest bit is the newest."""
_SIGNS = np.ascontiguousarray(1 - 2 * _OUTPUTS[:64:2].T.astype(np.float32))

# For each multiple n of a set's rate: blocks of 128 bits as (times n, plus), and their puncturing vector.
_PROFILES = {
    "1-A": ((6, -3, 24), (0, 3, 23)),
    "2-A": ((2, -3, 14), (4, 3, 13)),
    "3-A": ((6, -3, 8), (0, 3, 7)),
    "4-A": ((4, -3, 3), (2, 3, 2)),
    "1-B": ((24, -3, 10), (0, 3, 9)),
    "2-B": ((24, -3, 6), (0, 3, 5)),
    "3-B": ((24, -3, 4), (0, 3, 3)),
    "4-B": ((24, -3, 2), (0, 3, 1)),
}
_SLOWEST_2A = ((0, 5, 13), (0, 1, 12))
PROTECTIONS = tuple(_PROFILES)


def rate_step(protection: str) -> int:
    """In kbit/s."""
    return 8 if protection.endswith("A") else 32


def puncturing_vector(index: int) -> NDArray[np.bool_]:
    """Which of 32 bits are sent: 8 + `index` of them, spread evenly over eight groups of four."""
    sent = 1 + np.bincount(np.resize([0, 4, 2, 6, 1, 5, 3, 7], index), minlength=8)
    return (np.arange(4) < sent[:, None]).ravel()


def sent_places(protection: str, kbit_s: int) -> NDArray[np.int64]:
    """The bits of the mother code that a frame of 24 ms sends."""
    n = kbit_s // rate_step(protection)
    parts = _SLOWEST_2A if (protection, n) == ("2-A", 1) else _PROFILES[protection]
    runs = [np.tile(puncturing_vector(vector), 4 * (times * n + plus)) for times, plus, vector in parts]
    return np.flatnonzero(np.concatenate([*runs, np.tile([True, True, False, False], TAIL)]))


def mother_code(bits: Bits) -> Bits:
    """Shape (frames, n) to (frames, 4·(n + TAIL))."""
    padded, steps = np.pad(bits, ((0, 0), (TAIL, TAIL))), bits.shape[1] + TAIL
    registers = np.bitwise_or.reduce([padded[:, age : age + steps] << age for age in range(TAIL + 1)])
    return _OUTPUTS[registers].reshape(len(bits), -1)


def viterbi(soft: NDArray[np.float32]) -> Bits:
    """The inverse of `mother_code`, from values that are positive for 0, and 0 where punctured."""
    return _viterbi(soft.reshape(len(soft), -1, 4), _SIGNS)[:, :-TAIL]


@kernel
def _viterbi(soft: NDArray, signs: NDArray) -> NDArray:
    """Every generator takes the oldest bit and the newest, so a butterfly's four branches share one sum."""
    frames, steps = soft.shape[:2]
    bits, came_from = np.empty((frames, steps), np.uint8), np.empty((steps, 64), np.uint8)
    even, odd, scores = np.empty(32, np.float32), np.empty(32, np.float32), np.empty(64, np.float32)
    for frame in range(frames):
        scores[:] = -1e30
        scores[0] = 0
        for step in range(steps):
            a, b, c = soft[frame, step, 0] + soft[frame, step, 3], soft[frame, step, 1], soft[frame, step, 2]
            for n in range(32):
                even[n], odd[n] = scores[2 * n] - scores[0], scores[2 * n + 1] - scores[0]
            for n in range(32):
                gain = a * signs[0, n] + b * signs[1, n] + c * signs[2, n]
                scores[n], scores[n + 32] = (
                    max(even[n] + gain, odd[n] - gain),
                    max(even[n] - gain, odd[n] + gain),
                )
                came_from[step, n] = odd[n] - gain > even[n] + gain
                came_from[step, n + 32] = odd[n] + gain > even[n] - gain
        state = 0
        for step in range(steps - 1, -1, -1):
            bits[frame, step] = state >> 5
            state = (2 * state + came_from[step, state]) & 63
    return bits
