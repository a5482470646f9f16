"""A decoder's memory and tables, and the one safe way to run the kernel on them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import limits
from ..design import Design, require_design
from ..errors import InputError, require_type
from ..schedule import Schedule
from . import kernel
from .floating import LLR_LIMIT, SUM_PRODUCT_LIMIT, Floating
from .rules import MinStar, MinSum, ShortMinStar, SumProduct
from .simd import BYTES, TABLE_CHUNK

State = tuple[NDArray[Any], ...]


class Output(NamedTuple):
    """What some steps produced, a row for each frame."""

    posteriors: NDArray[Any]
    iterations: NDArray[np.int64]
    unsatisfied: NDArray[np.int64]


class Window:
    """The state of one sliding-window decoder. Its size does not depend on the frame length.

    Parameters
    ----------
    design, floating
        The decoder; `floating` replaces the design's arithmetic.
    longest
        The most positions that a frame will have, if known. It only saves memory.
    """

    def __init__(
        self, design: Design, floating: Floating | None = None, longest: int | None = None
    ) -> None:
        require_design(design)
        design.require("step-by-step decoder")
        self._rule, self.dtype = check_rule(design, floating)
        lanes = BYTES // self.dtype.itemsize
        self._plan = plan = _plan(design, lanes, longest)
        blocks = plan.variable_slots * plan.columns
        spares = _spares(plan)
        # An odd number of cache lines apart, buffers spread over all the sets of the cache.
        pitch = (plan.padded // lanes + 1 | 1) * lanes
        posteriors = (blocks + spares) * pitch
        messages = plan.check_slots * plan.circulants * plan.padded
        size = (posteriors + messages) * self.dtype.itemsize
        if size > limits.DECODER_BYTES:
            raise InputError(
                f"window {plan.window} at lift {plan.lift} needs {size / 2**30:.1f} GiB to decode, "
                f"over the limit of {limits.DECODER_BYTES >> 30} GiB: lower the window or the lift"
            )
        buffers, taps = np.zeros(blocks, kernel.BLOCK), np.zeros(spares + limits.DEGREE, kernel.TAP)
        buffers["home"] = np.arange(blocks) * pitch
        taps["label"] = labels(len(taps))
        taps["spare"][:spares] = np.arange(blocks, blocks + spares) * pitch
        self._memory = kernel.Memory(
            posteriors=aligned(posteriors, self.dtype),
            blocks=buffers,
            messages=aligned(messages, self.dtype),
            counters=np.zeros(2, np.int64),
            taps=taps,
            inputs=aligned(3 * limits.DEGREE * lanes, self.dtype),
            earlier=buffers.copy(),
            halves=np.zeros(plan.window + plan.width, np.int64),
            lift=plan.lift,
        )
        self.position_bits = plan.columns * plan.lift
        self.lag = plan.window + plan.width - 2
        """Position z is final after step z + lag."""

    @property
    def edge_updates(self) -> int:
        """Check-to-variable messages computed so far, as the kernel counted them."""
        return int(self._memory.counters[kernel.UPDATES])

    def limit_iterations(self, iterations: int) -> None:
        """Give the steps from now on another number of iterations, or another limit on them."""
        self._plan = self._plan._replace(iterations=iterations)

    def advance(self, llrs: NDArray[Any], start: int = 0, end: bool = True) -> Output:
        """Take in the whole positions from `start` on, a step each; with `end`, slide out too.

        `llrs` is (frames, bits), within the channel range. Only whole frames come several at once.
        """
        stop = start + llrs.shape[1] // self.position_bits
        if end:
            return self.run(llrs, start, stop - start + self.lag, stop)
        return self.run(llrs, start, stop - start, stop + 1)

    def watch(
        self, llrs: NDArray[Any], codeword: NDArray[np.uint8]
    ) -> tuple[Output, NDArray[np.float64]]:
        """Decode whole frames of one codeword, and count how hard each step was.

        The count, shaped (frames, steps), is the wrong bits that the window held, summed over the
        step's iterations. A posterior of 0 is half wrong. The arithmetic must be the bit-true one.
        """
        length = len(codeword) // self.position_bits
        return self.watch_steps(llrs, self.truth(codeword), 0, length + self.lag, length)

    def truth(self, codeword: NDArray[np.uint8]) -> NDArray[Any]:
        """A whole codeword, in the form that `watch_steps` takes."""
        plan = self._plan
        signs = (1 - 2 * codeword.astype(self.dtype)).reshape(-1, plan.lift)
        return np.tile(signs, 1 - -plan.padded // plan.lift)[:, : plan.lift + plan.padded].ravel()

    def watch_steps(
        self, llrs: NDArray[Any], truth: NDArray[Any], start: int, steps: int, length: int
    ) -> tuple[Output, NDArray[np.float64]]:
        """`run`, with the count of `watch`."""
        held = np.zeros((len(llrs), steps), np.int64)
        return self._run(llrs, start, steps, length, truth, held), held / 2

    def snapshot(self) -> State:
        """A copy of all that the decoder holds between two steps."""
        return tuple(array.copy() for array in self._state)

    def restore(self, state: State) -> None:
        """Go on from a `snapshot` of this decoder, or of one made with the same arguments."""
        for array, saved in zip(self._state, state, strict=True):
            array[:] = saved

    @property
    def _state(self) -> State:
        memory = self._memory
        buffers = memory.blocks.view(np.int64), memory.taps["spare"]
        return memory.posteriors, *buffers, memory.messages, memory.counters

    @property
    def spent(self) -> float:
        """The iterations of its budget that the frame has used, and not yet got back."""
        return int(self._memory.counters[kernel.SPENT]) / kernel.WHOLE

    def run(self, llrs: NDArray[Any], start: int, steps: int, length: int) -> Output:
        """Run `steps` steps from `start` on, in a frame of `length` positions."""
        return self._run(llrs, start, steps, length, None, None)

    def _run(self, llrs: NDArray[Any], start: int, steps: int, length: int, *watch: Any) -> Output:
        frames, stop = len(llrs), start + steps
        if llrs.shape[1] != max(min(stop, length) - start, 0) * self.position_bits:
            raise ValueError(f"LLRs of shape {llrs.shape} are not those of steps {start} to {stop}")
        final = max(stop - self.lag, 0) - max(start - self.lag, 0)
        tail = self._plan.width - 1 if stop == length + self.lag else 0
        output = Output(
            np.empty((frames, final * self.position_bits), self.dtype),
            np.empty((frames, steps), np.int64),
            np.empty((frames, final + tail), np.int64),
        )
        llrs = np.require(llrs, self.dtype, ["C", "W", "A"])
        kernel.advance(self._rule, self._plan, self._memory, start, length, llrs, *output, *watch)
        return output

    def peek(self, position: int) -> NDArray[Any]:
        """The present posteriors of a position that is in the window."""
        plan, memory = self._plan, self._memory
        blocks = memory.blocks.reshape(plan.variable_slots, -1)[position % plan.variable_slots]
        bits = (np.arange(plan.lift) - blocks["rotation"][:, None]) % plan.lift
        return np.ravel(memory.posteriors[blocks["home"][:, None] + bits])


def check_rule(design: Design, floating: Floating | None) -> tuple[Any, np.dtype[Any]]:
    """The kernel's check rule, and the narrowest type that holds every posterior."""
    if floating is None:
        arithmetic = design.arithmetic
        largest = max(arithmetic.posterior_max(design.chain.variable_degree), arithmetic.clip)
        dtype = np.dtype(np.int8 if largest < 128 else np.int16)
        if arithmetic.rule == "min-star":
            clip, saturation = arithmetic.clip, arithmetic.saturation
            sizes = [arithmetic.size_for(total) for total in range(saturation + 1)]
            tables = _table(arithmetic.weights[: clip + 1]), _table(sizes)
            kind = ShortMinStar if clip < TABLE_CHUNK else MinStar
            return kind(clip, saturation, *tables), dtype
        numbers = (arithmetic.clip, arithmetic.offset, arithmetic.numerator)
        return MinSum(*map(int, numbers)), dtype
    require_type("floating", floating, Floating, "a rule such as Floating('sum-product')")
    if floating.rule == "sum-product":
        return SumProduct(SUM_PRODUCT_LIMIT), np.dtype(np.float32)
    rule = MinSum(LLR_LIMIT, float(floating.offset), 16.0 * floating.normalization)
    return rule, np.dtype(np.float32)


