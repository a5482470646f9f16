"""One operating point's error rate, from its parts, and the work that each part gets."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model import Channel, Design, InputError, limits
from ...model.codes.absorbing import SetClass, find_sets, unavoidable_codewords
from ...model.density import residual_error_rate
from ..montecarlo.confidence import mean_interval
from . import stall, trapping
from .counting import DROPPED_BER, stalls_in_spells
from .law import Law
from .overrun import overruns
from .parts import (
    FEWEST_HITS,
    bound_if_negligible,
    disagreement,
    less_hopeful,
    shallow,
    spread_out,
    stall_and_residual,
)
from .parts import Estimate as Estimate
from .queue import Queue
from .results import FloorPoint, Part, TrappingClass
from .stretch import Floats, Subject, budget_memory, decoding_work
from .subset import KEPT
from .tasks import Tasks

RESOLVED = 1e-20
"""No part is followed below this bit error rate."""
STALLED = 1e-3
"""Where density evolution leaves more than this, the wave has stopped."""
SEARCH_STEPS = 15_000_000
"""For each number of unsatisfied checks."""
STALL_WORK, TRAPPING_WORK = 1.1e12, 1.2e11
"""In `decoding_work`, for a part's first round. Further rounds follow if it is not yet precise."""
_STALL_ROUNDS, _TRAPPING_ROUNDS = (8, 4, 4, 4), (12, 12, 24)
"""The independent repeats in each round. Stalls get the last two only to converge at all."""
_STEADY_FRAMES, _STEADY_REPEATS = 400, 4
"""Of a `SteadyLag`, which takes minutes. With half as many frames a level, it gets stuck too."""
_STEP_WORK = 5e5
"""What it costs to stop the decoder after a step, to see how much of its budget is spent."""
_NEGLIGIBLE = 0.03
"""A part below this share of the rest need not be resolved."""
_SATURATED = 0.2
"""Past this share of a frame lost, stalls no longer add up in proportion to its length."""
_LISTED = 6
"""The most classes of sets that a result names."""
_TRIAL_ROUNDS = 3
"""Rounds of importance sampling that only choose the mix, and enter no estimate."""


class Search(NamedTuple):
    """The classes of small sets, and for each b the size up to which they are complete."""

    classes: list[SetClass]
    reached: tuple[int, ...]
    sets: trapping.Sets | None


