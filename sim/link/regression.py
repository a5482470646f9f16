"""The link's regression: both ends against the model, on whole frames and in every corner case."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.lib.wiring import In

from ...gen.link_modules import receiver_verilog, transmitter_verilog
from ...gen.link_vectors import noisy_frame, random_payload, receiver_vector, transmitter_vector
from ...gen.names import link_names
from ...gen.vectors import channel_at
from ...hw import Program, checks_per_frame
from ...hw.link.microcode import microcode_for
from ...model import Channel, InputError, Link
from ...model.errors import require_integer
from ...model.system.files import check_targets
from ..rtl.regression import Verification, trace
from ..rtl.scenario import Outcome
from ..rtl.simulators import Progress, Simulation
from ..rtl.throughput import Measurement, check_size
from .bench import LinkBench, harness_ports
from .corners import link_corner_cases
from .scenario import LinkScenario

HARNESS = "scwave_link_harness"


@dataclass(frozen=True)
class LinkSimulation(Simulation):
    """A link in a simulator. Its `run` takes `LinkScenario`s, and gives `LinkOutcome`s.

    `sources` may hold either end or both, under the prefix `name` or else the first one found.
    What they lack is generated afresh.
    """

    top: str = HARNESS
    link: Link = field(kw_only=True)
    name: str = field(default="", kw_only=True)

    def _generated(self) -> dict[str, str]:
        text = "".join(Path(s).read_text(encoding="utf-8", errors="replace") for s in self.sources)
        modules = re.findall(r"(?m)^\s*module\s+(\w+)", text)
        prefix = re.escape(self.name) or r"\w+"
        found = [
            next((m.removesuffix(end) for m in modules if re.fullmatch(prefix + end, m)), None)
            for end in ("_transmitter", "_receiver")
        ]
        if (self.sources or self.name) and not any(found):
            name = self.name or "NAME"
            raise InputError(
                f"the Verilog given has no module {name}_transmitter or {name}_receiver: "
                "give the files that `generate --link` wrote"
            )
        sending, receiving = (each or "scwave" for each in found)
        tops = link_names(sending).transmitter, link_names(receiving).receiver_axil
        texts = {HARNESS: _harness(self.link, *tops)}
        if tops[0] not in modules:
            texts |= transmitter_verilog(self.link, sending)
        if tops[1] not in modules:
            texts |= receiver_verilog(self.link, receiving)
        return {top: text for top, text in texts.items() if top not in modules}

    def _ports(self) -> Iterable[str]:
        return harness_ports(self.link)

    def _bench(self) -> Callable[..., Any]:
        return partial(LinkBench, link=self.link, check_cycles=self.check_cycles)


def _harness(link: Link, transmitter: str, receiver: str) -> str:
    ports = harness_ports(link)
    lines = [
        f"{'input' if port.flow == In else 'output'} wire [{port.shape - 1}:0] {name}"
        for name, port in ports.items()
    ]
    instances = [
        f"{module} {label} (.clk(clk), .rst(rst)"
        + "".join(f", .{n.removeprefix('tx_')}({n})" for n in ports if n.startswith("tx_") == sends)
        + ");"
        for module, label, sends in (
            (transmitter, "transmitter", True),
            (receiver, "receiver", False),
        )
    ]
    head = f"module {HARNESS} (input wire clk, input wire rst, {', '.join(lines)});"
    return "\n".join([head, *instances, "endmodule\n"])


def steady_scenario(link: Link, channel: Channel, frames: int, seed: int = 0) -> LinkScenario:
    """Whole frames back to back, the receiver's between others that keep its window full."""
    rng, design = np.random.default_rng([seed, 0]), link.design
    whole = [noisy_frame(link, channel, rng) for _ in range(frames)]
    position = link.beat * -(-link.line_beats // design.chain.length)
    slots = Program(design).slots
    trailers = [whole[0][: slots * position]] * -(-slots // design.chain.check_positions)
    return LinkScenario(
        f"frames at {channel}",
        sent=tuple(transmitter_vector(link, random_payload(link, rng)) for _ in range(frames)),
        received=tuple(receiver_vector(link, f) for f in [whole[0][:position], *whole, *trailers]),
        iterations=design.schedule.iterations,
        budget=design.schedule.budget,
    )


def verify_link(
    link: Link,
    channels: Sequence[Channel] = (),
    *,
    frames: int = 2,
    seed: int = 0,
    simulator: str = "verilator",
    sources: Sequence[str | os.PathLike[str]] = (),
    name: str = "",
    check_cycles: bool = True,
    corners: bool = True,
    waves: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Simulate the transmitter, the receiver and its registers, and compare them with the model.

    Parameters
    ----------
    link
        The design, the beat and the framing.
    sources, name
        Your own Verilog of either end or both, and its modules' prefix if it holds several links.
        The rest is generated.
    check_cycles
        Turn this off for a transmitter that is slower than the generated one.
    channels, frames, seed, simulator, corners, waves, progress
        As for `verify`.

    Returns
    -------
    The outcome of each scenario. Its rates count payload bits, through the receiver.

    Raises
    ------
    InputError
        If the frames are too large to simulate, or the encoder too large to build.
    ToolError
        If the simulator is missing, or cannot compile the Verilog.
    """
    require_integer("seed", seed, 0, 2**63 - 1)
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    check_targets([] if waves is None else [waves])
    simulation = LinkSimulation(
        link.design, simulator, sources, HARNESS, check_cycles, seed, link=link, name=name
    )
    require_integer("frames", frames, 1, 2**31)
    points = list(channels) or [channel_at(link.design)]
    check_size(link.design, frames * len(points), link.beat)
    microcode_for(link)

    steady = [steady_scenario(link, channel, frames, seed) for channel in points]
    scenarios = (link_corner_cases(link, seed) if corners else []) + steady
    outcomes = simulation.run(scenarios, progress)
    measured = map(partial(_measure, link, frames), points, steady, outcomes[-len(points) :])
    if waves is not None:
        trace(simulation, scenarios, outcomes, waves, progress)
    path = None if waves is None else Path(waves)
    return Verification(simulator, seed, tuple(outcomes), tuple(measured), path)


def _measure(
    link: Link, frames: int, channel: Channel, scenario: LinkScenario, outcome: Outcome
) -> Measurement:
    design, ends, own = link.design, outcome.frame_ends, slice(1, frames + 1)
    cycles = ends[frames] - ends[0] if len(ends) > frames else 0
    per_cycle = frames / cycles if cycles else 0.0
    steps = frames * design.chain.check_positions
    mean = sum(frame.iterations for frame in scenario.received[own]) / steps
    return Measurement(
        channel=channel,
        iterations=scenario.iterations,
        frames=frames,
        flagged=sum(map(bool, outcome.flags[own])),
        cycles=cycles,
        info_bits_per_cycle=link.payload_bits * per_cycle,
        utilization=checks_per_frame(design)
        * design.schedule.visits(mean)
        / design.lanes
        * per_cycle,
        mean_iterations=mean,
        mismatches=outcome.mismatches,
    )
