"""Stalls, from counts in spells of bad noise: an estimate that owes nothing to subset simulation.

The chance of a spell is known exactly, however small, and accounts for most of a stall's rarity.
What is left is the chance that a spell of a given severity stalls the wave. That is counted down to
about 1e-3, and a `Response` carries it the little further that the deepest estimates need.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from ...model import Channel, Design
from ..montecarlo.confidence import TAIL
from . import trials
from .parts import FEWEST_HITS, Estimate
from .queue import Queue
from .response import Response
from .spells import Odds
from .stretch import Floats, Subject, budget_memory, continued, decoding_work
from .tasks import Tasks
from .trials import Aim, Site, Tally

SPELL_WORK = 1.2e12
"""In `decoding_work`, for all the rounds of one site."""
SMALLEST_POSITION = 256
"""In bits. With fewer, a burst hangs more on which bits are bad than on how many."""
DROPPED_BER = 0.5
"""Each bit of a frame that is dropped counts as a guess."""
_LONGEST_SPELL = 256
_MOST_TRIALS, _FEWEST_TRIALS = 100_000, 800
_ROUNDS = (4, 4, 8)
"""The tallies of each round."""
_AIMING = 0.08
"""The share of a site's trials that goes to finding its shape."""
_COMMON = 0.3
"""With more stalls than this in a frame, they no longer add up one by one."""


def stalls_in_spells(
    subject: Subject,
    tasks: Tasks,
    channel: Channel,
    effort: float,
    enough: float,
    queue: Queue | None = None,
) -> Estimate | None:
    """The bursts' part of the bit error rate; None where the method does not apply.

    A part below `enough` is only a bound. With a `queue`, it is the part of the frames that are
    dropped in an overrun instead. A stall is taken to cause one, since it runs to the limit.
    """
    source = f" at {queue.rate} into {queue.llrs}" if queue else ""
    guesses = {
        name + source: replace(site, queue=queue)
        for name, site in _guesses(subject, channel).items()
    }
    if not guesses or not trials.weather(subject, channel).varies:
        return None
    design, stage = subject.design, f"{channel}: {'overruns' if queue else 'stalls'} in spells"
    sizes = {name: _trials(design, guess, effort) for name, guess in guesses.items()}
    calls = {
        f"{channel!r} spell {name} {size}": (
            trials.aim, subject, channel, guesses[name], round(_AIMING * size)
        )
        for name, size in sizes.items()
    }  # fmt: skip
    aims = tasks.run(stage, Aim, calls, 0.03)
    counts = [
        _Count(subject, channel, name, aimed, _trials(design, aimed.site, effort))
        for name, aimed in zip(calls, aims, strict=True)
    ]
    unsettled = counts
    for tallies in _ROUNDS:
        for count in unsettled:
            count.add_round(tasks, stage, tallies)
        found = [count.estimate(enough) for count in counts]
        total = sum(each.ber for each in found)
        unsettled = [
            count
            for count, each in zip(counts, found, strict=True)
            if not each.converged or each.interval[1] > max(enough, each.ber + total / 3)
        ]
    failures, work = sum(each.failures for each in found), sum(each.work for each in found)
    low, high = np.sum([each.interval for each in found], axis=0).tolist()
    if failures > _COMMON or not all(each.converged for each in found):
        return None
    if high < enough:  # So far beyond the counts, the figure itself would mean little.
        return Estimate(interval=(0.0, enough), work=work)
    return Estimate(total, (low, min(high, 1.0)), failures, work=work)


