"""A transmitter, and a receiver around the core."""

import warnings
from dataclasses import dataclass

import numpy as np

from ...hw import Throughput
from ...hw.link.buffer import most_lost_frames
from ...hw.link.ports import receiver_ports, transmitter_ports
from ...hw.link.registers import ADDRESS_BITS, Control, register_map
from ...hw.link.timing import link_figures, link_throughput, rounded_down
from ...model import Channel, DesignWarning, Link
from ...model.link.scrambler import SEED, TAPS
from ..link_modules import link_verilog
from ..link_testbench import link_streams, link_testbench_files
from ..link_vectors import (
    LinkVector,
    noisy_frame,
    random_payload,
    receiver_vector,
    transmitter_vector,
)
from ..names import link_names
from ..render import render
from ..streams import Ports, Stream
from .core import CoreTarget
from .link_cost import receiver_block, transmitter_block
from .target import Block, Target


@dataclass(frozen=True)
class LinkTarget(Target):
    """The two ends of a `Link`, and the receiver's AXI4-Lite wrapper."""

    model: Link
    key = "link"

    @property
    def link(self) -> Link:
        return self.model

    @property
    def base(self) -> Target:
        return CoreTarget(self.link.design)

    def ports(self) -> dict[str, Ports]:
        return {"transmitter": transmitter_ports(self.link), "receiver": receiver_ports(self.link)}

    def verilog(self, name: str, tidy: bool = True) -> dict[str, str]:
        return link_verilog(self.link, name, tidy=tidy)

    def streams(self) -> list[Stream]:
        return link_streams(self.link)

    def vectors(
        self, channel: Channel, frames: int, rng: np.random.Generator
    ) -> dict[str, list[LinkVector]]:
        link, count = self.link, range(frames)
        return {
            "receiver": [receiver_vector(link, noisy_frame(link, channel, rng)) for _ in count],
            "transmitter": [transmitter_vector(link, random_payload(link, rng)) for _ in count],
        }

    def timing(self, iterations: float) -> Throughput:
        return link_throughput(self.link, iterations)

    @property
    def guaranteed_cycles(self) -> float:
        figures = self.figures()
        rate = min(figures["line_rate"], figures["transmitter_rate"])
        return self.link.line_beats * self.link.beat / rate

    def blocks(self, lut_inputs: int) -> dict[str, Block]:
        return {
            "transmitter": transmitter_block(self.link),
            "receiver": receiver_block(self.link, lut_inputs),
        }

    def figures(self) -> dict[str, int | float | bool]:
        return link_figures(self.link)

    def facts(self) -> dict[str, str]:
        link, figures = self.link, self._printed_figures()
        worst = ", whatever they are" if link.design.schedule.adaptive else ""
        scrambled = ", scrambled" if link.scramble else ""
        return {
            "Receiver": f"{figures['line_rate']:.4g} LLRs a cycle{worst}",
            "Transmitter": f"{figures['transmitter_rate']:.4g} code bits a cycle",
            "Beat": f"{link.beat} bits or LLRs",
            "Payload": f"{link.payload_bits:,} bits a frame{', with a CRC-32' if link.crc else ''}",
            "On the line": f"{link.line_bits:,} bits a frame{scrambled}",
            "Input buffer": f"{figures['buffer_llrs']:,} LLRs",
        }

    def files(self, name: str) -> dict[str, str]:
        """The C header and the testbench."""
        _warn_if_unguarded(self.link)
        _warn_if_outrun(self.link)
        header = self._render("registers.h", name, controls=list(Control))
        return {f"{name}_registers.h": header, **link_testbench_files(self.link, name)}

    def manifest(self, name: str) -> dict[str, object]:
        registers = [each._asdict() for each in register_map(self.link)]
        return super().manifest(name) | {"registers": registers}

    def datasheet(self, name: str) -> str:
        return self._render(
            "link_datasheet.md",
            name,
            link=self.link,
            rates=self._printed_figures(),
            link_ports=self.manifest(name)["ports"],
            address_bits=ADDRESS_BITS,
            most_lost_frames=most_lost_frames(self.link),
            scrambler={"taps": TAPS, "seed": SEED},
        )

    def _printed_figures(self) -> dict[str, float]:
        figures = self.figures().items()
        return {key: rounded_down(value) if "rate" in key else value for key, value in figures}

    def _render(self, template: str, name: str, **values: object) -> str:
        values |= {"names": link_names(name), "registers": register_map(self.link)}
        return render(template, self.design, name, **values)


def link_files(link: Link, name: str) -> dict[str, str]:
    """The Verilog, the C header and the testbench, by file name."""
    verilog = {f"{top}.v": text for top, text in link_verilog(link, name).items()}
    return verilog | LinkTarget(link).files(name)


def link_datasheet(link: Link, name: str) -> str:
    """The link's part of the datasheet."""
    return LinkTarget(link).datasheet(name)


def link_manifest(link: Link, name: str) -> dict[str, object]:
    """The link's part of the manifest."""
    return LinkTarget(link).manifest(name)


def _warn_if_outrun(link: Link) -> None:
    rate = link_figures(link)["transmitter_rate"]
    if rate < link.design.line_rate:
        warnings.warn(
            f"the transmitter gives {rounded_down(rate):g} code bits a cycle, less than the line "
            f"rate {link.design.line_rate:g}: raise --beat, or clock it faster than the receiver",
            DesignWarning,
            stacklevel=2,
        )


def _warn_if_unguarded(link: Link) -> None:
    hazards = {}
    if not link.scramble:
        hazards["--scramble"] = "a frame that arrives a few bits early or late"
    if not link.crc:
        hazards["--crc"] = "a phase slip or a dead input"
    if hazards:
        warnings.warn(
            f"on this link, {', '.join(hazards.values())} can give a wrong payload with no flag: "
            f"add {' and '.join(hazards)}",
            DesignWarning,
            stacklevel=2,
        )
