"""Changing the width of a stream."""

from collections.abc import Sequence
from math import gcd

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .logic import explained, index_bits, lookup, named, select


class Gearbox(wiring.Component):
    """Takes items in groups of some sizes, and gives them in groups of others, the first lowest.

    The narrower side can move a group in every cycle. READY and VALID depend on neither port.

    Parameters
    ----------
    bits
        Of one item.
    taken, given
        The sizes that a group can have, in items. Only a group that is taken may be empty.

    Attributes
    ----------
    source : In
        `size` is an index into `taken`. After a group with `last`, nothing is taken until all has
        been given.
    sink : Out
        With `last`, the items may end early, and zeros follow. `empty` then says that there are
        none. Otherwise the bits above the group's size are those of the next items.
    wanted : In
        An index into `given`.
    """

    def __init__(self, bits: int, taken: Sequence[int], given: Sequence[int]) -> None:
        unit = gcd(*taken, *given)
        self._bits = bits * unit
        self._taken, self._given = ([size // unit for size in sizes] for sizes in (taken, given))
        source = {"items": bits * max(taken), "size": index_bits(len(taken)), "last": 1}
        sink = {"items": bits * max(given), "last": 1, "empty": 1}
        super().__init__(
            {
                "source": In(stream.Signature(data.StructLayout(source))),
                "sink": Out(stream.Signature(data.StructLayout(sink))),
                "wanted": In(index_bits(len(given))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, sink, bits = self.source, self.sink, self._bits
        widest_in, widest_out = max(self._taken), max(self._given)
        full = widest_out + min(widest_in, widest_out)
        capacity = full - 1 + widest_in
        held = Signal(bits * capacity, attrs=explained("The waiting items, and zeros above them."))
        level = Signal(range(capacity + 1), attrs=explained(f"Their number, in {bits} bits each."))
        closing = Signal(attrs=explained("The last group has been taken."))

        wanted = named(m, lookup(self._given, self.wanted), "wanted_size")
        taking = named(m, source.valid & source.ready, "taking")
        giving = named(m, sink.valid & sink.ready, "giving")
        m.d.comb += [
            source.ready.eq(~closing & _below(level, full)),
            sink.valid.eq(closing | ~select([_below(level, n) for n in self._given], self.wanted)),
            sink.payload.items.eq(held),
            sink.payload.last.eq(
                closing & select([_below(level, n + 1) for n in self._given], self.wanted)
            ),
            sink.payload.empty.eq(level == 0),
        ]

        masks = [Const((1 << bits * size) - 1, bits * widest_in) for size in self._taken]
        placed = Mux(taking, source.payload.items & select(masks, source.payload.size), 0)
        for place in range((full - 1).bit_length()):
            moved = placed.shift_left(bits << place)[: len(held)]
            placed = named(m, Mux(level[place], moved, placed), f"placed{place}")
        joined = named(m, held | placed, "joined")
        rest = select([joined.shift_right(bits * size) for size in self._given], self.wanted)
        m.d.sync += held.eq(Mux(giving, rest, joined))

        grown = named(m, level + lookup(self._taken, source.payload.size), "grown")
        with m.If(giving & sink.payload.last):
            m.d.sync += [level.eq(0), closing.eq(0)]
        with m.Elif(taking):
            m.d.sync += [
                level.eq(Mux(giving, grown - wanted, grown)),
                closing.eq(source.payload.last),
            ]
        with m.Elif(giving):
            m.d.sync += level.eq(level - wanted)
        return m


def _below(value: Value, bound: int) -> Value:
    """`value < bound` from a table, which for a few bits is quicker than a carry chain."""
    if len(value) > 8:
        return value < bound
    return lookup([int(number < bound) for number in range(1 << len(value))], value)
