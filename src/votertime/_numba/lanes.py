"""Four, 16 or 64 floats as one value inside kernels, with ``+ - * /`` acting on each.

Numba vectorises only long innermost loops. The exact solver and the search's screen need short sums
that stay in registers, so they use LLVM's portable vector type, which compiles to whatever the
processor has. The arithmetic is IEEE, apart from fused multiply-adds, which only round less.
Nothing is bounds-checked: an array needs ``LANES`` spare entries after the last that is addressed.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
QUAD = 4
WIDE = 64


class _LanesType(types.Type):
    def __init__(self, count: int, dtype: Any) -> None:
        super().__init__(f"Lanes({count} x {dtype})")
        self.count, self.dtype = count, dtype


def _vector(lanes: _LanesType) -> Any:
    element = ir.DoubleType() if lanes.dtype == types.float64 else ir.FloatType()
    return ir.VectorType(element, lanes.count)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _vector(lanes))


def _intrinsic(definition: Callable[..., Any]) -> Any:
    """Kernels call the result without the definition's first argument, which no type can say."""
    return intrinsic(definition)


def _data(context: Any, builder: Any, array_type: Any, array: Any, dtype: Any) -> Any:
    if (array_type.dtype, array_type.layout) != (dtype, "C"):
        raise TypeError(f"Lanes need a contiguous array of {dtype}, not {array_type}.")
    return context.make_array(array_type)(context, builder, array).data


def _address(context: Any, builder: Any, signature: Any, args: Any, lanes: _LanesType) -> Any:
    data = _data(context, builder, signature.args[0], args[0], lanes.dtype)
    return builder.bitcast(builder.gep(data, [args[1]]), _vector(lanes).as_pointer())


def _loader(count: int) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        """``load(array, index)``: the lanes that start there, in a contiguous array of floats."""
        lanes = _LanesType(count, array.dtype)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, signature, args, lanes), align=4)

        return lanes(array, types.int64), emit

    return _intrinsic(load)


def _spreader(count: int, dtype: Any = None) -> Any:
    def spread(_: Any, number: Any) -> Any:
        """``spread(number)``: that number in every lane; without a ``dtype``, in its own type."""
        lanes = _LanesType(count, dtype or number)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            index = ir.IntType(32)
            one = builder.insert_element(_vector(lanes)(ir.Undefined), args[0], index(0))
            return builder.shuffle_vector(one, one, ir.VectorType(index, lanes.count)(None))

        return lanes(lanes.dtype), emit

    return _intrinsic(spread)


load, load_quad = _loader(LANES), _loader(QUAD)
spread = _spreader(LANES, types.float64)
spread_quad = _spreader(QUAD, types.float64)
spread_single = _spreader(LANES, types.float32)
load_wide, spread_wide = _loader(WIDE), _spreader(WIDE)


@_intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """``store(array, index, lanes)``: the reverse of ``load``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, lanes), align=4)

    return types.none(array, types.int64, lanes), emit


@_intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    """``magnitude(lanes)``: the absolute values."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_vector(lanes), [_vector(lanes)])
        name = f"llvm.fabs.v{lanes.count}f{lanes.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return lanes(lanes), emit


@_intrinsic
def swapped(_: Any, lanes: Any, distance: Any) -> Any:
    """``swapped(lanes, distance)``: lane i takes lane ``i ^ distance``, which must be a literal."""
    if not isinstance(distance, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = [lane ^ distance.literal_value for lane in range(lanes.count)]
        mask = ir.VectorType(ir.IntType(32), lanes.count)(order)
        return builder.shuffle_vector(args[0], args[0], mask)

    return lanes(lanes, distance), emit


def _chooser(comparison: str) -> Any:
    def choose(_: Any, left: Any, right: Any) -> Any:
        """``choose(left, right)``: in each lane, ``left`` if the comparison holds."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *args), *args)

        return left(left, left), emit

    return _intrinsic(choose)


larger, smaller = _chooser(">"), _chooser("<")


@_intrinsic
def transpose(
    _: Any, array: Any, at: Any, step: Any, rows: Any, out: Any, to: Any, out_step: Any, kept: Any
) -> Any:
    """Transpose the ``QUAD`` by ``QUAD`` square at ``array[at]``, whose rows lie ``step`` apart.

    Only its first ``rows`` rows are read, and only the first ``kept`` of the result are written.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        quad = ir.VectorType(ir.DoubleType(), QUAD)

        def addresses(side: int) -> list[Any]:
            data, first, step, count = args[side : side + 4]
            data = _data(context, builder, signature.args[side], data, types.float64)
            found = [builder.gep(data, [first])]
            for row in range(1, QUAD):
                exists = builder.icmp_signed(">", count, count.type(row))
                found.append(builder.select(exists, builder.gep(found[-1], [step]), found[-1]))
            return [builder.bitcast(address, quad.as_pointer()) for address in found]

        def shuffle(one: Any, other: Any, *lanes: int) -> Any:
            return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), QUAD)(lanes))

        a, b, c, d = (builder.load(address, align=8) for address in addresses(0))
        even = shuffle(a, b, 0, 4, 2, 6), shuffle(c, d, 0, 4, 2, 6)
        odd = shuffle(a, b, 1, 5, 3, 7), shuffle(c, d, 1, 5, 3, 7)
        columns = [shuffle(*pair, n, n + 1, n + 4, n + 5) for n in (0, 2) for pair in (even, odd)]
        # Rows that do not exist share the last one's address, so that one is written last.
        for column, address in reversed(list(zip(columns, addresses(4), strict=True))):
            builder.store(column, address, align=8)

    index = types.int64
    return types.none(array, index, index, index, out, index, index, index), emit


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def infer(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, _LanesType) and left == right else None

    @lower_builtin(operation, _LanesType, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=["contract"])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
