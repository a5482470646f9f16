"""Errors from a wave that falls behind, by subset simulation of the bit-true decoder.

The score of a frame is the most wrong bits that the window held over a few steps, counted after
every iteration. Under a budget, the iterations that are spent count too.

A wave that falls far behind loses a burst of bits, or the rest of the frame. One that falls a
little behind leaves more lone bits wrong than density evolution expects, and those are told apart,
since they belong to the residual part.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Channel, Design
from ...model.decoder import Window
from ...model.system.jit import inner
from .stretch import FEW_BITS, FOLLOWED, Floats, Noise, Stretch, Subject, budget_memory, continued
from .subset import KEPT, Level, levels

_FOLLOWED_FRAMES = 16
_SPENT_WEIGHT = 0.5
"""Spent iterations count for less than their worth, since the stop rule spends some by chance."""
_SCORING_ITERATIONS = 4
"""The most that `SteadyLag` runs in a step. It must lag where the design does, not decode."""
_COMMON = 0.02
"""Frames with a few wrong bits are the lag's doing if they make up this share of a level."""
_ERRORS, _FAILS, _WRONG, _ONSET, _LOST = range(5)
"""The results of a frame: wrong information bits; whether there are any; wrong code bits; the
position at which the errors set in; and whether they last until the termination can help."""


class Rates(NamedTuple):
    """A bit error rate, and the failures in a frame that go with it."""

    ber: float
    failures: float


@dataclass(frozen=True)
class Repeat:
    """What one subset simulation found, for the design's whole frame.

    Attributes
    ----------
    lone, few, bursts
        From frames with at most one wrong bit, with up to `FEW_BITS`, and with more.
    unseen
        If it met no burst, the most that noise rarer than the last level could add to those.
    levels
        How many it took, each ten times rarer than the one before.
    unreached
        If it got stuck before it met a burst, the most that the noise beyond could add.
    """

    lone: Rates
    few: Rates
    bursts: Rates
    unseen: float
    levels: int
    unreached: float = 0.0


