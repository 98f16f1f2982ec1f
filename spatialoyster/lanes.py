"""A few neighbouring numbers that compiled code holds in a register, and works on in one step.

numba does this by itself for the innermost loop alone, so sums over ages or replicates would go through memory.
Lanes take `+`, `-` and `*`, with each other or with a number. Each lane is rounded exactly as a lone number would
be, on any processor. numba's cache does not notice edits to this file: delete the `__pycache__` folders after one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

_INDEX = ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        # The compiler takes a register apart unless its size is a power of two, so the rest is padding.
        self.width, self.padded = width, 1 << (width - 1).bit_length()
        super().__init__(f"Lanes({width})")

    def stored(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)

    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.padded)


@register_model(_Lanes)
class _InRegister(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector())


def _row(context: Any, builder: Any, signature: Any, given: Any) -> tuple[Any, Any]:
    """The address that an index points at, and how many numbers its row has from there on."""
    kind, array = signature.args[0], context.make_array(signature.args[0])(context, builder, given[0])
    index = cgutils.unpack_tuple(builder, given[1])
    left = builder.sub(builder.extract_value(array.shape, kind.ndim - 1), index[-1])
    return cgutils.get_item_pointer(context, builder, kind, array, index), left


def _resized(builder: Any, vector: Any, count: int) -> Any:
    picks = [min(index, vector.type.count) for index in range(count)]
    return builder.shuffle_vector(vector, vector.type(None), ir.VectorType(_INDEX, count)(picks))


def _index_of(array: Any) -> Any:
    if array.dtype != types.float64 or array.layout != "C":
        raise TypeError("Lanes need a C-ordered array of float64.")
    return types.UniTuple(types.intp, array.ndim)


def _load(_: Any, array: Any, index: Any, width: Any) -> Any:
    """A constant `width` of numbers along the last axis, from the tuple `index` on; zeros past the row's end."""
    lanes = _Lanes(width.literal_value)

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        address, left = _row(context, builder, signature, given)
        spare, source = (
            cgutils.alloca_once(builder, lanes.stored()),
            cgutils.alloca_once_value(builder, address),
        )
        with cgutils.if_unlikely(builder, builder.icmp_signed("<", left, left.type(lanes.width))):
            builder.store(lanes.stored()(None), spare)
            cgutils.raw_memcpy(builder, spare, address, left, 8)
            builder.store(builder.bitcast(spare, address.type), source)
        found = builder.load(builder.bitcast(builder.load(source), spare.type), align=8)
        return _resized(builder, found, lanes.padded)

    return lanes(array, _index_of(array), width), write


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The reverse of `load`. Lanes past the row's end are dropped."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> None:
        address, left = _row(context, builder, signature, given)
        spare, values = cgutils.alloca_once(builder, lanes.stored()), _resized(builder, given[2], lanes.width)
        with builder.if_else(builder.icmp_signed("<", left, left.type(lanes.width)), False) as (part, whole):
            with part:
                builder.store(values, spare)
                cgutils.raw_memcpy(builder, address, spare, left, 8)
            with whole:
                builder.store(values, builder.bitcast(address, spare.type), align=8)

    return types.void(array, _index_of(array), lanes), write


def _zeros(_: Any, width: Any) -> Any:
    lanes = _Lanes(width.literal_value)
    return lanes(width), lambda *_: lanes.vector()(None)


def _lane(_: Any, lanes: Any, index: Any) -> Any:
    return types.float64(lanes, types.intp), lambda _, builder, __, given: builder.extract_element(*given)


def _in_every_lane(builder: Any, value: Any, lanes: _Lanes) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(lanes.vector()(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, lanes.padded)(None))


def _define(operation: Callable[[Any, Any], Any], instruction: Callable[[Any, Any, Any], Any]) -> None:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return instruction(builder, *(_in_every_lane(builder, each, signature.return_type) for each in given))

    def typed(_: Any, a: Any, b: Any) -> Any:
        (lanes,) = {each for each in (a, b) if isinstance(each, _Lanes)}
        return lanes(*(each if each == lanes else types.float64 for each in (a, b))), write

    apply = intrinsic(typed)
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if _Lanes in (type(a), type(b)) else None)


load, store, zeros, lane = (intrinsic(prefer_literal=True)(f) for f in (_load, _store, _zeros, _lane))
_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
