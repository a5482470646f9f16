"""The frames of a Monte Carlo run: how each is drawn, decoded and scored."""

import hashlib
import json
import threading
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Channel, Code, Design, InputError
from ...model.arguments import as_truth
from ...model.channel import ChannelLike, as_channel
from ...model.codes import encoder_for
from ...model.codes.information import lack_of_information
from ...model.config.make import as_design
from ...model.decoder import Burst, Floating, Window, count_errors, transmit
from ...model.decoder.sparse import SparseWindow, frame_decoder, frames_together
from ...model.errors import require_integer, require_type

BATCH_BITS = 2**20
"""Frames are drawn in batches of about this size. Changing it changes every seeded result."""
TASK_BATCHES = 8
"""The batches of a task, at most. Handing one over costs a tenth of decoding a batch."""
TASK_UPDATES = 2 * 10**9
"""The edge updates of a task, at most, unless one frame has more. A stop waits for one task."""


def stream(seed: int, channel: Channel, *key: int) -> np.random.Generator:
    """Random numbers that depend on the arguments alone, and on each of them."""
    # The value enters by its bits. Adding 0 turns -0.0, which has other bits, into 0.0.
    point = channel.model.stream, int(np.float64(channel.value + 0).view(np.uint64))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*point, *key)))


def require_information(code: Code) -> None:
    """Refuse a code with k = 0, which has neither an error rate nor a throughput."""
    if not code.k:
        raise InputError(
            lack_of_information(code) or "shortening leaves no information bits: shorten fewer"
        )


class Outcomes(NamedTuple):
    """What happened to consecutive frames: a row for each, and the work done on them all."""

    errors: NDArray[np.int64]
    """Wrong information bits, then the wrong code bits of each position."""
    flagged: NDArray[np.bool_]
    iterations: NDArray[np.uint8]
    edge_updates: int

    def first(self, count: int) -> "Outcomes":
        """The first `count` frames."""
        rows = self.errors[:count], self.flagged[:count], self.iterations[:count]
        return Outcomes(*rows, self.edge_updates)


class _Decoders(threading.local):
    """Each thread's latest decoder. Building one can take as long as a task's frames."""

    experiment: "Experiment | None" = None

    def get(self, experiment: "Experiment") -> Window | SparseWindow:
        if self.experiment != experiment:
            self.decoder, self.experiment = experiment._decoder(), experiment
        return self.decoder


_decoders = _Decoders()


