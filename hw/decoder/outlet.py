"""Decided bits on their way out."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.logic import delayed, register, select
from ..planning.program import Program
from .operation import output_command


def queue_depth(program: Program) -> int:
    """Beats in the output queue's memory: enough that a ready sink never stalls the core."""
    return 1 << (program.stages.output + 1).bit_length()


class Outlet(wiring.Component):
    """Queues the output beats, and flags frames whose bits break a check.

    A place in the queue is reserved when an operation is issued, so back-pressure reaches only the
    sequencer and the pipeline needs no enable.

    Attributes
    ----------
    room : Out, reserve : In
        A place is free; an operation takes it.
    command : In
        At `stages.operation`.
    signs : In
        Each bank's decided bits, at `stages.aligned`.
    violated : In
        Whether any lane's parity is odd, at `stages.violated`.
    sink : Out
        The output stream. `failed` and `truncated` are set only with `last`.
    busy : Out
        Some beat is reserved or queued.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        lanes = program.design.lanes
        self._beat = data.StructLayout({"bits": lanes, "last": 1, "failed": 1, "truncated": 1})
        super().__init__(
            {
                "room": Out(1, init=1),
                "reserve": In(1),
                "command": In(output_command(program)),
                "signs": In(data.ArrayLayout(lanes, program.words.banks)),
                "violated": In(1),
                "sink": Out(stream.Signature(self._beat)),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        command, stages = self.command, self.program.stages
        depth = queue_depth(self.program)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=self._beat.size, depth=depth + 1)

        reserved = Signal(range(depth + 1))
        leaving = self.sink.valid & self.sink.ready
        with m.If(self.reserve & ~leaving):
            m.d.sync += [reserved.eq(reserved + 1), self.room.eq(reserved != depth - 1)]
        with m.Elif(leaving & ~self.reserve):
            m.d.sync += [reserved.eq(reserved - 1), self.room.eq(1)]

        bank = delayed(m, command.bank, stages.aligned - stages.operation, "bank")
        signs = select([self.signs[i] for i in range(len(self.signs))], bank)
        bits = delayed(m, signs, stages.violated - stages.aligned, "bits")
        wait = stages.violated - stages.operation
        emit = delayed(m, command.emit, wait, "emit", reset=True)
        syndrome = delayed(m, command.syndrome, wait, "syndrome", reset=True)
        last = delayed(m, command.closing & command.last, wait, "last", reset=True)
        truncated = delayed(m, command.truncated, wait, "truncated")

        failing = Signal()
        failed = failing | syndrome & self.violated
        m.d.sync += failing.eq(failed & ~last)
        beat = Signal(self._beat, reset_less=True)
        m.d.sync += [
            beat.bits.eq(bits),
            beat.last.eq(last),
            beat.failed.eq(last & failed),
            beat.truncated.eq(last & truncated),
        ]
        m.d.comb += [
            queue.w_data.eq(beat),
            queue.w_en.eq(register(m, emit, "push", reset=True)),
            self.sink.payload.eq(queue.r_data),
            self.sink.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.sink.ready),
            self.busy.eq(reserved != 0),
        ]
        return m
