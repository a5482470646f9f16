"""What every target offers: modules, ports, vectors, cycles and cost."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from ...hw import Throughput
from ...hw.planning.timing import worst_frame_cycles
from ...model import Channel, Design, Link
from ..render import listed_ports, render
from ..streams import Beats, Ports, Stream
from ..testbench import stream_testbench
from ..vectors import channel_at


class Memory(NamedTuple):
    """A memory with one read and one write port. `block` asks for block RAM, or forbids it."""

    width: int
    depth: int
    block: bool | None = None


class Block(NamedTuple):
    """The memories of some logic, and the sizes that the rest of it grows with.

    The terms "luts" and "flip_flops" count as they are. Any others need weights, which
    `bench/estimate.py` fits under the block's name.
    """

    memories: Sequence[Memory]
    terms: Mapping[str, float]


class Target(ABC):
    """Hardware around a design, with its model. This is the adapter that a new target brings.

    A target has one or more *parts*. Each is a top module `NAME_part`, which is synthesized alone.
    The last one holds the decoder core, and its output is what the rates count.
    """

    key: ClassVar[str]
    """Its name in the manifest, and in the names of files."""

    @property
    @abstractmethod
    def base(self) -> "Target | None":
        """The target that this one is built on, and is handed over with."""

    @abstractmethod
    def ports(self) -> dict[str, Ports]:
        """Each part's ports, besides the clock and the reset."""

    @abstractmethod
    def verilog(self, name: str, tidy: bool = True) -> dict[str, str]:
        """Each file's text by its top module: one for each part, and any wrappers."""

    @abstractmethod
    def vectors(
        self, channel: Channel, frames: int, rng: np.random.Generator
    ) -> Mapping[str, Sequence[Beats]]:
        """Random whole frames with the model's answers, by the label of each of `streams`."""

    @abstractmethod
    def timing(self, iterations: float) -> Throughput:
        """The cycles, at so many iterations a step."""

    @abstractmethod
    def blocks(self, lut_inputs: int) -> dict[str, Block]:
        """The logic outside the core. Each name is a part's, or begins with that and a dot."""

    @property
    def layers(self) -> list["Target"]:
        """The core, then each target on the way to this one."""
        return [*self.base.layers, self] if self.base else [self]

    @property
    def design(self) -> Design:
        """That of the core inside."""
        return self.layers[0].design

    @property
    def link(self) -> Link | None:
        """The link inside, if there is one."""
        return self.base.link if self.base else None

    @property
    def payload_bits(self) -> int | None:
        """What a frame delivers. None stands for the code's information bits."""
        return self.link.payload_bits if self.link else None

    @property
    def guaranteed_cycles(self) -> float:
        """The time of a frame that it keeps up with, whatever the LLRs."""
        return self.base.guaranteed_cycles if self.base else worst_frame_cycles(self.design)

    def streams(self) -> list[Stream]:
        """What the benches drive: by default, each part that has AXI4-Stream ports."""
        parts = self.ports().items()
        return [Stream(part, part, f"{part}_", own) for part, own in parts if "s_axis_tdata" in own]

    def figures(self) -> Mapping[str, object]:
        """Its own settings and guarantees, as JSON keys."""
        return {}

    def facts(self) -> dict[str, str]:
        """The same in words, as the rows of a table."""
        return {}

    def files(self, name: str) -> dict[str, str]:
        """What goes with the Verilog, by file name: by default, a testbench on two frames."""
        vectors = self.vectors(channel_at(self.design), 2, np.random.default_rng(0))
        if not vectors:
            return {}
        timing = self.timing(self.design.schedule.iterations)
        beats = sum(len(f.inputs) + len(f.outputs) for frames in vectors.values() for f in frames)
        patience = 4 * (2 * timing.cycles_per_frame + timing.latency_cycles + beats)
        top = f"{name}_{self.key}_testbench"
        return stream_testbench(self.design, name, top, self.streams(), vectors, patience)

    def manifest(self, name: str) -> dict[str, object]:
        """What the manifest has under `key`."""
        ports = {f"{name}_{part}": listed_ports(own) for part, own in self.ports().items()}
        return {**self.figures(), "ports": ports}

    def datasheet(self, name: str) -> str:
        """What it adds to the datasheet: by default, `facts` and the ports."""
        modules = self.manifest(name)["ports"]
        return render("target_datasheet.md", self.design, name, target=self, modules=modules)
