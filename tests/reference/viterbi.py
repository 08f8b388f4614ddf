"""The K = 7 code, and its maximum-likelihood decoder on unrounded soft values."""

import numba
import numpy as np

_DELAYS = ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))  # 133 and 171 octal
_SENT = {"1/2": [1, 1], "2/3": [1, 1, 1, 0], "3/4": [1, 1, 1, 0, 0, 1]}
_OVERLAP = 300  # steps by which a circle is continued at either end


def punctured(code_rate, steps):
    """The places that are sent: 2t for 133 at step t, and 2t + 1 for 171."""
    return np.flatnonzero(np.resize(_SENT[code_rate], 2 * steps))


def encode(bits, delays=_DELAYS):
    """Each row is a circle, so one that ends in six zeros starts in state 0. (rows, n) to (rows, outputs·n)."""
    outputs = [sum(np.roll(bits, delay, axis=1) for delay in own) % 2 for own in delays]
    return np.stack(outputs, axis=2).reshape(len(bits), -1)


def decode(soft, *, circle=False, delays=_DELAYS):
    """Soft values are positive for 0. Unless it is a circle, a row starts and ends in state 0."""
    # Each output, as +1 for a 0, of each content of the register. Its lowest bit is the newest.
    signs = np.array([[(-1.0) ** sum(word >> d & 1 for d in own) for word in range(64)] for own in delays])
    if circle:
        longer = np.pad(soft, ((0, 0), (2 * _OVERLAP, 2 * _OVERLAP)), "wrap")
        return np.array([_likeliest(row, signs, False) for row in longer])[:, _OVERLAP:-_OVERLAP]
    return np.array([_likeliest(np.ascontiguousarray(row), signs, True) for row in soft])


@numba.njit
def _likeliest(soft, signs, closed):
    steps = soft.size // len(signs)
    scores, following, matches = np.zeros(64), np.zeros(64), np.zeros(64)
    if closed:
        scores[1:] = -np.inf
    oldest = np.empty((steps, 64), np.uint8)
    for step in range(steps):
        matches[:] = 0
        for output in range(len(signs)):
            for state in range(64):
                matches[state] += soft[len(signs) * step + output] * signs[output, state]
        for older in range(32):
            for newest in range(2):
                state = 2 * older + newest
                # Every generator holds the oldest bit, so it turns all outputs over.
                match = matches[state]
                zero, one = scores[older] + match, scores[older + 32] - match
                following[state], oldest[step, state] = max(zero, one), one > zero
        for state in range(64):
            scores[state] = following[state]
    state = 0 if closed else np.argmax(scores)
    bits = np.empty(steps, np.uint8)
    for step in range(steps - 1, -1, -1):
        bits[step] = state & 1
        state = (state >> 1) + 32 * oldest[step, state]
    return bits
