"""Density evolution under the decoder's window schedule, for any check rule."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..schedule import Schedule
from .wiring import Floats as Floats
from .wiring import Wiring

SETTLED = 1e-12
"""Messages that move by less than this in an iteration are at a fixed point."""
REPEATED = 1e-8
"""Two windows whose error probabilities differ by less than this are in the same state."""
LONGEST_PERIOD = 128
STEP_CAP = 2_000
"""Steps after which a window that has not repeated itself is continued from its nearest repeat."""
ITERATION_CAP = 20_000
"""Iterations that a wave gets to pass one position."""
MEMORY_BYTES = 2**31


class Span(NamedTuple):
    """What one step works on.

    Attributes
    ----------
    first, stop
        The window's check positions that exist.
    guard_start, guard_stop
        The check positions from the one up to the other decide whether an adaptive window moves.
    origin
        The oldest variable position that the window touches, whether or not it exists.
    length
        The chain's variable positions.
    settled
        An iteration that moves the messages by less than this ends the step.
    depth
        Probabilities above this count as moving by their share, not by their difference.
    flooded_stop
        Under flooding, the variable positions from `origin` up to this one get new messages, all at
        once. 0 for the layered schedule.
    """

    first: int
    stop: int
    guard_stop: int
    origin: int
    length: int
    settled: float = SETTLED
    depth: float = 1.0
    flooded_stop: int = 0
    guard_start: int = 0


class Engine(Protocol):
    """Message distributions in a ring of check positions, and a rule that updates them."""

    def clear(self, position: int) -> None:
        """Set the messages of a check position to 0."""

    def iterate(self, count: int, span: Span, errors: Floats, misread: Floats) -> float:
        """Run iterations, and return how much the last one moved the messages.

        Both arrays are indexed by variable position from `span.origin`, and by column class.
        `errors` gets the probability of a wrong bit afterwards, a posterior of 0 being wrong half
        of the time. `misread` is raised to that probability whenever a guard check reads the bit.
        """


def require_memory(numbers: int) -> None:
    """Refuse a state of this many floats if it is too large."""
    if 8 * numbers > MEMORY_BYTES:
        raise InputError(
            f"density evolution of this design needs {8 * numbers / 2**30:.1f} GiB, past the limit "
            f"of {MEMORY_BYTES // 2**30}: use narrower messages, a shorter window or a smaller base"
        )


class Decoder(NamedTuple):
    """A window decoder on one channel.

    `engine` makes the state for a number of check positions. `erasures` tells whether a posterior
    of 0 counts as an error in full. Only an adaptive schedule looks at `lift`. `counted` weighs the
    column classes in a position's error probability, which by default is that of all its bits.
    """

    wiring: Wiring
    schedule: Schedule
    length: int
    lift: float
    erasures: bool
    engine: Callable[[int], Engine]
    counted: Floats | None = None


class Run(NamedTuple):
    """A frame's course. Row t of `band` is the variable positions t - W - w + 2 … t after step t.

    `band` and `iterations` are cut short if the run was told to stop at the first failure.
    """

    band: Floats
    iterations: NDArray[np.int64]
    decoded: bool
    capped: bool


def _depth(target: float) -> float:
    """The size of the probabilities whose own small changes matter for reaching `target`."""
    return 1.0 if target > 1e-10 else 1e5 * target


class _Window:
    """The sliding window, and the error probabilities of the variable positions that it touches."""

    def __init__(self, decoder: Decoder, length: int, target: float) -> None:
        self.decoder, self.length, self.step, self.depth = decoder, length, -1, _depth(target)
        self.size, self.memory = decoder.schedule.window, decoder.wiring.width - 1
        # Flooding goes on reading the positions that have left.
        reach = self.size + (2 * self.memory if decoder.schedule.flooding else self.memory)
        self.engine = decoder.engine(min(reach, length) + self.memory)
        self.errors = np.zeros((self.size + self.memory, len(decoder.wiring.sizes)))
        self.misread = np.zeros_like(self.errors)
        self.unit = 2.0 if decoder.erasures else 1.0
        self.judged = decoder.wiring.judged * self.unit
        sizes = decoder.wiring.sizes if decoder.counted is None else decoder.counted
        self.shares = sizes / sizes.sum() * self.unit

    @property
    def oldest(self) -> int:
        return self.step - self.size + 1

    @property
    def front(self) -> int:
        """The oldest position of a step's first iteration."""
        return self.oldest + self.decoder.schedule.cleanup

    @property
    def finished(self) -> bool:
        return self.oldest == self.length + self.memory - 1

    @property
    def leaving(self) -> float:
        """The error probability of the variable position that the next slide leaves behind."""
        return float(self.errors[0] @ self.judged)

    def slide(self) -> None:
        self.step += 1
        if self.step < self.length:
            self.engine.clear(self.step + self.memory)

    def iterate(self, count: int, guard: int = 0) -> float:
        return self._run(count, self.front, self.step + 1, guard)

    def clean_up(self) -> None:
        schedule = self.decoder.schedule
        if schedule.cleanup and self.oldest >= 0:
            self._run(1, self.oldest, self.oldest + 1, int(schedule.confirms))

    def _run(self, count: int, first: int, stop: int, guard: int) -> float:
        stop, origin = min(stop, self.length + self.memory), self.oldest - self.memory
        span = Span(max(first, 0), stop, first + guard if guard else 0, origin, self.length)
        if self.decoder.schedule.flooding:
            if self.step < self.memory:
                count = 0  # No variable position is inside the window yet.
            span = span._replace(first=max(origin, 0), flooded_stop=max(origin + self.size, 1))
        self.errors[:] = self.misread[:] = 0
        return self.engine.iterate(
            count, span._replace(depth=self.depth, guard_start=first), self.errors, self.misread
        )

    def adapt(self, limit: int) -> tuple[int, bool]:
        """Run an adaptive step. Returns its iterations, and whether the guard's checks held."""
        schedule = self.decoder.schedule
        if self.front == self.length + self.memory:  # Only the last cleanup is left.
            limit = 1
        self.iterate(1, schedule.guard)
        used, held = self._repeat(self.front, 1, limit)
        self.clean_up()
        if schedule.confirms and self.oldest >= 0 and held:
            return self._repeat(self.oldest, used, limit)
        return used, held

    def _repeat(self, first: int, used: int, limit: int) -> tuple[int, bool]:
        """Iterate from `first` on until the guard's checks more likely hold than not.

        They hold if no bit was wrong when they read it, and the wrong bits are a Poisson number.
        """
        decoder, schedule, change = self.decoder, self.decoder.schedule, math.inf
        while True:
            if self.misread.sum(axis=0) @ decoder.wiring.sizes < math.log(2) / decoder.lift:
                return used, True
            if used == limit or change < SETTLED:
                return limit, False
            change = self._run(1, first, first + schedule.focused, schedule.guard)
            used += 1


