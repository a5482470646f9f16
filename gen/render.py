"""Fills the templates with the facts of a design."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from .. import __version__
from ..hw import core_ports
from ..model import Design
from .names import top_name


def parameters(design: Design) -> dict[str, tuple[int, str]]:
    """What is fixed in the Verilog: each parameter's value and meaning."""
    code, rule, schedule = design.chain, design.arithmetic, design.schedule
    return {
        "LANES": (design.lanes, "checks per cycle, and LLRs or bits per beat (P)"),
        "LIFT": (code.lift, "circulant size (Z)"),
        "BLOCK_ROWS": (code.rows, "per position"),
        "BLOCK_COLUMNS": (code.columns, "per position"),
        "COUPLING_WIDTH": (code.width, "check positions that a bit reaches (w)"),
        "POSITION_BITS": (code.position_bits, "code bits per position (M)"),
        "POSITION_BEATS": (code.position_bits // design.lanes, "beats per position"),
        "WINDOW": (schedule.window, "check positions in the window (W)"),
        "ADAPTIVE": (int(schedule.adaptive), "1 if the window moves when its oldest checks hold"),
        "CHANNEL_BITS": (rule.channel_bits, "width of an input LLR"),
        "MESSAGE_BITS": (rule.message_bits, "width of a check's message"),
        "OFFSET": (rule.offset, "taken off a check's minimum"),
        "NORMALIZATION": (rule.numerator, "factor on a check's minimum, in sixteenths"),
        "MIN_STAR": (int(rule.rule == "min-star"), "1 for that check rule, and 0 for min-sum"),
        "STOP_OLDEST": (
            int(schedule.stop == "oldest"),
            "1 if it waits for the oldest position only",
        ),
        "CLEANUP": (int(schedule.cleanup), "1 if the window's first position has one iteration"),
        "REFILL": (schedule.refill_units, "what each step gives back to the budget, in sixteenths"),
        "STOP_CONFIRMED": (int(schedule.confirms), "1 if it also waits for the cleanup's position"),
        "FOCUS": (schedule.focused, "check positions in a step's iterations after the first"),
    }


def port_table(design: Design) -> list[dict[str, str | int]]:
    """Name, direction and width of every port of the top module."""
    return listed_ports(core_ports(design))


def listed_ports(members: Mapping[str, Any]) -> list[dict[str, str | int]]:
    """The same for any module's ports, with the clock and the reset before them."""
    ports = [("clk", "In", 1), ("rst", "In", 1)]
    ports += [(name, port.flow.name, port.shape) for name, port in members.items()]
    return [
        {"name": name, "direction": f"{flow.lower()}put", "width": width}
        for name, flow, width in ports
    ]


def render(template: str, design: Design, name: str, **values: object) -> str:
    """The text of `templates/<template>.jinja`."""
    source = environment(Path(__file__).with_name("templates")).get_template(f"{template}.jinja")
    return source.render(
        design=design,
        code=design.chain,
        # The design's name comes from the user, and must stay inside its comment.
        label=re.sub(r"[^\w .,+()=-]", "_", design.name, flags=re.ASCII),
        name=name,
        top=top_name(name),
        version=__version__,
        parameters=parameters(design),
        ports=port_table(design),
        **values,
    )


@cache
def environment(folder: Path, autoescape: bool = False) -> jinja2.Environment:
    """The templates of a folder. A name that one of them lacks is an error."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=autoescape,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
