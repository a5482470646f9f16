"""Throughput in steady state, measured on the RTL."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...gen.targets import CoreTarget, Target
from ...gen.vectors import random_llrs
from ...hw import checks_per_frame
from ...model import Channel, Design, limits
from ...model.channel import ChannelLike, as_channel
from ...model.codes import encoder_for
from ...model.config.make import DesignLike, as_design
from ...model.errors import InputError, require_integer, wrong_type
from .corners import make_scenario
from .scenario import Outcome, Scenario
from .simulators import Progress, Simulation


@dataclass(frozen=True)
class Measurement:
    """Frames of the design's length, back to back, with other frames before and after them.

    Attributes
    ----------
    channel, iterations
        The operating point, if it is known, and the value on the `iterations` port.
    frames, flagged
        Frames measured, and those of them that the core marked as failed.
    cycles
        From the last output beat of the frame before them to that of the last of them.
    info_bits_per_cycle, utilization
        Over those cycles. Utilization is the share of lane-cycles that update a check.
    mean_iterations
        Per step, over the steps at which these frames' positions were the oldest.
    mismatches
        As in `Outcome`. Where the core broke off, `cycles` and both rates are 0.
    """

    channel: Channel | None
    iterations: int
    frames: int
    flagged: int
    cycles: int
    info_bits_per_cycle: float
    utilization: float
    mean_iterations: float
    mismatches: int


class SteadyStateRun:
    """A scenario that keeps the window full for as long as the given frames are in it."""

    def __init__(
        self, design: Design, frames: Sequence[NDArray[Any]], channel: Channel | None = None
    ) -> None:
        self.design, self.channel, self.count = design, channel, len(frames)
        code = design.chain
        # The frames around the measured ones are the first one's beginning. Input is then waiting
        # until the last measured beat has left, and an adaptive window meets nothing unusual.
        positions = design.schedule.window + code.width
        trailer = frames[0][: positions * code.position_bits]
        trailers = [trailer] * -(-positions // code.check_positions)
        name = "replayed frames" if channel is None else f"frames at {channel}"
        self.scenario: Scenario = make_scenario(
            design, name, [frames[0][: code.position_bits], *frames, *trailers]
        )

    @classmethod
    def at(cls, design: Design, channel: Channel, frames: int, seed: int) -> "SteadyStateRun":
        """Random codewords over a channel."""
        rng = np.random.default_rng([seed, 0])
        return cls(design, [random_llrs(design, channel, rng) for _ in range(frames)], channel)

    def measure(self, outcome: Outcome) -> Measurement:
        """The figures of a run of `scenario`."""
        design, schedule = self.design, self.design.schedule
        steps = np.array([frame.iterations for frame in self.scenario.frames[1 : self.count + 1]])
        # Check position t has one visit in each step from t on, and more while it is in focus.
        in_focus = steps[:, schedule.iterated - schedule.focused :] - 1
        spans = np.lib.stride_tricks.sliding_window_view(in_focus, schedule.focused, axis=1)
        visits = spans[:, : design.chain.check_positions].sum(axis=2) + schedule.window
        mean = float(steps[:, design.own_steps].mean())
        failed = replace(outcome, flags=[flags & 1 for flags in outcome.flags])
        return measurement(
            CoreTarget(design), self.channel, self.count, failed, mean, visits.mean()
        )


def measurement(
    target: Target,
    channel: Channel | None,
    frames: int,
    outcome: Outcome,
    mean_iterations: float,
    visits: float,
) -> Measurement:
    """The figures of the frames after an outcome's first, in which a check had so many `visits`."""
    design, ends = target.design, outcome.frame_ends
    cycles = ends[frames] - ends[0] if len(ends) > frames else 0
    frames_per_cycle = frames / cycles if cycles else 0.0
    return Measurement(
        channel=channel,
        iterations=design.schedule.iterations,
        frames=frames,
        flagged=sum(map(bool, outcome.flags[1 : frames + 1])),
        cycles=cycles,
        info_bits_per_cycle=(target.payload_bits or encoder_for(design.code).k) * frames_per_cycle,
        utilization=float(checks_per_frame(design) * visits / design.lanes * frames_per_cycle),
        mean_iterations=mean_iterations,
        mismatches=outcome.mismatches,
    )


def check_size(design: Design, frames: int, beat: int | None = None) -> None:
    """Refuse more full frames than a simulation can hold. A beat is by default the lanes."""
    require_integer("frames", frames, 1, limits.SIMULATED_BEATS)
    code = design.chain
    # The frames around the measured ones, and the longest corner case, each fill the window.
    bits = frames * code.n + 2 * (design.schedule.window + code.width) * code.position_bits
    if (
        bits // min(beat or design.lanes, design.lanes) > limits.SIMULATED_BEATS
        or bits > limits.SIMULATED_BITS
    ):
        raise InputError(
            f"{frames:,} frames of {code.n:,} bits on {design.lanes} lanes are too much for RTL "
            f"simulation, whose limits are {limits.SIMULATED_BEATS:,} beats and "
            f"{limits.SIMULATED_BITS:,} bits: use fewer frames, a shorter length or more lanes"
            f"{' and a wider beat' if beat else ''}"
        )


def measure_throughput(
    design: DesignLike,
    points: Sequence[tuple[ChannelLike, int]],
    *,
    frames: int = 1,
    seed: int = 0,
    simulator: str = "verilator",
    progress: Progress | None = None,
) -> list[Measurement]:
    """Simulate one build of the core at each (channel, iterations), checking every bit.

    A point costs about L + 2W window steps for one frame, and there are no corner cases.

    The other arguments, and the errors, are as for `verify`.
    """
    require_integer("seed", seed, 0, 2**63 - 1)
    require_integer("frames", frames, 1, 2**31)
    if not np.iterable(points) or not all(isinstance(p, Sequence) and len(p) == 2 for p in points):
        raise wrong_type("points", points, "pairs of a channel and the iterations")
    design = as_design(design)
    simulation = Simulation(design, simulator, seed=seed)
    check_size(design, frames * len(points))
    runs = [
        SteadyStateRun.at(design.with_schedule(iterations=limit), as_channel(point), frames, seed)
        for point, limit in points
    ]
    outcomes = simulation.run([run.scenario for run in runs], progress)
    return [run.measure(outcome) for run, outcome in zip(runs, outcomes, strict=True)]
