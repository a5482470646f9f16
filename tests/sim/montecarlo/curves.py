"""What the Monte Carlo tests share."""

from dataclasses import replace

from scwave.model import Channel, make_design

SMALL = make_design("small")
ADAPTIVE = make_design("small", adaptive=True, iterations=12)
NOISY = Channel("awgn", 2)


def counts(curve):
    """The points without the time and work spent, which may include frames past a limit."""
    return [replace(point, seconds=0, edge_updates=0) for point in curve.points]
