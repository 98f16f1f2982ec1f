"""A few numbers that compiled code holds in one register, and adds or multiplies in one step.

numba does this by itself for simple loops, but not for several running sums side by side. Each lane is rounded
exactly as a lone number would be, on any processor. numba's cache does not notice edits to this file.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

_INDEX = ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        # The compiler takes a register apart unless its size is a power of two, so the rest is padded with zeros.
        self.width, self.padded = width, 1 << (width - 1).bit_length()
        super().__init__(f"Lanes({width})")


@register_model(_Lanes)
class _InRegister(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.DoubleType(), lanes.padded))


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any, lanes: _Lanes) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return builder.bitcast(first, ir.VectorType(ir.DoubleType(), lanes.width).as_pointer())


def _resized(builder: Any, vector: Any, count: int) -> Any:
    picks = [min(index, vector.type.count) for index in range(count)]
    return builder.shuffle_vector(vector, vector.type(None), ir.VectorType(_INDEX, count)(picks))


def _is_plain(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C")


def _load(_: Any, array: Any, start: Any, width: Any) -> Any:
    """`array.flat[start : start + width]`, for a constant width. Bounds are not checked."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        lanes = signature.return_type
        address = _address(context, builder, array, given[0], given[1], lanes)
        return _resized(builder, builder.load(address, align=8), lanes.padded)

    return (_Lanes(width.literal_value)(array, types.intp, width), write) if _is_plain(array) else None


def _store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> None:
        address = _address(context, builder, array, given[0], given[1], lanes)
        builder.store(_resized(builder, given[2], lanes.width), address, align=8)

    return (types.void(array, types.intp, lanes), write) if _is_plain(array) else None


def _filled(_: Any, value: Any, width: Any) -> Any:
    """One number in every lane."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        lanes = context.get_value_type(signature.return_type)(ir.Undefined)
        for index in range(signature.return_type.padded):
            lanes = builder.insert_element(lanes, given[0], _INDEX(index))
        return lanes

    return _Lanes(width.literal_value)(types.float64, width), write


def _lane(_: Any, lanes: Any, index: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.extract_element(*given)

    return types.float64(lanes, types.intp), write


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return getattr(builder, instruction)(*given)

    apply = intrinsic(lambda _, a, b: (a(a, b), write))
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, _Lanes) and a == b else None)


load, store, filled, lane = (intrinsic(prefer_literal=True)(f) for f in (_load, _store, _filled, _lane))
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
