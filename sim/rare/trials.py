"""The bit-true decoder in spells of bad noise: which shape stalls it, and how often."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...model import Channel
from .queue import Queue
from .response import Response
from .spells import Histograms, Weather, arrange, centred
from .stretch import FEW_BITS, FOLLOWED, Floats, Stretch, Subject

_FRESH_START = 16
"""So many trials share the ordinary noise that comes before their spells."""
_FOLLOWED_STALLS = 8
"""Of each tally."""
_SEARCH_ROUNDS, _SHAPE_ROUNDS = 10, 8
_FADE = 0.7
_AIMED_AT = 0.2
"""The share of the spells that should stall the wave while their shape is sought."""
_BLUR = (0.1, 0.8, 0.1)
"""The mild spells behind most stalls are broader than the severe ones that give the shape."""
_LINGER = 2
"""A burst may begin this many positions after its spell."""
_BIN = 0.04
"""Tallies round the severity to a multiple of this."""


@dataclass(frozen=True)
class Site:
    """Where a spell lies in a chain.

    Attributes
    ----------
    first, shape
        The spell's first position, and its shape from there on.
    recurs
        Whether it stands for a spell at any position in the middle of the frame. If not, it lies
        at these very positions.
    queue
        If there is one, its overrun counts as a stall too.
    """

    first: int
    shape: tuple[float, ...]
    recurs: bool
    queue: Queue | None = None

    @classmethod
    def of(cls, first: int, shape: Floats, recurs: bool, queue: Queue | None = None) -> "Site":
        """With a shape of any size."""
        return cls(first, tuple((shape / np.linalg.norm(shape)).tolist()), recurs, queue)

    @property
    def stop(self) -> int:
        """The position after the spell."""
        return self.first + len(self.shape)


@dataclass(frozen=True)
class Aim:
    """A site with the shape that stalls the wave most easily, and a rough `Response` to it."""

    site: Site
    response: Response


@dataclass(frozen=True)
class Tally:
    """What came of some trials.

    Attributes
    ----------
    severities, trials, stalls
        The counts at each severity.
    followed, errors
        How many of the stalls were decoded on, and their wrong information bits at each position.
    """

    severities: tuple[float, ...]
    trials: tuple[int, ...]
    stalls: tuple[int, ...]
    followed: int
    errors: tuple[int, ...]


def weather(subject: Subject, channel: Channel, rng: np.random.Generator | None = None) -> Weather:
    """The spells that the design meets on this channel."""
    design = subject.design
    bits = (design.chain.columns - len(design.chain.sending.erased_blocks)) * design.chain.lift
    masses = channel.distribution(design.arithmetic, design.rate)
    return Weather(masses, bits, rng or subject.generator(channel, 6))


class _Bench:
    """Decodes ordinary noise up to a site, a spell there, and ordinary noise again."""

    def __init__(self, subject: Subject, channel: Channel, site: Site, *key: int) -> None:
        design, self.site = subject.design, site
        self.rng = subject.generator(channel, 5, site.first, len(site.shape), *key)
        lag = design.schedule.window + design.chain.width - 2
        # The chain goes on past all that is decoded, unless the site is near the frame's own end.
        length = site.stop + _LINGER + min(design.chain.length, FOLLOWED) + lag + 1
        length = length if site.recurs else min(length, design.chain.length)
        self.stretch = stretch = Stretch(subject, channel, length, self.rng)
        self._last = length if length == design.chain.length and not site.recurs else length - 1
        self._judged = min(site.stop + _LINGER + lag, self._last)
        self._sent = np.flatnonzero(stretch.sent[: design.chain.position_bits])
        self.weather = weather(subject, channel, self.rng)
        self._trials, self._wrong = 0, np.empty(0, np.intp)

    def stalls(self, spell: Histograms) -> bool:
        """Whether the spell leaves a burst of errors, or overruns the site's queue."""
        stretch, first = self.stretch, self.site.first
        if first and self._trials % _FRESH_START == 0:
            stretch.decode_on(stretch.positions(first), 0)
            self._before = stretch.window.snapshot()
        elif first:
            stretch.window.restore(self._before)
        self._trials += 1
        noise = stretch.positions(self._judged - first)
        arrange(spell, self._sent, self.rng, noise)
        self._wrong, iterations = stretch.decode_on(noise, first)
        queue = self.site.queue
        return len(self._wrong) > FEW_BITS or bool(queue and queue.overruns(iterations))

    def follow(self) -> NDArray[np.int64]:
        """Decode on from a stall until it is over. Gives its wrong information bits by position."""
        stretch, found, start = self.stretch, [self._wrong], self._judged
        while len(found[-1]) and start < self._last:
            count = min(2 * stretch.design.schedule.window, self._last - start)
            found.append(stretch.decode_on(stretch.positions(count), start)[0])
            start += count
        wrong = np.concatenate(found)
        positions = wrong[stretch.information[wrong]] // stretch.design.chain.position_bits
        ended = self._last == stretch.length
        return np.bincount(positions, minlength=self._last - (0 if ended else stretch.window.lag))

    def tried(self, tilts: Floats, count: int) -> tuple[Floats, Floats]:
        """The badness of so many spells with these tilts, and 1 for each that stalls, or else 0."""
        pool = self.weather.pool(tilts, count)
        return pool.badness, np.array([self.stalls(spell) for spell in pool.histograms], float)


