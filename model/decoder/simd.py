"""A 64-byte vector type for numba kernels.

numba's automatic vectorizer only handles a plain inner loop, which would cost a trip through
memory for each step of a check update, and a long prologue for each circulant. With an explicit
vector, a check's state stays in registers. The operations are portable LLVM instructions, which
LLVM maps to whatever the processor has; only the table look-up and `signed_like` name the x86's.

Everything here but the constants, the first three functions and `rarely` can only be called from
compiled code, and nothing checks bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_jitable,
    register_model,
    type_callable,
)

from ..system.jit import Function, compiled

BYTES = 64
TABLE_CHUNK = 16

Vector = Any
"""In annotations, a `VectorType` value."""

# Kernels allocate nothing, so reference counting (NRT) would only slow them and their compilation.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile an entry point, which is cached on disk and releases the interpreter lock."""
    return compiled(function, **_OPTIONS)


def inlined(function: Function) -> Function:
    """Make a function callable from kernels."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def dispatch(function: Function, versions: dict[type, Function]) -> None:
    """In kernels, let `function` be the version for its first argument's named-tuple class."""

    @overload(function, strict=False, jit_options={"forceinline": True, **_OPTIONS})  # type: ignore[untyped-decorator]
    def choose(first: Any, *_: Any) -> Function | None:
        return versions.get(first.instance_class)


class VectorType(types.Type):  # type: ignore[misc]
    """As many elements of `dtype` as fill `BYTES`, unless `lanes` says otherwise."""

    def __init__(self, dtype: Any, lanes: int = 0) -> None:
        self.dtype = dtype
        self.lanes = lanes or 8 * BYTES // dtype.bitwidth
        self.real = isinstance(dtype, types.Float)
        self.integers = ir.VectorType(ir.IntType(dtype.bitwidth), self.lanes)
        self.llvm = ir.VectorType(ir.FloatType(), self.lanes) if self.real else self.integers
        super().__init__(f"Vector({self.lanes} x {dtype})")


