"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile with numba. The result is cached on disk, and releases the interpreter lock."""
    return cast(Function, njit(cache=True, nogil=True, **options)(function))


def kernel(function: Function) -> Function:
    """For arithmetic on whole distributions: sums may be reordered, which lets them vectorize."""
    return compiled(function, fastmath=True, error_model="numpy")