def aim(subject: Subject, channel: Channel, guess: Site, trials: int) -> Aim:
    """Improve the shape of a `guess`, in about so many trials.

    The tilt is kept where some spells stall the wave and some do not. There the shape turns towards
    the positions whose badness decides the outcome. It comes to rest at the likeliest way to stall.
    """
    bench, shape = _Bench(subject, channel, guess), np.array(guess.shape)
    tilt, count = 6.0, max(trials // _SHAPE_ROUNDS, 24)
    for turn in range(_SEARCH_ROUNDS):
        stalled = bench.tried(tilt * shape, 8)[1].mean()
        tilt *= math.exp((0.4 - stalled) * 1.2 * 0.75**turn)
    # A position's influence is the covariance of its badness with the outcome, added up over the
    # rounds. Earlier rounds fade, and so does the guess, which counts for a little over one.
    influence, variance, rounds = 0.3 * shape, 0.0, []
    for _ in range(_SHAPE_ROUNDS):
        badness, stalls = bench.tried(tilt * shape, count)
        rounds.append((badness, stalls))
        influence = _FADE * influence + (stalls - stalls.mean()) @ badness / count
        variance = _FADE**2 * variance + stalls.var() / count
        blurred = np.maximum(np.convolve(influence, _BLUR)[1:-1], 1e-9)
        shape = blurred / np.linalg.norm(blurred)
        too_high = special.ndtri(np.clip(stalls.mean(), 0.02, 0.95)) - special.ndtri(_AIMED_AT)
        tilt = max(tilt - too_high, 0)
    # Positions at either end whose influence is lost in the noise are not worth decoding.
    clear = np.flatnonzero(blurred >= min(2 * math.sqrt(variance), blurred.max()))
    first, stop = int(clear[0]) if guess.recurs else 0, int(clear[-1]) + 1
    site = Site.of(guess.first + first, shape[first:stop], guess.recurs, guess.queue)
    badness, stalls = map(np.concatenate, zip(*rounds[-3:], strict=True))
    severities = badness[:, first:stop] @ np.array(site.shape)
    return Aim(site, Response.fitted(severities, np.ones(len(stalls)), stalls))


def tally(
    subject: Subject,
    channel: Channel,
    aimed: Aim,
    mildest: float,
    typical: float,
    trials: int,
    number: int,
) -> Tally:
    """Try so many spells from the severity `mildest` up, and most of them near it.

    The stalls that are followed are those nearest to the `typical` severity.
    """
    site, response = aimed.site, aimed.response
    bench, shape = _Bench(subject, channel, site, number), np.array(site.shape)
    pool = bench.weather.pool(bench.weather.tilt_for(shape, mildest + response.width) * shape)
    picks, badness = pool.combined(8 * trials + 1000, bench.rng)
    severities = badness @ shape
    wanted = (mildest <= severities) & (severities <= mildest + 2.5 * response.width)
    if site.recurs:
        wanted &= centred(badness, shape)
    if not wanted.any():
        return Tally((), (), (), 0, ())
    # Mild spells seldom stall the wave, and so it takes more of them to learn as much.
    weights = response.chances(severities[wanted]) ** -0.5
    chosen = bench.rng.choice(np.flatnonzero(wanted), trials, p=weights / weights.sum())
    chosen = chosen[np.argsort(abs(severities[chosen] - typical), kind="stable")]
    stalls, followed = np.zeros(trials, np.bool_), list[NDArray[np.int64]]()
    for trial, spell in enumerate(chosen):
        stalls[trial] = bench.stalls(pool.of(picks[spell]))
        if stalls[trial] and len(followed) < _FOLLOWED_STALLS:
            followed.append(bench.follow())
    bins, bin_of = np.unique(np.round(severities[chosen] / _BIN), return_inverse=True)
    return Tally(
        severities=tuple((bins * _BIN).tolist()),
        trials=tuple(np.bincount(bin_of).tolist()),
        stalls=tuple(np.bincount(bin_of[stalls], minlength=len(bins)).tolist()),
        followed=len(followed),
        errors=tuple(np.sum(followed, axis=0).tolist()) if followed else (),
    )
