"""The second stage of a search: each family at every Z, L and lane count, with its cost."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...hw.link.pace import Pace
from ...hw.planning.program import program_for
from ...hw.planning.timing import passage_cycles
from ...model import Code, Design, InputError, Protograph, limits
from ...model.codes import lift_protograph
from ...model.codes.lifting import wired_lift
from ...model.density import design_profile
from ...model.density.designs.scaling import finite_length_loss
from ...model.density.wiring import nominal_rate
from .requirement import RESOURCES, Candidate, CostFunction, Requirement, Space
from .screening import Family

_ITERATION_RESERVE = 1.05
"""Frames differ, so a real adaptive window takes a little more than density evolution says."""
_LOAD = 0.75
"""The share of its iterations that a paced window may need on average; see `bench/pacing.py`."""
_WIRED_LANES, _WIRED_DEPTH = 8, 15
"""The fewest lanes, and words to a circulant, for which shifts are chosen."""


class _Core(NamedTuple):
    """What designs have in common that differ only in I and L.

    `step` is its fixed cycles and those of an iteration; `latency`, its fixed cycles and its steps;
    `quickest`, the most that a step of one iteration takes in a paced receiver.
    """

    resources: tuple[int, int, int]
    shares: tuple[float, ...]
    clock_mhz: float
    step: tuple[float, float]
    latency: tuple[float, float]
    quickest: float


class Sizer:
    """Turns families into candidates, pricing each core once."""

    def __init__(self, requirement: Requirement, space: Space, cost: CostFunction) -> None:
        self._requirement, self._space, self._cost = requirement, space, cost
        self._cores: dict[object, _Core] = {}
        self._means: dict[object, float] = {}
        self._code = cache(self._lifted)

    def candidates(self, family: Family, *, promising: bool) -> Iterator[Candidate]:
        """All of a family's candidates; or, much sooner, some that include all that fit."""
        requirement, space, schedule = self._requirement, self._space, family.schedule
        model, value = requirement.channel.model, requirement.channel.value
        columns, stalls = self._code(family.protograph, 1, 1)[0].columns, requirement.stalls
        for lift, length in product(space.lifts, space.lengths):
            if length * columns * lift > limits.FRAME_BITS:
                continue
            rate = self._code(family.protograph, 1, length)[1]
            terminated = model.rate_shift(family.threshold.rate, rate)
            threshold, size = family.threshold.value + terminated, (columns * lift, length)
            # The allowance grows with I, but an adaptive window only gains from a higher limit.
            ladder = [
                (count, own.value + terminated, finite_length_loss(own, *size, count, stalls))
                for count, own in family.fewer or [(schedule.iterations, family.threshold)]
            ]
            needs = model.better * min(model.better * own + loss for _, own, loss in ladder)
            if family.deep and model.loss(needs, family.deep.value + terminated) > 0:
                needs = family.deep.value + terminated
            decodes = model.loss(value, needs) <= 0
            if promising and not decodes:
                continue
            decoder = Design(
                self._code(family.protograph, lift, length)[0], family.arithmetic, schedule
            )
            mean = self._mean(family, decoder, rate) if decodes else float(schedule.iterations)
            for lanes, wired, own in self._variants(family, decoder):
                core = self._core(family, own, lanes, wired)
                if promising and max(core.shares) > 1:
                    if max(core.shares) > 2:  # More lanes cannot fit either, however wired.
                        break
                    continue
                step = max(
                    core.step[0] + schedule.iterations * core.step[1], columns * lift / lanes
                )
                latency = core.latency[0] + core.latency[1] * step
                figures = rate, threshold, needs, mean, *core.step, latency, core.clock_mhz
                luts, _, block_rams = core.shares
                cost = (luts + block_rams) / 2
                found = Candidate(own, lanes, *figures, *core.resources, cost, wired=wired)
                yield self._paced(found, core.quickest, ladder) if requirement.guaranteed else found

    def _paced(
        self, candidate: Candidate, quickest: float, ladder: list[tuple[int, float, float]]
    ) -> Candidate:
        """An adaptive candidate at the required throughput, with the channel that it then needs.

        `ladder` has the iterations, threshold and finite-size loss of each fixed window like it.
        One with too little time stays unpaced, and counts at its worst case.
        """
        requirement, schedule = self._requirement, candidate.decoder.schedule
        if not schedule.adaptive or requirement.throughput is None:
            return candidate
        least = requirement.throughput / (candidate.clock_mhz * candidate.rate)
        line_rate = math.ceil(least * 1e4 + 1e-6) / 1e4
        steps = candidate.decoder.code.check_positions
        cycles = candidate.decoder.code.n / line_rate / steps
        supply = 1 + (cycles - quickest) / candidate.iteration_cycles
        better = requirement.channel.model.better
        counts, thresholds, _ = zip(*sorted(ladder), strict=True)
        # It does as well as a fixed window that it can afford, or as its mean demand allows.
        options = [better * own + loss for count, own, loss in ladder if count <= supply]
        if _LOAD * supply >= counts[0]:
            options.append(better * float(np.interp(_LOAD * supply, counts, thresholds)))
        if not options or supply < 1 + 1 / steps:
            return replace(candidate, mean_iterations=float(schedule.iterations))
        needs = better * max(better * candidate.needs, min(options))
        return replace(candidate, needs=needs, line_rate=line_rate)

    def _variants(self, family: Family, decoder: Design) -> Iterator[tuple[int, bool, Design]]:
        """Lanes, whether the shifts are chosen for them, and the design with those shifts."""
        lift, length = decoder.code.lift, decoder.code.length
        for lanes in (lanes for lanes in self._space.lanes if lift % lanes == 0):
            yield lanes, False, decoder
            # Two residues leave the rest of a shift to break the cycles, which takes some room.
            roomy = lanes >= _WIRED_LANES and lift // lanes >= _WIRED_DEPTH
            if self._space.wired and roomy and wired_lift(lift, lanes) == lift:
                code = self._code(family.protograph, lift, length, lanes)[0]
                yield lanes, True, replace(decoder, code=code)

    def _mean(self, family: Family, decoder: Design, rate: float) -> float:
        """The iterations per step. They grow so slowly with Z that one run serves an octave."""
        limit, key = float(family.schedule.iterations), (family, decoder.code.lift.bit_length())
        if not family.schedule.adaptive:
            return limit
        if key not in self._means:
            profile = design_profile(decoder, self._requirement.channel, rate=rate)
            self._means[key] = min(profile.mean_iterations * _ITERATION_RESERVE, limit)
        return self._means[key]

    def _lifted(
        self, protograph: Protograph, lift: int, length: int, wired_for: int = 1
    ) -> tuple[Code, float]:
        code = lift_protograph(protograph, lift, length, wired_for=wired_for)
        return code, nominal_rate(code)

    def _core(self, family: Family, decoder: Design, lanes: int, wired: bool) -> _Core:
        schedule, requirement = decoder.schedule, self._requirement
        size = decoder.code.lift, lanes, wired, replace(schedule, iterations=1)
        key = family.protograph, family.arithmetic, size
        if key not in self._cores:
            design = replace(decoder, lanes=lanes)
            cost, program = self._cost(design), program_for(design)
            clock = requirement.clock_mhz or (cost.clock_mhz or 0) * (1 - requirement.margin)
            if not clock:
                raise InputError("the cost function gives no clock: put one in the requirement")
            self._cores[key] = _Core(
                (cost.luts, cost.flip_flops, cost.block_rams),
                tuple(getattr(cost, name) / getattr(requirement, name) for name in RESOURCES),
                clock,
                (program.exchange_cycles, program.iteration_cycles),
                (passage_cycles(program), program.slots - 1),
                Pace(design).period(1),
            )
        return self._cores[key]