@dataclass
class Estimator:
    """Estimates a design's error rates at any point, with `effort` as a factor on all its work."""

    subject: Subject
    tasks: Tasks
    effort: float
    law: Law | None = None
    queue: Queue | None = None

    @cached_property
    def search(self) -> Search:
        """The sets, which are the same at every point."""
        chain = self.subject.design.chain
        degrees = np.bincount([edge.column for edge in chain.edges])
        # As many unsatisfied checks as a cycle through four of the weakest ordinary bits has.
        weakest = int(degrees[degrees > 2].min(initial=chain.variable_degree))
        most = min(max(4 * (weakest - 2), 5), 12)
        calls = [(find_sets, chain, b, round(SEARCH_STEPS * self.effort)) for b in range(most + 1)]
        found, reached = zip(*self.tasks.each("searching for trapping sets", calls), strict=True)
        classes = [each for some in found for each in some]
        classes += unavoidable_codewords(chain, reached[0])
        return Search(classes, reached, trapping.flattened(chain, classes) if classes else None)

    def point(
        self,
        channel: Channel,
        enough: float = RESOLVED,
        give_up: float = math.inf,
        share: float = 1.0,
        quick: bool = False,
    ) -> tuple[FloorPoint, float]:
        """The estimates, and a best guess at the total even where they give none.

        Parts below `enough` are not resolved. Stalls are left out if the rest is above `give_up`.
        `share` is that of `Tasks.part`. A `quick` estimate has no subset simulation where stalls
        can be counted in spells.
        """
        with self.tasks.part(share):
            return self._point(channel, enough, give_up, quick)

    def _point(
        self, channel: Channel, enough: float, give_up: float, quick: bool
    ) -> tuple[FloorPoint, float]:
        """The cheap parts come first: the larger they are, the less of the next is resolved."""
        design, notes = self.subject.design, []
        memory = budget_memory(self.subject, channel)
        check_size(design, memory)
        length = stall.simulated_length(design, memory)
        shortened = length < design.chain.length
        evolved_ber = residual_error_rate(design, channel)
        if design.schedule.stop == "oldest":
            notes.append("under --stop oldest the residual part is on the high side")

        trapped, classes = Estimate(), tuple[TrappingClass, ...]()
        if stopped := evolved_ber > STALLED:
            evolved_ber = 0.0
            notes.append("the wave stops even in density evolution, so all errors count as stalls")
        elif self.search.sets is not None:
            trapped, classes = self._trapping(channel, max(enough, _NEGLIGIBLE * evolved_ber))

        wrong_bits = evolved_ber * design.k  # Each is a failure of its own.
        residual = Estimate(evolved_ber, (evolved_ber, evolved_ber), wrong_bits)
        subset = spells = None
        if (without_stalls := evolved_ber + trapped.ber) <= give_up:
            resolution = max(enough, _NEGLIGIBLE * without_stalls)
            if not stopped:
                spells = stalls_in_spells(
                    self.subject, self.tasks, channel, self.effort, resolution
                )
            if not (quick and spells):
                subset, residual = self._lag(channel, length, resolution, residual, trapped, spells)
        stalled = less_hopeful(subset, spells)

        parts: dict[Part, Estimate] = {"stall": stalled, "residual": residual, "trapping": trapped}
        outrun = False
        if self.queue:
            resolution = max(enough, _NEGLIGIBLE * (stalled.ber + without_stalls))
            dropped = overruns(
                self.subject, self.tasks, channel, self.queue, self.effort, resolution
            )
            outrun = dropped is None
            parts["overrun"] = dropped or Estimate(DROPPED_BER, (0, DROPPED_BER))
        guess = sum(part.ber for part in parts.values())
        parts = {name: bound_if_negligible(part, guess, enough) for name, part in parts.items()}
        quoted = {name: part.ber if part.converged else None for name, part in parts.items()}
        unknown = [name for name in parts if quoted[name] is None]
        notes += [f"the {name} part has not converged: raise --effort" for name in unknown]
        if outrun:
            quoted["overrun"] = None
            notes.append("the core does not keep up with the source, or only just: lower its rate")
        if shortened and stalled.ber > _SATURATED * channel.model.lost_ber:
            quoted["stall"] = None
            notes.append("too many frames stall for short ones to stand in: count them with ber")
        if subset and spells and max(stalled.ber, subset.interval[1]) > max(guess / 10, enough):
            notes += disagreement(subset, spells)

        complete = None not in quoted.values()
        ber = sum(part.ber for part in parts.values())
        failures = sum(part.failures for part in parts.values())
        low, high = (sum(part.interval[end] for part in parts.values()) for end in (0, 1))
        # Short frames that stand in for a long one count its stalls. A whole one stalls only once.
        stalled_once = 0.0 if shortened else min(parts["stall"].failures, 1)
        largest = max(parts, key=lambda name: parts[name].ber)
        return FloorPoint(
            channel=channel.kind,
            value=channel.value,
            ber=ber if complete else None,
            ber_interval=(low, min(high, 1.0)) if complete else None,
            fer=_frame_error_rate(failures, stalled_once) if complete else None,
            stall=quoted["stall"],
            residual=residual.ber,
            trapping=quoted["trapping"],
            binds=largest if complete and ber else None,
            stall_interval=None if quoted["stall"] is None else parts["stall"].interval,
            trapping_interval=None if quoted["trapping"] is None else parts["trapping"].interval,
            residual_de=evolved_ber,
            scaling_law=self.law.ber(channel.value) if self.law else None,
            stall_repeats=subset.work if subset else 0,
            tilted_frames=trapped.work,
            classes=classes if quoted["trapping"] else (),
            notes=tuple(notes),
            stall_subset=subset.ber if subset else None,
            stall_subset_interval=subset.interval if subset else None,
            stall_spells=spells.ber if spells else None,
            stall_spells_interval=spells.interval if spells else None,
            stalls_counted=spells.work if spells else 0,
            overrun=quoted.get("overrun"),
            overrun_interval=None if quoted.get("overrun") is None else parts["overrun"].interval,
        ), guess

    def mix(self, channel: Channel, sets: trapping.Sets) -> Floats:
        """Which sets and tilts to draw, from three rounds that each start from the last."""
        mix, shares = trapping.first_mix(sets), 0.0
        for turn in range(_TRIAL_ROUNDS):
            frames = self._frames(sets)
            if turn == 0:  # Every group and tilt should get a few frames before any is given up.
                frames = max(frames, mix.size)
            batches = self._batches(channel, sets, mix, frames, turn, 4)
            # Earlier rounds were aimed less well, so they count for less.
            shares = shares / 2 + np.mean([each.shares for each in batches], axis=0)
            mix = trapping.next_mix(np.asarray(shares))
        return mix

    def _frames(self, sets: trapping.Sets) -> int:
        """Those of one batch."""
        design = self.subject.design
        work = decoding_work(design, trapping.simulated_length(design, sets))
        return max(round(self.effort * min(TRAPPING_WORK / work / _TRAPPING_ROUNDS[0], 1500)), 100)

    def _batches(
        self, channel: Channel, sets: trapping.Sets, mix: Floats, frames: int, turn: int, count: int
    ) -> list[trapping.Batch]:
        call = trapping.batch, self.subject, channel, sets, mix, frames, turn
        calls = {f"{channel!r} trapping {frames} {turn} {i}": (*call, i) for i in range(count)}
        return self.tasks.run(f"{channel}: trapping sets", trapping.Batch, calls, count / 100)

    def _trapping(
        self, channel: Channel, enough: float
    ) -> tuple[Estimate, tuple[TrappingClass, ...]]:
        """The trapping part, and the classes that make up most of it."""
        classes, _, sets = self.search
        assert sets is not None
        mix, frames, batches = self.mix(channel, sets), self._frames(sets), []
        for turn, count in enumerate(_TRAPPING_ROUNDS, _TRIAL_ROUNDS):
            batches += self._batches(channel, sets, mix, frames, turn, count)
            rates = np.array([each.ber for each in batches])
            low, high = mean_interval(rates)
            if high < max(enough, 2.5 * low):  # Too small to matter, or known well enough.
                break
        hits = sum(each.hits for each in batches)
        by_group = np.mean([each.shares for each in batches], axis=0).sum(axis=1)
        shares = np.bincount(sets.classes, by_group)
        listed = tuple(
            self._described(classes[index], float(shares[index]))
            for index in np.argsort(-shares)[:_LISTED]
            if shares[index] > 0.01 * shares.sum()
        )
        failures = float(np.mean([each.failures for each in batches]))
        converged = not rates.any() or (hits >= FEWEST_HITS and spread_out(rates))
        return Estimate(
            float(rates.mean()), (low, high), failures, converged, frames * len(batches)
        ), listed

    def _described(self, each: SetClass, ber: float) -> TrappingClass:
        chain, (position, column, place) = self.subject.design.chain, each.members[0].T
        example = tuple(((position * chain.columns + column) * chain.lift + place).tolist())
        described = TrappingClass(each.bits, each.unsatisfied, "codeword", each.count, ber, example)
        if each.unsatisfied:
            return replace(described, kind="absorbing" if each.absorbing else "balanced")
        return described

    def _lag(
        self,
        channel: Channel,
        length: int,
        enough: float,
        evolved: Estimate,
        trapped: Estimate,
        spells: Estimate | None,
    ) -> tuple[Estimate, Estimate]:
        """The stall and residual parts by subset simulation of frames of this `length`.

        `evolved` is the latter by density evolution, and `spells` the other estimate of the former.
        """
        design = self.subject.design
        # It names tasks in the checkpoint, so it must not depend on a machine's last digits.
        enough = float(f"{enough:.0e}")

        def repeats(
            size: int, numbers: range, share: float, steady: bool = False
        ) -> list[stall.Repeat]:
            call = stall.repeat, self.subject, channel, size, enough
            name, problem = ("steady stall", stall.SteadyLag) if steady else ("stall", stall.Lag)
            calls = {
                f"{channel!r} {name} {size} {enough} {i}": (*call, i, problem) for i in numbers
            }
            return self.tasks.run(f"{channel}: stalls", stall.Repeat, calls, share)

        def divided(found: list[stall.Repeat]) -> tuple[Estimate, Estimate]:
            stalled, residual = stall_and_residual(found, evolved, trapped)
            if spells:  # Where a burst takes many bad bits, being stuck is no sign that none occur.
                low, high = stalled.interval
                high += float(np.mean([each.unreached for each in found]))
                stalled = stalled._replace(interval=(low, min(high, 1.0)))
            return stalled, residual

        # Two small runs, which count for nothing else, tell how many levels the work must cover.
        depth = sum(each.levels for each in repeats(5 * KEPT, range(2), 0.05)) / 2
        work = decoding_work(design, length) + (
            length * _STEP_WORK if design.schedule.budget else 0
        )
        frames = STALL_WORK / work / depth / _STALL_ROUNDS[0]
        fit_in_memory = limits.FLOOR_BITS * 128 // (length * design.chain.position_bits)
        wanted = int(min(self.effort * min(frames, 2000), fit_in_memory))
        size = KEPT * max(wanted // KEPT, 10)  # At least ten Markov chains, each of `KEPT` frames.
        found = list[stall.Repeat]()
        for turn, count in enumerate(_STALL_ROUNDS):
            found += repeats(size, range(len(found), len(found) + count), 0.7)
            stalled, residual = divided(found)
            quoted = less_hopeful(stalled, spells)
            total = quoted.ber + residual.ber + trapped.ber
            precise = quoted.interval[1] < max(enough, 4 * total)
            if (precise or turn > 0) and bound_if_negligible(quoted, total, enough).converged:
                break
        if design.schedule.adaptive and self.effort >= 1 and spells and shallow(stalled, spells):
            size = KEPT * (int(min(self.effort * _STEADY_FRAMES, fit_in_memory)) // KEPT)
            stalled = divided(repeats(size, range(_STEADY_REPEATS), 0.7, steady=True))[0]
        return stalled, residual


def _frame_error_rate(failures: float, stalled_once: float) -> float:
    """`failures` are a Poisson number, but for those among them that a frame has only once."""
    return stalled_once + (1 - stalled_once) * -math.expm1(min(stalled_once - failures, 0))


def check_size(design: Design, memory: int = 0) -> None:
    """Refuse a design whose simulated frames would not fit in memory by the hundred.

    `memory` is that of `budget_memory`, once there is a channel to measure it on.
    """
    design.require("floor estimate")
    length, size = stall.simulated_length(design, memory), design.chain.position_bits
    if length * size > limits.FLOOR_BITS:
        cause, fix = "", "lower the lift or the window"
        if design.schedule.budget and (memory or not design.schedule.refill):
            cause = ", since a budget is spent over so many"
            fix = "lower the lift or the length, or raise --refill"
        raise InputError(
            f"floor would simulate {length:,} positions of {size:,} bits{cause}, past its limit of "
            f"{limits.FLOOR_BITS:,} bits: {fix}"
        )
