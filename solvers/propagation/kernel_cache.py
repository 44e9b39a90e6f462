"""Where compiled kernels are kept. Numba's own cache needs a folder that it can write, and one writer at a time."""

import fcntl
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

from numba import config
from numba.core.caching import CompileResultCacheImpl, FunctionCache, InTreeCacheLocator
from numba.misc.appdirs import AppDirs

BESIDE_THE_SOURCE = Path(__file__).with_name("__pycache__")
"""Stands for each module's own `__pycache__`."""

_may_compile = ContextVar("may_compile", default=True)


class NotCompiledError(Exception):
    """A kernel is not in the cache, and compiling is forbidden."""


@cache
def cache_folder() -> Path | None:
    """The first place that can be written. Without any, each process compiles what it does not find."""
    places = (config.CACHE_DIR, BESIDE_THE_SOURCE, _in_home(), _in_data_folder())
    return next((Path(place) for place in places if place and _is_writable(Path(place))), None) or _private_folder()


def _in_home() -> Path | None:
    """For a user without a home, the path still begins with `~`."""
    folder = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir)
    return folder if folder.is_absolute() else None


def _in_data_folder() -> Path | None:
    data = os.environ.get("INCUMBENT_DATA_DIR")
    return Path(data, "kernels") if data and os.path.isdir(data) else None  # noqa: PTH112 - it raises nothing


def _private_folder() -> Path | None:
    """The cache holds code, so a folder that someone else has made, or may write, is not used."""
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"incumbent-kernels-{os.geteuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not status.st_mode & 0o077:
            return folder if _is_writable(folder) else None
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@contextmanager
def without_compiling() -> Iterator[None]:
    """A kernel that would have to be compiled raises NotCompiledError instead."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits for the file's lock. Some network file systems have none, and the work then goes on without it."""
    with ExitStack() as stack:
        with suppress(OSError):
            fcntl.flock(stack.enter_context(path.open("a")), fcntl.LOCK_EX)
        yield


class _Installed(InTreeCacheLocator):  # type: ignore[misc]
    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self:
        """Numba's would decline a folder that can only be read."""
        return cls(function, source)


class _Writable(_Installed):
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        if (folder := cache_folder()) and folder != BESIDE_THE_SOURCE:
            self._cache_path = str(folder / self.get_suitable_cache_subpath(source))


class _InstalledCache(FunctionCache):  # type: ignore[misc]
    class _impl_class(CompileResultCacheImpl):  # type: ignore[misc]  # noqa: N801
        _locator_classes = (_Installed,)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Also reads what the owner of a read-only installation has compiled, unless NUMBA_CACHE_DIR is in use."""

    class _impl_class(CompileResultCacheImpl):  # type: ignore[misc]  # noqa: N801
        _locator_classes = (_Writable,)

    def load_overload(self, signature: Any, context: Any) -> Any:
        for load in (super().load_overload, *(each.load_overload for each in self._read_only)):
            with suppress(OSError):
                if (found := load(signature, context)) is not None:
                    return found
        if not _may_compile.get():
            raise NotCompiledError
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Two writers could give two signatures the same file. A confined process may not write at all."""
        with suppress(OSError):
            self._impl.locator.ensure_cache_path()
            with locked(Path(self.cache_path, "index.lock")):
                super().save_overload(signature, compiled)

    @cached_property
    def _read_only(self) -> list[Any]:
        is_by_choice = cache_folder() in (BESIDE_THE_SOURCE, Path(config.CACHE_DIR))
        return [] if is_by_choice else [_InstalledCache(self._py_func)]
