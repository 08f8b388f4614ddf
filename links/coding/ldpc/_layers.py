"""Compiled loops of a quasi-cyclic code. The Z checks of a row of blocks, a layer, lie side by side in the lanes.

The decoder keeps each column turned as its last layer left it, and repeats its first lanes behind its end. Any layer
can then read it with plain loads.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64
from numpy.typing import NDArray

from links.kernels import compiler, kernel
from links.kernels.lanes import (
    WIDTH,
    greatest,
    if_equal,
    if_opposed,
    least,
    load,
    masked,
    minus,
    plus,
    signs,
    splat,
    store,
    times,
    xor,
)  # fmt: skip

CERTAIN = 1e30
"""The greatest soft value and message."""
BYTES = 4 * WIDTH

_exact = compiler(fastmath=False)


class Layers(NamedTuple):
    """`starts` has each layer's first edge, and the end. The others have a value for each edge."""

    lifting: int
    starts: NDArray[np.int64]
    columns: NDArray[np.int64]
    """Where its column begins."""
    turns: NDArray[np.int64]
    """Where it finds its first bit, in the column as the edge before left it."""
    final_turns: NDArray[np.int64]
    """The same, between two iterations."""


class Rule(NamedTuple):
    iterations: int
    scale: np.float32
    """Of each check's message."""
    damping: np.float32
    """Of a bit's message whose sign has changed since the last iteration."""


@kernel
def encode(
    bits: NDArray,
    counts: NDArray,
    steps: NDArray,
    lifting: int,
    starts: NDArray,
    places: NDArray,
    out: NDArray,
) -> None:
    """A step (column, shift, is_last) adds a turned column to a sum, or makes the sum that turned column.

    A word's columns are 2·lifting + BYTES apart, and each is there twice.
    """
    stride = 2 * lifting + BYTES
    word, total = np.zeros((steps[:, 0].max() + 1) * stride, np.uint8), np.zeros(lifting + BYTES, np.uint8)
    data_columns = steps[steps[:, 2] == 1, 0].min()
    for frame in range(bits.shape[0]):
        first = 0
        for block in range(counts.size):
            for column in range(data_columns):
                part = bits[frame, first + column * lifting : first + counts[block]][:lifting]
                own = word[column * stride :]
                for n in range(part.size):
                    own[n] = part[n]
                own[part.size : lifting] = 0
                _repeat(own, 0, own, lifting, lifting)
            first += counts[block]
            for step in range(steps.shape[0]):
                base, shift = steps[step, 0] * stride, steps[step, 1]
                if steps[step, 2]:
                    _repeat(total, 0, word, base + shift, lifting)
                    _repeat(word, base + lifting, total, 0, shift)
                    for n in range(shift):
                        word[u64(base + n)] = total[n]
                    _repeat(word, base, word, base + lifting, lifting)
                    total[:] = 0
                    continue
                for n in range(0, lifting, BYTES):
                    store(total, n, xor(load(total, n), load(word, base + shift + n)))
            sent, own_places = out[frame, starts[block] : starts[block + 1]], places[starts[block] :]
            for n in range(sent.size):
                sent[n] = word[own_places[n]]


@kernel
def _repeat(source: NDArray, first: int, target: NDArray, place: int, count: int) -> None:
    """Copies so many bytes, and up to BYTES more of no meaning."""
    for n in range(0, count, BYTES):
        store(target, place + n, load(source, first + n))


