"""Sixteen complex64 as one value of a kernel, which can be added, subtracted and multiplied.

In memory such a value is a row: sixteen real parts, then sixteen imaginary ones. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from links.kernels.lanes import WIDTH

RUN = WIDTH // 2
"""Samples that fill a vector."""
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_BOTH, _WORD, _FUSED = ir.ArrayType(_FLOATS, 2), ir.IntType(32), ("contract",)


class _Phasors(types.Type):
    pass


@register_model(_Phasors)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, own: Any) -> None:
        super().__init__(manager, own, _BOTH)


_PHASORS = _Phasors("complex64 lanes")


def new_rows(count: int) -> NDArray[np.float32]:
    """Space for so many rows, on whole cache lines."""
    space = np.empty((2 * count + 1) * WIDTH, np.float32)
    return space[-space.__array_interface__["data"][0] // 4 % WIDTH :][: 2 * count * WIDTH]


def _pointer(context: Any, builder: Any, kind: Any, array: Any, place: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), to.as_pointer())


def _row(context: Any, builder: Any, kind: Any, rows: Any, number: Any) -> list[Any]:
    real = _pointer(context, builder, kind, rows, builder.mul(number, number.type(2 * WIDTH)), _FLOATS)
    return [real, builder.gep(real, [_WORD(1)])]


def _parts(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_value(value, n) for n in (0, 1)]


def _shuffled(builder: Any, first: Any, second: Any, picks: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_WORD, len(picks))(list(picks)))


def _everywhere(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_FLOATS(None), value, _WORD(0))
    return _shuffled(builder, first, first, [0] * WIDTH)


@intrinsic
def read(typing: Any, rows: Any, number: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = _row(context, builder, rows, *args)
        return cgutils.pack_array(builder, [builder.load(at, align=4) for at in halves])

    return _PHASORS(rows, types.int64), build


@intrinsic
def write(typing: Any, rows: Any, number: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for part, at in zip(_parts(builder, args[2]), _row(context, builder, rows, *args[:2]), strict=True):
            builder.store(part, at, align=4)
        return context.get_dummy_value()

    return types.void(rows, types.int64, _PHASORS), build


@intrinsic
def write_powers(typing: Any, powers: Any, place: Any, value: Any) -> Any:
    """The squared magnitudes, from a place in a contiguous float32 array on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        squares = (builder.fmul(part, part) for part in _parts(builder, args[2]))
        builder.store(
            builder.fadd(*squares), _pointer(context, builder, powers, args[0], args[1], _FLOATS), align=4
        )
        return context.get_dummy_value()

    return types.void(powers, types.int64, _PHASORS), build


@intrinsic
def spread(typing: Any, values: Any, place: Any) -> Any:
    """One element of a contiguous complex64 array, in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        real = _pointer(context, builder, values, args[0], args[1], ir.FloatType())
        parts = [builder.load(builder.gep(real, [_WORD(n)])) for n in (0, 1)]
        return cgutils.pack_array(builder, [_everywhere(builder, part) for part in parts])

    return _PHASORS(values, types.int64), build


@intrinsic
def zero(typing: Any) -> Any:
    return _PHASORS(), lambda *own: _BOTH(None)


@intrinsic
def turned(typing: Any, value: Any) -> Any:
    """Times −j."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        real, imag = _parts(builder, args[0])
        return cgutils.pack_array(builder, [imag, builder.fneg(real)])

    return _PHASORS(_PHASORS), build


def _define(operation: Any, emit: Callable[..., list[Any]]) -> None:
    @type_callable(operation)
    def typed(context: Any) -> Any:
        return lambda first, second: _PHASORS if first == second == _PHASORS else None

    @lower_builtin(operation, _Phasors, _Phasors)
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.pack_array(
            builder, emit(builder, *_parts(builder, args[0]), *_parts(builder, args[1]))
        )


def _product(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    ac, bd, ad, bc = (builder.fmul(*pair, flags=_FUSED) for pair in ((a, c), (b, d), (a, d), (b, c)))
    return [builder.fsub(ac, bd, flags=_FUSED), builder.fadd(ad, bc, flags=_FUSED)]


_define(operator.add, lambda builder, a, b, c, d: [builder.fadd(a, c), builder.fadd(b, d)])
_define(operator.sub, lambda builder, a, b, c, d: [builder.fsub(a, c), builder.fsub(b, d)])
_define(operator.mul, _product)


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Sixteen vectors: first the squares of four by four change places, and then the values within each."""

    def by_fours(four: list[Any], unit: int, starts: range) -> list[Any]:
        def mixed(first: Any, second: Any, places: tuple[int, int]) -> Any:
            picks = [
                start + side + unit * place for start in starts for side in (0, WIDTH) for place in places
            ]
            return _shuffled(builder, first, second, [pick + n for pick in picks for n in range(unit)])

        halves = [
            (mixed(four[0], four[1], places), mixed(four[2], four[3], places)) for places in ((0, 1), (2, 3))
        ]
        return [mixed(*pair, places) for pair in halves for places in ((0, 2), (1, 3))]

    squares = [by_fours(vectors[n::4], 4, range(1)) for n in range(4)]
    return [own for four in zip(*squares, strict=True) for own in by_fours(list(four), 1, range(0, WIDTH, 4))]


def _addresses(context: Any, builder: Any, signature: Any, args: Any) -> tuple[list[Any], list[Any]]:
    """Of each lane's samples, and of the halves of their rows."""
    kinds, whole = signature.args, ir.IntType(64)
    starts = _pointer(context, builder, kinds[1], args[1], whole(0), whole)
    numbers = _pointer(context, builder, kinds[4], args[4], args[2], whole)
    places = [builder.add(builder.load(builder.gep(starts, [_WORD(n)])), args[2]) for n in range(WIDTH)]
    rows = [builder.load(builder.gep(numbers, [_WORD(n)])) for n in range(RUN)]
    return (
        [_pointer(context, builder, kinds[0], args[0], place, _FLOATS) for place in places],
        [half for row in rows for half in _row(context, builder, kinds[3], args[3], row)],
    )


@intrinsic
def gather(typing: Any, samples: Any, starts: Any, place: Any, rows: Any, numbers: Any) -> Any:
    """Row `numbers[n]` becomes `samples[starts + n]`, for `RUN` values of n from `place` on."""

    def build(context: Any, builder: Any, *own: Any) -> Any:
        sources, targets = _addresses(context, builder, *own)
        vectors = _transposed(builder, [builder.load(at, align=4) for at in sources])
        for vector, at in zip(vectors, targets, strict=True):
            builder.store(vector, at, align=4)
        return context.get_dummy_value()

    return types.void(samples, starts, types.int64, rows, numbers), build


@intrinsic
def scatter(typing: Any, samples: Any, starts: Any, place: Any, rows: Any, numbers: Any, scale: Any) -> Any:
    """The reverse of `gather`, times a float32."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        targets, sources = _addresses(context, builder, signature, args)
        factor = _everywhere(builder, args[5])
        vectors = _transposed(builder, [builder.fmul(builder.load(at, align=4), factor) for at in sources])
        for vector, at in zip(vectors, targets, strict=True):
            builder.store(vector, at, align=4)
        return context.get_dummy_value()

    return types.void(samples, starts, types.int64, rows, numbers, types.float32), build
