"""The circulants of a large matrix, as text for a design file.

The text is base64 of zlib of little-endian 32-bit integers: all the block rows, then all the block
columns, the delays and the shifts. Each of the four lists holds the differences of its values.
"""

import base64
import zlib

import numpy as np

from .. import limits
from ..code import Code, Edge
from ..errors import InputError


def pack_circulants(code: Code) -> str:
    """Lines of 76 characters."""
    differences = np.diff(code.table.T, prepend=0).astype("<i4")
    return base64.encodebytes(zlib.compress(differences.tobytes())).decode()


def unpack_circulants(text: str) -> tuple[Edge, ...]:
    """The reverse of `pack_circulants`."""
    reader = zlib.decompressobj()
    try:
        data = reader.decompress(base64.b64decode(text), 16 * limits.SPARSE_CIRCULANTS + 1)
        if not (reader.eof and data):
            raise ValueError
        table = np.frombuffer(data, "<i4").reshape(4, -1).cumsum(axis=1)
    except (ValueError, zlib.error):
        raise InputError(
            "the packed circulants are damaged or past the limit: export the design file again"
        ) from None
    return tuple(map(Edge, *table.tolist()))
