"""Vectors inside kernels: 4, 8, 16 or 64 floats, 64-bit words or truths as one value.

Numba vectorises only long innermost loops, and is slow to compile them. These are LLVM's portable
vectors, which stay in registers and become whatever the processor has. Operators act on each lane,
and a plain number on the right is repeated. The arithmetic is IEEE, apart from fused multiply-adds,
which only round less. Vectors of ``EIGHT`` steer random walks, so they are never fused, and give
the same bits everywhere.

Nothing is bounds-checked: an array needs a vector's length of entries from the last index used.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

QUAD, EIGHT, LANES, WIDE = 4, 8, 16, 64
_CACHE_LINE = 64
_IN_LLVM = {
    types.float64: ir.DoubleType(),
    types.float32: ir.FloatType(),
    types.uint64: ir.IntType(64),
    types.boolean: ir.IntType(1),
}


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line. A load that straddles two costs twice as much."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


class _LanesType(types.Type):
    def __init__(self, count: int, dtype: Any) -> None:
        self.count = count
        self.dtype = types.uint64 if dtype == types.int64 else dtype
        super().__init__(f"Lanes({count} x {self.dtype})")


def _vector(lanes: _LanesType) -> Any:
    return ir.VectorType(_IN_LLVM[lanes.dtype], lanes.count)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _vector(lanes))


def _intrinsic(definition: Callable[..., Any]) -> Any:
    """Kernels call the result without the definition's first argument, which no type can say."""
    return intrinsic(definition)


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: _LanesType) -> Any:
    if given == lanes:
        return value
    index, number = ir.IntType(32), context.cast(builder, value, given, lanes.dtype)
    one = builder.insert_element(_vector(lanes)(ir.Undefined), number, index(0))
    return builder.shuffle_vector(one, one, ir.VectorType(index, lanes.count)(None))


def _address(context: Any, builder: Any, kinds: Any, args: Any, lanes: _LanesType | None) -> Any:
    """Of ``array[index]``, from the first two arguments. A single index counts as if flat."""
    kind, index = kinds[:2]
    if kind.layout != "C" or (lanes and _LanesType(lanes.count, kind.dtype) != lanes):
        wanted = lanes.dtype if lanes else kind.dtype
        raise TypeError(f"Lanes need a contiguous array of {wanted}, not {kind}.")
    array = context.make_array(kind)(context, builder, args[0])
    if isinstance(index, types.BaseTuple):
        pairs = zip(cgutils.unpack_tuple(builder, args[1]), kinds[1], strict=True)
        indices = [context.cast(builder, value, given, types.intp) for value, given in pairs]
        entry = cgutils.get_item_pointer(context, builder, kind, array, indices)
    else:
        entry = builder.gep(array.data, [context.cast(builder, args[1], index, types.intp)])
    return builder.bitcast(entry, _vector(lanes).as_pointer() if lanes else cgutils.voidptr_t)


def _loader(count: int) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        """``load(array, index)``: the lanes that start there, in a contiguous array."""
        lanes = _LanesType(count, array.dtype)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, signature.args, args, lanes), align=4)

        return lanes(array, index), emit

    return _intrinsic(load)


def _spreader(count: int, dtype: Any = None) -> Any:
    def spread(_: Any, number: Any) -> Any:
        """``spread(number)``: that number in every lane; without a ``dtype``, in its own type."""
        lanes = _LanesType(count, dtype or types.unliteral(number))

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _as_lanes(context, builder, args[0], number, lanes)

        return lanes(number), emit

    return _intrinsic(spread)


load_quad, spread_quad = _loader(QUAD), _spreader(QUAD, types.float64)
load_eight, spread_eight = _loader(EIGHT), _spreader(EIGHT)
load, spread = _loader(LANES), _spreader(LANES, types.float64)
spread_single = _spreader(LANES, types.float32)
load_wide, spread_wide = _loader(WIDE), _spreader(WIDE)