@_exact
def decode(
    soft: NDArray,
    senses: NDArray,
    starts: NDArray,
    places: NDArray,
    counts: NDArray,
    data_places: NDArray,
    layers: Layers,
    rule: Rule,
    out: NDArray,
) -> None:
    """Each block takes the soft values from its start on, times their senses, and gives its count of data bits."""
    lifting, chunks = layers.lifting, -(-layers.lifting // WIDTH)
    stride = (chunks + 1) * WIDTH
    beliefs, messages = (
        _aligned(layers.columns.max() + stride),
        _aligned(2 * layers.columns.size * chunks * WIDTH),
    )
    checks, zero, top, bottom = (
        _aligned(3 * chunks * WIDTH),
        splat(f32(0)),
        splat(f32(CERTAIN)),
        splat(f32(-CERTAIN)),
    )
    for frame in range(soft.shape[0]):
        first = 0
        for block in range(counts.size):
            beliefs[:] = 0
            span = slice(starts[block], starts[block + 1])
            values, own_senses, own_places = soft[frame, span], senses[span], places[span]
            for n in range(values.size):
                beliefs[own_places[n]] += values[n] * own_senses[n]
            for place in data_places[counts[block] :]:
                beliefs[place] = CERTAIN
            for base in range(0, beliefs.size, stride):
                for n in range(base, base + lifting, WIDTH):
                    value = load(beliefs, n)
                    store(beliefs, n, if_equal(value, value, greatest(least(value, top), bottom), zero))
                store(beliefs, base + lifting, load(beliefs, base))
            for iteration in range(rule.iterations):
                if _is_codeword(beliefs, layers):
                    break
                _iterate(beliefs, messages, checks, layers, rule, iteration == 0)
            bits = out[frame, first : first + counts[block]]
            for n in range(bits.size):
                bits[n] = beliefs[data_places[n]] < 0
            first += bits.size


@_exact
def _aligned(size: int) -> NDArray:
    spare = np.zeros(size + WIDTH, f32)
    first = np.int64(-np.int64(spare.ctypes.data) % BYTES) // 4
    return spare[first : first + size]


@_exact
def _is_codeword(beliefs: NDArray, layers: Layers) -> bool:
    """A bit about which nothing is known yet passes no check."""
    lifting, starts, columns, _, turns = layers
    size, one, zero = splat(np.int32(0x7FFFFFFF).view(f32)), splat(f32(1)), splat(f32(0))
    for layer in range(starts.size - 1):
        for chunk in range(0, lifting, WIDTH):
            parity, weakest = zero, one
            for edge in range(u64(starts[layer]), u64(starts[layer + 1])):
                place = turns[edge] + chunk
                value = load(beliefs, columns[edge] + (place - lifting if place >= lifting else place))
                parity, weakest = xor(parity, value), least(weakest, masked(value, size))
            if signs(if_equal(weakest, zero, splat(f32(-1)), parity)) & (
                (1 << min(lifting - chunk, WIDTH)) - 1
            ):
                return False
    return True


@_exact
def _iterate(
    beliefs: NDArray, messages: NDArray, checks: NDArray, layers: Layers, rule: Rule, is_first: bool
) -> None:
    """`messages` has two vectors for each edge and chunk: the check's message, and the bit's."""
    lifting, starts, columns, turns, _ = layers
    size, sign, zero = splat(np.int32(0x7FFFFFFF).view(f32)), splat(f32(-0.0)), splat(f32(0))
    scale, damping, slot = splat(rule.scale), splat(rule.damping), 0
    for layer in range(starts.size - 1):
        begin, end, again = u64(starts[layer]), u64(starts[layer + 1]), slot
        for chunk in range(0, lifting, WIDTH):
            lowest = second = splat(f32(CERTAIN))
            parity = zero
            for edge in range(begin, end):
                place = turns[edge] + chunk
                told = rest = load(beliefs, columns[edge] + (place - lifting if place >= lifting else place))
                if not is_first:
                    rest = minus(rest, load(messages, slot))
                    told = if_opposed(rest, load(messages, slot + WIDTH), times(rest, damping))
                store(messages, slot, rest)
                store(messages, slot + WIDTH, told)
                strength = masked(told, size)
                second, lowest = least(second, greatest(lowest, strength)), least(lowest, strength)
                parity, slot = xor(parity, told), slot + 2 * WIDTH
            parity = masked(parity, sign)
            store(checks, 3 * chunk, lowest)
            store(checks, 3 * chunk + WIDTH, xor(times(lowest, scale), parity))
            store(checks, 3 * chunk + 2 * WIDTH, xor(times(second, scale), parity))
        for chunk in range(0, lifting, WIDTH):
            lowest = load(checks, 3 * chunk)
            usual, to_lowest = load(checks, 3 * chunk + WIDTH), load(checks, 3 * chunk + 2 * WIDTH)
            for edge in range(begin, end):
                told = load(messages, again + WIDTH)
                reply = xor(if_equal(masked(told, size), lowest, to_lowest, usual), masked(told, sign))
                store(beliefs, columns[edge] + chunk, plus(load(messages, again), reply))
                store(messages, again, reply)
                again += 2 * WIDTH
        for edge in range(begin, end):
            store(beliefs, columns[edge] + lifting, load(beliefs, columns[edge]))
