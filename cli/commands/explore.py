"""`scwave explore`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...model import InputError, design_text
from ...model.config.notation import parse_numbers, parse_rate
from ...model.system.files import write_all
from ...model.system.guard import Guard
from ..options.design import DesignOptions
from ..options.groups import Json, OptionGroup, flag
from ..options.points import PointOptions
from ..output import emit, progress

if TYPE_CHECKING:
    from ...sim import Space

_PLOT = "front.png"


@dataclass(frozen=True)
class SpaceOptions(OptionGroup):
    """Flags that narrow or widen the search."""

    protograph: Annotated[str | None, flag("DV,B1,B2", "Try only this protograph.")] = None
    components: Annotated[
        list[str] | None, flag("ROWS", "Or these components: repeat for B0, B1.", "--component")
    ] = None
    window: Annotated[str | None, flag("LIST", "Windows to try, as 4,6,8.")] = None
    iterations: Annotated[str | None, flag("LIST", "Iterations per step to try.")] = None
    lift: Annotated[str | None, flag("LIST", "Circulant sizes to try.")] = None
    length: Annotated[str | None, flag("LIST", "Chain lengths to try.")] = None
    lanes: Annotated[str | None, flag("LIST", "Lane counts to try.")] = None
    message_bits: Annotated[str | None, flag("LIST", "Message widths to try.")] = None
    channel_bits: Annotated[
        str | None, flag("LIST", "Channel widths to try (default: one bit more than messages).")
    ] = None
    adaptive: Annotated[
        bool, flag("", "Try adaptive windows too, rated by their mean throughput.", "--adaptive")
    ] = False
    rule: Annotated[str | None, flag("LIST", "Check rules to try: min-sum,min-star.")] = None
    stop: Annotated[
        str | None, flag("LIST", "With --adaptive, stop rules to try, as oldest,confirmed.")
    ] = None
    wired: Annotated[
        bool,
        flag("", "Try shifts chosen for the lanes too (default), or not.", "--wired/--no-wired"),
    ] = True
    cleanup: Annotated[
        bool,
        flag("", "Try windows with a cleanup too (default), or not.", "--cleanup/--no-cleanup"),
    ] = True

    def space(self) -> "Space":
        """What the flags describe."""
        from ...sim import Space

        code = DesignOptions(protograph=self.protograph, components=self.components)
        protograph = code.given_protograph()
        messages = _whole_numbers("--message-bits", self.message_bits)
        channels = _whole_numbers("--channel-bits", self.channel_bits)
        messages = messages or tuple(max(bits - 1, 2) for bits in channels)
        widths = ((m, c) for m in messages for c in channels or (min(m + 1, 8),))
        numbers = {
            "windows": _whole_numbers("--window", self.window),
            "iterations": _whole_numbers("--iterations", self.iterations),
            "lifts": _whole_numbers("--lift", self.lift),
            "lengths": _whole_numbers("--length", self.length),
            "lanes": _whole_numbers("--lanes", self.lanes),
        }
        lists: dict[str, Any] = {field: values for field, values in numbers.items() if values}
        if self.stop is not None and not self.adaptive:
            raise InputError(
                f"--stop {self.stop} has no effect on a fixed window: add --adaptive or drop it"
            )
        for field, text in (("rules", self.rule), ("stops", self.stop)):
            if text is not None:
                lists[field] = tuple(word.strip() for word in text.split(","))
        return Space(
            (protograph,) if protograph else (),
            tuple(dict.fromkeys(widths)),
            adaptive=self.adaptive,
            wired=self.wired,
            cleanup=self.cleanup,
            **lists,
        )


def command(
    points: PointOptions,
    space: SpaceOptions,
    rate: Annotated[
        str | None, flag("RATE", "Code rate before termination, as 3/4 or 0.75 (default: 1/2).")
    ] = None,
    throughput: Annotated[float | None, flag("MBPS", "Least Mb/s of information.")] = None,
    latency: Annotated[float | None, flag("US", "Longest latency in microseconds.")] = None,
    target: Annotated[
        str,
        flag(
            "FAMILY|PART", "ecp5, xc7, xcup or a part (default: ECP5-85F).", "--target", "--device"
        ),
    ] = "ecp5",
    luts: Annotated[int | None, flag("N", "LUTs at hand, if not the whole part.")] = None,
    flip_flops: Annotated[int | None, flag("N", "Flip-flops at hand.")] = None,
    block_rams: Annotated[int | None, flag("N", "18 Kb block RAMs at hand.")] = None,
    frame_bits: Annotated[int | None, flag("N", "Most code bits in a frame.")] = None,
    fer: Annotated[float, flag("RATE", "Highest frame error rate (default: 0.01).")] = 0.01,
    rate_loss: Annotated[
        float, flag("SHARE", "Share of the rate that termination may cost (default: 0.02).")
    ] = 0.02,
    clock: Annotated[float | None, flag("MHZ", "Your clock, instead of an estimate.")] = None,
    margin: Annotated[
        float, flag("SHARE", "Reserve on the estimated cost and clock (default: 0.15).")
    ] = 0.15,
    count: Annotated[int, flag("N", "Designs to show (default: 10).")] = 10,
    confirm: Annotated[int, flag("N", "How many of them to simulate (default: 4).")] = 4,
    seconds: Annotated[float, flag("S", "Time limit of each simulation (default: 20).")] = 20.0,
    noise_seed: Annotated[int, flag("N", "Seed of the simulations (default: 0).")] = 0,
    workers: Annotated[int | None, flag("N", "Threads (default: all cores).")] = None,
    output: Annotated[
        Path, flag("DIR", "Folder for design files and plot (default: designs).", "-o", "--output")
    ] = Path("designs"),
    as_json: Json = False,
    ber: Annotated[
        float | None, flag("RATE", "Highest bit error rate, as 1e-15, instead of --fer.")
    ] = None,
    guaranteed: Annotated[
        bool, flag("", "The throughput must hold whatever the LLRs.", "--guaranteed")
    ] = False,
) -> None:
    """Search for designs that meet a requirement.

    Density evolution and the cost estimate rate each protograph, check rule, word width, window, I,
    Z, L and lane count; Monte Carlo confirms the best, or `floor` does with --ber. The first choice
    is the cheapest design that fits, or the fastest if no throughput is asked for. If nothing fits,
    the exit status is 1.

    Examples:
      scwave explore --rate 1/2 --ebn0 1.5 --throughput 100 --target ECP5-85F
      scwave explore --rate 1/2 --ebn0 2 --ber 1e-15 --throughput 100 --guaranteed
      scwave explore --rate 3/4 --erasure 0.2 --latency 50 --target XC7A35T
    """
    if ber is not None and fer != 0.01:
        raise InputError(f"--fer {fer:g} has no effect with --ber: give one of them")
    wanted = None if rate is None else parse_rate(rate)
    # A folder without a ledger may hold the plot of a search that its design files tell of.
    searched = any(output.glob("dv*-z*-l*-w*-p*.toml"))
    guard = Guard(output, {_PLOT: b"Matplotlib"} if searched else {}, ".scwave-explore.json")
    guard.check([_PLOT])

    from ...fpga import estimate, find_device
    from ...sim import Requirement

    device, where = find_device(target), space.space()
    if wanted is None:
        _, rows, columns = where.protographs[0].array.shape if where.protographs else (0, 1, 2)
        wanted = 1 - rows / columns
    channels = points.channels(rate=lambda: wanted)
    if len(channels) > 1:
        raise InputError(f"explore takes one operating point, not {len(channels)}: give the worst")
    given = zip((luts, flip_flops, block_rams), device.capacity, strict=True)
    luts, flip_flops, block_rams = (
        whole if own is None else min(own, whole) for own, whole in given
    )
    requirement = Requirement(
        *(wanted, channels[0], luts, flip_flops, block_rams, throughput, latency, frame_bits),
        frame_error_rate=fer,
        rate_loss=rate_loss,
        clock_mhz=clock,
        margin=margin,
        bit_error_rate=ber,
        guaranteed=guaranteed,
    )

    from ...sim import explore
    from ...sim.drawing.style import picture
    from ..views.exploration import describe, front_figure, summary

    with progress("Exploring", total=1) as bar:
        found = explore(
            requirement,
            lambda design: estimate(design, device.name, exact_rate=False),
            where,
            count=count,
            confirm=confirm,
            seconds=seconds,
            seed=noise_seed,
            workers=workers,
            progress=lambda stage, share: bar.update(share, detail=stage),
        )
    offered = [found.obstacle.nearest] if found.obstacle else found.designs
    contents = {f"{c.design.name}.toml": design_text(c.design).encode() for c in offered}
    files, plot = [output / f"{c.design.name}.toml" for c in offered], None
    if found.designs:
        contents[_PLOT], plot = picture(front_figure(found)), output / _PLOT
    write_all(guard.changes(contents))
    emit(summary(found, device, files, plot), as_json, *describe(found, device, files, plot))
    if found.obstacle:
        raise typer.Exit(1)


def _whole_numbers(name: str, text: str | None) -> tuple[int, ...]:
    numbers = () if text is None else parse_numbers(name, text)
    if not all(number.is_integer() for number in numbers):
        raise InputError(f"{name} {text} is not a list of whole numbers: write one such as 4,6,8")
    return tuple(map(int, numbers))
