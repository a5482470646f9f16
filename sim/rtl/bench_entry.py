"""The cocotb test that `Simulation.run` starts, and the pipe that it reports through."""

import os
import pickle
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cocotb

from ...model import InputError


@cocotb.test()
async def regression(dut: Any) -> None:
    """Run the job in the working folder, which is private to the parent process."""
    make_bench, scenarios = pickle.loads(Path("job.pickle").read_bytes())
    # If the parent dies, the next report breaks the pipe, and that ends the simulator too.
    with Connection(int(os.environ["SCWAVE_PIPE"]), readable=False) as parent:
        try:
            bench = make_bench(dut, on_tick=parent.send)
        except InputError as error:
            parent.send(error)
            return
        for scenario in scenarios:
            parent.send(await bench.run(scenario))
