"""Loads the kernels. Those that are not in the cache yet are compiled on all cores, a group at a time on each."""

import itertools
import os
import secrets
import subprocess
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress

from numba.core.bytecode import FunctionIdentity

from solvers.pipeline.warm_up import KERNEL_GROUPS, warm_up
from solvers.processes.launcher import solver_environment
from solvers.processes.resources import usable_cores, usable_memory
from solvers.propagation.kernel_cache import NotCompiledError, cache_folder, locked, without_compiling


def load_kernels(while_compiling: Callable[[], AbstractContextManager[object]] = nullcontext) -> None:
    with ExitStack() as stack:
        if _missing_groups():
            stack.enter_context(while_compiling())
            if folder := cache_folder():
                # Whoever has had to wait here finds the work done.
                stack.enter_context(locked(folder / "compilation.lock"))
                _compile_together(_missing_groups())
        warm_up()


def _missing_groups() -> list[int]:
    missing = []
    for number, load in enumerate(KERNEL_GROUPS):
        try:
            with without_compiling():
                load()
        except NotCompiledError:
            missing.append(number)
    return missing


def _compile_together(groups: list[int]) -> None:
    """The queue is a pipe, with a byte for each group. What a helper fails to do is left to the `warm_up` after it."""
    queue, entrance = os.pipe()
    os.write(entrance, bytes(groups))
    os.close(entrance)
    command = [sys.executable, "-P", "-m", __spec__.name]
    with ExitStack() as stack:
        stack.callback(os.close, queue)
        helpers = []
        with suppress(OSError):
            for _ in range(min(usable_cores() - 1, len(groups) - 1, usable_memory().workers_for(0))):
                helper = subprocess.Popen(command, stdin=queue, stderr=subprocess.DEVNULL, env=solver_environment())
                stack.enter_context(helper)
                stack.callback(helper.kill)
                helpers.append(helper)
        _work_on(queue)
        for helper in helpers:
            helper.wait()


def _work_on(queue: int) -> None:
    # Numba tells apart the symbols of its own like-named functions by a count, which in each process would begin at 1.
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
    while group := os.read(queue, 1):
        KERNEL_GROUPS[group[0]]()


if __name__ == "__main__":
    _work_on(sys.stdin.fileno())
    os._exit(0)