class _History:
    """The latest states of a window, to find out when it repeats itself."""

    def __init__(self, window: _Window) -> None:
        self.states, self.count = np.full((LONGEST_PERIOD, len(window.errors)), np.inf), 0
        self.depth = window.depth

    def add(self, state: Floats) -> tuple[int, bool]:
        """How many steps ago the nearest state was, and whether it was the same."""
        scale = np.minimum(state + self.depth, 1)
        distances = (np.abs(self.states[: self.count + 1] - state) / scale).max(axis=1)
        nearest = int(distances.argmin())
        period = (self.count - nearest - 1) % LONGEST_PERIOD + 1
        self.states[self.count % LONGEST_PERIOD] = state
        self.count += 1
        return period, bool(distances[nearest] < REPEATED)


def run_frame(decoder: Decoder, target: float, *, stop_at_failure: bool = False) -> Run:
    """Slide the window over one frame.

    A position is decoded if it leaves with an error probability of at most `target`, or if an
    adaptive window left it because its checks held. Once the window repeats itself, whole periods
    are copied instead of computed, and the chain that remains is that much shorter.
    """
    schedule, window = decoder.schedule, _Window(decoder, decoder.length, target)
    steps = decoder.length + window.memory + schedule.window - 1
    band, iterations = np.empty((steps, len(window.errors))), np.empty(steps, dtype=np.int64)
    full = schedule.budget or steps * schedule.iterations
    budget = float(full)
    history, decoded, capped, done = _History(window), True, False, 0
    while not window.finished and (decoded or not stop_at_failure):
        window.slide()
        budget = min(budget + schedule.refill, full)
        if schedule.adaptive and window.front >= 0:
            used, held = window.adapt(min(schedule.iterations, int(budget) + 1))
        else:
            used, held = 1 if schedule.adaptive else schedule.iterations, False
            window.iterate(used)
            window.clean_up()
        budget -= used - 1
        band[done], iterations[done] = window.errors @ window.shares, used
        done += 1
        decoded &= held or window.leaving <= target
        if window.oldest < window.memory or window.step >= window.length - 1:
            continue
        period, same = history.add(band[done - 1])
        if same or history.count >= STEP_CAP:
            spent = int(iterations[done - period : done].sum()) - period * (1 + schedule.refill)
            affordable = int(budget // spent) if spent > 0 else steps
            repeats = min((window.length - 1 - window.step) // period, affordable)
            source = done - period + np.arange(repeats * period) % period
            copies = slice(done, done + len(source))
            band[copies], iterations[copies] = band[source], iterations[source]
            done, budget = copies.stop, min(budget - repeats * spent, full)
            window.length -= len(source)
            capped |= not same and repeats > 0
            history = _History(window)
    return Run(band[:done], iterations[:done], decoded, capped)


def follow_wave(decoder: Decoder, target: float) -> tuple[float, bool]:
    """The most positions per iteration at which the window can pass along an endless chain.

    A window that hurries leaves poor messages behind and loses the wave, and one that lingers
    wastes its far end. So the wave is held at more and more of a lead until that slows it.
    Returns the speed, and whether a position ran into `ITERATION_CAP`. Every iteration covers the
    whole window, even where the schedule has a cleanup.
    """
    plain = Schedule(decoder.schedule.window, flooding=decoder.schedule.flooding)
    fastest, decoder = 0.0, decoder._replace(schedule=plain)
    for lead in np.arange(0, min(decoder.schedule.window, decoder.wiring.width + 2), 0.25):
        speed, gave_up = _hold_wave(decoder, target, float(lead))
        if gave_up or speed < fastest:
            return fastest, gave_up and not fastest
        fastest = speed
    return fastest, False


def _hold_wave(decoder: Decoder, target: float, lead: float) -> tuple[float, bool]:
    """Slide whenever the oldest position is decoded, and `lead` positions' worth of the next."""
    window = _Window(decoder, 2**40, target)
    history, waits = _History(window), list[int]()
    settling = 2 * len(window.errors) + 4

    def ready() -> bool:
        errors = window.errors[: window.memory + 4] @ window.judged
        progress = np.log(np.maximum(errors[1:], target)).sum() / math.log(target)
        return bool(errors[0] <= target and progress >= lead)

    # Enough positions to time a fast wave, or enough iterations to time a slow one, to 0.5%.
    while len(timed := waits[settling:]) < 4 or sum(timed) < 200:
        window.slide()
        window.iterate(0)
        waits.append(0)
        # However clean the channel, no check position passes without an iteration.
        while window.oldest >= 0 and not (ready() and any(waits[-window.size :])):
            if waits[-1] == ITERATION_CAP:
                return 0.0, True
            waits[-1] += 1
            if window.iterate(1) < SETTLED and not ready():
                return 0.0, False
        if waits[-1]:
            period, same = history.add(window.errors @ window.shares)
            if same:
                timed = waits[np.flatnonzero(waits)[-period - 1] + 1 :]
                break
    return len(timed) / sum(timed), False
