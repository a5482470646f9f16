"""The sizes that a core's logic grows with.

Each part's LUTs and flip-flops are a weighted sum of its terms here. `bench/estimate.py` fits the
weights to the per-module counts of synthesized cores.
"""

from typing import NamedTuple

from ...hw import Program
from ...hw.blocks.lane import TABLE_BITS
from ...hw.blocks.logic import index_bits
from ...hw.blocks.ram import Ram
from ...hw.blocks.rotator import Rotator
from ...hw.decoder.outlet import queue_depth
from ..devices import Resources
from .memories import lay_out

_LUT_INPUTS = {"ecp5": 4, "xc7": 6}


class Part(NamedTuple):
    """What is known of a part exactly, and the terms of the rest."""

    known: Resources
    luts: dict[str, float]
    flip_flops: dict[str, float]


def parts(program: Program, target: str) -> dict[str, Part]:
    """The parts of a core, named as the first level of a synthesis breakdown names them."""
    found = {
        "bank": _banks(program, target),
        "checks": _checks(program, target),
        "intake": _intake(program),
        "lane": _lanes(program),
        "outlet": _outlet(program, target),
        "rotator": _rotators(program, target),
        "sequencer": _sequencer(program, target),
    }
    if program.design.schedule.adaptive:
        terms = {"lanes": program.design.lanes, "fixed": 1.0}
        found["status"] = Part(Resources(), terms, terms)
    return found


def _table_luts(entries: int, target: str) -> float:
    """LUTs for one bit of a truth table, in proportion."""
    return max(1.0, entries / (1 << _LUT_INPUTS[target]))


def _lanes(program: Program) -> Part:
    words, lanes, rule = program.words, program.design.lanes, program.design.arithmetic
    edges, magnitude = lanes * words.banks, words.limit.bit_length()
    clipped = (rule.clip - 1).bit_length()
    luts = {
        "adder bits": edges * words.posterior_bits,
        "compared bits": lanes * (words.inputs - 1) * magnitude,
        "compared bits squared": lanes * (words.inputs - 1) * magnitude**2,
        "magnitude adder bits": edges * clipped * (clipped > TABLE_BITS),
        "normalizer bits": lanes * magnitude * (rule.numerator.bit_count() - 1),
    }
    flip_flops = {
        "delayed bits": edges * words.posterior_bits * program.stages.lane.delay,
        "compared bits": lanes * words.inputs * magnitude,
    }
    return Part(Resources(), {**luts}, {**flip_flops})


def _rotators(program: Program, target: str) -> Part:
    lanes, words = program.design.lanes, program.words
    bits, levels = words.banks * lanes * words.posterior_bits, (lanes - 1).bit_length()
    luts = {"four-way": bits * (levels // 2), "two-way": bits * (levels % 2), "bits": bits}
    return Part(Resources(), {**luts}, {"bits": bits * Rotator.delay_for(lanes)})


def _memories(program: Program, names: list[str], target: str, latency: int) -> Part:
    sizes = [size for name, size in program.memories.items() if name.rstrip("0123456789") in names]
    layouts = [lay_out(size.width, size.depth, target) for size in sizes]
    addresses = sum(index_bits(size.depth) for size in sizes)
    held = sum(size.width for size, way in zip(sizes, layouts, strict=True) if way.luts)
    return Part(
        Resources(sum(way.luts for way in layouts), held, sum(way.block_rams for way in layouts)),
        {"read multiplexers": sum(way.multiplexers for way in layouts), "address bits": addresses},
        {
            "word bits": sum(size.width for size in sizes),
            "address bits": addresses * (Ram.DELAY + latency),
        },
    )


def _banks(program: Program, target: str) -> Part:
    stages, banks, lanes = program.stages, program.words.banks, program.design.lanes
    part = _memories(program, ["bank"], target, stages.write - stages.read)
    shift, uneven = index_bits(program.design.chain.lift), program.depth & program.depth - 1
    part.luts["table bits"] = banks * shift * _table_luts(len(program.passes), target)
    part.luts["modulo bits"] = banks * (
        index_bits(program.depth) * bool(uneven) + index_bits(lanes) * bool(lanes & lanes - 1)
    )
    return part


def _checks(program: Program, target: str) -> Part:
    return _memories(program, ["messages", "carry"], target, program.stages.lane.delay)


def _intake(program: Program) -> Part:
    bits = program.design.lanes * program.design.arithmetic.channel_bits
    wait = program.stages.aligned + program.stages.lane.minima
    return Part(Resources(), {"bits": bits}, {"bits": bits, "delayed bits": bits * wait})


def _outlet(program: Program, target: str) -> Part:
    lanes = program.design.lanes
    queue = lay_out(lanes + 3, queue_depth(program), target, block=False)
    luts = {"sign bits": lanes * program.words.banks, "fixed": 1.0}
    return Part(Resources(queue.luts + queue.multiplexers), luts, {"lanes": lanes, "fixed": 1.0})


def _sequencer(program: Program, target: str) -> Part:
    design = program.design
    terms = {
        "fixed": 1.0,
        "slots": program.slots * design.chain.width,
        "table": _table_luts(len(program.passes), target),
        "adaptive": design.schedule.adaptive,
    }
    return Part(Resources(), terms, terms)
