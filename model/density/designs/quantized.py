"""Exact density evolution of quantized min-sum, for bit 0 sent.

Posteriors never saturate, so a bit's sum is a plain convolution, and messages are kept as Fourier
transforms long enough not to wrap. A check needs two numbers of each input T for each size j of
its message, with m the smallest minimum that gives that size:

    reach = P(|T| ≥ m)        lean = P(T ≥ m) - P(T ≤ -m)

Both multiply over the check's other edges to give the message's own reach and lean at j. Reach
depends only on a transform's real part, and lean only on its imaginary part.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import Arithmetic
from ...channel import Channel
from ...system.jit import kernel
from ..sliding import Floats, Span, require_memory
from ..wiring import Wiring

ROUNDING = 1e-14
"""Probabilities below this are rounding errors of the transforms."""
_BATCH_WORK = 10**9
"""Multiplications between returns to Python, where Ctrl-C is noticed."""


class _Tables(NamedTuple):
    """Linear maps, indexed by real or imaginary part, message size and frequency."""

    to_tails: Floats
    from_tails: Floats
    to_sign: Floats


class QuantizedEngine:
    """The message distributions of `slots` check positions under an `Arithmetic`."""

    def __init__(
        self, wiring: Wiring, slots: int, arithmetic: Arithmetic, channel: Channel, rate: float
    ) -> None:
        frequencies = _frequencies(wiring, arithmetic)
        require_memory(slots * len(wiring.delays) * 2 * frequencies)
        sizes = np.array([arithmetic.magnitude(size) for size in range(arithmetic.clip + 1)])
        minima = np.searchsorted(sizes, np.arange(1, arithmetic.message_max + 1))
        self._tables = _tables(frequencies, tuple(minima.tolist()))
        self._wiring, self._erasures = wiring, channel.kind == "bec"
        self._batch = max(1, _BATCH_WORK // (slots * iteration_work(wiring, arithmetic)))
        values = np.arange(-arithmetic.channel_max, arithmetic.channel_max + 1)
        received = channel.distribution(arithmetic, rate) @ _waves(frequencies, values)
        self._zero = _waves(frequencies, np.zeros(1))[:, 0]
        self._channel = np.array([received, self._zero])
        self._messages = np.tile(self._zero, (slots, len(wiring.delays), 1, 1))

    def clear(self, position: int) -> None:
        """Set the messages of a check position to 0."""
        self._messages[position % len(self._messages)] = self._zero

    def iterate(self, count: int, span: Span, errors: Floats, misread: Floats) -> float:
        """See `Engine.iterate`."""
        arrays = self._messages, self._channel, errors, misread
        while True:
            batch = min(count, self._batch)
            change = _iterate(self._wiring, self._tables, span, batch, self._erasures, *arrays)
            count -= batch
            if not count or change < span.settled:
                return change


def iteration_work(wiring: Wiring, arithmetic: Arithmetic) -> int:
    """About how many multiplications one iteration of one check position takes."""
    per_frequency = 4 * arithmetic.message_max + 4 * wiring.degrees[wiring.columns[wiring.reads]]
    return int(per_frequency.sum()) * _frequencies(wiring, arithmetic)


def _frequencies(wiring: Wiring, arithmetic: Arithmetic) -> int:
    """Enough for the posterior's range, and a whole number of vectors."""
    return (arithmetic.posterior_max(int(wiring.degrees.max())) // 16 + 1) * 16


def _waves(frequencies: int, values: NDArray[np.number]) -> Floats:
    """Cosines and sines, indexed by part, value and frequency."""
    period = 2 * frequencies - 1
    angles = np.outer(values, np.arange(frequencies)) % period * (2 * np.pi / period)
    return np.array([np.cos(angles), np.sin(angles)])


@lru_cache(maxsize=8)
def _tables(frequencies: int, minima: tuple[int, ...]) -> _Tables:
    period = 2 * frequencies - 1
    beyond = np.arange(period) % frequencies >= np.array([1, *minima])[:, None]
    beyond[:, frequencies:] = False
    # A value and its negative count alike, and so do a frequency and its negative.
    sums = np.fft.rfft(beyond) * np.where(np.arange(frequencies), 4, 2) / period
    to_tails = np.array([sums.real, -sums.imag])
    from_tails = np.diff(_waves(frequencies, np.arange(len(minima) + 1)), axis=1)
    return _Tables(to_tails[:, 1:].copy(), from_tails, to_tails[1, 0].copy())


@kernel
def _add_up(
    wiring: Wiring,
    messages: Floats,
    channel: Floats,
    position: int,
    column: int,
    left_out: np.int64,
    total: Floats,
) -> None:
    """Transform of a bit's channel value plus its messages, less one of class `left_out`."""
    source = wiring.punctured[column]
    for k in range(total.shape[1]):
        total[0, k], total[1, k] = channel[source, 0, k], channel[source, 1, k]
    for edge in range(wiring.column_bounds[column], wiring.column_bounds[column + 1]):
        slot = (position + wiring.delays[edge]) % len(messages)
        for _ in range(wiring.at_variable[edge] - (edge == left_out)):
            for k in range(total.shape[1]):
                real, imaginary = messages[slot, edge, 0, k], messages[slot, edge, 1, k]
                a, b = total[0, k], total[1, k]
                total[0, k], total[1, k] = a * real - b * imaginary, a * imaginary + b * real


@kernel
def _wrong(to_sign: Floats, total: Floats) -> float:
    """P(sum < 0) + P(sum = 0) / 2."""
    lean = 0.0
    for k in range(len(to_sign)):
        lean += to_sign[k] * total[1, k]
    return (1 - lean) / 2 if 1 - lean > ROUNDING else 0.0


@kernel
def _read(
    wiring: Wiring,
    tables: _Tables,
    span: Span,
    layer: int,
    messages: Floats,
    channel: Floats,
    misread: Floats,
    total: Floats,
    tails: Floats,
) -> None:
    """Reach and lean of every input of a layer, indexed by position, input, part and size."""
    start, to_tails = wiring.layer_bounds[layer], tables.to_tails
    for check in range(span.first, span.stop):
        for index in range(wiring.layer_bounds[layer + 1] - start):
            edge = wiring.reads[start + index]
            position, column = check - wiring.delays[edge], wiring.columns[edge]
            present = 0 <= position < span.length
            if present and check < span.guard_stop:
                _add_up(wiring, messages, channel, position, column, np.int64(-1), total)
                row = position - span.origin
                misread[row, column] = max(misread[row, column], _wrong(tables.to_sign, total))
            if present:
                _add_up(wiring, messages, channel, position, column, edge, total)
            for size in range(tails.shape[3]):
                reach = lean = 0.0 if present else 1.0
                for k in range(total.shape[1] * present):
                    reach += to_tails[0, size, k] * total[0, k]
                    lean += to_tails[1, size, k] * total[1, k]
                reach = min(reach, 1.0) if reach > ROUNDING else 0.0
                tails[check - span.first, index, 0, size] = reach
                tails[check - span.first, index, 1, size] = min(lean, reach)


@kernel
def _write(
    wiring: Wiring,
    from_tails: Floats,
    layer: int,
    erasures: bool,
    tails: Floats,
    products: Floats,
    total: Floats,
    messages: Floats,
) -> float:
    """Update one position's messages from its `tails`, and return how much they moved."""
    start = wiring.layer_bounds[layer]
    inputs = wiring.layer_bounds[layer + 1] - start
    for size in range(tails.shape[2]):
        for part in range(2):
            # No erasure decoder has a wrong sign, and rounding must not be allowed to breed one.
            source = 0 if erasures else part
            before = after = 1.0
            for index in range(inputs):
                for _ in range(wiring.at_check[wiring.reads[start + index]] - 1):
                    before *= tails[index, source, size]
            for index in range(inputs):
                products[index, part, size] = before
                before *= tails[index, source, size]
            for index in range(inputs - 1, -1, -1):
                products[index, part, size] *= after
                after *= tails[index, source, size]
    change = 0.0
    for index in range(inputs):
        if not wiring.updates[start + index]:
            continue
        for k in range(total.shape[1]):
            total[0, k], total[1, k] = 1.0, 0.0
        for size in range(tails.shape[2]):
            reach, lean = products[index, 0, size], products[index, 1, size]
            for k in range(total.shape[1]):
                total[0, k] += reach * from_tails[0, size, k]
                total[1, k] += lean * from_tails[1, size, k]
        edge = wiring.reads[start + index]
        for part in range(2):
            for k in range(total.shape[1]):
                change += abs(messages[edge, part, k] - total[part, k])
                messages[edge, part, k] = total[part, k]
    return change / float(inputs * total.shape[1])


@kernel
def _iterate(
    wiring: Wiring,
    tables: _Tables,
    span: Span,
    count: int,
    erasures: bool,
    messages: Floats,
    channel: Floats,
    errors: Floats,
    misread: Floats,
) -> float:
    layers, inputs = len(wiring.layer_bounds) - 1, 0
    for layer in range(layers):
        inputs = max(inputs, wiring.layer_bounds[layer + 1] - wiring.layer_bounds[layer])
    positions = span.stop - span.first
    # The spare position holds the products of the one being written.
    tails = np.empty((positions + 1, inputs, 2, tables.from_tails.shape[1]))
    total = np.empty((2, messages.shape[3]))
    change = 0.0
    for _ in range(count):
        change = 0.0
        for layer in range(layers):
            _read(wiring, tables, span, layer, messages, channel, misread, total, tails)
            for row in range(positions):
                own = messages[(span.first + row) % len(messages)]
                moved = _write(
                    wiring, tables.from_tails, layer, erasures, tails[row], tails[-1], total, own
                )
                change = max(change, moved)
        if change < span.settled:
            break
    for position in range(max(span.origin, 0), min(span.origin + len(errors), span.length)):
        for column in range(errors.shape[1]):
            _add_up(wiring, messages, channel, position, column, np.int64(-1), total)
            errors[position - span.origin, column] = _wrong(tables.to_sign, total)
    return change
