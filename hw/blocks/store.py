"""A deep queue."""

from amaranth.hdl import Module, ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .logic import balance, counter, named
from .queue import Queue
from .ram import Ram


class Store(wiring.Component):
    """A FIFO in block RAM that can take and give a word in every cycle.

    READY is a register, and a word takes `Ram.DELAY + Queue.DELAY + 1` cycles at the least.

    Attributes
    ----------
    source : In, sink : Out
        The words. At least `depth - RESERVE` are taken before READY falls.
    """

    RESERVE = 1

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self.shape, self.depth = shape, depth
        signature = stream.Signature(shape)
        super().__init__({"source": In(signature), "sink": Out(signature)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, depth = self.source, self.depth
        m.submodules.ram = ram = Ram(self.shape, depth, 0)
        m.submodules.queue = queue = Queue(self.shape, 7, Ram.DELAY)
        wiring.connect(m, queue.sink, wiring.flipped(self.sink))

        write = named(m, source.valid & source.ready, "write")
        level = balance(m, write, queue.reserve, 1, depth + 1, "level")
        m.d.sync += source.ready.eq(level < depth - self.RESERVE)
        m.d.comb += [
            ram.write.eq(write),
            ram.write_address.eq(counter(m, write, depth, "head")),
            ram.write_data.eq(source.payload),
            ram.read.eq(1),
            ram.read_address.eq(counter(m, queue.reserve, depth, "tail")),
            queue.reserve.eq((level != 0) & queue.space),
            queue.beat.eq(ram.read_data),
        ]
        return m
