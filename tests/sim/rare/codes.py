"""Designs whose error rates are known by algebra."""

from scwave.model import Arithmetic, Code, Design, Edge, Schedule


def repetition(bits, length=1, **schedule):
    """A ring of checks on two bits each. On the BEC it fails only if every bit is erased."""
    code = Code(1, 1, bits, (Edge(0, 0, 0, 0), Edge(0, 0, 0, 1)), length)
    return Design(code, Arithmetic(2, 2, 0, 1.0), Schedule(1, bits, **schedule), name="repetition")
