"""The sizes that a core's logic grows with.

Each part's LUTs and flip-flops are a weighted sum of its terms here. `bench/estimate.py` fits the
weights to the per-module counts of synthesized cores.
"""

from typing import NamedTuple

from ...hw import Program
from ...hw.blocks.lane import TABLE_BITS
from ...hw.blocks.logic import index_bits
from ...hw.blocks.ram import Ram
from ...hw.blocks.rotator import Shifter, binary_levels, cycles_of, luts_per_bit
from ...hw.decoder.outlet import queue_depth
from ..devices import Resources
from .memories import lay_out

LUT_INPUTS = {"ecp5": 4, "xc7": 6, "xcup": 6}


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
        "intake": _intake(program, target),
        "lane": _lanes(program, target),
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
    return max(1.0, entries / (1 << LUT_INPUTS[target]))


def _lanes(program: Program, target: str) -> Part:
    words, lanes, rule = program.words, program.design.lanes, program.design.arithmetic
    edges, magnitude = lanes * words.banks, words.limit.bit_length()
    clipped, star = (rule.clip - 1).bit_length(), rule.rule == "min-star"
    compared = lanes * (words.inputs - 1) * magnitude
    weight = rule.saturation.bit_length() if star else 0
    tabled = clipped <= TABLE_BITS or star
    luts = {
        "adder bits": edges * words.posterior_bits,
        "message bits": edges * (max(rule.channel_bits, rule.message_bits) + rule.message_bits - 2),
        "compared bits": compared * (not star),
        "compared bits squared": compared * magnitude * (not star),
        "magnitude table bits": edges * magnitude * _table_luts(2 << clipped, target) * tabled,
        "magnitude adder bits": edges * clipped * (not tabled),
        "normalizer bits": lanes * magnitude * (rule.numerator.bit_count() - 1),
        "weight bits": lanes * (words.inputs + 1) * weight * _table_luts(words.limit + 1, target),
        "size table bits": lanes
        * (rule.message_bits - 1)
        * _table_luts(1 << weight, target)
        * star,
        "stream bits": lanes * words.streams * rule.channel_bits,
    }
    flip_flops = {
        "delayed bits": edges * words.posterior_bits * program.stages.lane.delay,
        "compared bits": lanes * words.inputs * magnitude,
        "weight bits": lanes * words.inputs * weight,
    }
    return Part(Resources(), {**luts}, {**flip_flops})


def _rotators(program: Program, target: str) -> Part:
    turns, bits = program.turns, program.design.lanes * program.words.posterior_bits
    levels = [turns.levels(bank) for bank in range(program.words.banks)]
    multiplexers = bits * sum(luts_per_bit(own, LUT_INPUTS[target]) for own in levels)
    luts = {
        "general": multiplexers * (not turns.wired),
        "wired": multiplexers * turns.wired,
        "cycles": sum(len(cycles_of(own)) for own in levels),
    }
    return Part(Resources(), {**luts}, {"bits": bits * len(levels) * turns.delay})


def _memories(program: Program, names: list[str], target: str, latency: int) -> Part:
    memories = program.memories | program.staging
    sizes = [size for name, size in memories.items() if name.rstrip("0123456789") in names]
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
        index_bits(program.depth) * bool(uneven)
        + index_bits(lanes) * bool(lanes & lanes - 1) * (not program.turns.wired)
    )
    multiplied = program.stride.bit_count() - 1
    part.luts["multiplier bits"] = part.luts["address bits"] * multiplied
    return part


def _checks(program: Program, target: str) -> Part:
    return _memories(program, ["messages", "carry"], target, program.stages.lane.delay)


def _staged(program: Program, name: str, target: str, turned: int) -> Part:
    """A staging memory with its scan, and a shifter for words of `turned` bits."""
    part, lanes = _memories(program, [name], target, 0), program.design.lanes
    place = index_bits(program.depth) + index_bits(lanes) + index_bits(len(program.exchange))
    part.luts["table bits"] = place * _table_luts(program.design.chain.columns, target)
    part.luts["shifter"] = turned * luts_per_bit(binary_levels(lanes), LUT_INPUTS[target])
    part.flip_flops["shifter"] = turned * Shifter.delay_for(lanes)
    part.luts["fixed"] = part.flip_flops["fixed"] = 1.0
    return part


def _intake(program: Program, target: str) -> Part:
    width, lanes = program.design.arithmetic.channel_bits, program.design.lanes
    part = _staged(program, "intake", target, lanes * width * program.turns.wired)
    part.luts["bits"] = lanes * (width - 1) * _table_luts(1 << min(width, TABLE_BITS + 1), target)
    part.flip_flops["bits"] = lanes * width
    return part


def _outlet(program: Program, target: str) -> Part:
    lanes = program.design.lanes
    part = _staged(program, "outlet", target, lanes)
    part.luts["sign bits"] = lanes * program.words.banks
    queue = lay_out(lanes + 3, queue_depth(program), target, block=False)
    known = part.known
    return part._replace(known=known._replace(luts=known.luts + queue.luts + queue.multiplexers))


def _sequencer(program: Program, target: str) -> Part:
    design = program.design
    terms = {
        "fixed": 1.0,
        "slots": program.slots * design.chain.width,
        "table": _table_luts(len(program.passes), target),
        "adaptive": design.schedule.adaptive,
    }
    return Part(Resources(), terms, terms)
