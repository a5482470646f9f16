"""The last stage of a search: putting the most promising designs to the test."""

import math
from dataclasses import replace

from ...model import Design, limits
from ..montecarlo.simulation import simulate
from .requirement import Candidate, Requirement, Trial

_FRAMES_PER_ERROR = 6
"""With this many frames for each failure allowed on average, one failure still confirms."""


_REJECTIONS = 40
"""After this many failed trials the prediction is not to be trusted, and the search gives up."""


class Trials:
    """Runs trials, and remembers what they say of other candidates."""

    def __init__(self, requirement: Requirement, seconds: float, seed: int, workers: int) -> None:
        self.requirement, self.rejected = requirement, list[Candidate]()
        self._seconds, self._seed, self._workers = seconds, seed, workers
        self._trials: dict[Design, Trial] = {}

    def run(self, candidate: Candidate) -> None:
        """Simulate a candidate at the required operating point."""
        allowed = self.requirement.frame_error_rate
        point = simulate(
            candidate.decoder,
            self.requirement.channel,
            frames=min(math.ceil(_FRAMES_PER_ERROR / allowed), limits.FRAMES),
            errors=2,
            seconds=self._seconds,
            seed=self._seed,
            workers=self._workers,
        ).points[0]
        bound = point.fer_interval[1]
        failed = "rejected" if point.frame_errors >= 2 else "undecided"
        verdict = "confirmed" if bound <= allowed else failed
        trial = Trial(verdict, point.frames, point.frame_errors, bound, point.mean_iterations)
        self._trials[candidate.decoder] = trial
        if verdict == "rejected":
            self.rejected.append(self.with_trial(candidate))

    def with_trial(self, candidate: Candidate) -> Candidate:
        """With its trial, if it or a design with other lanes has had one."""
        trial = self._trials.get(candidate.decoder)
        if trial is None:
            return candidate
        return replace(candidate, trial=trial, mean_iterations=trial.mean_iterations)

    def likely_to_fail(self, candidate: Candidate) -> bool:
        """Whether an untried design is no stronger, in any respect, than one that failed."""
        if candidate.trial:
            return False
        mine = candidate.decoder
        return len(self.rejected) >= _REJECTIONS or any(
            (mine.code.protograph, mine.arithmetic) == (other.code.protograph, other.arithmetic)
            and mine.code.lift <= other.code.lift
            and mine.schedule.window <= other.schedule.window
            and mine.schedule.iterations <= other.schedule.iterations
            and mine.code.length == other.code.length
            for other in (failed.decoder for failed in self.rejected)
        )
