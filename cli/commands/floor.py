"""`scwave floor`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ...model.channel import Family
from ..options.design import DesignOptions
from ..options.groups import Json
from ..options.points import PointOptions, channel_kind
from ..options.runs import (
    CheckpointPath,
    NoiseSeed,
    Outputs,
    Scheduler,
    Workers,
    check_outputs,
    note_how_to_resume,
)
from ..output import emit, progress
from ..views.error_rate_files import write_results, wrote


def command(
    design: DesignOptions,
    points: PointOptions,
    ber: Annotated[
        float | None, Option(metavar="RATE", help="Find the worst channel that reaches this BER.")
    ] = None,
    channel: Annotated[
        Family | None,
        Option(metavar="awgn|bsc|bec", help="For --ber (default: bec for erasures, else awgn)."),
    ] = None,
    effort: Annotated[
        float, Option(metavar="FACTOR", help="Scale the work; 4 about halves the intervals.")
    ] = 1.0,
    outputs: Outputs = None,
    checkpoint: CheckpointPath = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    noise_seed: NoiseSeed = None,
    save_failures: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write frames that fail in these ways, for verify --replay."),
    ] = None,
    as_json: Json = False,
    source_rate: Annotated[
        float | None,
        Option(metavar="LLRS", help="Add the overruns of a source of this many LLRs a cycle."),
    ] = None,
    buffer: Annotated[
        int | None, Option(metavar="LLRS", help="Its least input buffer (default: the link's).")
    ] = None,
) -> None:
    """Estimate error rates too low to count, down to 1e-18.

    The estimate is for the bit-true decoder, and has three parts: stalls of the wave, residual
    errors, and trapping sets. With --source-rate, overruns are a fourth. A point takes seconds to
    a few minutes. The exit status is 1 if no channel is found that reaches --ber.

    Examples:
      scwave floor small --ebn0 3,4
      scwave floor reference --ber 1e-15 -o floor.json -o floor.png
      scwave floor small --ebn0 4 --save-failures failures.npy
    """
    kind = channel_kind(channel, points.modulation)
    if ber is not None and not any((points.ebn0, points.esn0, points.erasure, points.crossover)):
        points = replace(points, modulation=None)
    channels = points.channels((), design.code_rate)
    outputs, kept = outputs or [], checkpoint is not None
    checkpoint = check_outputs(outputs, save_failures, checkpoint)
    decoder = design.make()
    decoder.require("floor estimate")
    design.advise(decoder, points.kind or kind)

    from ...sim import floor, floor_failures
    from ...sim.rare.failures import check_failures_size
    from ..views.floor_tables import floor_tables

    if save_failures:
        check_failures_size(decoder, max(len(channels), 1))
    llrs = None
    try:
        with progress("Estimating", total=1) as bar:
            found = floor(
                decoder,
                channels,
                ber=ber,
                kind=kind,
                source_rate=source_rate,
                buffer=buffer,
                effort=effort,
                seed=(design.seed or 0) if noise_seed is None else noise_seed,
                workers=workers,
                scheduler=scheduler,
                checkpoint=checkpoint,
                progress=bar.report,
            )
        if save_failures:
            with progress("Finding failing frames", total=1) as bar:
                llrs = floor_failures(decoder, found, workers=workers, progress=bar.report)
    except KeyboardInterrupt:
        note_how_to_resume(checkpoint)
        raise
    files = write_results(found, outputs, save_failures, llrs)
    if checkpoint and not kept:
        checkpoint.unlink(missing_ok=True)
    emit(found.to_json() | {"files": files}, as_json, *floor_tables(found), wrote(files))
    if ber is not None and found.value is None:
        raise Exit(1)