def _table(entries: Sequence[int]) -> NDArray[np.int8]:
    return np.pad(np.array(entries, np.int8), (0, -len(entries) % TABLE_CHUNK))


def _plan(design: Design, lanes: int, longest: int | None) -> kernel.Plan:
    code, schedule = design.chain, design.schedule
    padded = -(-code.lift // lanes) * lanes
    edges: list[tuple[int, ...]] = []
    layers, row = [], None
    for layer in code.layers:
        start = len(edges)
        order = [*layer.updated, *layer.others]
        if design.arithmetic.rule == "min-star":  # Of equal inputs, it takes the first as weakest.
            order.sort(key=lambda i: (i in layer.others, code.places[code.edges[i].column]))
        first = min(order)
        for index in order:
            _, column, delay, shift = code.edges[index]
            messages = first * padded + (index - first) * lanes
            edges.append((messages, column - delay * code.columns, delay, shift))
        layers.append((start, start + len(layer.updated), len(edges), layer.row != row))
        row = layer.row
    # A position stays for w - 1 steps after it is final, until its last syndrome is counted.
    slots = schedule.window + 2 * (code.width - 1)
    checks = slots if longest is None else longest + code.width - 1
    return kernel.Plan(
        edges=np.array(edges, kernel.EDGE),
        layers=np.array(layers, kernel.LAYER),
        circulants=len(code.edges),
        columns=int(code.columns),
        lift=int(code.lift),
        width=code.width,
        padded=int(padded),
        variable_slots=int(min(slots, checks)),
        check_slots=int(min(schedule.window, checks)),
        **pacing(schedule),
        focused=int(schedule.focused),
        confirms=int(schedule.confirms),
    )


def _spares(plan: kernel.Plan) -> int:
    """The most blocks that a layer writes before it can use a freed buffer again."""
    start, others, stop = (plan.layers[field] for field in ("start", "others", "stop"))
    return int(((others - start) * np.where(others < stop, plan.check_slots, 1)).max())


def pacing(schedule: Schedule) -> dict[str, int]:
    """The schedule's part of either kernel's plan. Any type but int would compile it anew."""
    return {
        "window": int(schedule.window),
        "iterations": int(schedule.iterations),
        "guard": int(schedule.guard) if schedule.adaptive else 0,
        "budget": int(schedule.budget),
        "cleanup": int(schedule.cleanup),
        "refill": schedule.refill_units,
    }


def labels(count: int) -> NDArray[np.int64]:
    """The `label` of consecutive taps, of which no check can then have the same twice."""
    return np.arange(count) % limits.DEGREE * 0x01010101


def aligned(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + BYTES, np.uint8)
    start = -raw.ctypes.data % BYTES
    return raw[start : start + size].view(dtype)
