"""Compiled arithmetic on binary polynomials, packed 64 coefficients to a word, lowest first."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..system.jit import compiled

Words = NDArray[np.uint64]
Table = NDArray[np.int64]


def _shift_product(word: np.uint64, factor: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The low and high words of a carry-less product, one set bit of `factor` at a time."""
    one = np.uint64(1)
    low = high = np.uint64(0)
    while factor:
        rest = factor & (factor - one)
        place = _trailing_zeros(factor)
        low ^= word << place
        high ^= word >> one >> (np.uint64(63) - place)
        factor = rest
    return low, high


@intrinsic  # type: ignore[untyped-decorator]
def _trailing_zeros(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), emit


@intrinsic  # type: ignore[untyped-decorator]
def _word_product(_: Any, word: Any, factor: Any) -> Any:
    """`_shift_product` in one instruction, on processors that have PCLMULQDQ."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _triple, _processor, features = context.codegen().magic_tuple()
        if "+pclmul" not in features.split(","):
            return context.compile_internal(builder, _shift_product, signature, arguments)
        pair, lane, selector = ir.VectorType(ir.IntType(64), 2), ir.IntType(32), ir.IntType(8)
        instruction = builder.module.declare_intrinsic(
            "llvm.x86.pclmulqdq", fnty=ir.FunctionType(pair, [pair, pair, selector])
        )
        operands = [builder.insert_element(pair(None), value, lane(0)) for value in arguments]
        product = builder.call(instruction, [*operands, selector(0)])
        halves = [builder.extract_element(product, lane(half)) for half in range(2)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), emit


@compiled
def _add_product(
    total: Words, at: int, source: Words, start: int, size: int, factor: np.uint64
) -> None:
    """Add `factor` times the `size` words of `source` from `start` to `total` from word `at`."""
    carry = np.uint64(0)
    # Unsigned indices spare every access the test for a negative one.
    for index in range(size):
        low, high = _word_product(source[np.uint64(start + index)], factor)
        total[np.uint64(at + index)] ^= low ^ carry
        carry = high
    total[np.uint64(at + size)] ^= carry


@compiled
def multiply(first: Words, second: Words) -> Words:
    """The whole product of two polynomials."""
    total = np.zeros(len(first) + len(second), np.uint64)
    for at in range(len(second)):
        _add_product(total, at, first, 0, len(first), second[at])
    return total


@compiled
def _combine(
    total: Words, source: Words, start: int, size: int, terms: Table, first: int, last: int
) -> None:
    """Set `total` to the sum of `terms[first:last]`, whose sources count from word `start`."""
    for index in range(len(total)):
        total[index] = 0
    for term in range(first, last):
        factor = np.uint64(terms[term, 2])
        _add_product(total, terms[term, 1], source, start + terms[term, 0], size, factor)


@compiled
def _low_bits(count: int) -> np.uint64:
    """A word with its `count` lowest bits set, for a count from 1."""
    return ~np.uint64(0) >> np.uint64(max(0, 64 - count))


@compiled
def _wrap(total: Words, lift: int, value: Words) -> None:
    """Set `value` to `total` modulo x^Z + 1."""
    skip, shift = lift // 64, np.uint64(lift % 64)
    for index in range(len(value)):
        upper = total[skip + index + 1] << np.uint64(1) << (np.uint64(63) - shift)
        value[index] = total[index] ^ (total[skip + index] >> shift) ^ upper
    value[-1] &= _low_bits(lift - 64 * (len(value) - 1))


@compiled
def substitute(
    frames: Words, lead: int, lift: int, steps: Table, pivots: Table, terms: Table
) -> None:
    """Turn each row of `frames` into the codeword that has the same information bits.

    Parameters
    ----------
    frames
        Blocks of Z bits, each padded with zeros to whole words.
    lead
        Words of zeros that come before position 0.
    steps
        For each position: its first word, and the range of `pivots` that solves it.
    pivots
        For each block to solve: its first word within the position, its number of information
        bits, and the bounds of four consecutive runs of `terms`: the rest of its row, then the
        scale, divisor and cofactor of its `Pivot`.
    terms
        For each non-zero word of a polynomial: the first word of the block that it multiplies,
        its place in the polynomial, and its value.
    """
    size = (lift + 63) // 64
    total = np.zeros(2 * size + 1, np.uint64)
    value = np.zeros(size, np.uint64)
    for number in range(len(frames)):
        frame = frames[number]
        for step in range(len(steps)):
            base = lead + steps[step, 0]
            for p in range(steps[step, 1], steps[step, 2]):
                block, free = base + pivots[p, 0], pivots[p, 1]
                _combine(total, frame, base, size, terms, pivots[p, 2], pivots[p, 3])
                _wrap(total, lift, value)
                _combine(total, value, 0, size, terms, pivots[p, 3], pivots[p, 4])
                _wrap(total, lift, value)
                if free:
                    # Now g v = value, up to a multiple of x^Z + 1 that can only change the lowest
                    # `free` coefficients of g v. The information bits fix those. The rest of v
                    # follows by dividing by g as a power series, whose inverse is the cofactor.
                    span = (free + 63) // 64
                    _combine(total, frame, block, span, terms, pivots[p, 4], pivots[p, 5])
                    for index in range(span):
                        value[index] ^= (value[index] ^ total[index]) & _low_bits(free - 64 * index)
                    _combine(total, value, 0, size, terms, pivots[p, 5], pivots[p, 6])
                    for index in range(size):
                        value[index] = total[index] & _low_bits(lift - 64 * index)
                for index in range(size):
                    frame[block + index] = value[index]
