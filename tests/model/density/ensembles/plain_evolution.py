"""Density evolution on the BEC, written straight from its equations and run to the very end.

Each function yields the pair (mean message, worst bit) erasure probabilities of every position,
after each iteration.
"""

from itertools import islice

import numpy as np

from scwave.model import Protograph


def paper_update(x, erasure, variable_degree, check_degree, coupling):
    """The paper's equation (1); also returns the posteriors."""
    checks = 1 - (1 - np.convolve(x, coupling)) ** (check_degree - 1)
    incoming = np.correlate(checks, coupling, "valid")
    return erasure * incoming ** (variable_degree - 1), erasure * incoming**variable_degree


def random_chain(erasure, length, variable_degree, check_degree, coupling):
    x = np.full(length, erasure)
    while True:
        x, bits = paper_update(x, erasure, variable_degree, check_degree, coupling)
        yield x, bits


def typed_chain(erasure, length, degree, sockets, couplings):
    """The paper's two-type equations, for checks with `sockets[class][type]` edges of each type."""
    x, sockets = np.full((len(couplings), length), erasure), np.array(sockets)
    while True:
        known = np.array([1 - np.convolve(*pair) for pair in zip(x, couplings, strict=True)])
        incoming = np.empty_like(x)
        for kind, coupling in enumerate(couplings):
            others = np.maximum(sockets - np.eye(len(couplings))[kind], 0)
            solved = [np.prod(known ** row[:, None], axis=0) for row in others]
            y = np.average(solved, axis=0, weights=sockets[:, kind])
            incoming[kind] = np.correlate(1 - y, coupling, "valid")
        x = erasure * incoming ** (degree - 1)
        yield x.mean(axis=0), (erasure * incoming**degree).max(axis=0)


def protograph_chain(erasure, length, components, punctured=()):
    """One message on every single edge of the whole chain's base graph."""
    _, rows, columns = components.shape
    check, variable = np.transpose(
        [
            ((z + delay) * rows + row, z * columns + column)
            for z in range(length)
            for (delay, row, column), count in np.ndenumerate(components)
            for _ in range(count)
        ]
    )
    other = ~np.eye(len(check), dtype=bool)
    at_check, at_variable = (other & (nodes[:, None] == nodes) for nodes in (check, variable))
    x = erasure = np.where(np.isin(variable % columns, punctured), 1, erasure)
    while True:
        y = 1 - np.where(at_check, 1 - x, 1).prod(axis=1)
        x = erasure * np.where(at_variable, y, 1).prod(axis=1)
        yield x.reshape(length, -1).mean(axis=1), (x * y).reshape(length, -1).max(axis=1)


def plain_chain(ensemble, erasure, length):
    if hasattr(ensemble, "punctured"):
        return protograph_chain(erasure, length, ensemble.ensemble.array, ensemble.punctured)
    if isinstance(ensemble, Protograph):
        return protograph_chain(erasure, length, ensemble.array)
    degree = ensemble.variable_degree
    if ensemble.types == 1:
        return random_chain(erasure, length, degree, ensemble.check_degree, ensemble.couplings[0])
    return typed_chain(erasure, length, degree, ensemble.sockets, ensemble.couplings)


def after(chain, iterations):
    return next(islice(chain, iterations - 1, None))


def decodes(ensemble, erasure, length):
    """Whether every bit of the chain is recovered, before the messages stop changing."""
    previous = np.inf
    for messages, bits in islice(plain_chain(ensemble, erasure, length), 100_000):
        if bits.max() < 1e-13:
            return True
        if np.all(previous - messages <= 1e-8 * messages + 1e-15):
            return False
        previous = messages
    raise AssertionError(f"{ensemble} is undecided at {erasure}")
