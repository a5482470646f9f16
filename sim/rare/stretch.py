"""Short frames of a design's chain, on which the real decoder meets noise that we choose.

*Noise* is the quantized LLRs that bit 0 would have given. The channel and the quantizer are
symmetric, so with a codeword's signs it becomes that codeword's LLRs.
"""

import math
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import Channel, Design
from ...model.codes import encoder_for
from ...model.decoder import Window, wrong_bits
from ...model.decoder.noise import draw, sampler_for
from ..montecarlo.experiment import Experiment, stream

Noise = NDArray[np.int8]
Floats = NDArray[np.float64]

FEW_BITS = 32
"""A frame with more wrong code bits than this has stalled. One with fewer may be trapped."""
FOLLOWED = 128
"""Positions past the simulated ones through which a lost wave is followed by decoding."""
BATCH_BITS = 2**21
"""Frames are decoded about this many bits at a time."""
_WATCHED_POSITIONS = 200
"""Of each ordinary frame that shows how soon a budget refills."""


@dataclass
class Subject:
    """What every task of a run is about. Setting `cancelled` ends the tasks of this process."""

    design: Design
    seed: int
    cancelled: bool = False

    def prepare(self, channel: Channel) -> None:
        """Build the encoder and compile the kernels, and refuse what cannot be simulated."""
        Experiment(self.design, seed=self.seed).prepare(channel)

    def generator(self, channel: Channel, *key: int) -> np.random.Generator:
        """The random numbers of one task, which no frame of `ber` shares."""
        return stream(self.seed, channel, 0, *key)


def decoding_work(design: Design, length: int) -> float:
    """About how long a frame of `length` positions takes, in edge updates of a large circulant."""
    chain, schedule = design.chain, design.schedule
    # An adaptive window seldom runs up to its limit where errors are rare.
    iterations = min(schedule.iterations, 6) if schedule.adaptive else schedule.iterations
    # The kernel works on whole vectors of checks, and pays a fixed price for each circulant.
    checks = math.ceil(chain.lift / 64) * 64 + 48
    passes = schedule.window * iterations + 4  # Noise and scoring cost as much as a few more.
    return float(length * len(chain.edges) * checks * passes)


def budget_memory(subject: Subject, channel: Channel) -> int:
    """The positions over which a budget is drained before a stall; 0 if there is no budget."""
    design = subject.design
    if not design.schedule.refill:
        return design.chain.length if design.schedule.budget else 0
    return _refill_memory(design, subject.seed, channel)


@lru_cache(maxsize=64)
def _refill_memory(design: Design, seed: int, channel: Channel) -> int:
    """A budget forgets its past whenever it is back at its usual level.

    The times between are spread exponentially. So in noise as rare as 1e-15, draining takes about
    twice as long as the longest that draining and refilling take in a few ordinary frames.
    """
    subject, length = Subject(design, seed), min(design.chain.length, _WATCHED_POSITIONS)
    stretch = Stretch(subject, channel, length, subject.generator(channel, 7))
    spent = stretch.watch_budget(stretch.noise(3))[2][:, :length]
    usual = max(design.schedule.refill, np.quantile(spent, 0.25))
    longest = 0
    for frame in spent:
        gaps = np.diff(np.flatnonzero(frame <= usual), prepend=-1, append=length)
        # A budget that is mostly empty takes a while to get there from the frame's start.
        settling = np.argmax(frame >= usual) if usual > design.schedule.refill else 0
        longest = max(longest, int(gaps.max()), int(settling))
    return design.chain.length if longest > length / 2 else min(2 * longest, design.chain.length)


