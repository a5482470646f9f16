"""Seeded random small designs, with every irregularity that a `Code` allows."""

from dataclasses import replace
from math import gcd

import numpy as np

from scwave.hw import guaranteed_rate
from scwave.hw.link.pace import Pace
from scwave.model import Arithmetic, Code, Design, Edge, Link, Schedule
from scwave.model.codes import encoder_for
from scwave.model.min_star import usual_scale


def random_code(rng):
    rows = int(rng.integers(1, 4))
    columns = rows + int(rng.integers(1, 5))
    lift = int(rng.choice([1, 3, 4, 6, 8, 10, 12]))
    width = int(rng.integers(1, 5))
    cells = [(row, column) for row in range(rows) for column in range(columns)]
    chosen = {cell for cell in cells if rng.random() < 0.6}
    chosen |= {(column % rows, column) for column in range(columns)}
    repeats = [cell for cell in sorted(chosen) if rng.random() < 0.3] if rng.random() < 0.4 else []
    edges = {
        Edge(row, column, int(rng.integers(width)), int(rng.integers(lift)))
        for row, column in [*sorted(chosen), *repeats]
    }
    return Code(rows, columns, lift, tuple(edges), length=int(rng.integers(1, 7)))


def random_design(seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng)
    channel_bits = int(rng.integers(2, 8))
    coarse = channel_bits < 4
    arithmetic = Arithmetic(
        message_bits=int(rng.integers(2, 7)),
        channel_bits=channel_bits,
        offset=0 if coarse else int(rng.integers(3)),
        normalization=1.0 if coarse else float(rng.choice([1, 1, 0.75, 0.8125])),
    )
    adaptive = bool(rng.integers(2))
    schedule = Schedule(
        window=code.width + int(rng.integers(4)),
        iterations=int(rng.integers(1, 5)),
        adaptive=adaptive,
        budget=int(rng.integers(6)) if adaptive else 0,
    )
    lanes = int(rng.choice([d for d in range(1, code.lift + 1) if code.lift % d == 0]))
    return Design(code, arithmetic, schedule, lanes, name=f"random{seed}")


def varied_design(seed):
    """A random design over every option: both rules, cleanup, refill and wired rotators."""
    rng, design = np.random.default_rng([seed, 1]), random_design(seed)
    code, arithmetic, schedule, lanes = (
        design.code,
        design.arithmetic,
        design.schedule,
        design.lanes,
    )
    if rng.random() < 0.5:
        widths = arithmetic.message_bits, arithmetic.channel_bits
        scale = usual_scale(*widths) * rng.uniform(0.7, 1.2)
        arithmetic = Arithmetic(*widths, 0, round(scale, 2), rule="min-star")
    if schedule.adaptive and rng.random() < 0.6:
        schedule = replace(schedule, stop="oldest")
    if code.width > 1 and rng.random() < 0.5:
        schedule = replace(schedule, window=schedule.window + 1, cleanup=True)
    if rng.random() < 0.4:
        # Few turns in each column call for wired rotators, with and without a common factor.
        lanes, depth = [(5, 3), (8, 3), (9, 1), (12, 2), (17, 2), (18, 3), (6, 15)][rng.integers(7)]
        turns = rng.integers(lanes, size=(code.columns, rng.integers(1, 5)))
        edges = set()
        for edge in code.edges:
            turn, word = int(rng.choice(turns[edge.column])), int(rng.integers(depth))
            shift = turn + lanes * word if gcd(lanes, depth) == 1 else turn * depth + word
            edges.add(edge._replace(shift=shift))
        code = replace(code, lift=lanes * depth, edges=tuple(edges))
    if schedule.budget and rng.random() < 0.6:
        schedule = replace(schedule, refill=int(rng.integers(1, 24)) / 16)
    return Design(code, arithmetic, schedule, lanes, name=f"varied{seed}")


def steered_design(seed):
    """`varied_design`, adaptive, with a focus, a confirmed stop or both; often with a refill."""
    rng, design = np.random.default_rng([seed, 3]), varied_design(seed)
    confirmed, focus = seed % 3 != 0, seed % 3 != 1
    changes = {"adaptive": True, "iterations": int(rng.integers(2, 7))}
    iterated = max(design.schedule.iterated + int(rng.integers(2)), 1 + focus)
    changes["window"] = iterated + (confirmed or design.schedule.cleanup)
    if confirmed:
        changes |= {"stop": "confirmed", "cleanup": True}
    if focus:
        changes["focus"] = int(rng.integers(2, iterated + 1))
    if rng.random() < 0.6:
        refill = int(rng.integers(1, 40)) / 16
        changes |= {"budget": int(rng.integers(1, 9)), "refill": refill}
    return replace(design.with_schedule(**changes), name=f"steered{seed}")


def paced_link(seed):
    """A link around `steered_design`, at the highest line rate that it and its beat allow."""
    link = random_link(seed, steered_design(seed))
    unpacked = link.line_bits / link.design.length / Pace(link.design).unpacking_cycles(link.beat)
    rate = min(guaranteed_rate(link.design), link.beat, 0.999 * unpacked)
    return replace(link, design=replace(link.design, line_rate=rate))


def random_link(seed, design=None):
    """A link around `varied_design`, with any beat, punctured columns, CRC and scrambler."""
    rng, design = np.random.default_rng([seed, 2]), design or varied_design(seed)
    code = design.code
    punctured = [c for c in range(code.columns - 1) if rng.random() < 0.15]
    punctured = tuple((c + seed) % code.columns for c in punctured)
    length = code.length + int(rng.integers(6))
    while encoder_for(replace(code, length=length)).k < 1:
        length += 1
    code = replace(code, punctured=punctured, length=length)
    crc = bool(encoder_for(code).k > 40 and rng.random() < 0.5)
    beats = [
        n for n in (1, 2, 3, 4, 5, 7, 8, 12, 16, 32, 64) if n <= encoder_for(code).k - 32 * crc
    ]
    return Link(replace(design, code=code), int(rng.choice(beats)), crc, scramble=seed % 3 != 2)


def varying_matrix(components, lift, length, seed=0):
    """The dense matrix of a terminated chain in which every position has its own shifts."""
    rng, (width, rows, columns) = np.random.default_rng(seed), np.shape(components)
    matrix = np.zeros((length + width - 1, rows, lift, length, columns, lift), np.uint8)
    for position in range(length):
        for (delay, row, column), count in np.ndenumerate(components):
            for shift in rng.choice(lift, count, replace=False):
                block = np.roll(np.eye(lift, dtype=np.uint8), shift, 1)
                matrix[position + delay, row, :, position, column] += block
    return matrix.reshape(-1, length * columns * lift)


def sparse_code(n, checks, degree=3, seed=0, staircase=False):
    """A block code without circulants; with `staircase`, its last columns are an accumulator."""
    rng, free = np.random.default_rng(seed), n - checks * staircase
    rows = rng.permutation(free * degree) % checks
    ones = set(zip(rows.tolist(), (np.arange(len(rows)) // degree).tolist(), strict=True))
    if staircase:
        ones |= {(r + d, free + r) for r in range(checks) for d in (0, 1) if r + d < checks}
    return Code(checks, n, 1, tuple(Edge(row, column, 0, 0) for row, column in ones))
