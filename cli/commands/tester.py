"""`scwave tester`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...model.system.files import atomic_paths
from ..options.design import DesignOptions
from ..options.groups import Json
from ..options.link import Baud, LinkOptions
from ..options.points import PointOptions
from ..options.runs import (
    PLOTS,
    Errors,
    Frames,
    NoiseSeed,
    Outputs,
    Seconds,
    Threshold,
    check_outputs,
)
from ..output import emit, note, progress
from ..views.error_rate_files import status_line, with_threshold, write_curve
from ..views.error_rate_tables import curve_tables

if TYPE_CHECKING:
    from ...sim.montecarlo.simulation import Status


def command(
    design: DesignOptions,
    framing: LinkOptions,
    points: PointOptions,
    port: Annotated[str, Option(metavar="DEVICE", help="The board's serial port.")],
    frames: Frames = None,
    errors: Errors = None,
    seconds: Seconds = None,
    outputs: Outputs = None,
    noise_seed: NoiseSeed = None,
    baud: Baud = None,
    timeout: Annotated[float, Option(metavar="S", help="How long to wait for each answer.")] = 2.0,
    threshold: Threshold = True,
    as_json: Json = False,
) -> None:
    """Measure error rates on a board that holds the tester.

    Give the design and the link's flags that `scwave synth --ber-tester` was given. The limits and
    the files are those of `scwave ber`. Ctrl-C ends the run and keeps what has been counted.

    Examples:
      scwave tester small --port /dev/ttyUSB0 --ebn0 2:4:0.5 -o curve.json -o curve.png
      scwave tester optical --port /dev/ttyUSB0 --ebn0 2.99 --seconds 28800 -o night.json
    """
    from ...hw.tester.protocol import BAUD
    from ...sim import Interrupted, run_tester

    channels, outputs = points.channels(rate=design.code_rate), outputs or []
    check_outputs(outputs, None, None)
    link, interrupt = framing.make(design.make()), None
    try:
        with progress("Counting", total=len(channels)) as bar:

            def report(now: "Status") -> None:
                bar.update(channels.index(now.channel) + now.share, detail=status_line(now))

            curve = run_tester(
                link,
                port,
                channels,
                frames=frames,
                errors=errors,
                seconds=seconds,
                seed=(design.seed or 0) if noise_seed is None else noise_seed,
                baud=BAUD if baud is None else baud,
                timeout=timeout,
                progress=report,
            ).curve
    except Interrupted as stopped:
        curve, interrupt = stopped.curve, stopped.__cause__ or stopped
        note("the counts so far are kept; to add to them, run again with another --noise-seed")

    if threshold and not interrupt and any(path.suffix.lower() in PLOTS for path in outputs):
        curve = with_threshold(curve, link.design)
    with atomic_paths(outputs) as scratches:
        for path in scratches:
            write_curve(curve, path)
    written = f"Wrote {', '.join(map(str, outputs))}." if outputs else None
    emit(curve.to_json() | {"files": outputs}, as_json, *curve_tables(curve), written)
    if interrupt:
        raise interrupt
