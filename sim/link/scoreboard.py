"""Compares what a link put out with what the model says."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...gen.link_vectors import LinkVector
from ...hw.link.ports import Flag
from ...model import Link
from ..rtl.scenario import Failure
from .scenario import LinkOutcome, LinkScenario


class Frame(NamedTuple):
    """The beats up to a TLAST, and TUSER on that one."""

    words: tuple[int, ...]
    flags: int


class LinkScoreboard:
    """Collects one scenario's failures in `outcome`.

    Attributes
    ----------
    sent, received
        The frames that have come out of each end.
    expected
        For each frame of the receiver, the versions that are right; none for one that was overrun.
    """

    def __init__(self, link: Link, scenario: LinkScenario) -> None:
        self.link, self.scenario, self.outcome = link, scenario, LinkOutcome(scenario.name)
        self.sent: list[Frame] = []
        self.received: list[Frame] = []
        self.expected: list[tuple[LinkVector, ...]] = [(frame,) for frame in scenario.received]
        if scenario.change:
            pairs = enumerate(zip(scenario.received, scenario.change[1], strict=True))
            self.expected = [pair[number >= 2 :] for number, pair in pairs]

    @property
    def complete(self) -> bool:
        """Whether both ends have put out as many frames as they should."""
        return len(self.sent) >= len(self.scenario.sent) and len(self.received) >= len(
            self.expected
        )

    def fail(
        self, message: str, frame: int | None = None, position: int = 0, count: int = 1
    ) -> None:
        """Record a failure; by default in the receiver's next frame."""
        number = len(self.received) if frame is None else frame
        self.outcome.failures.append(Failure(self.scenario.name, number, position, message, count))

    def check_frames(self) -> None:
        """Check every frame that has come out."""
        for number, (frame, vector) in enumerate(zip(self.sent, self.scenario.sent, strict=False)):
            self._check("the transmitter", number, frame, vector, self.link.line_beats)
        for number, (frame, versions) in enumerate(zip(self.received, self.expected, strict=False)):
            self.outcome.flags.append(frame.flags)
            self.outcome.payloads.append(frame.words)
            if versions:
                vector = (_matching(frame, versions) or versions)[0]
                self._check("the receiver", number, frame, vector, self.link.payload_beats)
            elif not frame.flags & Flag.OVERRUN or len(frame.words) > self.link.payload_beats:
                found = f"{len(frame.words)} beats and TUSER {frame.flags:04b}"
                self.fail(f"an overrun frame came out with {found}", number)
        if len(self.sent) > len(self.scenario.sent) or len(self.received) > len(self.expected):
            self.fail("more frames came out than went in")

    def _check(self, end: str, number: int, frame: Frame, vector: LinkVector, beats: int) -> None:
        def position(beat: int) -> int:
            return beat * self.link.design.chain.length // beats

        pairs = enumerate(zip(frame.words, vector.outputs, strict=False))
        if wrong := [(beat, word ^ right) for beat, (word, right) in pairs if word != right]:
            count, first = sum(bits.bit_count() for _, bits in wrong), wrong[0][0]
            message = f"{count} bits of {end} differ from the model's, first in beat {first}"
            self.fail(message, number, position(first), count)
        last = position(len(frame.words) - 1)
        if len(frame.words) != len(vector.outputs):
            found = f"after {len(frame.words)} beats, not {len(vector.outputs)}"
            self.fail(f"TLAST of {end} came {found}", number, last)
        elif frame.flags != vector.flags:
            found = f"is {frame.flags:04b}, not {vector.flags:04b}"
            self.fail(f"TUSER (CRC, overrun, length, failed) {found}", number, last)

    def check_counters(self, counters: Mapping[str, int]) -> None:
        """Check the counters after the last frame. What an overrun frame adds is not known."""
        found = [_matching(*pair) for pair in zip(self.received, self.expected, strict=True)]
        lost = sum(not versions for versions in self.expected)
        flagged = sum(frame.flags != 0 for frame in self.received)
        ranges = {"FRAMES": [len(found)], "FAILED_FRAMES": [flagged], "OVERRUNS": [lost]}
        for name, field in (("CORRECTED_BITS", "corrected"), ("ITERATIONS_USED", "iterations")):
            values = [[getattr(vector, field) for vector in versions] for versions in found]
            if all(values):
                ranges[name] = [sum(map(min, values)), sum(map(max, values))]
        for name, bounds in ranges.items():
            if not bounds[0] <= counters[name] <= bounds[-1]:
                self.fail(f"the counter {name} is {counters[name]}, not {bounds[0]}")


def _matching(frame: Frame, versions: Sequence[LinkVector]) -> list[LinkVector]:
    return [vector for vector in versions if (vector.outputs, vector.flags) == frame]
