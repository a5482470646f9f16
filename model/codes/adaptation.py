"""Which bits of a frame are shortened, and which are punctured."""

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from ..errors import InputError
from .draws import Draws

Columns = NDArray[np.intp]


def in_punctured_columns(code: Code) -> NDArray[np.bool_]:
    """Whether each bit of a frame lies in one of the code's punctured block columns."""
    blocks = np.isin(np.arange(code.columns), code.punctured)
    return np.tile(np.repeat(blocks, code.lift), code.length)


def adapted_bits(code: Code, information: Columns) -> tuple[Columns, Columns]:
    """The columns that `code.shorten` and `code.puncture` take, given the information columns.

    A block code gives its last information bits and its last parity bits, as the standards do. A
    chain's are scattered over the position, in the same order everywhere: a run of them would put
    several into the same few checks. A position near the end that has too few gives all it has.
    """
    length, width, size, _ = code.geometry
    order = np.arange(size)[::-1] if width == 1 else np.array(Draws(0).permutation(size))
    carries = np.zeros(code.n, np.bool_)
    carries[information] = True
    sent, found = ~in_punctured_columns(code), []
    for name, kind, eligible in (
        ("shorten", "information", carries & sent),
        ("puncture", "parity", ~carries & sent),
    ):
        listed = np.pad(eligible, (0, length * size - code.n)).reshape(length, size)[:, order]
        count, most = getattr(code, name), int(listed.sum(axis=1).max())
        if count and count >= most:
            raise InputError(
                f"{name} {count} is too much for positions that send {most:,} {kind} bits: "
                "give a smaller number"
            )
        position, place = np.nonzero(listed & (listed.cumsum(axis=1, dtype=np.int32) <= count))
        found.append(np.sort(position * size + order[place]))
    return found[0], found[1]
