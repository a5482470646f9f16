"""The check rules, compiled. Each updates a vector of checks, whichever schedule calls it.

A schedule puts the checks' edges into `memory.taps`, from `base` to `stop`. Those from `others` on
are read but not updated. A tap's messages are at `offset` + `tap.messages`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .simd import (
    Vector,
    dispatch,
    exp_minus,
    filled,
    from_sixteen,
    greater,
    inlined,
    lanes,
    lesser,
    load,
    looked_up,
    magnitude,
    minus_log,
    repeated,
    rolled,
    signed_like,
    sixteenths,
    store,
    unsigned,
    unsigned_lesser,
    unsigned_sum,
    where_equal,
    where_greater,
)


class MinSum(NamedTuple):
    """A message is max(min(smallest other input, clip) - offset, 0) × numerator / 16."""

    clip: float
    offset: float
    numerator: float


class MinStar(NamedTuple):
    """`weights` is indexed by an input's size up to `clip`; `sizes` by a sum up to `saturation`."""

    clip: int
    saturation: int
    weights: NDArray[np.int8]
    sizes: NDArray[np.int8]


class ShortMinStar(MinStar):
    """A `MinStar` with one `TABLE_CHUNK` of weights, which spares each edge a loop over them."""


class SumProduct(NamedTuple):
    """A message is 2 atanh(the product of tanh(input / 2) over the other inputs), up to `clip`."""

    clip: float


@inlined
def place(tap: Any, check: int, lift: int) -> int:
    """Where the posteriors on one edge of the checks from `check` on are."""
    return int(tap.source + (check - lift if check >= tap.wrap else check))


@inlined
def read(posteriors: NDArray[Any], tap: Any, check: int, lift: int) -> Vector:
    """The posteriors at a `place`."""
    return load(posteriors, place(tap, check, lift))


def update(
    rule: Any,
    plan: Any,
    memory: Any,
    check: int,
    base: int,
    others: int,
    stop: int,
    offset: int = 0,
) -> Vector:
    """Update a vector of checks. The result is negative where the posteriors read fail them."""
    raise NotImplementedError("only compiled code calls this, and gets one of those below")


def send(
    memory: Any, tap: Any, check: int, value: Vector, message: Vector, offset: int = 0
) -> None:
    """Keep a tap's new messages. `value` is its posteriors less the old ones."""
    raise NotImplementedError("only compiled code calls this, and gets the version for its memory")


def receive(memory: Any, index: int, check: int) -> Vector:
    """A tap's posteriors. It prefetches too: the processor cannot follow a stream for each tap."""
    raise NotImplementedError("only compiled code calls this, and gets the version for its memory")


@inlined
def _extrinsic(
    memory: Any, check: int, offset: int, index: int, slot: int
) -> tuple[Vector, Vector]:
    """A tap's posteriors, and those less their messages, which `inputs` keeps in `slot`."""
    rolled()
    tap = memory.taps[unsigned(index)]
    posterior = receive(memory, index, check)
    value = posterior - load(memory.messages, tap.messages + offset)
    store(memory.inputs, slot * lanes(memory.inputs), value)
    return posterior, value


def _min_sum(
    rule: Any, plan: Any, memory: Any, check: int, base: int, others: int, stop: int, offset: int
) -> Vector:
    inputs = memory.inputs
    parity = signs = zero = filled(inputs, 0)
    first = second = filled(zero, rule.clip)
    for index in range(base, stop):
        posterior, value = _extrinsic(memory, check, offset, index, index - base)
        parity, signs = parity ^ posterior, signs ^ value
        size = magnitude(value)
        first, second = lesser(first, size), lesser(second, greater(first, size))
    less = filled(zero, rule.offset)
    usual, special = greater(first - less, zero), greater(second - less, zero)
    if rule.numerator != 16:
        numerator = filled(zero, rule.numerator)
        usual, special = sixteenths(usual, numerator), sixteenths(special, numerator)
    usual, special = signed_like(usual, signs), signed_like(special, signs)
    for index in range(base, others):
        tap = memory.taps[unsigned(index)]
        value = load(inputs, (index - base) * lanes(inputs))
        message = signed_like(where_equal(magnitude(value), first, special, usual), value)
        send(memory, tap, check, value, message, offset)
    return parity


