"""The sizes that a link's logic grows with, outside its core."""

from collections.abc import Sequence
from math import gcd

from ...hw.blocks.logic import index_bits
from ...hw.blocks.rotator import Shifter, binary_levels, luts_per_bit
from ...hw.link.framer import entry_layout
from ...hw.link.line import Line
from ...hw.link.microcode import microcode_for
from ...hw.link.transposer import Transposer
from ...hw.link.walk import information_sizes
from ...model import Link
from ...model.link.scrambler import TAPS
from .target import Block, Memory

_LOGIC_ROM_BITS = 8_192
"""About where Yosys moves a program from LUTs to block RAM."""


def _gearbox(bits: int, taken: Sequence[int], given: Sequence[int]) -> dict[str, float]:
    unit, narrower = gcd(*taken, *given), min(max(taken), max(given))
    full = max(given) + narrower
    capacity = bits * (full - unit + max(taken))
    stages = range(index_bits(full // unit))
    placed = sum(min(bits * (max(taken) + (unit << stage)), capacity) for stage in stages)
    return {
        "gearbox bits": capacity,
        "placed bits": placed,
        "given bits": capacity * len(set(given)),
    }


def _guards(link: Link, bits: int) -> dict[str, float]:
    """The CRC, and the scrambler with its gates on each of a beat's items of so many bits."""
    return {
        "crc": 16 + link.beat if link.crc else 0,
        "scrambler": max(link.beat, TAPS[-1]) + bits * link.beat if link.scramble else 0,
    }


def _sum(*terms: dict[str, float]) -> dict[str, float]:
    return {name: sum(each.get(name, 0) for each in terms) for own in terms for name in own}


def transmitter_block(link: Link) -> Block:
    """The whole transmitter."""
    plan = microcode_for(link)
    multiplier, width = plan.multiplier, plan.multiplier.width
    memories = [
        Memory(width, plan.ring << index_bits(plan.words)),
        Memory(width, plan.words, block=False),
        Memory(width + 1, 16),
    ]
    program = plan.term.size * sum(plan.lengths)
    if program > _LOGIC_ROM_BITS:
        memories.append(Memory(plan.term.size, sum(plan.lengths), block=True))
    sizes = information_sizes(link.design, width)[1:]
    terms = {
        "products": width * multiplier.taps,
        "choices": (width + multiplier.taps) * (multiplier.groups - 1),
        "word bits": width,
        "program bits": program if program <= _LOGIC_ROM_BITS else 0,
        **_guards(link, 1),
    }
    loading = _gearbox(
        1, [link.beat, link.covered_bits % link.beat, 32 * link.crc % link.beat], sizes
    )
    return Block(memories, _sum(terms, loading, _gearbox(1, [width], [link.beat])))


def receiver_block(link: Link, lut_inputs: int) -> Block:
    """What the receiver has around its core."""
    line, design = Line(link), link.design
    lanes, bits, depth = design.lanes, design.arithmetic.channel_bits, line.program.depth
    entry = entry_layout(link).size
    memories = [Memory(entry, line.depth), Memory(entry, 8)]
    memories.append(Memory(lanes, line.signs_depth))
    for width, words in zip((lanes * bits + 2, lanes + 2), line.stores, strict=True):
        if words:
            memories += [Memory(width, words), Memory(width, 8)]
    turned = 0
    if 1 not in (lanes, depth):
        words = line.blocks << index_bits(depth)
        for size in (bits, 1):
            memories += [Memory(size, words, words > Transposer.block_depth(size))] * lanes
            memories.append(Memory(lanes * size + 2, 16))
        turned = lanes * (bits + 1) * (1 + (gcd(lanes, depth) > 1))
    terms = {
        "beat bits": entry,
        "word bits": lanes * (bits + 1),
        "shifter": turned * luts_per_bit(binary_levels(lanes), lut_inputs),
        "shifter bits": turned * Shifter.delay_for(lanes),
        "adaptive": float(design.schedule.adaptive),
        **_guards(link, bits),
    }
    regrouping = _gearbox(bits, [link.beat], [lanes])
    unpacking = _gearbox(1, information_sizes(design, lanes), [link.beat])
    return Block(memories, _sum(terms, regrouping, unpacking))
