"""Sixteen float32 as one value of a kernel.

numba vectorises only long loops over few arrays, and a decoder's layer of checks is neither. These are LLVM's
portable vector instructions, which compile for any processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 16
_FLOATS, _WORDS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, own: Any) -> None:
        super().__init__(manager, own, _FLOATS)


_LANES = _Lanes("float32 lanes")


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, array: Any, place: Any) -> Any:
    """The 64 bytes from an element on, of a contiguous array of any type. Nothing checks the bounds."""
    return _LANES(array, types.int64), lambda *own: own[1].load(_address(*own), align=1)


@intrinsic
def store(typing: Any, array: Any, place: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=1)
        return context.get_dummy_value()

    return types.void(array, types.int64, _LANES), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_FLOATS(None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _WORDS(None))

    return _LANES(types.float32), build


@intrinsic
def signs(typing: Any, value: Any) -> Any:
    """The sign bits as a number, the first lane's lowest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        negative = builder.icmp_signed("<", builder.bitcast(args[0], _WORDS), _WORDS(None))
        return builder.zext(builder.bitcast(negative, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_LANES), build


@intrinsic
def if_equal(typing: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", *args[:2]), *args[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), build


@intrinsic
def if_opposed(typing: Any, value: Any, other: Any, then: Any) -> Any:
    """`value`, except where `other` has the other sign and is not 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        own, others = (builder.bitcast(lanes, _WORDS) for lanes in args[:2])
        along = builder.xor(others, builder.and_(own, _WORDS([-(2**31)] * WIDTH)))
        opposed = builder.fcmp_ordered("<", builder.bitcast(along, _FLOATS), _FLOATS(None))
        return builder.select(opposed, args[2], args[0])

    return _LANES(_LANES, _LANES, _LANES), build


@intrinsic
def pair_sums(typing: Any, value: Any) -> Any:
    """The sum of the even lanes, and that of the odd ones."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        own, word = args[0], ir.IntType(32)
        while (half := own.type.count // 2) > 1:
            picks = (ir.VectorType(word, half)(list(range(first, first + half))) for first in (0, half))
            own = builder.fadd(*(builder.shuffle_vector(own, own, part) for part in picks))
        sums = [builder.extract_element(own, word(n)) for n in (0, 1)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(types.float32, 2)(_LANES), build


def _binary(emit: Callable[[Any, Any, Any], Any], lanes: Any = _FLOATS) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(emit(builder, *(builder.bitcast(own, lanes) for own in args)), _FLOATS)

    return intrinsic(lambda typing, first, second: (_LANES(_LANES, _LANES), build))


plus, minus, times = (_binary(own) for own in (ir.IRBuilder.fadd, ir.IRBuilder.fsub, ir.IRBuilder.fmul))
xor, masked = (_binary(own, _WORDS) for own in (ir.IRBuilder.xor, ir.IRBuilder.and_))
least = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
greatest = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
