"""Error rates counted by the tester."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...hw.tester.protocol import BAUD, Command
from ...model import Channel, Link, ToolError, limits
from ..montecarlo.curve import Curve, Point
from ..montecarlo.experiment import Experiment
from ..montecarlo.simulation import Interrupted, Limits, Status, curve_of, distinct_points, point_of
from ..montecarlo.tally import Tally
from .draws import settings_for
from .port import Report, TesterPort, open_tester
from .prediction import Counts

POLL_SECONDS = 0.05
DECODER = "tester"
"""`Curve.decoder` of such a result."""


class TesterRun(NamedTuple):
    """The result as `simulate` gives it, and the counters behind each of its points."""

    curve: Curve
    counts: tuple[Counts, ...]


def run_tester(
    link: Link,
    device: str | os.PathLike[str],
    channels: Channel | Iterable[Channel],
    *,
    frames: int | None = None,
    errors: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    baud: int = BAUD,
    timeout: float = 2.0,
    progress: Callable[[Status], None] | None = None,
) -> TesterRun:
    """Count errors on a board that holds the tester of `link`.

    Parameters
    ----------
    link
        What the tester was built for. Its iterations and budget may differ: they are loaded.
    device, baud
        The serial port.
    channels, frames, errors, seconds, seed, progress
        As for `simulate`. The frames under way at `errors` or `seconds` are counted too, and
        `predict_tester` gives the counts for however many frames that makes.
    timeout
        Seconds to wait for a report. Counters that do not move are waited for ten times as long.

    Returns
    -------
    TesterRun
        The counts, and the same kind of curve that `simulate` gives.

    Raises
    ------
    InputError
        If the port cannot be opened, or its tester holds another link.
    ToolError
        If the tester does not answer, or stands still.
    Interrupted
        On Ctrl-C, once some frame has been counted.
    """
    points, stop = distinct_points(channels), Limits.of(frames, errors, seconds)
    experiment = Experiment(link.design, seed=seed)
    settings = [settings_for(link, channel, seed) for channel in points]
    found: dict[Channel, tuple[Counts, Point]] = {}

    def result() -> TesterRun:
        counts, done = zip(*found.values(), strict=True)
        return TesterRun(replace(curve_of(experiment, points[0], done), decoder=DECODER), counts)

    def record(channel: Channel, counts: Counts, began: float) -> Tally:
        tally = _tally(link, counts, time.perf_counter() - began)
        if counts.frames:
            found[channel] = counts, point_of(experiment, channel, tally, stop, link.payload_bits)
        return tally

    with open_tester(link, device, baud, timeout) as port:
        _drain(port, timeout)
        for channel, setting in zip(points, settings, strict=True):
            port.load(setting, stop.frames or limits.FRAMES)
            began = time.perf_counter()
            port.send(Command.RUN)
            try:
                for report in _reports(port, timeout):
                    tally = record(channel, report.counts, began)
                    if progress and tally.frames:
                        progress(stop.status(channel, tally, link.payload_bits))
                    if tally.frames and stop.reached(tally):
                        break
                record(channel, _drain(port, timeout), began)
            except KeyboardInterrupt as interrupt:
                record(channel, _drain(port, timeout), began)
                if not found:
                    raise
                stopped = Interrupted(*interrupt.args)
                stopped.curve = result().curve
                raise stopped from interrupt
    return result()


def _reports(port: TesterPort, timeout: float) -> Iterable[Report]:
    """Reports until the tester is idle."""
    latest, moved = None, time.monotonic()
    while True:
        yield (report := port.query())
        if not report.running:
            return
        if report.counts != latest:
            latest, moved = report.counts, time.monotonic()
        elif time.monotonic() - moved > 10 * timeout:
            raise ToolError(
                "the tester is running, but its counters stand still: reset the board, and check "
                "that the design meets its clock"
            )
        time.sleep(POLL_SECONDS)


def _drain(port: TesterPort, timeout: float) -> Counts:
    """Stop the tester, and wait for the frames that are under way."""
    port.query()  # Another device, or another link's tester, is left as it is.
    port.send(Command.STOP)
    *_, last = _reports(port, timeout)
    return last.counts


def _tally(link: Link, counts: Counts, seconds: float) -> Tally:
    design = link.design
    steps = counts.frames * design.chain.check_positions
    visits = design.schedule.visits(counts.iterations / max(steps, 1))
    return Tally(
        frames=counts.frames,
        frame_errors=counts.frame_errors,
        flagged=counts.flagged,
        undetected=counts.undetected,
        iterations=counts.iterations,
        edge_updates=round(counts.frames * design.chain.edge_count * visits),
        seconds=seconds,
        totals=np.array([counts.bit_errors]),
        squares=np.array([float(counts.squares)]),
        worst=np.array([counts.worst]),
    )
