"""LDPC decoders that take one check at a time, in float64. Only the graphs' tables are the product's."""

import numba
import numpy as np

SUM_PRODUCT, MIN_SUM, CORRECTED = range(3)


def checks(graph):
    """Where each check's bits begin in a list, and that list."""
    z, own = graph.lifting, np.arange(graph.lifting)
    layers = [np.array([column * z + (own + shift) % z for column, shift in row]).T for row in graph.rows]
    degrees = np.repeat([len(row) for row in graph.rows], z)
    return np.r_[0, degrees.cumsum()], np.concatenate([layer.ravel() for layer in layers])


def syndromes(graph, words):
    starts, bits = checks(graph)
    return np.add.reduceat(words[:, bits], starts[:-1], axis=1) % 2


def beliefs(tables, soft, rule=CORRECTED, iterations=20):
    """What is believed of each bit in the end. Shape (words, length)."""
    return np.array([_decode(*tables, np.array(row, float), rule, iterations) for row in soft])


@numba.njit
def _is_done(starts, bits, belief):
    for check in range(starts.size - 1):
        odd = False
        for edge in range(starts[check], starts[check + 1]):
            if belief[bits[edge]] == 0:
                return False
            odd ^= belief[bits[edge]] < 0
        if odd:
            return False
    return True


@numba.njit
def _decode(starts, bits, belief, rule, iterations):
    replies, told = np.zeros(bits.size), np.zeros(bits.size)
    for _ in range(iterations):
        if _is_done(starts, bits, belief):
            break
        for check in range(starts.size - 1):
            edges, sign, lowest, second, total = range(starts[check], starts[check + 1]), 1.0, 1e30, 1e30, 0.0
            for edge in edges:
                belief[bits[edge]] -= replies[edge]
                rest = belief[bits[edge]]
                told[edge] = 0.4 * rest if rule == CORRECTED and rest * told[edge] < 0 else rest
                sign, size = -sign if rest < 0 else sign, abs(told[edge])
                lowest, second = min(lowest, size), min(second, max(lowest, size))
                total += _phi(size) if rule == SUM_PRODUCT else 0.0
            for edge in edges:
                size = second if abs(told[edge]) == lowest else lowest
                if rule == SUM_PRODUCT:
                    size = _phi(total - _phi(abs(told[edge])))
                replies[edge] = (
                    (0.85 if rule == CORRECTED else 1.0) * size * (-sign if told[edge] < 0 else sign)
                )
                belief[bits[edge]] += replies[edge]
    return belief


@numba.njit
def _phi(size):
    return -np.log(np.tanh(max(size, 1e-12) / 2))
