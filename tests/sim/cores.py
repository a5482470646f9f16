"""What the tests that run a simulator share."""

import os

import pytest

from scwave.model import Code, Design, Edge, Schedule, ToolError
from scwave.sim.rtl.simulators import require_simulator

_EDGES = [(0, 0, 0, 0), (0, 1, 0, 1), (0, 2, 1, 3), (0, 3, 1, 2)]
_EDGES += [(1, 0, 1, 1), (1, 1, 1, 0), (1, 2, 0, 0), (1, 3, 0, 3)]
_CODE = Code(2, 4, 4, tuple(Edge(*edge) for edge in _EDGES), length=6)
TINY = Design(_CODE, schedule=Schedule(window=3, iterations=2), lanes=2, name="tiny")
"""Eight beats a position: quick even under Icarus."""
TINY_ADAPTIVE = TINY.with_schedule(adaptive=True)


def need(simulator):
    """Skip the test, with advice, if the simulator is missing. In CI that is a failure."""
    try:
        require_simulator(simulator)
    except ToolError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    return simulator
