"""Confines a solver process that works on a stranger's model, by the means that confine a script."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from solvers.formats.script.confinement import restrict
from solvers.propagation.kernel_cache import cache_folder


class Confine(Protocol):
    def __call__(self, model: Path, *, start: Path | None = None, output: Path | None = None) -> None:
        """Called once, before anything is read. Files beside the model can be read, and beside `output` written."""


def unconfined(model: Path, *, start: Path | None = None, output: Path | None = None) -> None:
    """For the user's own model."""


def confined(model: Path, *, start: Path | None = None, output: Path | None = None) -> None:
    """As far as the system allows. The kernels' cache is only read: other processes run what is in it."""
    readable = [path for path in (model.parent, start, cache_folder()) if path]
    with suppress(OSError, ImportError):
        restrict(readable=readable, writable=[output.parent] if output else [])


def preload() -> None:
    """In the fork server, once: importing these takes longer than a small solve."""
    if sys.platform == "linux":
        with suppress(ImportError, RuntimeError):
            import py_landlock  # noqa: F401
            import pyseccomp  # noqa: F401
