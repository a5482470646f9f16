"""The CRC-32 of Ethernet and zlib, over any number of bits."""

import zlib

import numpy as np
from numpy.typing import NDArray

CRC_BITS = 32

_ONES = (1 << CRC_BITS) - 1
_POLYNOMIAL = 0xEDB88320


def crc32(bits: NDArray[np.uint8], before: int = 0) -> int:
    """The CRC of bits in the order of time, each byte's lowest first, after that of `before`."""
    whole = len(bits) - len(bits) % 8
    state = zlib.crc32(np.packbits(bits[:whole], bitorder="little").tobytes(), before) ^ _ONES
    for bit in bits[whole:].tolist():
        state = state >> 1 ^ _POLYNOMIAL * ((state ^ bit) & 1)
    return state ^ _ONES


def crc_bits(crc: int) -> NDArray[np.uint8]:
    """A CRC as it is sent, its lowest bit first."""
    return np.array([crc >> bit & 1 for bit in range(CRC_BITS)], np.uint8)