@dataclass(frozen=True)
class Experiment:
    """Everything but the channel that decides how frame i of a run turns out.

    The frame sent and the noise depend on the code, seed, channel and i alone: not on who runs it,
    in which order, or with which schedule.

    Parameters
    ----------
    design, floating
        The decoder; `floating` replaces the design's arithmetic.
    burst
        Erasures on top of the channel.
    seed
        Of the information bits, the noise and the bursts.
    all_zero
        Send the all-zero word. A decoder takes a posterior of 0 for bit 0, which would flatter it.
        So here each such tie goes to the bit of a random codeword.
    noise
        The `fingerprint` of the channels' model. It keeps a checkpoint from adding up the counts
        of two definitions that share a name.
    """

    design: Design
    floating: Floating | None = None
    burst: Burst | None = None
    seed: int = 0
    all_zero: bool = False
    noise: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "design", as_design(self.design))
        object.__setattr__(self, "all_zero", as_truth("all_zero", self.all_zero))
        require_type(
            "floating", self.floating, Floating | None, "one such as Floating('sum-product')"
        )
        require_type("burst", self.burst, Burst | None, "one such as Burst(100)")
        require_integer("noise seed", self.seed, 0, 2**63 - 1)
        if self.burst:
            self.burst.check(self.design.code.n)

    @property
    def fingerprint(self) -> str:
        """Equal for experiments with the same outcomes; lanes and names do not enter."""
        return self.fingerprint_with(ties=2 if self.all_zero else False)

    def fingerprint_with(self, ties: int) -> str:
        """`ties` is False for random codewords; for the all-zero word, True if 0 wins, else 2."""
        arithmetic = self.design.arithmetic
        parts = {
            "code": self.design.code.kind.identity,
            "schedule": self.design.schedule.settings,
            "arithmetic": asdict(self.floating) if self.floating else arithmetic.settings,
            "frames": [self.seed, ties, self.burst and asdict(self.burst), BATCH_BITS],
        }
        if self.noise:
            parts["noise"] = self.noise
        # Reading the numbers back as floats makes 1 and 1.0 the same; the seed must stay exact.
        plain = json.loads(json.dumps(parts, default=float), parse_int=float)
        return hashlib.sha256(json.dumps([plain, int(self.seed)]).encode()).hexdigest()

    @property
    def batch_frames(self) -> int:
        """Frames that share a random stream."""
        frames = min(max(BATCH_BITS // self.design.code.n, 1), 4096)
        return max(frames, frames_together(self.design))

    def task_stop(self, first: int, batches: int) -> int:
        """Where a task from frame `first` should end, if it is `batches` times the usual size."""
        schedule = self.design.schedule
        updates = self.design.code.edge_count * schedule.window * schedule.iterations
        # Tasks grow with the run, so a short one uses every worker and wastes little at its end.
        done = first // self.batch_frames
        share = min(1 + done // 16, TASK_BATCHES)
        boundary = (done + batches * share) * self.batch_frames
        frames = max(batches * TASK_UPDATES // updates, frames_together(self.design))
        stop = min(boundary, first + frames)
        # A batch that two tasks share is drawn twice.
        whole = stop - stop % self.batch_frames
        return whole if whole > first else stop

    def prepare(self, channel: Channel) -> None:
        """Build the encoder and compile the kernels, and refuse what cannot be simulated."""
        design = self.design
        require_information(design.code)
        # Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise each
        # batch's arrays are paged in anew, which takes a tenth of the run.
        np.empty(30 << 20, np.uint8)
        window = self._decoder()
        codewords, llrs = self._draw(channel, 0, 1)
        count = int(isinstance(window, SparseWindow))  # It compiles nothing for no frame.
        self._score(channel, window, codewords[:count], llrs[:count])

    def frame(self, channel: ChannelLike, index: int) -> tuple[NDArray[np.uint8], NDArray[Any]]:
        """The codeword and the LLRs of one frame."""
        require_integer("frame index", index, 0, 2**63 - 1)
        batch, row = divmod(index, self.batch_frames)
        codewords, llrs = self._draw(as_channel(channel), batch, self.batch_frames)
        return codewords[row].copy(), llrs[row].copy()

    def run(self, channel: ChannelLike, first: int, stop: int) -> Outcomes:
        """Decode the frames `first` … `stop` - 1."""
        channel, window = as_channel(channel), _decoders.get(self)
        size, parts, updates = self.batch_frames, [], window.edge_updates
        for batch in range(first // size, -(-stop // size)):
            rows = slice(max(first - batch * size, 0), stop - batch * size)
            codewords, llrs = self._draw(channel, batch, size)
            if self.all_zero:
                # The decoder treats all codewords alike, but for its ties.
                rng = stream(self.seed, channel, batch, 0, 0)
                codewords = encoder_for(self.design.code).random_codewords(size, rng)
                llrs = np.where(codewords, 0 - llrs, llrs)
            parts.append(self._score(channel, window, codewords[rows], llrs[rows]))
        errors, flagged, iterations = map(np.concatenate, zip(*parts, strict=True))
        return Outcomes(errors, flagged, iterations, window.edge_updates - updates)

    def _decoder(self) -> Window | SparseWindow:
        return frame_decoder(self.design, self.floating, self.batch_frames)

    def _draw(
        self, channel: Channel, batch: int, frames: int
    ) -> tuple[NDArray[np.uint8], NDArray[Any]]:
        rng = stream(self.seed, channel, batch)
        code = self.design.code
        if self.all_zero:
            codewords = np.zeros((frames, code.n), np.uint8)
        else:
            codewords = encoder_for(code).random_codewords(frames, rng)
        llrs = transmit(
            self.design, channel, codewords, rng, burst=self.burst, quantized=not self.floating
        )
        return codewords, llrs

    def _score(
        self,
        channel: Channel,
        window: Window | SparseWindow,
        codewords: NDArray[np.uint8],
        llrs: NDArray[Any],
    ) -> tuple[NDArray[Any], ...]:
        posteriors, iterations, unsatisfied = window.advance(llrs)
        errors = count_errors(self.design.code, channel, posteriors, codewords)
        return errors, np.asarray(unsatisfied.any(axis=1)), iterations.astype(np.uint8)
