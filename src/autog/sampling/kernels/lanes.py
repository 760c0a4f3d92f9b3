"""A SIMD vector of single-precision numbers, as a numba type.

A kernel written with it reads like scalar code and is vectorized by construction: LLVM maps a
vector to one AVX-512 register, two of AVX2 or four of NEON. Arithmetic operators work lane by lane
and accept scalars. Nothing here reorders a sum, so a lane's result never depends on its neighbors.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

LANES = 16

Lanes = Any
"""For annotations: the type exists only inside compiled code."""

intrinsic: Callable[[Any], Any] = extending.intrinsic  # Callers omit the first argument.

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTS([0] * LANES))


def _lanewise(build: Callable[..., Any], result: Any = _lanes) -> Callable[..., Any]:
    """The typing of an intrinsic whose arguments, scalar or not, reach `build` as vectors."""

    def typed(*argument_types: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return result(*argument_types), generate

    return typed


def _call(builder: Any, name: str, *arguments: Any, returns: Any = _FLOATS) -> Any:
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, arguments)


def _position(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """A C array, and the flat position of an index, or a tuple, over all axes but its last."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, arguments[1]), signature.args[1], strict=True)
    else:
        parts = zip([arguments[1]], [index_type], strict=True)
    offset = context.get_constant(types.intp, 0)
    for length, (part, kind) in zip(
        cgutils.unpack_tuple(builder, array.shape), parts, strict=False
    ):
        index = context.cast(builder, part, kind, types.intp)
        offset = builder.add(builder.mul(offset, length), index)
    # Loops over neighbors and columns turn a few times, so unrolling them only adds branches.
    builder.function.attributes.add("optsize")
    return array, offset


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, offset = _position(context, builder, signature, arguments)
    return builder.gep(builder.bitcast(array.data, _FLOATS.as_pointer()), [offset])


def _holds_lanes(array: Any, index: Any) -> bool:
    depth = len(index) if isinstance(index, types.BaseTuple) else 1
    return bool(array.dtype == types.float32 and array.layout == "C" and array.ndim == depth + 1)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (_lanes(array, index), generate) if _holds_lanes(array, index) else None


@intrinsic
def load_or_splat(_: Any, array: Any, index: Any) -> Any:
    """From an array whose last axis holds the lanes, or one number for them all."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset = _position(context, builder, signature, arguments)
        width = cgutils.unpack_tuple(builder, array.shape)[-1]
        result = cgutils.alloca_once(builder, _FLOATS)
        with builder.if_else(builder.icmp_signed("==", width, width.type(1))) as (shared, apart):
            with shared:
                scalar = builder.load(builder.gep(array.data, [offset]))
                builder.store(_as_vector(context, builder, scalar, types.float32), result)
            with apart:
                address = _address(context, builder, signature, arguments)
                builder.store(builder.load(address, align=4), result)
        return builder.load(result)

    return (_lanes(array, index), generate) if _holds_lanes(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

    return (types.void(array, index, value), generate) if _holds_lanes(array, index) else None


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the lanes at `index` ahead of their use."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.bitcast(_address(context, builder, signature, arguments), byte)
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return (types.void(array, index), generate) if _holds_lanes(array, index) else None


@intrinsic
def splat(_: Any, x: Any) -> Any:
    """A scalar in every lane."""
    return _lanewise(lambda builder, vector: vector)(x)


@intrinsic
def lane(_: Any, x: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float32(x, position), generate


@intrinsic
def with_lane(_: Any, x: Any, position: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scalar = context.cast(builder, arguments[2], signature.args[2], types.float32)
        return builder.insert_element(arguments[0], scalar, arguments[1])

    return _lanes(x, position, value), generate


@intrinsic
def where_greater(_: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
    def build(builder: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", x, y), then, otherwise)

    return _lanewise(build)(x, y, then, otherwise)


@intrinsic
def any_greater(_: Any, x: Any, y: Any) -> Any:
    def build(builder: Any, x: Any, y: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", x, y), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _lanewise(build, types.boolean)(x, y)


@intrinsic
def multiply_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    return _lanewise(lambda builder, *xyz: _call(builder, "fmuladd", *xyz))(x, y, z)


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _lanewise(lambda builder, x: _call(builder, "fabs", x))(x)


@intrinsic
def square_root(_: Any, x: Any) -> Any:
    return _lanewise(lambda builder, x: _call(builder, "sqrt", x))(x)


@intrinsic
def binary_exponent(_: Any, x: Any) -> Any:
    """log₂ of a positive number, rounded down."""

    def build(builder: Any, x: Any) -> Any:
        biased = builder.lshr(builder.bitcast(x, _INTS), _INTS([23] * LANES))
        return builder.sitofp(builder.sub(biased, _INTS([127] * LANES)), _FLOATS)

    return _lanewise(build)(x)


@intrinsic
def nearest_whole(_: Any, x: Any) -> Any:
    return _lanewise(lambda builder, x: _call(builder, "rint", x))(x)


@intrinsic
def random_uniforms(_: Any, key: Any) -> Any:
    """A number from 0 to 1 in each lane, from 32 random bits, by SplitMix with Murmur3's mixer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_INTS(ir.Undefined), arguments[0], ir.IntType(32)(0))
        bits = builder.shuffle_vector(first, first, _INTS([0] * LANES))
        bits = builder.add(bits, _INTS([k * 0x9E3779B9 % 2**32 for k in range(LANES)]))
        for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
            bits = builder.xor(bits, builder.lshr(bits, _INTS([shift] * LANES)))
            bits = builder.mul(bits, _INTS([factor] * LANES))
        top = builder.sitofp(builder.lshr(bits, _INTS([8] * LANES)), _FLOATS)
        return builder.fmul(top, _FLOATS([2.0**-24] * LANES))

    return _lanes(types.uint32), generate


@intrinsic
def rarely(_: Any, condition: Any) -> Any:
    """The condition itself. Its branch is laid out of the way, and not turned into a select."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        kind = ir.FunctionType(bit, [bit, bit])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(function, [arguments[0], bit(0)])

    return types.boolean(types.boolean), generate


@intrinsic
def power_of_two(_: Any, whole: Any) -> Any:
    """For whole exponents from -126 to 127."""

    def build(builder: Any, whole: Any) -> Any:
        biased = builder.add(builder.fptosi(whole, _INTS), _INTS([127] * LANES))
        return builder.bitcast(builder.shl(biased, _INTS([23] * LANES)), _FLOATS)

    return _lanewise(build)(whole)


def _define_operator(instruction: str, *operators: Any) -> None:
    @intrinsic
    def apply(_: Any, x: Any, y: Any) -> Any:
        return _lanewise(lambda builder, x, y: getattr(builder, instruction)(x, y))(x, y)

    def resolve(x: Any, y: Any) -> Any:
        return (lambda x, y: apply(x, y)) if _lanes in (x, y) else None

    for python_operator in operators:
        overload(python_operator, strict=False, jit_options={"forceinline": True})(resolve)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)
