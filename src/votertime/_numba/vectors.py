"""Eight numbers as one value inside kernels: floats, 64-bit words, or the truths of a comparison.

Numba's own vectoriser leaves short loops scalar, and is slow to compile. These are LLVM's portable
vectors, which become whatever the processor has, with the same bits everywhere. Operators act on
each element, and a plain number on the right is repeated. Nothing is bounds-checked.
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

WIDTH = 8


class _VectorType(types.Type):
    def __init__(self, element: Any, in_llvm: Any) -> None:
        super().__init__(f"Vector({element})")
        self.element, self.in_llvm = element, ir.VectorType(in_llvm, WIDTH)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.in_llvm)


_FLOATS = _VectorType(types.float64, ir.DoubleType())
_WORDS = _VectorType(types.uint64, ir.IntType(64))
_TRUTHS = _VectorType(types.boolean, ir.IntType(1))
# Most processors convert only these to and from floats in one instruction.
_HALF_WORDS = ir.VectorType(ir.IntType(32), WIDTH)


def aligned_zeros(size: int) -> NDArray[np.int64]:
    """An array in which no vector straddles two cache lines."""
    room = np.zeros(size + WIDTH, dtype=np.int64)
    return room[-room.ctypes.data // 8 % WIDTH :][:size]


def _intrinsic(definition: Callable[..., Any]) -> Any:
    return intrinsic(definition)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: _VectorType) -> Any:
    if given == vector:
        return value
    index, number = ir.IntType(32), context.cast(builder, value, given, vector.element)
    one = builder.insert_element(vector.in_llvm(ir.Undefined), number, index(0))
    return builder.shuffle_vector(one, one, ir.VectorType(index, WIDTH)(None))


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """To ``array[index]``, from the first two arguments."""
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, args[0])
    pairs = [(args[1], index)]
    if isinstance(index, types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, args[1]), signature.args[1], strict=True))
    indices = [context.cast(builder, value, given, types.intp) for value, given in pairs]
    return cgutils.get_item_pointer(context, builder, kind, array, indices)


def _vector_in(array: Any) -> _VectorType:
    if array.layout != "C" or array.dtype.bitwidth != 64:
        raise TypeError(f"Vectors need a contiguous array of 64-bit numbers, not {array}.")
    return _FLOATS if array.dtype == types.float64 else _WORDS


@_intrinsic
def read(_: Any, array: Any, index: Any) -> Any:
    """``read(array, index)``: the vector that starts at ``array[index]``."""
    vector = _vector_in(array)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _pointer(context, builder, signature, args)
        return builder.load(builder.bitcast(first, vector.in_llvm.as_pointer()), align=8)

    return vector(array, index), emit


@_intrinsic
def write(_: Any, array: Any, index: Any, values: Any) -> Any:
    """``write(array, index, values)``: the reverse of ``read``."""
    vector = _vector_in(array)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first = _pointer(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(first, vector.in_llvm.as_pointer()), align=8)

    return types.none(array, index, vector), emit


@_intrinsic
def to_floats(_: Any, words: Any) -> Any:
    """``to_floats(words)``: the same numbers, which must be below 2^31, as floats."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sitofp(builder.trunc(args[0], _HALF_WORDS), _FLOATS.in_llvm)

    return _FLOATS(_WORDS), emit


@_intrinsic
def to_words(_: Any, floats: Any) -> Any:
    """``to_words(floats)``: the whole parts, which must be below 2^31."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.fptosi(args[0], _HALF_WORDS), _WORDS.in_llvm)

    return _WORDS(_FLOATS), emit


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
        address = builder.bitcast(_pointer(context, builder, signature, args), cgutils.voidptr_t)
        flags = map(cgutils.int32_t, (0, 3, 1))  # to be read, kept close, and not code
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, *flags])

    return types.none(array, index), emit


@_intrinsic
def where(_: Any, truths: Any, chosen: Any, otherwise: Any) -> Any:
    """``where(truths, chosen, otherwise)``, as in NumPy. One choice may be a plain number."""
    vector = chosen if isinstance(chosen, _VectorType) else otherwise

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choices = (_as_vector(context, builder, args[n], signature.args[n], vector) for n in (1, 2))
        return builder.select(args[0], *choices)

    return vector(truths, chosen, otherwise), emit


@_intrinsic
def repeated(_: Any, number: Any) -> Any:
    """``repeated(number)``: a vector of that float, whole number or truth."""
    vector = {types.float64: _FLOATS, types.boolean: _TRUTHS}.get(types.unliteral(number), _WORDS)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[0], number, vector)

    return vector(number), emit


@_intrinsic
def as_bits(_: Any, truths: Any) -> Any:
    """``as_bits(truths)``: a whole number, whose bit i is truth i."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(truths), emit


@_intrinsic
def as_floats(_: Any, words: Any) -> Any:
    """``as_floats(words)``: the floats with the same bits."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], _FLOATS.in_llvm)

    return _FLOATS(words), emit


def _define(name: str, on_floats: str | None, on_words: str, *comparison: str) -> None:
    operation = getattr(operator, name)

    @type_callable(operation)
    def infer(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            if isinstance(left, _VectorType) and (left == right or isinstance(right, types.Number)):
                return _TRUTHS if comparison else left
            return None

        return result

    @lower_builtin(operation, _VectorType, _VectorType)
    @lower_builtin(operation, _VectorType, types.Number)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, right = signature.args
        instruction = getattr(builder, (vector == _FLOATS and on_floats) or on_words)
        return instruction(
            *comparison, args[0], _as_vector(context, builder, args[1], right, vector)
        )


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
