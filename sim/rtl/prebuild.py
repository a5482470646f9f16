"""Fills Verilator's cache from another process, while this one computes.

A thread would do the work too, but Ctrl-C could not stop its compilers.
"""

import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...model import Design
from ...model.system.files import cache_root
from ...model.system.processes import python_environment, started
from .simulators import Simulation

_STOP_SECONDS = 10


@contextmanager
def building_ahead(designs: Sequence[Design]) -> Iterator[None]:
    """Build the designs' simulations during the block, and wait for them at its end.

    A build that fails is left to the run that needs it, which will say why.
    """
    with tempfile.TemporaryDirectory(prefix="scwave-") as scratch:
        folder = Path(scratch)
        (folder / "designs.pickle").write_bytes(pickle.dumps(list(designs)))
        environment = python_environment() | {"SCWAVE_CACHE": str(cache_root())}
        command = [sys.executable, "-m", __name__]
        with started(command, folder, folder / "build.log", environment) as builder:
            try:
                yield
                builder.wait()
            finally:  # Killed outright, it could not take its compilers with it.
                builder.terminate()
                with suppress(subprocess.TimeoutExpired):
                    builder.wait(_STOP_SECONDS)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for design in pickle.loads(Path("designs.pickle").read_bytes()):
        Simulation(design).run([])