def _guesses(subject: Subject, channel: Channel) -> dict[str, Site]:
    """The sites of a frame by name, each with a first guess at its shape."""
    chain, window = subject.design.chain, subject.design.schedule.window
    if chain.width == 1 or chain.position_bits < SMALLEST_POSITION:
        return {}
    memory = budget_memory(subject, channel)
    if memory > _LONGEST_SPELL:
        return {}
    whole = {"frame": Site.of(0, np.ones(chain.length), recurs=False)}
    if chain.length <= window + 3:
        return whole
    # The window slides in with few iterations, so the start may be weaker than the middle.
    start = {"start": Site.of(0, np.hanning(window + 5)[1:-1], recurs=False)}
    if 2 * memory < chain.length:
        return start | {"middle": _middle(window, window, memory)}
    # The frame as a whole can drain this budget. A short spell mostly finds half of it used.
    return start | whole | {"middle": _middle(window, max(chain.length // 2 - window, 1), 0)}


def _middle(window: int, first: int, memory: int) -> Site:
    """A few bad positions end the wave, and those before them may have drained the budget."""
    before_peak = np.arange(window + memory, -window // 2 - 2, -1)
    shape = np.exp(-((before_peak / max(window / 5, 1)) ** 2) / 2)
    if memory:
        shape += 0.25 * np.clip(1 - before_peak / memory, 0, 1) * (before_peak > 0)
    return Site.of(first, shape, recurs=True)


def _trials(design: Design, site: Site, effort: float) -> int:
    """Those of all the rounds."""
    work = decoding_work(design, len(site.shape) + design.schedule.window + design.chain.width)
    return max(round(effort * min(SPELL_WORK / work, _MOST_TRIALS)), _FEWEST_TRIALS)


@dataclass
class _Count:
    """The tallies of one site so far, out of `size` trials at most."""

    subject: Subject
    channel: Channel
    name: str
    aimed: Aim
    size: int
    tallies: list[Tally] = field(default_factory=list)
    odds: Odds = field(init=False)

    def __post_init__(self) -> None:
        site, response = self.aimed.site, self.aimed.response
        worst = response.median + 3 * response.width
        weather = trials.weather(self.subject, self.channel)
        self.odds = weather.odds(np.array(site.shape), worst, site.recurs)

    def add_round(self, tasks: Tasks, stage: str, count: int) -> None:
        """So many more tallies, as near to the typical stall as stalls can still be counted."""
        enough_stalls = _stalls(self.tallies) >= FEWEST_HITS
        response = _response(self.tallies) if enough_stalls else self.aimed.response
        typical = response.typical(self.odds)
        rarest = FEWEST_HITS / self.size * (30 if self.tallies and not enough_stalls else 1)
        countable = response.median + response.width * special.ndtri(min(rarest, 0.2))
        mildest = max(countable, typical - 1.25 * response.width)
        aimed, size = Aim(self.aimed.site, response), self.size // sum(_ROUNDS)
        call = trials.tally, self.subject, self.channel, aimed, mildest, typical, size
        numbers = range(len(self.tallies), len(self.tallies) + count)
        calls = {f"{self.name} {number}": (*call, number) for number in numbers}
        self.tallies += tasks.run(stage, Tally, calls, count / 100)

    def estimate(self, enough: float) -> Estimate:
        """Its interval is from the jackknife: the spread of the estimates that omit one tally."""
        tallies, stalls = self.tallies, _stalls(self.tallies)
        if stalls < FEWEST_HITS or sum(each.followed > 0 for each in tallies) < 2:
            # A site that no likely spell can stall must not stand in the way of the others.
            at_most = self.aimed.response.probability(self.odds) * self.subject.design.chain.length
            return Estimate(converged=at_most < enough, work=stalls)
        ber, failures = self._rates(tallies)
        others = [self._rates(tallies[:i] + tallies[i + 1 :])[0] for i in range(len(tallies))]
        freedom = len(tallies) - 1
        spread = math.sqrt(freedom) * np.log(np.maximum(others, 1e-300)).std()
        factor = math.exp(min(-special.stdtrit(freedom, TAIL) * spread, 50))
        return Estimate(ber, (ber / factor, ber * factor), failures, work=stalls)

    def _rates(self, tallies: list[Tally]) -> tuple[float, float]:
        """The bit error rate, and the stalls in a frame."""
        design, site = self.subject.design, self.aimed.site
        length, window = design.chain.length, design.schedule.window
        followed = [each for each in tallies if each.followed]
        errors: Floats = np.sum([each.errors for each in followed], axis=0)
        errors = errors / sum(each.followed for each in followed)
        # For each place of the spell in the frame: how far into the site's chain that frame goes.
        ends = np.array([length])
        if (
            site.recurs
        ):  # Half a window at either end is the start's, or has the termination's help.
            peak = site.first + int(np.argmax(site.shape))
            ends = peak + window // 2 + 1 + np.arange(length - window)
        lost = np.cumsum(continued(errors, ends[-1], site.stop))[ends - 1].sum()
        if site.queue:
            lost = DROPPED_BER * design.k * len(ends)
        probability = _response(tallies).probability(self.odds)
        return float(probability * lost / design.k), probability * len(ends)


def _stalls(tallies: list[Tally]) -> int:
    return sum(sum(each.stalls) for each in tallies)


def _response(tallies: list[Tally]) -> Response:
    columns = zip(*((each.severities, each.trials, each.stalls) for each in tallies), strict=True)
    return Response.fitted(*map(np.concatenate, columns))
