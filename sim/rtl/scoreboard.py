"""Compares what a core put out with what the model says."""

from collections.abc import Sequence

from ...gen import Vector
from ...hw import run_cycles, stream_order
from ...model import Design
from .scenario import Failure, Outcome, Scenario


class Scoreboard:
    """Collects one scenario's failures in `outcome`, each with its frame and position."""

    def __init__(self, design: Design, scenario: Scenario) -> None:
        self.design, self.scenario = design, scenario
        self.outcome = Outcome(scenario.name)
        self.order = stream_order(design)
        self.predicted_cycles = run_cycles(design, [f.iterations for f in scenario.frames])
        self.expected_beats = sum(len(frame.outputs) for frame in scenario.frames)

    def fail(self, frame: int, position: int, message: str, count: int = 1) -> None:
        """Record a failure."""
        self.outcome.failures.append(Failure(self.scenario.name, frame, position, message, count))

    def fail_at(self, beat: int, message: str) -> None:
        """Record a failure at an output beat, counted from the start of the scenario."""
        beat = min(beat, self.expected_beats - 1)
        for number, frame in enumerate(self.scenario.frames):
            if beat < len(frame.outputs):
                return self.fail(number, beat // len(self.order), message)
            beat -= len(frame.outputs)

    def check_frame(self, number: int, words: Sequence[int], users: Sequence[int]) -> None:
        """Check TDATA and TUSER of each beat up to a TLAST."""
        frame, beats = self.scenario.frames[number], len(self.order)
        self.outcome.flags.append(users[-1])
        self._check_bits(number, frame, words)
        end = (len(words) - 1) // beats
        if len(words) != len(frame.outputs):
            self.fail(number, end, f"TLAST came after {len(words)} beats, not {len(frame.outputs)}")
        elif users[-1] != frame.tuser:
            message = f"TUSER (truncated, failed) is {users[-1]:02b}, not {frame.tuser:02b}"
            self.fail(number, end, message)
        if early := [beat for beat, user in enumerate(users[:-1]) if user]:
            self.fail(number, early[0] // beats, "TUSER is not 0 on a beat without TLAST")

    def _check_bits(self, number: int, frame: Vector, words: Sequence[int]) -> None:
        pairs = enumerate(zip(words, frame.outputs, strict=False))
        wrong = [(beat, word ^ expected) for beat, (word, expected) in pairs if word != expected]
        if not wrong:
            return
        count = sum(difference.bit_count() for _, difference in wrong)
        first, difference = wrong[0]
        position, beat = divmod(first, len(self.order))
        lane = (difference & -difference).bit_length() - 1
        which = f"bit {self.order[beat, lane]}" if lane < self.design.lanes else "padding"
        message = f"{count} bits differ from the model's, first {which} (beat {beat}, lane {lane})"
        self.fail(number, position, message, count)

    def check_status(self) -> None:
        """Check an adaptive core's pulses, and name the first wrong one of each frame."""
        pulses = iter(self.outcome.status)
        for number, frame in enumerate(self.scenario.frames):
            pairs = [(next(pulses, None), expected) for expected in frame.status]
            for position, (seen, expected) in enumerate(pairs):
                if seen != expected:
                    found = f"status (iterations, unsatisfied, last) is {seen or 'missing'}"
                    self.fail(number, position, f"{found}, not {expected}")
                    break
        if next(pulses, None):
            self.fail_at(self.expected_beats, "status_valid pulsed after the last check position")

    def check_cycles(self) -> None:
        """Hold an unstalled run to the timing model."""
        if self.scenario.unstalled and self.outcome.cycles != self.predicted_cycles:
            self.fail_at(
                self.expected_beats,
                f"the run took {self.outcome.cycles} cycles, "
                f"and the timing model says {self.predicted_cycles}",
            )
