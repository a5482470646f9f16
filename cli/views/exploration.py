"""The result of `scwave explore` as JSON, as tables and as a plot."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from matplotlib.figure import Figure
from rich.table import Table

from ...fpga import Device
from ...model.density.search import loss
from ...sim.drawing.style import blank, plot_style, save_figure
from ...sim.search.exploration import Exploration, Obstacle
from ...sim.search.requirement import Candidate, Requirement, Trial
from ..output import table

_LIMITS = {
    "channel": "the operating point",
    "throughput": "throughput",
    "latency": "latency",
    "frame_bits": "the frame size",
    "luts": "the number of LUTs",
    "flip_flops": "the number of flip-flops",
    "block_rams": "the number of block RAMs",
}


def summary(
    found: Exploration, device: Device, files: Sequence[Path], plot: Path | None
) -> dict[str, object]:
    """What `--json` prints. `files` are those of the designs, or that of the nearest one."""
    obstacle = found.obstacle
    return {
        "requirement": asdict(found.requirement),
        "device": device.name,
        "capacity": found.capacity,
        "examined": found.examined,
        "front_size": len(found.front),
        "designs": [_record(c) | {"file": f} for c, f in zip(found.designs, files, strict=False)],
        "rejected": [_record(candidate) for candidate in found.rejected],
        "binding": obstacle.binding if obstacle else [],
        "nearest": obstacle and _record(obstacle.nearest) | {"file": files[0]},
        "relaxed": {name: _record(c) for name, c in obstacle.relaxed.items()} if obstacle else {},
        "plot": plot,
    }


def describe(
    found: Exploration, device: Device, files: Sequence[Path], plot: Path | None
) -> list[Table | str]:
    """Tables and sentences for a reader."""
    requirement, obstacle = found.requirement, found.obstacle
    shown = [obstacle.nearest] if obstacle else found.designs
    title = "Nearest design"
    if not obstacle:
        title = f"{len(shown)} of {len(found.front):,} designs on the Pareto front"
    source = "as given" if requirement.clock_mhz else "an estimate less the margin"
    notes = [
        f"{requirement.channel.model.label.symbol} is what a design is predicted to need for "
        f"{requirement.error_rate_words}; it sets the coding gain.",
        f"Cost is the mean share of the LUTs and block RAMs at hand, estimated for {device.name}.",
        f"Mb/s and µs are at {shown[0].clock_mhz:.0f} MHz, {source}.",
    ]
    if any(candidate.line_rate for candidate in shown):
        notes.append(
            "An adaptive design is paced, so its Mb/s holds whatever the LLRs. Its receiver adds a "
            "buffer to this cost and latency: see `scwave estimate --link`."
        )
    elif any(candidate.decoder.schedule.adaptive for candidate in shown):
        notes.append(
            f"An adaptive design's Mb/s is its mean at {requirement.channel}, with its worst case "
            "in brackets; a source that cannot wait needs the buffer that `scwave ber` gives."
        )
    marks = {
        "c is --cleanup": any(c.decoder.schedule.cleanup for c in shown),
        "o is --stop oldest": any(c.decoder.schedule.stop == "oldest" for c in shown),
        "c after I is --stop confirmed": any(c.decoder.schedule.confirms for c in shown),
        "* is --rule min-star": any(map(_starred, shown)),
        "w has shifts chosen for its lanes": any(c.wired for c in shown),
    }
    if used := [mark for mark, present in marks.items() if present]:
        notes.append(f"In the first table, {'; '.join(used)}.")
    if found.rejected:
        notes.append(f"Left out after failing in simulation: {len(found.rejected)}.")
    parts: list[Table | str] = [_designs(shown, title), _figures(shown, requirement)]
    parts.append("\n".join(notes))
    if obstacle:
        return [_why_not(found, obstacle), *parts, f"Design file: {files[0]}"]
    check = "floor" if requirement.bit_error_rate else "ber"
    first, channel = shlex.quote(str(files[0])), requirement.channel
    return [
        *parts,
        f"Design files and {plot and plot.name} are in {files[0].parent}. For the first choice:\n"
        f"  scwave {check} {first} {channel.model.label.flag} {channel.value:g}\n"
        f"  scwave synth {first} --target {device.name} --route\n"
        f"  scwave build {first} -o out",
    ]


def save_front_plot(found: Exploration, path: Path) -> Path:
    """Write `front_figure`."""
    return save_figure(front_figure(found), path)


@plot_style()
def front_figure(found: Exploration) -> Figure:
    """What `Exploration.plot` draws, in the style of the commands."""
    figure, axes = blank(4.5, 7)
    found.plot(axes)
    return figure


def _record(candidate: Candidate) -> dict[str, object]:
    design = candidate.design
    code = design.code
    figures = ("rate", "threshold", "needs", "mean_iterations", "clock_mhz", "cost")
    return {
        "name": design.name,
        "protograph": str(code.protograph),
        "lift": code.lift,
        "length": code.length,
        "n": code.n,
        "lanes": design.lanes,
        "wired": candidate.wired,
        "line_rate": candidate.line_rate,
        **asdict(design.schedule),
        **asdict(design.arithmetic),
        **{name: getattr(candidate, name) for name in (*figures, "luts", "flip_flops")},
        "block_rams": candidate.block_rams,
        "megabits_per_second": candidate.throughput,
        "least_megabits_per_second": candidate.least_throughput,
        "latency_microseconds": candidate.latency,
        "trial": candidate.trial and candidate.trial._asdict(),
    }


def _starred(candidate: Candidate) -> bool:
    return candidate.decoder.arithmetic.rule == "min-star"


def _designs(candidates: Sequence[Candidate], title: str) -> Table:
    rows = []
    for number, candidate in enumerate(candidates, 1):
        code, schedule = candidate.decoder.code, candidate.decoder.schedule
        arithmetic, name = candidate.decoder.arithmetic, str(code.protograph)
        window = f"{schedule.window}c" if schedule.cleanup else str(schedule.window)
        iterations = f"≤{schedule.iterations}" if schedule.adaptive else str(schedule.iterations)
        if schedule.stop != "two-oldest":
            iterations += schedule.stop[0]
        bits = f"{arithmetic.message_bits}/{arithmetic.channel_bits}"
        rows.append(
            (
                number,
                name if len(name) <= 16 else f"dv = {code.variable_degree}",
                *(code.lift, code.length, window, iterations),
                f"{bits}*" if _starred(candidate) else bits,
                f"{candidate.lanes}w" if candidate.wired else str(candidate.lanes),
                *(code.n, f"{candidate.rate:.3f}"),
            )
        )
    return table(["#", "Code", "Z", "L", "W", "I", "Bits", "Lanes", "n", "Rate"], rows, title)


def _figures(candidates: Sequence[Candidate], requirement: Requirement) -> Table:
    rows = []
    for number, candidate in enumerate(candidates, 1):
        speed, trial = _three_digits(candidate.throughput), candidate.trial
        if candidate.decoder.schedule.adaptive and not candidate.line_rate:
            speed += f" ({_three_digits(candidate.least_throughput)})"
        rows.append(
            (
                *(number, _needs(candidate, requirement), speed, _three_digits(candidate.latency)),
                *(candidate.luts, candidate.block_rams, f"{candidate.cost:.0%}"),
                trial and f"{_trial_words(trial)}, {trial.verdict}",
            )
        )
    columns = ["#", requirement.channel.model.label.symbol, "Mb/s", "µs", "LUTs", "RAMs", "Cost"]
    return table(
        [*columns, "BER by floor" if requirement.bit_error_rate else "Failed frames"], rows
    )


def _trial_words(trial: Trial) -> str:
    if trial.frames:
        return f"{trial.frame_errors} of {trial.frames:,}"
    if trial.ber is None:
        return "no estimate"
    return f"< {trial.bound:.0e}" if trial.ber < trial.bound / 100 else f"{trial.ber:.0e}"


def _why_not(found: Exploration, obstacle: Obstacle) -> str:
    requirement, channel = found.requirement, found.requirement.channel
    *others, last = (_LIMITS[name] for name in obstacle.binding)
    cause = f"{', '.join(others)} and {last} bind" if others else f"{last} binds"
    lines = [f"Nothing fits: {cause}."]
    if loss(channel.kind, found.capacity, channel.value) <= 0:
        lines.append(
            f"No code of rate {requirement.rate:.3g} works at {channel}: "
            f"capacity ends at {found.capacity:.3g}."
        )
    if obstacle.relaxed:
        lines.append("Any one of these changes would do:")
    for name, candidate in obstacle.relaxed.items():
        if name == "channel" and loss(channel.kind, channel.value, candidate.needs) <= 0:
            change = "a slightly better channel: the designs predicted to fit failed in simulation"
        elif name == "channel":
            change = f"{channel.model.label.flag} {_needs(candidate, requirement)}"
        elif name in ("throughput", "latency"):
            change = f"--{name} {_three_digits(getattr(candidate, name))}"
        elif name == "frame_bits":
            change = f"--frame-bits {candidate.decoder.code.n}"
        else:
            change = f"{getattr(candidate, name):,} for {_LIMITS[name]}, and the margin"
        lines.append(f"  about {change}" if change.startswith("--") else f"  {change}")
    return "\n".join(lines)


def _needs(candidate: Candidate, requirement: Requirement) -> str:
    decimals = math.ceil(-math.log10(requirement.channel.model.tolerances.screening))
    return f"{candidate.needs:.{decimals}f}"


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
