"""Finding the positions of a chain that does not repeat itself."""

from dataclasses import replace

import numpy as np

from .. import limits
from ..code import Code

_SHORTEST = 3
"""A matrix is taken for a chain once it is this many times as long as its checks reach."""
_WIDE_STEP = 32


def looks_banded(code: Code) -> bool:
    """Whether every check of a block code stays within a small part of the columns."""
    return code.length == 1 and _SHORTEST * _span(code) <= code.columns


def with_band(code: Code) -> Code:
    """A block code with its `band`, if its checks form a staircase.

    Positions of the right size fit the longest check closely. Larger ones, or any on a band without
    steps, need about a whole position more than it spans.
    """
    (first, last), span = code.row_ends, _span(code)
    # A staircase of wide steps is no accident, even in a short chain.
    least = 2 if looks_banded(code) else -(-_WIDE_STEP // code.lift)
    if code.length > 1 or 1.5 * span > code.columns or _in_separate_parts(code):
        return code
    sizes = np.arange(span - 1, max(span // limits.COUPLING_WIDTH - 1, 0), -1)
    for size in sizes[code.columns % sizes == 0].tolist():
        width = int((last // size - first // size).max()) + 1
        close = size >= max(least, 2) and 2 * (width * size - span) < size
        if close and 1 < width <= limits.COUPLING_WIDTH and code.columns // size <= limits.LENGTH:
            return replace(code, band=size)
    return code


def _in_separate_parts(code: Code) -> bool:
    """Whether the columns can be cut in two without cutting a check."""
    first, last = code.row_ends
    open_checks = np.bincount(first, minlength=code.columns) - np.bincount(
        last, minlength=code.columns
    )
    return not open_checks.cumsum()[:-1].all()


def _span(code: Code) -> int:
    first, last = code.row_ends
    return int((last - first).max()) + 1