def simulated_length(design: Design, memory: int = 0) -> int:
    """Positions enough for a wave to forget the start, and then to be lost well before the end.

    `memory` is that of `budget_memory`. A budget that never refills is spent over the whole frame,
    so that no shorter one can stand in.
    """
    length, schedule, enough = design.chain.length, design.schedule, _ordinary_length(design)
    enough += max(memory - (enough - schedule.window) // 2, 0)
    return (
        length if (schedule.budget and not schedule.refill) or length <= 1.25 * enough else enough
    )


def _ordinary_length(design: Design) -> int:
    window = design.schedule.window
    return max(40, 6 * window) if design.chain.width > 1 else 4 * window


class Lag:
    """The `Problem` of a wave that falls behind."""

    def __init__(self, subject: Subject, channel: Channel, rng: np.random.Generator) -> None:
        design = subject.design
        self.rng, self.design, self.window = rng, design, design.schedule.window
        length = simulated_length(design, budget_memory(subject, channel))
        self.stretch = stretch = Stretch(subject, channel, length, rng)
        self.noise = stretch.noise
        tie, masses = channel.model.tie_error, stretch.masses
        # The chance that a bit's own noise outweighs all its messages, for each sum of those: the
        # noise is below minus that sum, or ties with it. The first and the last entry are for sums
        # beyond the noise's range, which decide the bit alone. The middle one is for a sum of 0.
        at_or_below = np.cumsum(masses) - (1 - tie) * masses
        self._outweighs = np.concatenate([[1], at_or_below[::-1], [0]])
        sent, wrong_alone = stretch.sent.mean(), self._outweighs[len(masses) // 2 + 1]
        self.raw_error_rate = float(sent * wrong_alone + (1 - sent) * tie)

    def moved(self, noise: Noise, share: float) -> Noise:
        """Some frames slide by a position instead, so that the trouble wanders along the chain."""
        rng, stretch, moved = self.rng, self.stretch, noise.copy()
        slides = rng.choice([-1, 0, 1], len(noise), p=[0.07, 0.86, 0.07])
        size = self.design.chain.position_bits
        for row, slide in zip(moved, slides, strict=True):
            if slide and stretch.length > 1:
                row[:] = np.roll(row, slide * size)
                wrapped = slice(size) if slide > 0 else slice(-size, None)
                row[wrapped] = stretch.values(size)
            else:
                count = 1 + int(share * len(row))
                row[rng.integers(len(row), size=count)] = stretch.values(count)
        return moved

    def judge(self, noise: Noise, least: float) -> tuple[Floats, Floats]:
        """See `Problem.judge`."""
        scores, results = np.empty(len(noise)), np.zeros((len(noise), 5))
        for first in range(0, len(noise), self.stretch.batch):
            rows = slice(first, first + self.stretch.batch)
            posteriors, scores[rows] = self._scored(noise[rows])
            chosen = np.flatnonzero(scores[rows] >= least)
            results[rows][chosen] = self._results(noise[rows][chosen], posteriors[chosen])
        return scores, results

    def _scored(self, noise: Noise) -> tuple[NDArray[Any], Floats]:
        """The final posteriors, and how near each frame came to losing its wave.

        Scores are whole numbers of halves, since a posterior of 0 is half a wrong bit.
        """
        chain, schedule = self.design.chain, self.design.schedule
        if schedule.budget:
            # At the pace that the budget allows, an iteration corrects a share of a position's
            # wrong bits. So that is what one that has been spent will cost.
            pace = 1 + (schedule.refill or schedule.budget / chain.length)
            worth = _SPENT_WEIGHT * self.raw_error_rate * chain.position_bits / pace
            posteriors, held, spent = self.stretch.watch_budget(noise)
            held[:, 1:] += worth * spent[:, :-1]
        else:
            posteriors, _, held = self.stretch.watch(noise)
        return posteriors, self._worst_run(held)

    def _worst_run(self, held: Floats) -> Floats:
        """The wave catches up after one bad step. It is lost by several in a row."""
        steps = min(max(self.window // 2, 1), held.shape[1])
        runs = np.lib.stride_tricks.sliding_window_view(2 * held, steps, axis=1)
        return np.asarray(np.round(runs.sum(axis=2).max(axis=1)))

    def _results(self, noise: Noise, posteriors: NDArray[Any]) -> Floats:
        """A row for each frame, with the columns `_ERRORS` … `_LOST`."""
        stretch = self.stretch
        counts = np.zeros((3, len(noise), stretch.length))
        bits = stretch.signs, stretch.sent, stretch.information
        erasures = not stretch.channel.model.misleads
        _count(posteriors, noise, *bits, erasures, self._outweighs, counts)
        wrong_by_position, counted, expected = counts
        wrong = wrong_by_position.sum(axis=1)
        # A fixed window's messages to a bit hardly depend on that bit's own noise. So the chance
        # that its noise outweighs them can be counted, which shows lone errors long before any
        # occurs. An adaptive window would have gone on iterating.
        by_chance = (wrong <= FEW_BITS) & (not self.design.schedule.adaptive)
        by_position = np.where(by_chance[:, None], expected, counted)
        errors = by_position.sum(axis=1)
        # Lone errors are a Poisson number. Several wrong bits are no accident of their own noise.
        fails = np.where(by_chance & (wrong < 2), -np.expm1(-errors), errors >= 0.5)
        # The first position with a quarter of the worst one's errors, so that no stray bit sets it.
        onset = (by_position >= by_position.max(axis=1, keepdims=True) / 4).argmax(axis=1)
        lost = (wrong > FEW_BITS) & wrong_by_position[:, -2 * self.window :].any(axis=1)
        return np.stack([errors, fails, wrong, onset, lost], axis=1)

    def stands_for(self, level: Level) -> tuple[Floats, Floats]:
        """For each frame of a level: its errors in the whole frame, and how often it counts.

        A longer frame has more of the middle positions, at which trouble is equally likely, and
        more positions to lose after it.
        """
        results, length, window = level.results, self.stretch.length, self.window
        errors, onset = results[:, _ERRORS].copy(), results[:, _ONSET]
        omitted = self.design.chain.length - length
        # In the middle the wave has forgotten the start, and does not yet feel the termination.
        first, stop = (
            length - (_ordinary_length(self.design) + window + 1) // 2,
            length - 2 * window,
        )
        if self.design.chain.width == 1:  # Blocks that are not coupled are all alike.
            first, stop = 0, length
        in_middle = (first <= onset) & (onset < stop)
        copies = np.where(in_middle, 1 + omitted / max(stop - first, 1), 1.0)
        lost = (results[:, _LOST] > 0) & (onset < stop)
        if omitted and self.design.chain.width > 1 and lost.any():
            further = self._further(level.noise, np.flatnonzero(lost), omitted)
            # A wave that is lost early has all the omitted positions before it. The copies of one
            # that is lost in the middle have any number of them.
            errors[lost] += np.where(in_middle[lost], further.mean(), further[-1])
        return errors, copies

    def _further(self, noise: Noise, lost: NDArray[np.intp], omitted: int) -> Floats:
        """The mean errors that 0 … `omitted` further positions add to a frame whose wave is lost.

        A few of the `lost` frames are decoded again, as the beginnings of longer ones.
        """
        short, followed = self.stretch, min(omitted, FOLLOWED)
        # The last window's bits terminate the short frame, so the longer codeword cannot keep them.
        size, shared = self.design.chain.position_bits, short.length - self.window
        start = short.codeword[: shared * size]
        long = Stretch(short.subject, short.channel, short.length + followed, self.rng, start)
        errors = np.zeros(long.length)
        for row in self.rng.choice(lost, _FOLLOWED_FRAMES):
            frame = long.noise(1)
            frame[0, : noise.shape[1]] = noise[row]
            errors += (long.wrong(frame) & long.information).reshape(long.length, -1).sum(axis=1)
        rates = errors[shared : shared + followed] / _FOLLOWED_FRAMES
        return np.concatenate([[0], np.cumsum(continued(rates, omitted))])


class SteadyLag(Lag):
    """A `Lag` whose frames are scored by a fixed window, and only judged by the adaptive one.

    Any change of the noise alters when an adaptive window stops, and so its score, by chance. In
    rare noise nearly all moves are then refused. A fixed window's score changes smoothly.
    """

    def __init__(self, subject: Subject, channel: Channel, rng: np.random.Generator) -> None:
        super().__init__(subject, channel, rng)
        iterations = min(math.ceil(self.design.worst_iterations), _SCORING_ITERATIONS)
        fixed = self.stretch.design.with_schedule(adaptive=False, budget=0, iterations=iterations)
        self._scorer = Window(fixed, None, self.stretch.length)

    def judge(self, noise: Noise, least: float) -> tuple[Floats, Floats]:
        """See `Problem.judge`."""
        stretch, scores, results = self.stretch, np.empty(len(noise)), np.zeros((len(noise), 5))
        for first in range(0, len(noise), stretch.batch):
            rows = slice(first, first + stretch.batch)
            llrs = stretch.llrs(noise[rows])
            scores[rows] = self._worst_run(self._scorer.watch(llrs, stretch.codeword)[1])
            chosen = np.flatnonzero(scores[rows] >= least)
            posteriors = stretch.window.advance(llrs[chosen]).posteriors
            results[rows][chosen] = self._results(noise[rows][chosen], posteriors)
        return scores, results


def repeat(
    subject: Subject,
    channel: Channel,
    size: int,
    enough: float,
    number: int,
    problem: type[Lag] = Lag,
) -> Repeat:
    """One subset simulation with `size` frames a level.

    It ends once rarer noise could add neither `enough` to the bit error rate, nor a fifth of it,
    or once it is stuck.
    """
    lag = problem(subject, channel, subject.generator(channel, 1, size, number))
    k, length = subject.design.k, subject.design.chain.length
    # A lost wave leaves about the channel's own errors, in each stretch of the frame's length.
    worst = min(1.5 * lag.raw_error_rate, 1) * length / lag.stretch.length
    strata = np.zeros((3, 2))  # The `Rates` of the three kinds of frame, over the finished strata.
    for count, level in enumerate(levels(lag, size), 1):
        wrong = level.results[:, _WRONG]
        errors, copies = lag.stands_for(level)
        has_few = (wrong > 1) & (wrong <= FEW_BITS)
        if has_few.mean() < _COMMON:
            # Where they are rare, a few wrong bits together are a trapping set, met by chance.
            has_few[:] = False
        kinds = np.array([wrong <= 1, has_few, wrong > FEW_BITS])
        # What each frame adds to the two rates: it stands for its share of the level's probability.
        rates = np.array([errors / k, level.results[:, _FAILS]]) * copies * level.probability / size
        # The last level counts whole. Of any other, the next one stands for the kept frames.
        if_last, unseen = strata + kinds @ rates.T, worst * level.probability
        finished = unseen <= max(enough, if_last[:, 0].sum() / 5)
        if finished or level.stuck:
            lone, few, bursts = (Rates(*row) for row in if_last.tolist())
            if bursts.ber or finished:
                return Repeat(lone, few, bursts, 0.0 if bursts.ber else unseen, count)
            # A level that is stuck is no rarer than the one before.
            return Repeat(lone, few, bursts, enough, count, KEPT * unseen)
        strata += kinds[:, level.kept :] @ rates.T[level.kept :]
    raise AssertionError("levels never end")


def stalled_frames(subject: Subject, channel: Channel, most_levels: int) -> Iterator[Noise]:
    """The noise of short frames that end with a burst of errors."""
    lag = Lag(subject, channel, subject.generator(channel, 2))
    for _, level in zip(range(most_levels), levels(lag, 100), strict=False):
        bursts = level.results[:, _WRONG] > FEW_BITS
        if bursts.mean() >= 0.1:
            yield from np.unique(level.noise[bursts], axis=0)
            return


@inner
def _count(
    posteriors: NDArray[Any],
    noise: Noise,
    signs: Noise,
    sent: Noise,
    information: NDArray[np.bool_],
    erasures: bool,
    outweighs: Floats,
    counts: Floats,
) -> None:
    """By frame and position: wrong code bits, wrong information bits, and the latter's chances."""
    decisive = len(outweighs) // 2  # No noise outweighs messages that add up to this.
    size = np.uint64(noise.shape[1] // counts.shape[2])  # Unsigned indices need no test for < 0.
    for frame in range(len(noise)):
        for position in range(counts.shape[2]):
            for bit in range(np.uint64(position) * size, np.uint64(position + 1) * size):
                belief = posteriors[frame, bit] * signs[bit]  # Positive for the bit that was sent.
                messages = belief - noise[frame, bit] * sent[bit]
                if messages >= decisive and belief > 0:
                    continue  # Nearly every bit: it is right, whatever its own noise.
                # A tie leaves an erasure unresolved. On other channels it is read as bit 0.
                wrong = belief < 0 or (belief == 0 and (erasures or signs[bit] < 0))
                counts[0, frame, position] += wrong
                if information[bit]:
                    chance = outweighs[min(max(decisive + messages, 0), 2 * decisive)]
                    counts[1, frame, position] += wrong
                    counts[2, frame, position] += chance if sent[bit] else wrong
