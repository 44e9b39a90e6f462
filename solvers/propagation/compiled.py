"""How the tight loops are compiled."""

import zlib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, types
from numba.core.registry import CPUDispatcher

from solvers.propagation.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_LIBRARY = Path(__file__).parents[1]
_CONSTANTS = ("model/operators.py", "model/tolerances.py")
_OPTIONS = {"nopython": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _stamp(folder: Path) -> int:
    """Of all that a kernel in this folder may be compiled from."""
    folders = {folder, folder.parent, Path(__file__).parent, _LIBRARY / "relaxation"}
    paths = sorted(path for each in folders for path in each.glob("*.py"))
    sources = [source for path in paths if b"\n@kernel\n" in (source := path.read_bytes())]
    return zlib.crc32(b"".join([*sources, *((_LIBRARY / name).read_bytes() for name in _CONSTANTS)]))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Python calls this, and other kernels call a twin without the wrapper that unpacks Python's arguments.

    For tuples of arrays, that wrapper takes longer to compile than most kernels. A caller's cache holds its twins too.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        self._cache = KernelCache(function)

    @cached_property
    def _twin(self) -> Any:
        return CPUDispatcher(self.py_func, targetoptions=self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._twin)


def kernel(function: F) -> F:
    """Compile a function that allocates nothing, and in which division by zero gives an infinity.

    Without Numba's runtime, passing a tuple of arrays does not update a reference count for each of them.
    """
    # Numba's cache, which goes by this name, would not notice a change to a kernel that is called from another file.
    function.__qualname__ += f"_{_stamp(Path(function.__code__.co_filename).parent):08x}"
    return function if config.DISABLE_JIT else cast(F, _Kernel(function))
