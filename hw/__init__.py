"""The decoder as Amaranth hardware, and its cycle-accurate timing model.

Each call raises `InputError` if it needs a core and the design has none; see `Design.why_not`.
"""

from .decoder.core import Core
from .decoder.ports import core_ports, stream_order
from .pacing import guaranteed_rate, paced
from .planning.program import Program
from .planning.timing import Throughput, checks_per_frame, run_cycles, step_cycles, throughput

__all__ = [
    "Core",
    "Program",
    "Throughput",
    "checks_per_frame",
    "core_ports",
    "guaranteed_rate",
    "paced",
    "run_cycles",
    "step_cycles",
    "stream_order",
    "throughput",
]
