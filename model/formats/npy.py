"""NumPy's .npy files. Nothing is unpickled."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

MAGIC = b"\x93NUMPY"


def read_npy(source: Path | bytes) -> NDArray[Any]:
    """An array of real numbers or booleans. That of a path is mapped, not read."""
    try:
        if isinstance(source, Path):
            # Mapping a file checks its header against its size before anything is allocated.
            values = np.load(source, "r", allow_pickle=False)
        else:
            file, formats = io.BytesIO(source), np.lib.format
            first = formats.read_magic(file) == (1, 0)
            read = formats.read_array_header_1_0 if first else formats.read_array_header_2_0
            shape, by_column, dtype = read(file)
            values = np.frombuffer(source, dtype, math.prod(shape), file.tell())
            values = values.reshape(shape, order="F" if by_column else "C")
    except OSError:
        raise
    except Exception:  # A damaged header can fail anywhere in Python's parser.
        raise InputError(
            "the .npy file is truncated, damaged or holds Python objects: "
            "save an array of numbers with numpy.save"
        ) from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"the array holds {values.dtype} values: save real numbers")
    return np.asarray(values)
