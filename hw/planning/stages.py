"""Where everything happens along the pipeline."""

from ..blocks.lane import LaneTiming
from ..blocks.ram import Ram
from ..blocks.rotator import Rotator
from ..blocks.words import Words


class Stages:
    """Cycles after the sequencer issues an operation, summed from the blocks' own delays.

    Attributes
    ----------
    operation
        The operation is on the sequencer's output.
    read
        The banks' read addresses are ready.
    fetched
        The banks' words are ready.
    aligned
        The posteriors enter the lanes; `lane` counts from here.
    odd, violated
        Each lane's parity is known, and then whether any was odd.
    output
        A beat of decided bits is offered on the output port, if the queue was empty.
    write
        The new posteriors are written.
    """

    def __init__(self, words: Words, lanes: int) -> None:
        self.lane = LaneTiming(words)
        self.operation = 1
        self.read = self.operation + 2
        self.fetched = self.read + Ram.DELAY
        self.aligned = self.fetched + Rotator.delay_for(lanes)
        self.odd = self.aligned + self.lane.odd
        self.violated = self.odd + 1
        self.output = self.violated + 3
        self.write = self.aligned + self.lane.delay

    @property
    def reuse(self) -> int:
        """The fewest cycles between an operation that writes a word and one that reads it."""
        return self.write - self.read + 1