def continued(errors: Floats, count: int, first: int = 0) -> Floats:
    """A lost wave's mean errors at `count` positions, from those that it was followed through.

    Beyond them, waves recover at the pace at which they have so far, since position `first`.
    """
    if count <= len(errors):
        return errors[:count]
    quarter = max((len(errors) - first) // 4, 1)
    earlier, last = errors[-2 * quarter : -quarter].mean(), errors[-quarter:].mean()
    decay = min(last / earlier, 1) ** (1 / quarter) if earlier else 0
    return np.concatenate([errors, last * decay ** np.arange(count - len(errors))])


class Stretch:
    """One random codeword of `length` positions, on the design's channel and decoder.

    With `start`, the codeword begins with those bits, as far as the code allows.

    Attributes
    ----------
    masses
        The probability of each value of the noise, from the most negative on.
    information
        Whether each code bit is an information bit.
    signs, sent
        For each code bit: +1 if it is 0, or else -1; and 0 if it is punctured, or else 1.
    batch
        How many frames to decode at a time.
    """

    def __init__(
        self,
        subject: Subject,
        channel: Channel,
        length: int,
        rng: np.random.Generator,
        start: NDArray[np.uint8] | None = None,
    ) -> None:
        whole = subject.design
        self.subject, self.channel, self.length, self.rng = subject, channel, length, rng
        self.design = whole if length == whole.chain.length else whole.with_length(length)
        encoder, chain = encoder_for(self.design.code), self.design.chain
        self.codeword = encoder.random_codewords(1, rng)[0]
        if start is not None:  # Encoding its information again makes a codeword of the splice.
            self.codeword[: len(start)] = start
            self.codeword = encoder.encode(self.codeword[None, encoder.information])[0]
        self.information = np.zeros(chain.n, np.bool_)
        self.information[encoder.information] = True
        sent = np.ones((length, chain.columns, chain.lift), np.int8)
        sent[:, list(chain.sending.erased_blocks)] = 0
        self.sent = sent.ravel()
        self.signs = 1 - 2 * self.codeword.view(np.int8)
        self._factors = self.signs * self.sent
        # The whole frame's rate sets Eb/N0, though a short frame loses more to termination.
        self.masses = channel.distribution(whole.arithmetic, whole.rate)
        self._sampler = sampler_for(channel, whole.arithmetic, whole.rate)
        self.window = Window(self.design, None, length)
        self.batch = max(BATCH_BITS // chain.n, 1)

    def values(self, count: int) -> Noise:
        """Independent values of the noise."""
        values = np.empty(4 * math.ceil(count / 4), np.int8)  # They are drawn four at a time.
        no_codeword = np.empty(0, np.uint8)
        draw(self._sampler, no_codeword, self.rng, values)
        return values[:count]

    def noise(self, frames: int) -> Noise:
        """Fresh noise of shape (frames, n). What falls on punctured bits is never used."""
        return self.values(frames * len(self.sent)).reshape(frames, -1)

    def positions(self, count: int) -> Noise:
        """Fresh noise with a row for each of so many positions."""
        return self.values(count * self.window.position_bits).reshape(count, -1)

    def llrs(self, noise: Noise, first_bit: int = 0) -> Noise:
        """What the decoder gets, for rows of noise that begin at this bit."""
        if self.subject.cancelled:  # Every task comes by here often, so it can be ended here.
            raise CancelledError
        return np.asarray(noise * self._factors[first_bit : first_bit + noise.shape[1]], np.int8)

    def wrong(self, noise: Noise) -> NDArray[np.bool_]:
        """Where the decoder's decisions are wrong."""
        posteriors = self.window.advance(self.llrs(noise)).posteriors
        return wrong_bits(self.channel, posteriors, self.codeword)

    def decode_on(self, noise: Noise, start: int) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
        """Give the decoder the `positions` from `start` on.

        Returns the wrong ones of the bits that become final, and each step's iterations.
        """
        window, size = self.window, self.window.position_bits
        llrs = self.llrs(noise.reshape(1, -1), start * size)
        posteriors, iterations, _ = window.advance(llrs, start, start + len(noise) == self.length)
        first = max(start - window.lag, 0) * size
        sent = self.codeword[first : first + posteriors.size]
        return first + np.flatnonzero(wrong_bits(self.channel, posteriors, sent)), iterations[0]

    def watch(self, noise: Noise) -> tuple[NDArray[Any], NDArray[np.int64], Floats]:
        """The final posteriors, the iterations of each step, and the count of `Window.watch`."""
        output, held = self.window.watch(self.llrs(noise), self.codeword)
        return output.posteriors, output.iterations, held

    def watch_budget(self, noise: Noise) -> tuple[NDArray[Any], Floats, Floats]:
        """The final posteriors; and for each step, the mean wrong bits held and `Window.spent`."""
        window, size, llrs = self.window, self.window.position_bits, self.llrs(noise)
        truth, steps = window.truth(self.codeword), self.length + window.lag
        posteriors = np.empty(llrs.shape, window.dtype)
        held, spent = np.empty((2, len(llrs), steps))
        for frame in range(len(llrs)):
            final = []
            for step in range(steps):
                position = llrs[frame : frame + 1, step * size : (step + 1) * size]
                output, wrong = window.watch_steps(position, truth, step, 1, self.length)
                held[frame, step] = wrong[0, 0] / output.iterations[0, 0]
                spent[frame, step] = window.spent
                final.append(output.posteriors[0])
            posteriors[frame] = np.concatenate(final)
        return posteriors, held, spent
