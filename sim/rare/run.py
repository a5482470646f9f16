"""Error rates of the bit-true decoder down to 1e-18, and the channel that reaches a given one."""

import os
from typing import Any

import numpy as np

from ...model import Channel, Design, InputError, design_text, limits
from ...model.arguments import check_run_options, require_numbers
from ...model.channel import (
    ChannelModel,
    ChannelsLike,
    Kind,
    as_channels,
    channel_model,
    usual_kind,
)
from ...model.config.make import DesignLike, as_design
from ...model.density.search import check_ber, loss
from ...model.errors import require_effort, require_integer
from ..montecarlo.curve import ErrorRate
from ..montecarlo.simulation import simulate
from . import law
from .estimator import Estimator, check_size
from .operating import advice, channel_at, coding_gain, find_operating_point, step_of
from .queue import queue_for
from .results import Floor, FloorPoint
from .stretch import Subject, decoding_work
from .tasks import Progress, open_tasks

COUNT_WORK = 4e10
"""In `decoding_work`, for each count in the waterfall."""
_SEARCH_EFFORT = 0.7
"""The points of a search back each other up, so each gets less work."""
_SEARCH_POINTS = 3
"""A search usually takes as long as this many other points."""


def floor(
    design: DesignLike,
    channels: ChannelsLike = (),
    *,
    ber: float | None = None,
    kind: Kind | ChannelModel | None = None,
    between: int = 0,
    source_rate: float | None = None,
    buffer: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Floor:
    """Estimate a design's error rates from three parts: stalls, residual errors and trapping sets.

    The result depends on the arguments alone: not on the workers, the load or interruptions.

    Parameters
    ----------
    channels
        Operating points, all of one kind. Plain numbers are values of `kind`, or else Eb/N0 in dB.
    ber
        A bit error rate from 1e-18 to 1e-4, whose operating point is to be found.
    kind
        The channel for that search: by default that of `channels`, or else the BEC for an erasure
        design and AWGN for any other.
    between
        More points, spread between the waterfall and that operating point.
    source_rate
        LLRs per clock cycle of a source that cannot wait, for an adaptive design that is not paced.
        The frames that its overruns drop are then a fourth part.
    buffer
        The least LLRs that the input buffer holds for that source; by default as in a `Link`.
    effort
        A factor from 0.01 to 100 on all the work. Intervals narrow about as its square root.
    seed
        Of the codewords and the noise.
    workers, scheduler, checkpoint
        As for `simulate`.
    progress
        Called with a rough share of the run that is done, which never falls, and the present stage.

    Returns
    -------
    Floor
        If no channel reaches `ber`, its `value` is None and its `notes` say why.

    Raises
    ------
    InputError
        For a value out of range, a design past `limits.FLOOR_BITS`, or another run's checkpoint.
    ToolError
        If the cluster cannot be reached or fails.

    Examples
    --------
    >>> from scwave import Channel, make_design
    >>> design = make_design("erasure", protograph="3,1,1", lift=8, lanes=1, length=8, window=4)
    >>> point = floor(design, Channel("bec", 0.2), effort=0.01).points[0]
    >>> 0 < point.ber < 1e-4
    True
    """
    design = as_design(design)
    check_run_options(progress, checkpoint, scheduler)
    given = list(dict.fromkeys(as_channels(channels, kind or "awgn")))
    model = channel_model(kind or (given[0].kind if given else usual_kind(design.for_erasures)))
    kind = model.kind
    _check_request(given, ber, kind, between, effort)
    check_size(design)
    queue = queue_for(design, source_rate, buffer)
    subject = Subject(design, seed)
    where: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
    with open_tasks(
        subject, Channel(kind, 0), effort, checkpoint=checkpoint, progress=progress, **where
    ) as tasks:
        work = decoding_work(design, design.chain.length)
        frames = int(effort * min(COUNT_WORK / work, 20_000))

        def count(channel: Channel) -> ErrorRate:
            def compute() -> ErrorRate:
                tasks.progress(0, f"{channel}: counting")
                curve = simulate(
                    design, channel, frames=frames, errors=law.ERRORS, seed=seed, **where
                )
                return ErrorRate.of(curve.points[0])

            with tasks.part(0.02):
                return tasks.remember(f"{channel!r} count", ErrorRate, compute)

        counted = law.count_waterfall(design, kind, count) if frames >= law.ERRORS else ()
        estimator = Estimator(subject, tasks, effort, law.fit(design, kind, counted), queue)
        notes = list[str]()
        later = 0 if ber is None else _SEARCH_POINTS + between
        points = {
            channel: estimator.point(channel, share=1 / (len(given) - done + later))[0]
            for done, channel in enumerate(given)
        }
        searched, reached = estimator.search, None
        if ber is not None:
            estimator.effort *= _SEARCH_EFFORT
            with tasks.part(_SEARCH_POINTS / later):
                reached, tried, notes = find_operating_point(estimator, kind, ber)
            points |= {point.operating_point: point for point in tried}
            last = (reached or tried[-1]).operating_point
            sure = [point.value for point in counted if point.frame_errors >= law.ERRORS]
            start = step_of(Channel(kind, sure[-1]) if sure else last)
            steps = np.linspace(start, step_of(last), between + 2)[1:-1].round().tolist()
            for done, step in enumerate(steps):
                if (channel := channel_at(kind, step)) not in points:
                    points[channel] = estimator.point(channel, share=1 / (between - done))[0]
    ordered = sorted(points.values(), key=lambda point: loss(kind, 0, point.value))
    rate, decisive = design.rate, reached or ordered[-1]
    gain = coding_gain(reached.operating_point, rate, ber) if reached and ber else None
    return Floor(
        name=design.name,
        n=design.code.n,
        k=design.k,
        rate=rate,
        seed=int(seed),
        effort=float(effort),
        points=tuple(ordered),
        counted=counted,
        searched=searched.reached,
        design=design_text(design),
        target=None if ber is None else float(ber),
        value=reached.value if reached else None,
        ebn0=model.figures(reached.value, rate).get("ebn0") if reached else None,
        net_coding_gain=gain[0] if gain else None,
        pre_fec_ber=gain[1] if gain else None,
        binds=decisive.binds,
        advice=advice(design, decisive),
        notes=tuple(notes),
        source_rate=queue.rate if queue else None,
        buffer=queue.llrs if queue else None,
    )


def floor_point(
    design: Design,
    channel: Channel,
    ber: float,
    effort: float,
    seed: int,
    workers: int,
    progress: Progress,
) -> tuple[FloorPoint, float]:
    """`floor` at one point, as far as it takes to tell whether the design reaches `ber` there.

    Also returns the best guess at the total, which is a lower one once it is above `ber`.
    """
    check_size(design)
    subject = Subject(design, seed)
    with open_tasks(subject, channel, effort, workers=workers, progress=progress) as tasks:
        return Estimator(subject, tasks, effort).point(channel, ber / 30, give_up=ber)


def _check_request(
    channels: list[Channel], ber: float | None, kind: Kind, between: int, effort: float
) -> None:
    if ber is None and not channels:
        raise InputError("there is nothing to estimate: add --ebn0 1.5, or --ber 1e-15")
    if ber is not None:
        check_ber(ber)
    if {channel.kind for channel in channels} - {kind}:
        title = channel_model(kind).title
        raise InputError(f"not all the points lie on {title}: give one kind of channel")
    require_integer("number of points", len(channels), 0, limits.FLOOR_POINTS)
    require_integer("points between", between, 0, limits.FLOOR_POINTS)
    require_numbers(effort=effort)
    require_effort(effort)
