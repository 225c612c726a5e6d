"""A numba type that holds one single-precision number for each of ``LANES`` networks.

Kernels use it like a number. It stays in vector registers, which a loop over an array of lanes
does not, and LLVM maps it to whatever vector width the processor has. The arithmetic is IEEE,
apart from fused multiply-adds, which only round less.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.gep(table.data, [builder.mul(row, cgutils.intp_t(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


_TABLE = types.Array(types.float32, 2, "C")
# Kernels call an intrinsic without its first argument, which a type checker cannot know.
_primitive: Callable[[Callable[..., Any]], Any] = intrinsic


@_primitive
def load(_: Any, table: Any, row: Any) -> Any:
    """``table[row]`` of a float32 array with ``LANES`` columns."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return _lanes(_TABLE, row), emit


@_primitive
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """``table[row] = value``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(_TABLE, row, _lanes), emit


@_primitive
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], cgutils.int32_t(0))
        zeros = ir.VectorType(cgutils.int32_t, LANES)([0] * LANES)
        return builder.shuffle_vector(first, first, zeros)

    return _lanes(types.float32), emit


def _lanewise(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, pair: instruction(builder, *pair)

    return apply


def _define_operator(name: str, instruction: str) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    def choose(left, right):  # type: ignore[no-untyped-def]
        if left == _lanes and right == _lanes:
            return lambda left, right: apply(left, right)
        return None

    overload(getattr(operator, name))(choose)
    overload(getattr(operator, "i" + name))(choose)


_define_operator("add", "fadd")
_define_operator("sub", "fsub")
_define_operator("mul", "fmul")
_define_operator("truediv", "fdiv")

larger = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
