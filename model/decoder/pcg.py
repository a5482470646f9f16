"""numpy's default bit generator, PCG64, for compiled loops.

numba reaches a `Generator` through a function pointer, with the state in memory. Here the state is
a value that stays in registers, and the numbers are the same.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


class Pcg(NamedTuple):
    """The halves of a 128-bit state, and of what each step adds to it."""

    high: np.uint64
    low: np.uint64
    step_high: np.uint64
    step_low: np.uint64


Source = Pcg | np.random.Generator


def source_of(rng: np.random.Generator) -> Source:
    """The fastest source of the numbers that `rng` would give next."""
    if type(rng.bit_generator) is not np.random.PCG64:
        return rng
    words = rng.bit_generator.state["state"]
    return Pcg(*map(np.uint64, (*divmod(words["state"], 2**64), *divmod(words["inc"], 2**64))))


def catch_up(rng: np.random.Generator, source: Source) -> None:
    """Move `rng` past the numbers that were taken from its source."""
    if isinstance(source, Pcg):
        state: Any = rng.bit_generator.state
        state["state"]["state"] = int(source.high) << 64 | int(source.low)
        rng.bit_generator.state = state


def uniform(source: Any) -> tuple[float, Source]:
    """What `Generator.random` gives, and the source of the numbers after it."""
    return source.random(), source


def leading_bits(source: Any, count: int) -> tuple[int, Source]:
    """`uniform` times 2^`count`, rounded down. The count is at most 53."""
    return int(source.random() * (1 << count)), source


def _uniform(source: Any) -> tuple[float, Source]:
    bits, source = leading_bits(source, 53)
    return bits * 2.0**-53, source


def _leading_bits(source: Any, count: int) -> tuple[int, Source]:
    bits, source = _step(source)
    return bits >> 53 - count, source


def _specialize(function: Any, version: Any) -> None:
    """Make a function callable from compiled code, where a `Pcg` gets its own version."""

    @overload(function, strict=False, jit_options={"forceinline": True})  # type: ignore[untyped-decorator]
    def choose(source: Any, *_: Any) -> Any:
        return version if isinstance(source, types.BaseNamedTuple) else function


_specialize(uniform, _uniform)
_specialize(leading_bits, _leading_bits)


@intrinsic  # type: ignore[untyped-decorator]
def _step(_: Any, source: Any) -> Any:
    """The 53 bits that make the next `uniform`, and the `Pcg` after them."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)

        def joined(high: Any, low: Any) -> Any:
            upper = builder.shl(builder.zext(high, wide), wide(64))
            return builder.or_(upper, builder.zext(low, wide))

        high, low, *step = cgutils.unpack_tuple(builder, arguments[0])
        state = builder.add(builder.mul(joined(high, low), wide(_MULTIPLIER)), joined(*step))
        high, low = builder.trunc(builder.lshr(state, wide(64)), word), builder.trunc(state, word)
        rotate = builder.module.declare_intrinsic(
            "llvm.fshr", [word], ir.FunctionType(word, [word] * 3)
        )
        folded = builder.xor(high, low)
        output = builder.call(rotate, [folded, folded, builder.lshr(high, word(58))])
        results = (
            builder.lshr(output, word(11)),
            context.make_tuple(builder, source, [high, low, *step]),
        )
        return context.make_tuple(builder, signature.return_type, results)

    return types.Tuple([types.int64, source])(source), emit
