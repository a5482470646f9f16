"""Pareto fronts of points whose coordinates are all to be small."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def front(points: ArrayLike) -> list[int]:
    """The indices of the points that no other beats. Of equal points, the first is kept."""
    values = np.asarray(points, dtype=np.float64)
    # In this order a point can be beaten only by an earlier one.
    left, kept = np.lexsort(values.T[::-1]), []
    while len(left):
        kept.append(int(left[0]))
        left = left[(values[left] < values[left[0]]).any(axis=1)]
    return sorted(kept)


def spread(points: ArrayLike, first: Sequence[int], count: int) -> list[int]:
    """Up to `count` indices: `first`, then each time the point farthest from all those taken."""
    values = np.asarray(points, dtype=np.float64)
    values = values / np.maximum(np.ptp(values, axis=0), 1e-12)
    taken = list(dict.fromkeys(first))
    while len(taken) < min(count, len(values)):
        distances = np.linalg.norm(values[:, None] - values[taken], axis=2).min(axis=1)
        distances[taken] = -1
        taken.append(int(distances.argmax()))
    return taken[:count]
