"""The last stage of a search: putting the most promising designs to the test."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...model import Design, limits
from ..montecarlo.curve import Point
from ..montecarlo.simulation import simulate
from ..rare.run import floor_point
from .requirement import Candidate, Requirement, Trial

_FRAMES_PER_ERROR = 6
"""With this many frames for each failure allowed on average, one failure still confirms."""


_REJECTIONS = 40
"""After this many failed trials the prediction is not to be trusted, and the search gives up."""

_SECONDS_PER_EFFORT = 100
"""About what a point of `floor` takes at effort 1, for a large design on two cores."""
_PATIENCE, _LEAST_SECONDS = 5, 60
"""`floor` is stopped after this many times `seconds`, but no sooner than that."""
_HOPELESS = 100
"""A trapping part this many times too high rules a code out under every arithmetic."""
_TIMED_FRAMES = 20
"""Frames from which the mean iterations of a design are taken, where none are counted anyway."""


def _key(candidate: Candidate) -> tuple[Design, int]:
    """What decides its decoded bits. More lanes give a paced design more iterations."""
    return candidate.decoder, candidate.lanes if candidate.line_rate else 0


class Trials:
    """Runs trials, and remembers what they say of other candidates."""

    def __init__(self, requirement: Requirement, seconds: float, seed: int, workers: int) -> None:
        self.requirement, self.rejected = requirement, list[Candidate]()
        self._seconds, self._seed, self._workers = seconds, seed, workers
        self._trials: dict[tuple[Design, int], Trial] = {}

    def run(self, candidate: Candidate, report: Callable[[str], None]) -> None:
        """Simulate a candidate at the required operating point. `report` is told each stage."""
        design, ber = candidate.tried, self.requirement.bit_error_rate
        trial = self._count(design) if ber is None else self._estimate(design, ber, report)
        self._trials[_key(candidate)] = trial
        if trial.verdict == "rejected":
            self.rejected.append(self.with_trial(candidate))

    def _simulate(self, design: Design, frames: int) -> Point:
        channel, seconds = self.requirement.channel, self._seconds
        how: dict[str, Any] = {"seed": self._seed, "workers": self._workers}
        return simulate(design, channel, frames=frames, errors=2, seconds=seconds, **how).points[0]

    def _count(self, design: Design) -> Trial:
        allowed = self.requirement.frame_error_rate
        point = self._simulate(design, min(math.ceil(_FRAMES_PER_ERROR / allowed), limits.FRAMES))
        bound = point.fer_interval[1]
        failed = "rejected" if point.frame_errors >= 2 else "undecided"
        verdict = "confirmed" if bound <= allowed else failed
        return Trial(verdict, point.frames, point.frame_errors, bound, point.mean_iterations)

    def _estimate(self, design: Design, allowed: float, report: Callable[[str], None]) -> Trial:
        iterations = self._simulate(design, _TIMED_FRAMES).mean_iterations
        effort = min(max(self._seconds / _SECONDS_PER_EFFORT, 0.01), 100)
        # The least work that gives an estimate at all is minutes for the largest lifts.
        deadline = time.monotonic() + max(_PATIENCE * self._seconds, _LEAST_SECONDS)

        def watch(share: float, stage: str) -> None:
            if time.monotonic() > deadline:
                raise TimeoutError
            report(stage)

        how = allowed, effort, self._seed, self._workers, watch
        try:
            point, guess = floor_point(design, self.requirement.channel, *how)
        except TimeoutError:
            return Trial("undecided", 0, 0, 1.0, iterations)
        bound = point.ber_interval[1] if point.ber_interval and guess <= allowed else 1.0
        verdict = "rejected" if guess > allowed else "undecided" if bound > allowed else "confirmed"
        return Trial(verdict, 0, 0, bound, iterations, point.ber, point.binds)

    def with_trial(self, candidate: Candidate) -> Candidate:
        """With its trial, if it or, unless it is paced, a design with other lanes has had one."""
        trial = self._trials.get(_key(candidate))
        if trial is None:
            return candidate
        return replace(candidate, trial=trial, mean_iterations=trial.mean_iterations)

    def likely_to_fail(self, candidate: Candidate) -> bool:
        """Whether an untried design is no stronger, in any respect, than one that failed."""
        if candidate.trial:
            return False
        return len(self.rejected) >= _REJECTIONS or any(
            self._no_stronger(candidate, failed) for failed in self.rejected
        )

    def _no_stronger(self, candidate: Candidate, failed: Candidate) -> bool:
        mine, other, trial = candidate.decoder, failed.decoder, failed.trial
        if mine.code.protograph != other.code.protograph or mine.code.lift > other.code.lift:
            return False
        # Small sets belong to the graph: no schedule removes them, and wider words only some.
        trapped = trial is not None and trial.binds == "trapping"
        allowed = self.requirement.bit_error_rate or 1
        if trial and trapped and (trial.ber or 0) > _HOPELESS * allowed:
            return True
        return mine.arithmetic == other.arithmetic and (
            trapped
            or (
                mine.schedule.window <= other.schedule.window
                and mine.schedule.iterated <= other.schedule.iterated
                and (mine.schedule.stop == "oldest" or other.schedule.stop != "oldest")
                and mine.schedule.iterations <= other.schedule.iterations
                and mine.code.length == other.code.length
                and (not failed.line_rate or 0 < _key(candidate)[1] <= failed.lanes)
            )
        )
