"""A serial port with eight data bits, no parity and one stop bit."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.logic import explained, named, taps

FEWEST_CYCLES = 4
"""Of one bit."""


class Uart(wiring.Component):
    """Receives and sends bytes, each lowest bit first.

    Parameters
    ----------
    cycles
        Of one bit: the clock over the baud rate.

    Attributes
    ----------
    rx : In, tx : Out
        The lines, high when idle. `rx` may change at any time.
    byte, arrived : Out
        A byte that had a proper stop bit, for one cycle.
    source : In
        Bytes to send.
    """

    def __init__(self, cycles: int) -> None:
        self.cycles = cycles
        super().__init__(
            {
                "rx": In(1),
                "tx": Out(1, init=1),
                "byte": Out(8),
                "arrived": Out(1),
                "source": In(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._receive(m)
        self._send(m)
        return m

    def _receive(self, m: Module) -> None:
        *_, level, before = taps(m, self.rx, 3, "rx", reset=True, init=1)
        timer = Signal(range(self.cycles), name="rx_timer")
        left = Signal(range(11), name="rx_left", attrs=explained("Bits, start and stop included."))
        m.d.sync += self.arrived.eq(0)
        with m.If(left == 0):
            m.d.sync += [timer.eq(self.cycles // 2 - 1), left.eq(Mux(before & ~level, 10, 0))]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            glitch = (left == 10) & level
            m.d.sync += [timer.eq(self.cycles - 1), left.eq(Mux(glitch, 0, left - 1))]
            with m.If(left == 1):
                m.d.sync += self.arrived.eq(level)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], level))

    def _send(self, m: Module) -> None:
        timer = Signal(range(self.cycles), name="tx_timer")
        left = Signal(9, name="tx_left", attrs=explained("The bits to come, up to the stop bit."))
        due = named(m, timer == 0, "tx_due")
        m.d.comb += self.source.ready.eq(due & (left == 0))
        with m.If(~due):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(left != 0):
            m.d.sync += [self.tx.eq(left[0]), left.eq(left[1:]), timer.eq(self.cycles - 1)]
        with m.Elif(self.source.valid):
            m.d.sync += [
                self.tx.eq(0),
                left.eq(Cat(self.source.payload, 1)),
                timer.eq(self.cycles - 1),
            ]
