"""A `Design` from a preset or a design file, and the values that override it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Never

from numpy.typing import ArrayLike, NDArray

from ..arguments import as_truth
from ..design import Design
from ..errors import InputError, wrong_type
from ..protograph import Protograph
from ..system.files import as_path
from .assembly import assemble
from .draft import draft_of
from .settings import checked, suggestion

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix


DesignLike = Design | str | os.PathLike[str]
"""What the public functions take for a design."""


def make_design(
    source: str | os.PathLike[str] | Design = "reference",
    *,
    protograph: Protograph | str | Sequence[int] | NDArray[Any] | None = None,
    components: Sequence[str | Sequence[Sequence[int]]] | NDArray[Any] | None = None,
    matrix: "str | os.PathLike[str] | ArrayLike | sparray[Any, Any] | spmatrix[Any] | None" = None,
    shift_direction: str | None = None,
    memory: int | None = None,
    coupling: str | Sequence[float] | NDArray[Any] | None = None,
    lift: int | None = None,
    length: int | None = None,
    tail_biting: bool | None = None,
    punctured: str | Sequence[int] | NDArray[Any] | None = None,
    seed: int | None = None,
    window: int | None = None,
    iterations: int | None = None,
    adaptive: bool | None = None,
    budget: int | None = None,
    message_bits: int | None = None,
    channel_bits: int | None = None,
    offset: int | None = None,
    llr_scale: float | None = None,
    normalization: float | None = None,
    lanes: int | None = None,
    name: str | None = None,
    tune: bool = True,
    rule: str | None = None,
    stop: str | None = None,
    cleanup: bool | None = None,
    wired_for: int | None = None,
    refill: float | None = None,
    position_bits: int | None = None,
    rate: float | str | None = None,
    shorten: int | None = None,
    puncture: int | None = None,
    flooding: bool | None = None,
    focus: int | None = None,
    line_rate: float | None = None,
    **unknown: Never,
) -> Design:
    """The design that `source` names, with each argument that is not None put in.

    The shifts are kept unless the protograph, lift, seed or `wired_for` changes. Inherited lanes,
    window, iterations and length are replaced if they no longer fit the code. When the graph, the
    rule, a width or the normalization changes, density evolution chooses the offset and LLR scale
    that were not given, and inherited messages are widened for bits of degree 1 or 2. `tune=False`
    keeps the inherited arithmetic instead, which is quicker. Min-star's tables follow its scale.

    Parameters
    ----------
    source
        A preset's name, a design file or a `Design`.
    protograph
        A `Protograph`, or (dv, b1, b2), also as text: "4,1,1".
    components
        Instead, the matrices B0, B1, …, each as nested lists or as text: "1 1; 0 2".
    matrix
        Instead, a matrix file, an array, nested lists or a SciPy sparse matrix. It holds zeros and
        ones, or with `lift` a table of shifts, in which -1, NaN or None is an empty block.
    shift_direction
        "right" or "left", for a table of shifts.
    memory
        Spread a block code over this many further positions.
    coupling
        The share of its edges at each delay.
    length
        The positions of a frame, L.
    tail_biting
        Whether the chain is a ring.
    punctured
        The block columns of a position that are not sent, from 0.
    seed
        Of the lifting and the spreading.
    window, iterations, adaptive, budget, stop, cleanup, refill, flooding, focus
        As in `Schedule`.
    message_bits, channel_bits, offset, llr_scale, normalization, rule
        As in `Arithmetic`.
    lanes
        Checks that the core updates in a cycle, P.
    name
        A label for reports.
    tune
        Whether density evolution may choose the offset and the LLR scale.
    wired_for
        Choose shifts for which so many lanes need only the smallest rotators.
    position_bits
        The bits in a position of a banded matrix, M; 0 to decode it as one block.
    rate
        Keep the first rows of a raptor-like matrix for this rate, also as text: "1/2".
    shorten, puncture
        As in `Code`.
    line_rate
        Pace the window, so that a receiver takes so many LLRs a cycle whatever they are. This
        chooses whichever of the schedule's settings are not given with it, except the window.
    **unknown
        Any other keyword is refused, and the error names the nearest one.

    Returns
    -------
    Design
        A `DesignWarning` is issued if it is probably not what was meant.

    Raises
    ------
    InputError
        If a value has the wrong type, is out of range, contradicts another, or has no effect.

    Examples
    --------
    >>> make_design(matrix=[[3, -1, 0, 17], [11, 5, -1, 2]], lift=20, tune=False).code.n
    80
    """
    arguments = {
        "protograph": protograph,
        "components": components,
        "matrix": matrix,
        "shift_direction": shift_direction,
        "memory": memory,
        "coupling": coupling,
        "lift": lift,
        "length": length,
        "tail_biting": tail_biting,
        "punctured": punctured,
        "seed": seed,
        "window": window,
        "iterations": iterations,
        "adaptive": adaptive,
        "budget": budget,
        "message_bits": message_bits,
        "channel_bits": channel_bits,
        "offset": offset,
        "llr_scale": llr_scale,
        "normalization": normalization,
        "lanes": lanes,
        "name": name,
        "rule": rule,
        "stop": stop,
        "cleanup": cleanup,
        "wired_for": wired_for,
        "refill": refill,
        "position_bits": position_bits,
        "rate": rate,
        "shorten": shorten,
        "puncture": puncture,
        "flooding": flooding,
        "focus": focus,
        "line_rate": line_rate,
    }
    for keyword in unknown:
        fix = suggestion(keyword, ["source", "tune", *arguments])
        raise InputError(f"make_design has no argument {keyword!r}: {fix}")
    given, tune = checked(arguments), as_truth("tune", tune)
    draft = draft_of(source)
    if draft.override(given) and name is None:
        draft.values["name"] = _new_name(draft.values["name"], given.get("matrix"))
    return assemble(draft, tune, by_position=punctured is not None or "matrix" in draft.values)


def as_design(design: DesignLike) -> Design:
    """A design as it is, or the one that a preset's name or a file stands for."""
    if isinstance(design, Design):
        return design
    if not isinstance(design, str | os.PathLike):
        raise wrong_type("design", design, "a Design, a preset's name or a design file")
    return make_design(design)


def _new_name(inherited: str, matrix: object) -> str:
    if matrix is None:
        return f"{inherited.removesuffix('-modified')}-modified"
    return matrix.stem if isinstance(matrix, Path) else "matrix"


def load_design(path: str | os.PathLike[str]) -> Design:
    """Read a design file. Any missing keys are taken from its preset.

    Raises
    ------
    InputError
        If the file cannot be read, has an unknown key or a bad value, or is of a newer format.
    """
    return make_design(as_path(path))
