"""A report in a few lines, for the terminal."""

from ...model import Channel
from ...sim.study.report import Report
from ...sim.study.results import SpeedPoint, Study, Variant
from ..views.floor_tables import floor_verdict
from .tables import ESTIMATED, MODELLED, RTL, SYNTHESIZED, level, number, window_words


def headlines(report: Report) -> dict[str, str]:
    """What a reader wants first. Each figure says where it comes from."""
    study, cost = report.study, report.costs[0]
    own, uniform = study.variants[0], study.variant(counterpart=True, adaptive=False)
    lines = {"Design": f"{study.name}: {own.label}, rate {own.rate:.3f}, {window_words(own)}"}
    if guaranteed := report.guaranteed_bits_per_cycle:
        lines["Guaranteed"] = f"{number(guaranteed)} information bits a cycle, whatever the LLRs"
    compared = study.variant(counterpart=True, adaptive=own.adaptive)
    for name, variant in (("Decodes from", own), ("Uniform coupling, from", compared)):
        if variant:
            limit = f"{level(study, variant.limit.value)}, {MODELLED}" if variant.limit else "never"
            lines[name] = limit
    if fixed := study.variant(counterpart=False, adaptive=False):
        lines |= _throughput(study, fixed, uniform)
    source = SYNTHESIZED if cost.synthesized else ESTIMATED
    lines["Core"] = (
        f"{cost.luts:,} LUTs and {cost.block_rams} block RAMs of {cost.device}, {source}"
    )
    if report.floor:
        lines |= {
            name: text for name, text in floor_verdict(report.floor).items() if "What" not in name
        }
    if report.link and report.link.transfer:
        lines["Link"] = report.link.transfer
    return lines


def _throughput(study: Study, fixed: Variant, uniform: Variant | None) -> dict[str, str]:
    """At the worst point that both codes decode; in RTL simulation, if there is such a point."""
    others = uniform.points if uniform else fixed.points
    pairs = [
        pair for pair in zip(fixed.points, others, strict=True) if all(p.iterations for p in pair)
    ]
    pairs = [pair for pair in pairs if all(point.measured for point in pair)] or pairs
    if not pairs:
        return {}
    mine, theirs = pairs[0]
    source = RTL if mine.measured and theirs.measured else MODELLED

    def rate(point: SpeedPoint) -> float:
        if source == RTL and point.measured:
            return point.measured.info_bits_per_cycle
        return point.modelled_bits_per_cycle or 0.0

    def words(point: SpeedPoint) -> str:
        return f"{number(rate(point))} information bits a cycle with I = {point.iterations}"

    lines = {f"At {Channel(study.channel, mine.value)}": f"{words(mine)}, {source}"}
    if uniform and rate(theirs):
        ratio = f"this code is {rate(mine) / rate(theirs):.1f} times as fast"
        lines[f"With {uniform.label}"] = f"{words(theirs)}: {ratio}"
    return lines
