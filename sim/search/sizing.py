"""The second stage of a search: each family at every Z, L and lane count, with its cost."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ...hw import throughput
from ...model import Code, Design, InputError, Protograph, limits
from ...model.codes import lift_protograph
from ...model.density import design_profile
from ...model.density.designs.scaling import finite_length_loss
from ...model.density.search import loss
from ...model.density.wiring import nominal_rate
from .requirement import RESOURCES, Candidate, CostFunction, Requirement, Space
from .screening import Family

_ITERATION_RESERVE = 1.05
"""Frames differ, so a real adaptive window takes a little more than density evolution says."""


class _Core(NamedTuple):
    """What designs have in common that differ only in I and L. Cycles are linear in I."""

    resources: tuple[int, int, int]
    shares: tuple[float, ...]
    clock_mhz: float
    step: tuple[float, float]
    latency: tuple[float, float]


class Sizer:
    """Turns families into candidates, pricing each core once."""

    def __init__(self, requirement: Requirement, space: Space, cost: CostFunction) -> None:
        self._requirement, self._space, self._cost = requirement, space, cost
        self._cores: dict[object, _Core] = {}
        self._code = cache(self._lifted)

    def candidates(self, family: Family, *, promising: bool) -> Iterator[Candidate]:
        """All of a family's candidates; or, much sooner, some that include all that fit."""
        requirement, space, schedule = self._requirement, self._space, family.schedule
        kind, value = requirement.channel.kind, requirement.channel.value
        better = 1 if kind == "awgn" else -1
        columns = self._code(family.protograph, space.lifts[0], 1)[0].columns
        for lift, length in product(space.lifts, space.lengths):
            if length * columns * lift > limits.FRAME_BITS:
                continue
            code, rate = self._code(family.protograph, lift, length)
            terminated = 10 * math.log10(family.threshold.rate / rate) if kind == "awgn" else 0
            threshold = family.threshold.value + terminated
            size = code.position_bits, length, schedule.iterations, requirement.stalls
            needs = threshold + better * finite_length_loss(family.threshold, *size)
            if family.deep and loss(kind, needs, family.deep.value + terminated) > 0:
                needs = family.deep.value + terminated
            decodes = loss(kind, value, needs) <= 0
            if promising and not decodes:
                continue
            decoder, mean = Design(code, family.arithmetic, schedule), float(schedule.iterations)
            if schedule.adaptive and decodes:
                profile = design_profile(decoder, requirement.channel, rate=rate)
                mean = min(profile.mean_iterations * _ITERATION_RESERVE, mean)
            for lanes in (lanes for lanes in space.lanes if lift % lanes == 0):
                core = self._core(family, decoder, lanes)
                if promising and max(core.shares) > 1:
                    break
                latency = core.latency[0] + schedule.iterations * core.latency[1]
                figures = rate, threshold, needs, mean, *core.step, latency, core.clock_mhz
                luts, _, block_rams = core.shares
                yield Candidate(decoder, lanes, *figures, *core.resources, (luts + block_rams) / 2)

    def _lifted(self, protograph: Protograph, lift: int, length: int) -> tuple[Code, float]:
        code = lift_protograph(protograph, lift, length)
        return code, nominal_rate(code)

    def _core(self, family: Family, decoder: Design, lanes: int) -> _Core:
        schedule, requirement = decoder.schedule, self._requirement
        size = decoder.code.lift, lanes, schedule.window, schedule.adaptive
        key = family.protograph, family.arithmetic, size
        if key not in self._cores:
            design = replace(decoder, lanes=lanes)
            cost, positions = self._cost(design), design.code.check_positions
            clock = requirement.clock_mhz or (cost.clock_mhz or 0) * (1 - requirement.margin)
            if not clock:
                raise InputError("the cost function gives no clock: put one in the requirement")
            idle, once = throughput(design, 0), throughput(design, 1)
            exchange = idle.cycles_per_frame / positions
            self._cores[key] = _Core(
                (cost.luts, cost.flip_flops, cost.block_rams),
                tuple(getattr(cost, name) / getattr(requirement, name) for name in RESOURCES),
                clock,
                (exchange, once.cycles_per_frame / positions - exchange),
                (idle.latency_cycles, once.latency_cycles - idle.latency_cycles),
            )
        return self._cores[key]
