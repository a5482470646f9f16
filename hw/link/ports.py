"""The ports of the transmitter and of the receiver."""

from enum import IntFlag

from amaranth.lib.wiring import In, Member, Out

from ...model import Link
from ..decoder.ports import BUDGET_BITS, ITERATION_BITS

LLR_BITS = 8
"""Each LLR has a byte of the receiver's TDATA."""


class Flag(IntFlag):
    """The bits of the receiver's TUSER, which is 0 except with TLAST."""

    FAILED = 1
    LENGTH = 2
    OVERRUN = 4
    CRC = 8


def stream_ports(taken: int, given: int) -> dict[str, Member]:
    """An AXI4-Stream input and output, with so many bits of TDATA."""
    return {
        "s_axis_tdata": In(taken),
        "s_axis_tvalid": In(1),
        "s_axis_tready": Out(1),
        "s_axis_tlast": In(1),
        "m_axis_tdata": Out(given),
        "m_axis_tvalid": Out(1),
        "m_axis_tready": In(1),
        "m_axis_tlast": Out(1),
    }


def transmitter_ports(link: Link) -> dict[str, Member]:
    """The ports besides the clock and the reset."""
    return stream_ports(link.beat, link.beat)


def receiver_streams(link: Link) -> dict[str, Member]:
    """The ports that the receiver shares with its AXI4-Lite wrapper."""
    return stream_ports(link.beat * LLR_BITS, link.beat) | {"m_axis_tuser": Out(len(Flag))}


def receiver_ports(link: Link) -> dict[str, Member]:
    """The ports besides the clock and the reset."""
    settings = {"iterations": In(ITERATION_BITS)}
    if link.design.schedule.adaptive:
        settings["budget"] = In(BUDGET_BITS)
    events = {
        "event_corrected": Out(link.design.lanes.bit_length()),
        "event_iteration": Out(1),
        "event_overrun": Out(1),
    }
    return receiver_streams(link) | settings | events