def _weight(rule: Any, size: Vector) -> Vector:
    raise NotImplementedError("only compiled code calls this, and gets one of those below")


dispatch(
    _weight,
    {
        MinStar: lambda rule, size: looked_up(rule.weights, size),
        ShortMinStar: lambda rule, size: from_sixteen(size, rule.weights, 0),
    },
)


@inlined
def _label(memory: Any, index: int) -> Vector:
    return repeated(memory.inputs, memory.taps[unsigned(index)].label)


def _min_star(
    rule: Any, plan: Any, memory: Any, check: int, base: int, others: int, stop: int, offset: int
) -> Vector:
    inputs = memory.inputs
    parity = signs = heaviest = total = filled(inputs, 0)
    clip, saturation = filled(inputs, rule.clip), filled(inputs, rule.saturation)
    weakest = _label(memory, base)
    for index in range(base, stop):
        posterior, value = _extrinsic(memory, check, offset, index, index - base)
        parity, signs = parity ^ posterior, signs ^ value
        weight = _weight(rule, lesser(magnitude(value), clip))
        weakest = where_greater(weight, heaviest, _label(memory, index), weakest)
        heaviest, total = greater(heaviest, weight), unsigned_sum(total, weight)
    # A total that has stopped at 255 is still past `saturation` without its heaviest weight.
    usual = looked_up(rule.sizes, unsigned_lesser(total, saturation))
    special = looked_up(rule.sizes, unsigned_lesser(total - heaviest, saturation))
    usual, special = signed_like(usual, signs), signed_like(special, signs)
    for index in range(base, others):
        tap = memory.taps[unsigned(index)]
        value = load(inputs, (index - base) * lanes(inputs))
        message = where_equal(_label(memory, index), weakest, special, usual)
        send(memory, tap, check, value, signed_like(message, value), offset)
    return parity


def _sum_product(
    rule: Any, plan: Any, memory: Any, check: int, base: int, others: int, stop: int, offset: int
) -> Vector:
    # Two inputs with odds a, b = exp(-|LLR|) combine to (a + b) / (1 + ab). Unlike a product of
    # tanh, this stays precise for large LLRs, and it keeps an erasure (odds 1) exact.
    inputs = memory.inputs
    parity = signs = zero = filled(inputs, 0)
    one, clip = filled(zero, 1), filled(zero, rule.clip)
    before, after = exp_minus(clip), zero
    for index in range(base, stop):
        scratch = 3 * (index - base) * lanes(inputs)
        posterior, value = _extrinsic(memory, check, offset, index, 3 * (index - base))
        parity, signs = parity ^ posterior, signs ^ value
        odds = exp_minus(lesser(magnitude(value), clip))
        store(inputs, scratch + lanes(inputs), odds)
        store(inputs, scratch + 2 * lanes(inputs), before)
        before = (before + odds) / (one + before * odds)
    for index in range(stop - 1, base - 1, -1):
        tap, scratch = memory.taps[unsigned(index)], 3 * (index - base) * lanes(inputs)
        if index < others:
            value, before = load(inputs, scratch), load(inputs, scratch + 2 * lanes(inputs))
            size = minus_log(lesser((before + after) / (one + before * after), one))
            message = signed_like(size, signs ^ value)
            send(memory, tap, check, value, message, offset)
        odds = load(inputs, scratch + lanes(inputs))
        after = (after + odds) / (one + after * odds)
    return parity


dispatch(
    update,
    {MinSum: _min_sum, MinStar: _min_star, ShortMinStar: _min_star, SumProduct: _sum_product},
)
