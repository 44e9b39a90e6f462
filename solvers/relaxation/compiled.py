"""How the tight loops are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

_SOURCES = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_STAMP = zlib.crc32(b"".join(source for source in _SOURCES if b"\n@kernel\n" in source))


def kernel(function: F) -> F:
    """Compile a function that allocates nothing, and in which division by zero gives an infinity.

    Without Numba's runtime, passing a tuple of arrays does not update a reference count for each of them.
    """
    # Numba's cache, which goes by this name, would not notice a change to a kernel that is called from another file.
    function.__qualname__ += f"_{_STAMP:08x}"
    return cast(F, njit(cache=True, error_model="numpy", _nrt=False)(function))
