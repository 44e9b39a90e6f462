"""How the tight loops are compiled."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _stamp(folder: Path) -> int:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"\n@kernel\n" in source))


def kernel(function: F) -> F:
    """Compile a function that allocates nothing, and in which division by zero gives an infinity.

    Without Numba's runtime, passing a tuple of arrays does not update a reference count for each of them.
    """
    # Numba's cache, which goes by this name, would not notice a change to a kernel that is called from another file.
    folders = {Path(__file__).parent, Path(function.__code__.co_filename).parent}
    function.__qualname__ += f"_{sum(map(_stamp, folders)):08x}"
    return cast(F, njit(cache=True, error_model="numpy", _nrt=False)(function))