@_intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """``store(array, index, lanes)``: the reverse of ``load``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature.args, args, lanes), align=4)

    return types.none(array, index, lanes), emit


@_intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """Compile the calling kernel for size. Unrolling short loops slows them, and the compiler."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("optsize")

    return types.none(), emit


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """``prefetch(array, index)``: start to load that entry into the cache, without waiting."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature.args, args, None)
        flags = map(cgutils.int32_t, (0, 3, 1))  # to be read, kept close, and not code
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, *flags])

    return types.none(array, index), emit


def _converter(dtype: Any, convert: Callable[[Any, Any, Any], Any]) -> Any:
    def converted(_: Any, lanes: Any) -> Any:
        result = _LanesType(lanes.count, dtype)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return convert(builder, args[0], _vector(result))

        return result(lanes), emit

    return _intrinsic(converted)


def _through_half_words(narrow: str, widen: str) -> Callable[[Any, Any, Any], Any]:
    """Most processors convert only 32-bit numbers to and from floats in one instruction."""

    def convert(builder: Any, value: Any, result: Any) -> Any:
        halves = getattr(builder, narrow)(value, ir.VectorType(ir.IntType(32), result.count))
        return getattr(builder, widen)(halves, result)

    return convert


# Words to floats, and floats to their whole parts. The numbers must be below 2^31.
to_floats = _converter(types.float64, _through_half_words("trunc", "sitofp"))
to_words = _converter(types.uint64, _through_half_words("fptosi", "zext"))
# Words to the floats with the same bits.
as_floats = _converter(types.float64, ir.IRBuilder.bitcast)


@_intrinsic
def as_bits(_: Any, truths: Any) -> Any:
    """``as_bits(truths)``: a whole number, whose bit i is truth i."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(truths.count)), ir.IntType(64))

    return types.int64(truths), emit


@_intrinsic
def where(_: Any, truths: Any, chosen: Any, otherwise: Any) -> Any:
    """``where(truths, chosen, otherwise)``, as in NumPy. One choice may be a plain number."""
    lanes = chosen if isinstance(chosen, _LanesType) else otherwise

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choices = (_as_lanes(context, builder, args[n], signature.args[n], lanes) for n in (1, 2))
        return builder.select(args[0], *choices)

    return lanes(truths, chosen, otherwise), emit


@_intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    """``magnitude(lanes)``: the absolute values."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.fabs.v{lanes.count}f{lanes.dtype.bitwidth}"
        return _call(builder, name, _vector(lanes), args)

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
        quad = _LanesType(QUAD, types.float64)

        def addresses(side: int) -> list[Any]:
            step, count = args[side + 2 : side + 4]
            first = _address(context, builder, signature.args[side:], args[side:], quad)
            found = [builder.bitcast(first, ir.DoubleType().as_pointer())]
            for row in range(1, QUAD):
                exists = builder.icmp_signed(">", count, count.type(row))
                found.append(builder.select(exists, builder.gep(found[-1], [step]), found[-1]))
            return [builder.bitcast(address, first.type) for address in found]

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


def _define(name: str, on_floats: str | None, on_words: str, *comparison: str) -> None:
    operation = getattr(operator, name)

    @type_callable(operation)
    def infer(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            if isinstance(left, _LanesType) and (left == right or isinstance(right, types.Number)):
                return _LanesType(left.count, types.boolean) if comparison else left
            return None

        return result

    @lower_builtin(operation, _LanesType, _LanesType)
    @lower_builtin(operation, _LanesType, types.Number)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes, right = signature.args
        operands = (*comparison, args[0], _as_lanes(context, builder, args[1], right, lanes))
        if not (on_floats and isinstance(lanes.dtype, types.Float)):
            return getattr(builder, on_words)(*operands)
        flags = [] if lanes.count == EIGHT else ["contract"]
        return getattr(builder, on_floats)(*operands, flags=flags)


for _name, _on_floats, _on_words in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", "udiv"),
    ("and_", None, "and_"),
    ("or_", None, "or_"),
    ("xor", None, "xor"),
    ("lshift", None, "shl"),
    ("rshift", None, "lshr"),
):
    _define(_name, _on_floats, _on_words)
    _define(f"i{_name.rstrip('_')}", _on_floats, _on_words)
for _name, _sign in {"eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}.items():
    _define(_name, "fcmp_ordered", "icmp_signed", _sign)
