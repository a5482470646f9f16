"""What `floor` found, and its JSON and CSV files. docs/use/floor.md defines each field."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...model import Channel
from ...model.arguments import given_axes
from ...model.channel import Kind, channel_model
from ...model.system.files import write_text
from ...model.system.records import csv_text, read_record, typed, write_record
from ...model.system.text import reading
from ..montecarlo.curve import ErrorRate, Interval, span_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KIND = "scwave floor estimate"
FORMAT = 1

Part = Literal["stall", "residual", "trapping", "overrun"]
PARTS: tuple[Part, ...] = ("stall", "residual", "trapping")
"""Those of every estimate. One for a source that cannot wait has "overrun" too."""
_BOUNDABLE = ("stall", "trapping", "overrun")
STALL_ESTIMATES = {"stall_subset": "subset simulation", "stall_spells": "counts in spells"}


@dataclass(frozen=True)
class TrappingClass:
    """The sets of `bits` bits that leave `unsatisfied` checks unsatisfied, and their `ber`.

    `count` of them begin at each position. `example` lists one by its columns of the matrix.
    """

    bits: int
    unsatisfied: int
    kind: Literal["codeword", "absorbing", "balanced"]
    count: int
    ber: float
    example: tuple[int, ...]


@dataclass(frozen=True)
class FloorPoint:
    """The estimates at one operating point.

    `stall`, `residual` and `trapping` add up to `ber`. A part is None if its method has not
    converged or does not apply, and the totals then are too. It is 0 if it is too small to matter
    or to be resolved; its interval then ends at a bound. `residual_de` is the residual part as Z
    grows without bound, and `scaling_law` the stall part as the counts in the waterfall predict it.

    Attributes
    ----------
    channel, value
        The kind of channel, and Eb/N0 in dB, ε or p.
    ber, ber_interval, fer
        Of information bits, with the 95% interval.
    stall, residual, trapping, binds
        The parts, and the name of the largest.
    stall_interval, trapping_interval
        Their 95% intervals.
    stall_subset, stall_subset_interval, stall_spells, stall_spells_interval
        The two estimates of stalls, of which `stall` is the larger: by subset simulation, and by
        counts in spells of bad noise. Each is None where it was not made.
    overrun, overrun_interval
        A fourth part, if the `Floor` has a `source_rate`.
    residual_de, scaling_law
        See above. The law is only a rough guide.
    stall_repeats, stalls_counted, tilted_frames
        The work that was done.
    classes
        The dominant trapping sets.
    notes
        Why a figure is missing or less sure.
    """

    channel: Kind
    value: float
    ber: float | None
    ber_interval: Interval | None
    fer: float | None
    stall: float | None
    residual: float
    trapping: float | None
    binds: Part | None
    stall_interval: Interval | None
    trapping_interval: Interval | None
    residual_de: float
    scaling_law: float | None
    stall_repeats: int
    tilted_frames: int
    classes: tuple[TrappingClass, ...]
    notes: tuple[str, ...]
    stall_subset: float | None = None
    stall_subset_interval: Interval | None = None
    stall_spells: float | None = None
    stall_spells_interval: Interval | None = None
    stalls_counted: int = 0
    overrun: float | None = None
    overrun_interval: Interval | None = None

    @property
    def operating_point(self) -> Channel:
        """The channel of the estimates."""
        return Channel(self.channel, self.value)

    @property
    def only_bounded(self) -> bool:
        """Whether `ber` says little, since a part that counts as 0 may be far larger."""
        parts = (getattr(self, name) for name in _BOUNDABLE)
        intervals = (getattr(self, f"{name}_interval") for name in _BOUNDABLE)
        bounds = [
            ends[1] for part, ends in zip(parts, intervals, strict=True) if part == 0 and ends
        ]
        return self.ber is not None and (not self.ber or sum(bounds) > 10 * self.ber)

    def __repr__(self) -> str:
        if self.ber is None or self.ber_interval is None:
            rate = "no estimate, see its notes"
        elif not self.only_bounded:
            rate = f"estimated BER {self.ber:.2g}, the {self.binds} part binds"
        else:
            rate = f"estimated BER < {self.ber_interval[1]:.0e}"
        return f"<FloorPoint at {self.operating_point}: {rate}>"


@dataclass(frozen=True)
class Floor:
    """A design's error rates below the reach of counting.

    Attributes
    ----------
    name, n, k, rate
        Of the design and its frame.
    seed, effort
        As given to `floor`.
    points
        The estimates, from the worst channel to the best.
    counted
        Counts in the waterfall. They give the scaling law, and enter no part.
    searched
        For each number of unsatisfied checks from 0 on, the size up to which every set was found.
    design
        The text of the design file.
    target
        The bit error rate whose operating point was sought, if any was.
    value
        The worst channel found to reach it; None if none was.
    ebn0, net_coding_gain, pre_fec_ber
        At `value`: the first on AWGN, the others on AWGN and the BSC.
    binds, advice
        The largest part there, or else at the last point, and what would lower it.
    notes
        What else a reader must know.
    source_rate, buffer
        For the overrun part: the LLRs a cycle of the source, and those that the buffer holds.
    """

    name: str
    n: int
    k: int
    rate: float
    seed: int
    effort: float
    points: tuple[FloorPoint, ...]
    counted: tuple[ErrorRate, ...]
    searched: tuple[int, ...]
    design: str
    target: float | None = None
    value: float | None = None
    ebn0: float | None = None
    net_coding_gain: float | None = None
    pre_fec_ber: float | None = None
    binds: Part | None = None
    advice: str = ""
    notes: tuple[str, ...] = ()
    source_rate: float | None = None
    buffer: int | None = None

    def __repr__(self) -> str:
        words = [span_words(self.points)]
        if self.target is not None and self.value is not None:
            words.append(f"BER {self.target:g} at {Channel(self.points[0].channel, self.value)}")
        elif self.target is not None:
            words.append(f"BER {self.target:g} is not reached")
        return f"<Floor of {self.name}, estimated: {'; '.join(words)}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the counts, the estimate and its parts on `ax`, or in a new figure."""
        from .plot import draw_floor

        draw_floor(axes := given_axes(ax), self)
        axes.legend(fontsize="small")
        return axes

    def to_json(self) -> dict[str, Any]:
        """The content of the JSON file."""
        return {"kind": KIND, "format": FORMAT, **asdict(self)}

    def save_json(self, path: str | os.PathLike[str]) -> Path:
        """Write the file that `load_floor` reads."""
        return write_record(path, self.to_json())

    def save_csv(self, path: str | os.PathLike[str]) -> Path:
        """Write a line for each estimated point."""
        rows = list[dict[str, object]]()
        for point in self.points:
            low, high = point.ber_interval or (None, None)
            row = {"channel": point.channel, "value": point.value, "source": "estimated"}
            row |= {name: getattr(point, name) for name in ("ber", "fer", *PARTS, "binds")}
            row |= {"ber_low": low, "ber_high": high}
            rows.append(
                row | {name: getattr(point, name) for name in (*STALL_ESTIMATES, "overrun")}
            )
        return write_text(path, csv_text(rows))


def load_floor(path: str | os.PathLike[str]) -> Floor:
    """Read what `Floor.save_json` wrote, or `scwave floor --json` printed; see `load_curve`."""
    with reading(path) as file:
        found: Floor = typed(Floor, read_record(file, KIND, FORMAT), "the estimate")
        for point in found.points:
            channel_model(point.channel)  # It refuses a kind that is not defined here.
        return found
