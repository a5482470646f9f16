"""The report as one HTML page, which needs no other file and runs no script."""

import base64
import math
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ...gen.render import environment
from ...model import Channel
from ...model.channel import channel_model
from ...model.density import TARGET
from ...model.system.text import printable
from ...sim.drawing.style import picture, plot_style
from ...sim.study.report import KIND, Report
from ...sim.study.results import Study, Variant
from ..views.error_rate_plot import floor_figure
from ..views.floor_tables import floor_notes, floor_verdict
from . import pictures, plots, tables


class Tile(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    detail: str
    source: str


_SCHEDULE_WORDS = {
    "line_rate": ", paced for {:g} LLRs a cycle",
    "budget": ", budget {:,}",
    "refill": " that refills by {:g} a step",
    "focus": ", focused on {} positions",
    "cleanup": ", with a cleanup",
}
_STOP_WORDS = {"oldest": ", waiting for the oldest position", "confirmed": " that is confirmed"}


def page_text(report: Report) -> str:
    """The page."""
    study = report.study
    settings = tomllib.loads(study.design)
    templates = environment(Path(__file__).with_name("templates"), autoescape=True)
    with plot_style():
        images = {name: _address(figure) for name, figure in _figures(study, settings).items()}
        images["floor"] = _address(floor_figure(report.floor)) if report.floor else None
    return templates.get_template("report.html.jinja").render(
        kind=KIND,
        report=report,
        study=study,
        own=study.variants[0],
        uniform=study.variant(counterpart=True, adaptive=study.variants[0].adaptive),
        name=printable(study.name),
        settings=settings,
        facts=_facts(study, settings),
        tiles=_tiles(report),
        comparisons=_comparisons(study),
        images=images,
        tables=tables,
        floor_notes=floor_notes,
        floor_verdict=floor_verdict,
        exponent=round(math.log10(TARGET)),
        uses_rate=channel_model(study.channel).uses_rate,
        at=lambda value: Channel(study.channel, value),
    )


def _figures(study: Study, settings: dict[str, Any]) -> dict[str, Figure | None]:
    uniform, wave = study.variant(counterpart=True, adaptive=False), study.wave
    window = settings["window"]
    return {
        "by_speed": plots.throughput_figure(study, "speed"),
        "by_channel": plots.throughput_figure(study, "value"),
        "graph": pictures.graph_figure(study.variants[0]),
        "uniform_graph": pictures.graph_figure(uniform) if uniform else None,
        "predicted_wave": (
            pictures.wave_figure(wave, wave.predicted, window) if wave and wave.predicted else None
        ),
        "modelled_wave": pictures.wave_figure(wave, wave.modelled, window) if wave else None,
        "profile": pictures.profile_figure(study, wave, window) if wave else None,
        "fer": plots.error_rate_figure(study, "fer"),
        "ber": plots.error_rate_figure(study, "ber"),
        "gap": plots.gap_figure(study),
    }


def _address(figure: Figure | None) -> str | None:
    """A figure as a data URL. Inline SVG would share its ids with every other figure."""
    if figure is None:
        return None
    drawing = picture(figure, "svg", Date=None, Creator=None)
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}"


def _facts(study: Study, settings: dict[str, Any]) -> dict[str, str]:
    own, lift = study.variants[0], settings["lift"]
    columns = 1 + max(edge[1] for edge in settings["circulants"])
    rule = f"offset {settings['offset']}, LLR scale {settings['llr_scale']:g}"
    if "rule" in settings:
        rule = f"{settings['rule']}, LLR scale {settings['llr_scale']:g}"
    if settings["normalization"] != 1:
        rule += f", normalization {settings['normalization']:g}"
    length = f"L = {settings['length']:,}"
    if settings["tail_biting"]:
        length += ", tail-biting"
    if study.length != settings["length"]:
        length += f", studied at {study.length:,}"
    words = "".join(
        text.format(settings[key]) for key, text in _SCHEDULE_WORDS.items() if settings.get(key)
    )
    words += _STOP_WORDS.get(settings.get("stop", ""), "")
    return {
        "Chain": f"{length}; Z = {lift:,}; {columns * lift:,} bits a position",
        "Frame": f"n = {columns * lift * study.length:,}; k = {own.k:,}; rate {own.rate:.4f}",
        "Window": f"W = {settings['window']}; {tables.window_words(own)}{words}",
        "Arithmetic": (
            f"{settings['message_bits']}-bit messages, {settings['channel_bits']}-bit LLRs; {rule}"
        ),
        "Lanes": f"P = {settings['lanes']:,} checks a cycle",
    }


