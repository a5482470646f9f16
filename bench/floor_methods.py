"""The two places where `scwave floor` extrapolates, each against a count that goes further.

    python bench/floor_methods.py [continuation] [overruns]

They take about two minutes and one, on one core.
"""

from collections.abc import Iterator

import numpy as np
from verdicts import run_sections, verdict

from scwave.model import Channel, make_design
from scwave.sim.rare import overrun, trials
from scwave.sim.rare.queue import queue_for
from scwave.sim.rare.response import Response
from scwave.sim.rare.stretch import Floats, Subject
from scwave.sim.rare.tasks import open_tasks


def close(name: str, estimated: float, counted: int) -> bool:
    """Print an estimate beside a count of the same events."""
    figure = f"{name}: {estimated:.1f} estimated, {counted} counted"
    return verdict(figure, "within a factor of 3", counted / 3 <= estimated <= 3 * counted)


def continuation() -> Iterator[bool]:
    """A response that is fitted to stalls down to 1e-3 a spell, and the stalls of milder spells."""
    schedule = {"budget": 8, "refill": 1.25, "focus": 4, "cleanup": True, "stop": "confirmed"}
    subject, channel = (
        Subject(make_design("optical", lift=64, **schedule), 0),
        Channel("awgn", 3.85),
    )
    aimed = trials.aim(subject, channel, trials.Site.of(10, np.hanning(9), True), 3000)

    def counts(response: Response, widths: float, numbers: range) -> tuple[Floats, ...]:
        call = subject, channel, trials.Aim(aimed.site, response)
        mildest = response.median - widths * response.width
        tallies = [trials.tally(*call, mildest, 0, 25_000, number) for number in numbers]
        columns = zip(*((t.severities, t.trials, t.stalls) for t in tallies), strict=True)
        return tuple(map(np.concatenate, columns))

    response = Response.fitted(*counts(aimed.response, 3.1, range(2)))
    severities, tried, stalls = counts(response, 4.1, range(2, 14))
    mild = severities < response.median - 3.3 * response.width
    expected = tried[mild] @ response.chances(severities[mild])
    yield close(f"stalls in {tried[mild].sum():,} mild spells", expected, stalls[mild].sum())


def overruns() -> Iterator[bool]:
    """The estimate from few frames, and the overruns in a replay of many more."""
    design = make_design("small", length=100, window=5, iterations=8, adaptive=True)
    subject, channel, rate = Subject(design, 0), Channel("awgn", 2.9), 1.13
    replays = [overrun.replay(subject, channel, rate, 500_000, 100 + i) for i in range(30)]
    frames, peaks = sum(r.frames for r in replays), np.concatenate([r.peaks for r in replays])
    print(f"The source has {rate / replays[0].sustained:.0%} of the core's mean rate")
    with open_tasks(subject, channel, 0.02, workers=1) as tasks:
        for buffer in (800, 1800):
            queue = queue_for(design, rate, buffer)
            found = queue and overrun.overruns(subject, tasks, channel, queue, 0.02, 1e-20)
            assert queue and found
            name = f"overruns of {queue.llrs:,} LLRs in {frames:,.0f} frames"
            yield close(name, found.failures * frames, (peaks > queue.llrs).sum())


if __name__ == "__main__":
    run_sections(continuation, overruns, usage=__doc__)
