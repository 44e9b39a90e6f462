"""How the tight loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that allocates nothing, and in which division by zero gives an infinity.

    Without Numba's runtime, passing a tuple of arrays does not update a reference count for each of them.
    """
    return cast(F, njit(cache=True, error_model="numpy", _nrt=False)(function))
