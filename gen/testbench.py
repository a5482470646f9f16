"""The plain Verilog testbench and its vectors."""

from collections.abc import Iterable

from ..hw import core_ports, run_cycles
from ..model import Design
from .render import render
from .vectors import sample_vectors

ITERATIONS = 2
"""At most this many iterations per step keep a large core's test short in any simulator."""


def testbench_files(design: Design, name: str) -> dict[str, str]:
    """The text of the testbench and of the files that it reads, by file name."""
    design = design.with_schedule(iterations=min(design.schedule.iterations, ITERATIONS))
    vectors = sample_vectors(design)
    widths = {port: member.shape for port, member in core_ports(design).items()}
    inputs, outputs, statuses = [], [], []
    for vector in vectors:
        inputs += marked(vector.inputs, 1 << widths["s_axis_tdata"])
        outputs += marked(vector.outputs, (vector.tuser << 1 | 1) << widths["m_axis_tdata"])
        if design.schedule.adaptive:
            for iterations, unsatisfied, last in vector.status:
                word = last << widths["status_unsatisfied"] | unsatisfied
                statuses.append(word << widths["status_iterations"] | iterations)

    files = {
        f"{name}_testbench.v": render(
            "testbench.v",
            design,
            name,
            widths=widths,
            inputs=len(inputs),
            outputs=len(outputs),
            statuses=len(statuses),
            cycles=run_cycles(design, [vector.iterations for vector in vectors]),
        ),
        f"{name}_input.hex": hex_text(inputs, "{tlast, tdata} of each input beat"),
        f"{name}_expected.hex": hex_text(outputs, "{tuser, tlast, tdata} of each output beat"),
    }
    if statuses:
        files[f"{name}_status.hex"] = hex_text(
            statuses, "{last, unsatisfied, iterations} of each pulse"
        )
    return files


def marked(words: tuple[int, ...], mark: int) -> list[int]:
    """The words of a frame, with more bits on the last."""
    return [*words[:-1], words[-1] | mark]


def hex_text(words: Iterable[int], meaning: str) -> str:
    """A file for $readmemh."""
    lines = [f"{word:x}" for word in words]
    digits = max(map(len, lines))
    return f"// {meaning}\n" + "".join(f"{line.zfill(digits)}\n" for line in lines)