def _tiles(report: Report) -> list[Tile]:
    study, own, cost = report.study, report.study.variants[0], report.costs[0]
    label = channel_model(study.channel).label
    symbol = "" if label.unit else f"{label.symbol} = "
    tiles = []
    if guaranteed := report.guaranteed_bits_per_cycle:
        value = tables.number(guaranteed)
        tiles.append(Tile("Guaranteed bits per cycle", value, "whatever the LLRs", tables.MODELLED))
    if own.threshold is not None:
        detail = f"capacity: {tables.level(study, study.capacity)}"
        value = symbol + tables.level(study, own.threshold)
        tiles.append(Tile("Threshold", value, detail, tables.PREDICTED))
    if limit := own.limit:
        detail = f"{limit.frame_errors:,} of {limit.frames:,} frames failed"
        value = symbol + tables.level(study, limit.value)
        tiles.append(Tile("Decodes from", value, detail, tables.MODELLED))
    else:
        tiles.append(Tile("Decodes from", "never", "on no channel tried", tables.MODELLED))
    rate, source = own.bits_per_cycle, tables.MODELLED
    # One frame says little about an adaptive window's mean.
    if own.measured and not (own.measured.mismatches or own.adaptive):
        rate, source = own.measured.info_bits_per_cycle, tables.RTL
    tiles.append(Tile("Info bits per cycle", tables.number(rate), tables.window_words(own), source))
    source = tables.SYNTHESIZED if cost.synthesized else tables.ESTIMATED
    detail = "does not fit" if cost.shortages else f"{cost.block_rams:,} block RAMs"
    tiles.append(Tile(f"Cost on {cost.device}", f"{cost.luts:,} LUTs", detail, source))
    if study.checks:
        frames = sum(check.frames for check in study.checks)
        detail = f"in {frames:,} frames"
        tiles.append(Tile("Mismatches", f"{report.mismatches:,}", detail, tables.RTL))
    return tiles


def _comparisons(study: Study) -> list[tuple[str, str]]:
    """What the variants gain over each other at the points, and the source of each statement."""

    def span(ours: Variant, theirs: Variant, field: str) -> str | None:
        pairs = zip(ours.points, theirs.points, strict=True)
        values = [(getattr(one, field), getattr(other, field)) for one, other in pairs]
        ratios = [one / other for one, other in values if one and other]
        ends = [f"{pick(ratios):.2f}" for pick in (min, max) if ratios]
        return " to ".join(dict.fromkeys(ends)) or None

    fixed, adaptive, uniform = (
        study.variant(counterpart=counterpart, adaptive=moving)
        for counterpart, moving in ((False, False), (False, True), (True, False))
    )
    found, rate = [], "modelled_bits_per_cycle"
    if fixed and adaptive and (ratio := span(adaptive, fixed, rate)):
        text = f"The adaptive window carries {ratio} times as much as a fixed one at its least I."
        found.append((text, tables.MODELLED))
    if fixed and uniform and (ratio := span(fixed, uniform, "speed")):
        text = f"The wave of {fixed.label} runs at {ratio} times the speed of {uniform.label}."
        found.append((text, tables.PREDICTED))
    if fixed and uniform and (ratio := span(fixed, uniform, rate)):
        text = f"Where both codes decode at a fixed I, {fixed.label} carries {ratio} times as much."
        found.append((text, tables.MODELLED))
    return found