register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def _instruction(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(context, builder, argument types, *arguments)` into a compiled-code function.

    `result` maps the argument types to the type returned.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def typer(_: Any, *kinds: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
                value = emit(context, builder, kinds, *cgutils.unpack_tuple(builder, packed[0]))
                return context.get_dummy_value() if signature.return_type is types.none else value

            return result(*kinds)(types.StarArgTuple.from_types(kinds)), generate

        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return define


_like_first = _instruction(lambda first, *_: first)
_like_array = _instruction(lambda array, *_: VectorType(array.dtype))
_statement = _instruction(lambda *_: types.none)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), to.as_pointer())


def _broadcast(builder: Any, value: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), ir.Undefined)
    single = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, empty, ir.VectorType(ir.IntType(32), count)(None))


def _compare(builder: Any, kind: VectorType, relation: str, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if kind.real else builder.icmp_signed)(relation, left, right)


def _sign_bits(builder: Any, kind: VectorType, vector: Any) -> Any:
    return builder.icmp_signed("<", builder.bitcast(vector, kind.integers), kind.integers(None))


def _signed_like(builder: Any, kind: VectorType, vector: Any, signs: Any) -> Any:
    flipped = builder.fneg(vector) if kind.real else builder.sub(kind.llvm(None), vector)
    return builder.select(_sign_bits(builder, kind, signs), flipped, vector)


@_instruction(lambda _: types.uint64)
def unsigned(_: Any, builder: Any, kinds: Any, index: Any) -> Any:
    """An int64 as an index that numba will not test for being negative."""
    return index


@_instruction(lambda _: types.int64)
def lanes(_: Any, builder: Any, kinds: Any, example: Any) -> Any:
    """The lanes in a vector with the element type of the given array or vector."""
    return ir.IntType(64)(VectorType(kinds[0].dtype).lanes)


@_like_array
def load(context: Any, builder: Any, kinds: Any, array: Any, index: Any) -> Any:
    """The vector that starts at flat `index` of a contiguous array."""
    vector = VectorType(kinds[0].dtype).llvm
    return builder.load(_address(context, builder, kinds[0], array, index, vector), align=1)


@_statement
def store(context: Any, builder: Any, kinds: Any, array: Any, index: Any, vector: Any) -> None:
    """Write a vector at flat `index` of a contiguous array."""
    builder.store(vector, _address(context, builder, kinds[0], array, index, vector.type), align=1)


@_instruction(lambda like, array, _: VectorType(array.dtype, VectorType(like.dtype).lanes))
def load_like(context: Any, builder: Any, kinds: Any, _: Any, array: Any, index: Any) -> Any:
    """`load_like(other, array, index)` loads as many lanes as a vector of `other` has."""
    vector = VectorType(kinds[1].dtype, VectorType(kinds[0].dtype).lanes).llvm
    return builder.load(_address(context, builder, kinds[1], array, index, vector), align=1)


@_instruction(lambda _, limit: limit)
def narrowed(_: Any, builder: Any, kinds: Any, vector: Any, limit: Any) -> Any:
    """A vector of wider integers than `limit`, clamped to ±`limit`. Any other is left as it is."""
    wide, narrow = kinds
    if wide == narrow:
        return vector

    def clamped(vector: Any, low: Any, high: Any) -> Any:
        vector = builder.select(builder.icmp_signed("<", vector, low), low, vector)
        return builder.select(builder.icmp_signed(">", vector, high), high, vector)

    # Narrowing with saturation is one instruction, after which there are half as many to clamp.
    top = 2 ** (narrow.dtype.bitwidth - 1)
    vector = clamped(vector, wide.llvm([-top] * wide.lanes), wide.llvm([top - 1] * wide.lanes))
    return clamped(builder.trunc(vector, narrow.llvm), builder.sub(narrow.llvm(None), limit), limit)


@_like_first
def exchanged(_: Any, builder: Any, kinds: Any, total: Any, old: Any, new: Any) -> Any:
    """`total` - `old` + `new`. The total may be of wider integers than hold `new` - `old`."""
    if kinds[0].real:
        return builder.fadd(builder.fsub(total, old), new)
    return builder.add(total, builder.sext(builder.sub(new, old), total.type))


@_statement
def prefetch(context: Any, builder: Any, kinds: Any, array: Any, index: Any) -> None:
    """Start to bring flat `index` into the cache. It may lie outside the array."""
    word = ir.IntType(32)
    address = _address(context, builder, kinds[0], array, index, ir.IntType(8))
    signature = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    reading, nearest_cache, data = word(0), word(3), word(1)
    builder.call(function, [address, reading, nearest_cache, data])


@_statement
def copy(context: Any, builder: Any, kinds: Any, *arguments: Any) -> None:
    """`copy(target, index, source, index, count)` moves elements between arrays of one type."""
    byte = ir.IntType(8)
    target = _address(context, builder, kinds[0], arguments[0], arguments[1], byte)
    source = _address(context, builder, kinds[2], arguments[2], arguments[3], byte)
    cgutils.raw_memcpy(builder, target, source, arguments[4], kinds[0].dtype.bitwidth // 8)


@_like_array
def filled(context: Any, builder: Any, kinds: Any, _: Any, value: Any) -> Any:
    """A vector of one value, with the element type of the given array or vector."""
    kind = VectorType(kinds[0].dtype)
    return _broadcast(builder, context.cast(builder, value, kinds[1], kind.dtype), kind.lanes)


@_like_first
def lesser(_: Any, builder: Any, kinds: Any, left: Any, right: Any) -> Any:
    """The smaller of each pair of lanes."""
    return builder.select(_compare(builder, kinds[0], "<", left, right), left, right)


@_like_first
def greater(_: Any, builder: Any, kinds: Any, left: Any, right: Any) -> Any:
    """The larger of each pair of lanes."""
    return builder.select(_compare(builder, kinds[0], ">", left, right), left, right)


@_like_first
def where_equal(_: Any, builder: Any, kinds: Any, left: Any, right: Any, *choices: Any) -> Any:
    """`where_equal(a, b, yes, no)` is `yes` in the lanes where a = b, and `no` elsewhere."""
    return builder.select(_compare(builder, kinds[0], "==", left, right), *choices)


@_like_first
def where_greater(_: Any, builder: Any, kinds: Any, left: Any, right: Any, *choices: Any) -> Any:
    """`where_greater(a, b, yes, no)` is `yes` in the lanes where a > b, and `no` elsewhere."""
    return builder.select(_compare(builder, kinds[0], ">", left, right), *choices)


@_like_first
def saturating_sum(_: Any, builder: Any, kinds: Any, left: Any, right: Any) -> Any:
    """The sum of integer lanes, or the largest value of their type if it would overflow."""
    name = f"llvm.sadd.sat.v{kinds[0].lanes}i{kinds[0].dtype.bitwidth}"
    return _call(builder, name, left, right)


@_like_first
def unsigned_sum(_: Any, builder: Any, kinds: Any, left: Any, right: Any) -> Any:
    """`saturating_sum` of lanes that are taken to have no sign."""
    name = f"llvm.uadd.sat.v{kinds[0].lanes}i{kinds[0].dtype.bitwidth}"
    return _call(builder, name, left, right)


@_like_first
def unsigned_lesser(_: Any, builder: Any, kinds: Any, left: Any, right: Any) -> Any:
    """`lesser` of lanes that are taken to have no sign."""
    return builder.select(builder.icmp_unsigned("<", left, right), left, right)


@_like_array
def repeated(_: Any, builder: Any, kinds: Any, example: Any, word: Any) -> Any:
    """A vector of the low 4 bytes of `word`. From memory, that is only a load."""
    words = _broadcast(builder, builder.trunc(word, ir.IntType(32)), BYTES // 4)
    return builder.bitcast(words, VectorType(kinds[0].dtype).llvm)


def rarely(condition: bool) -> bool:
    """The condition, with a hint to keep the code that it guards out of the usual path."""
    return condition


@_like_first
def _expect_false(_: Any, builder: Any, kinds: Any, condition: Any) -> Any:
    return _call(builder, "llvm.expect.i1", condition, condition.type(0))


overload(rarely, inline="always", strict=False)(lambda _: lambda value: _expect_false(value))


@_statement
def rolled(_: Any, builder: Any, kinds: Any) -> None:
    """Keep LLVM from unrolling the loop that calls this, which slows a loop of few turns."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(vectors[0].type, [vector.type for vector in vectors])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def _pick(builder: Any, left: Any, right: Any, places: Any) -> Any:
    places = list(places)
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(places))(places))


@_instruction(lambda _: types.int64)
def tile_side(_: Any, builder: Any, kinds: Any, array: Any) -> Any:
    """The rows, and the columns, of a tile that `transpose_tile` moves."""
    return ir.IntType(64)(128 // kinds[0].dtype.bitwidth)


@_statement
def transpose_tile(context: Any, builder: Any, kinds: Any, *arguments: Any) -> None:
    """`transpose_tile(target, index, pitch, source, index, pitch)`. Rows are `pitch` apart."""
    side = 128 // kinds[0].dtype.bitwidth
    row = ir.VectorType(context.get_data_type(kinds[0].dtype), side)

    def addresses(kind: Any, array: Any, index: Any, pitch: Any) -> list[Any]:
        starts = (builder.add(index, builder.mul(pitch, pitch.type(i))) for i in range(side))
        return [_address(context, builder, kind, array, start, row) for start in starts]

    rows = [builder.load(address, align=1) for address in addresses(kinds[3], *arguments[3:])]
    # Interleaving the upper rows with the lower moves one bit of the row number to the column.
    woven = [i // 2 + i % 2 * side for i in range(2 * side)]
    for _ in range(side.bit_length() - 1):
        pairs = zip(rows[: side // 2], rows[side // 2 :], strict=True)
        rows = [
            _pick(builder, a, b, half) for a, b in pairs for half in (woven[:side], woven[side:])
        ]
    for vector, address in zip(rows, addresses(kinds[0], *arguments[:3]), strict=True):
        builder.store(vector, address, align=1)


def _has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _in_pieces(builder: Any, name: str, width: int, *vectors: Any) -> Any:
    """Apply an instruction that takes `width` lanes at a time."""
    found = [
        _call(builder, name, *(_pick(builder, v, v, range(start, start + width)) for v in vectors))
        for start in range(0, vectors[0].type.count, width)
    ]
    while len(found) > 1:
        both = range(2 * found[0].type.count)
        found = [_pick(builder, a, b, both) for a, b in zip(found[::2], found[1::2], strict=True)]
    return found[0]


_BYTE_SHUFFLES = (
    ("avx512bw", "llvm.x86.avx512.pshuf.b.512", 64),
    ("avx2", "llvm.x86.avx2.pshuf.b", 32),
    ("ssse3", "llvm.x86.ssse3.pshuf.b.128", 16),
)
"""A processor feature, its instruction that looks bytes up in a table of 16, and its lanes."""


@_like_first
def from_sixteen(context: Any, builder: Any, kinds: Any, places: Any, table: Any, at: Any) -> Any:
    """`table[at + place mod 16]` for each lane from 0 to 127. The table is of int8."""
    count, byte = kinds[0].lanes, ir.IntType(8)
    address = _address(context, builder, kinds[1], table, at, ir.VectorType(byte, TABLE_CHUNK))
    entries = builder.load(address, align=1)
    places = builder.trunc(places, ir.VectorType(byte, count))
    # LLVM has no portable instruction for this, and looks the lanes up one by one if left alone.
    for feature, name, width in _BYTE_SHUFFLES:
        if _has(context, feature) and width <= count:
            entries = _pick(builder, entries, entries, (i % TABLE_CHUNK for i in range(count)))
            return builder.zext(_in_pieces(builder, name, width, entries, places), kinds[0].llvm)
    result = places
    for lane in map(ir.IntType(32), range(count)):
        place = builder.and_(builder.extract_element(places, lane), byte(TABLE_CHUNK - 1))
        result = builder.insert_element(result, builder.extract_element(entries, place), lane)
    return builder.zext(result, kinds[0].llvm)


@inlined
def looked_up(table: Any, places: Vector) -> Vector:
    """`table[place]` for lanes from 0 to 127. The table is of int8, in whole `TABLE_CHUNK`s."""
    found = from_sixteen(places, table, 0)
    for start in range(TABLE_CHUNK, len(table), TABLE_CHUNK):
        rolled()
        before = filled(places, start - 1)
        found = where_greater(places, before, from_sixteen(places, table, start), found)
    return found


@_like_first
def signed_like(context: Any, builder: Any, kinds: Any, vector: Any, signs: Any) -> Any:
    """`vector`, negated in the lanes where `signs` has its sign bit set."""
    kind = kinds[0]
    if kind.real or not _has(context, "avx2") or _has(context, "avx512bw"):
        return _signed_like(builder, kind, vector, signs)
    # Without mask registers, LLVM may take the signs apart lane by lane to get them past a loop.
    # This instruction gives 0 where its second operand is 0, hence the 1.
    name = "llvm.x86.avx2.psign." + ("b" if kind.dtype.bitwidth == 8 else "w")
    signs = builder.or_(signs, kind.llvm([1] * kind.lanes))
    return _in_pieces(builder, name, 256 // kind.dtype.bitwidth, vector, signs)


@_like_first
def magnitude(_: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """The absolute value of each lane."""
    if kinds[0].real:
        mask = kinds[0].integers([2**31 - 1] * kinds[0].lanes)
        return builder.bitcast(builder.and_(builder.bitcast(vector, mask.type), mask), vector.type)
    return _signed_like(builder, kinds[0], vector, vector)


@_like_first
def sixteenths(_: Any, builder: Any, kinds: Any, vector: Any, count: Any) -> Any:
    """vector × count / 16 for lanes that are not negative; integers are rounded down."""
    kind = kinds[0]
    if kind.real:
        return builder.fmul(vector, builder.fmul(count, kind.llvm([1 / 16] * kind.lanes)))
    if kind.dtype.bitwidth > 8:
        return builder.lshr(builder.mul(vector, count), kind.llvm([4] * kind.lanes))
    wide = ir.VectorType(ir.IntType(16), kind.lanes)
    product = builder.mul(builder.zext(vector, wide), builder.zext(count, wide))
    return builder.trunc(builder.lshr(product, wide([4] * kind.lanes)), kind.llvm)


@_instruction(lambda *_: types.int64)
def count_negative(_: Any, builder: Any, kinds: Any, vector: Any, count: Any) -> Any:
    """How many of the first `count` lanes (1 or more) have their sign bit set."""
    word = ir.IntType(64)
    signs = builder.bitcast(_sign_bits(builder, kinds[0], vector), ir.IntType(kinds[0].lanes))
    spare = builder.select(
        builder.icmp_signed("<", count, word(64)), builder.sub(word(64), count), word(0)
    )
    return builder.ctpop(builder.shl(builder.zext(signs, word), spare))


@_instruction(lambda *_: types.int64)
def total(_: Any, builder: Any, kinds: Any, vector: Any, count: Any) -> Any:
    """The sum of the first `count` integer lanes (1 or more), which must fit 16 bits."""
    kind, word = kinds[0], ir.IntType(64)
    count = builder.select(builder.icmp_signed("<", count, word(64)), count, word(64))
    count = _broadcast(builder, builder.trunc(count, kind.llvm.element), kind.lanes)
    wanted = builder.icmp_signed("<", kind.llvm(list(range(kind.lanes))), count)
    wide = ir.VectorType(ir.IntType(16), kind.lanes)
    terms = builder.sext(builder.select(wanted, vector, kind.llvm(None)), wide)
    name = f"llvm.vector.reduce.add.v{kind.lanes}i16"
    signature = ir.FunctionType(wide.element, [wide])
    reduce = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.sext(builder.call(reduce, [terms]), word)


@_instruction(lambda *_: types.int64)
def negative_lanes(_: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """A word whose bit i is the sign bit of lane i."""
    signs = builder.bitcast(_sign_bits(builder, kinds[0], vector), ir.IntType(kinds[0].lanes))
    return builder.zext(signs, ir.IntType(64))


@_instruction(lambda _: types.int64)
def lowest_bit(_: Any, builder: Any, kinds: Any, word: Any) -> Any:
    """The place of the lowest set bit of a word that is not 0."""
    return builder.cttz(word, ir.IntType(1)(1))


@_like_first
def _from_bits(_: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """The floats whose bit patterns are the given lanes, cut to whole numbers."""
    return builder.bitcast(builder.fptosi(vector, kinds[0].integers), kinds[0].llvm)


@_like_first
def _to_bits(_: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """The bit patterns of floats, as the nearest floats."""
    return builder.sitofp(builder.bitcast(vector, kinds[0].integers), kinds[0].llvm)


def _define_operator(function: Any, integer: str, real: str | None) -> None:
    """Let a Python operator work on two vectors. Without `real`, floats are taken as bits."""

    def typer(left: Any, right: Any) -> Any:
        return left if isinstance(left, VectorType) and left == right else None

    def generate(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = signature.return_type
        if kind.real and real:
            return getattr(builder, real)(*arguments)
        bits = (builder.bitcast(argument, kind.integers) for argument in arguments)
        return builder.bitcast(getattr(builder, integer)(*bits), kind.llvm)

    type_callable(function)(lambda _: typer)
    lower_builtin(function, VectorType, VectorType)(generate)


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.truediv, "sdiv", "fdiv")
_define_operator(operator.xor, "xor", None)


# LLVM would call the C library once a lane for exp and log, which is ten times slower than this.
_LN2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(7, -1, -1))
_LOG_SERIES = tuple(2 / power for power in range(9, 0, -2))


@inlined
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    total = filled(x, 0)
    for coefficient in coefficients:
        total = total * x + filled(x, coefficient)
    return total


@inlined
def _rounded(x: Vector) -> Vector:
    large = filled(x, 1.5 * 2**23)  # A float32 of this size has no fraction bits.
    return (x + large) - large


@inlined
def _power_of_two(exponent: Vector) -> Vector:
    return _from_bits((exponent + filled(exponent, 127)) * filled(exponent, 2**23))


@inlined
def exp_minus(x: Vector) -> Vector:
    """exp(-x) for float32 lanes from 0 to 87. It is exactly 1 at 0."""
    exponent = _rounded(x * filled(x, -1 / _LN2))
    return _polynomial(_EXP_SERIES, exponent * filled(x, -_LN2) - x) * _power_of_two(exponent)


@inlined
def minus_log(x: Vector) -> Vector:
    """-ln(x) for float32 lanes from exp(-87) to 1. It is exactly 0 at 1."""
    exponent = _rounded(filled(x, 127) - _to_bits(x) * filled(x, 2.0**-23))
    near_one, one = x * _power_of_two(exponent), filled(x, 1)
    ratio = (near_one - one) / (near_one + one)
    return exponent * filled(x, _LN2) - ratio * _polynomial(_LOG_SERIES, ratio * ratio)
