"""What `floor` found, as tables and sentences."""

from rich.table import Table

from ...model import Channel
from ...model.channel import channel_model
from ...sim.rare.results import Floor, FloorPoint
from ..output import facts, table

UNKNOWN = "see note"


def floor_tables(found: Floor) -> list[Table | str | None]:
    """The estimates with their parts, the trapping sets behind them, and the operating point."""
    heading = channel_model(found.points[0].channel).label.symbol
    head = {"Code": f"n = {found.n:,}, k = {found.k:,}, rate {found.rate:.4f}"}
    head["Work"] = f"effort {found.effort:g}, noise seed {found.seed}"
    columns, rows = [heading, *RATE_COLUMNS], [rate_row(point) for point in found.points]
    if found.source_rate:
        head["Source"] = f"{found.source_rate:g} LLRs a cycle, into a buffer of {found.buffer:,}"
        columns.append("Overrun")
        for row, point in zip(rows, found.points, strict=True):
            row.append(_rate(point.overrun, point.overrun_interval))
    classes = [
        [p.value, f"({c.bits},{c.unsatisfied})", c.kind, c.count, f"{c.ber:.1e}"]
        for p in found.points
        for c in p.classes
    ]
    return [
        facts(head, title=f"Error rates of {found.name}: estimated, not counted"),
        table(columns, rows),
        table(
            [heading, "Subset simulation", "95% interval", "Counts in spells", "95% interval"],
            map(_stall_row, found.points),
            "Two estimates of stalls, of which the larger is quoted",
        ),
        table([heading, "(a,b)", "Kind", "Per position", "BER"], classes, "Dominant trapping sets")
        if classes
        else None,
        "\n".join(floor_notes(found)),
        facts(verdict) if (verdict := floor_verdict(found)) else None,
    ]


RATE_COLUMNS = ("BER", "95% interval", "FER", "Stall", "Residual", "Trapping")


def rate_row(point: FloorPoint) -> list[str]:
    """A point's value, and its `RATE_COLUMNS`."""
    ber, fer = (0.0, 0.0) if point.only_bounded else (point.ber, point.fer)
    return [
        f"{point.value:g}",
        _rate(ber, point.ber_interval),
        _interval(point.ber_interval if ber else None),
        f"{fer:.1e}" if fer else "-",
        _rate(point.stall, point.stall_interval),
        f"{point.residual:.1e}" if point.residual else "0",
        _rate(point.trapping, point.trapping_interval),
    ]


def floor_notes(found: Floor) -> list[str]:
    """How far the search for sets went, and whatever else a reader must know."""
    return [
        "The trapping part is a lower estimate: larger sets were not searched for.",
        f"With b = 0 to {len(found.searched) - 1} unsatisfied checks, the search is complete up to "
        f"a = {', '.join(map(str, found.searched))} bits.",
        *(f"At {point.operating_point}, {note}." for point in found.points for note in point.notes),
        *found.notes,
    ]


def _stall_row(point: FloorPoint) -> list[object]:
    row: list[object] = [point.value]
    for rate, interval in (
        (point.stall_subset, point.stall_subset_interval),
        (point.stall_spells, point.stall_spells_interval),
    ):
        row += [_rate(rate, interval) if interval else "-", _interval(interval if rate else None)]
    return row


def floor_verdict(found: Floor) -> dict[str, str]:
    """The operating point if one was sought, and what binds."""
    rows = {}
    if found.target is not None:
        at = found.value is not None and Channel(found.points[0].channel, found.value)
        rows[f"BER {found.target:g}"] = f"at {at}, estimated" if at else "not reached"
    if found.net_coding_gain is not None:
        rows["Net coding gain"] = f"{found.net_coding_gain:.2f} dB"
        rows["Pre-FEC BER"] = f"{found.pre_fec_ber:.3g}"
    if found.binds:
        where = "" if found.value is not None else f", at {found.points[-1].operating_point}"
        rows["What binds"] = f"the {found.binds} part{where}"
        rows["What moves it"] = found.advice.replace(". ", ".\n")
    return rows


def _rate(rate: float | None, interval: tuple[float, float] | None) -> str:
    if rate is None or interval is None:
        return UNKNOWN
    return f"{rate:.1e}" if rate else f"< {interval[1]:.0e}" if interval[1] else "none found"


def _interval(interval: tuple[float, float] | None) -> str:
    return "{:.1e} to {:.1e}".format(*interval) if interval else "-"
