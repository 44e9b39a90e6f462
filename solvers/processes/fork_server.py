"""The fork server: it loads the solver once, forks a process for each request, and lets none outlive its supervisor.

The supervisor asks for a process by passing two channels over the control socket. One goes to the new process.
The other, its kill channel, stays here: when anything arrives on it, or it closes, the process is killed and the cause
of its end is sent back. This process runs no solver, so it can always do that.
"""

import contextlib
import gc
import json
import os
import resource
import selectors
import signal
import socket
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from solvers.processes.channel import Channel
from solvers.processes.hangs import HUNG, WATCHDOG_SIGNAL
from solvers.processes.launcher import COMPILING, Setup

_MEMORY_POLL_SECONDS = 0.1


@dataclass
class _Child:
    pid: int
    kill_channel: Channel
    cause: str | None = None

    def cap_memory(self, limit: int) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            if psutil.Process(self.pid).memory_info().rss > limit:
                self.cause = f"went over the memory limit of {limit / 2**20:,.0f} MB"
                os.kill(self.pid, signal.SIGKILL)

    def end(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)
        _, status = os.waitpid(self.pid, 0)
        code = os.waitstatus_to_exitcode(status)
        self.kill_channel.send({"cause": self.cause or (HUNG if code == -WATCHDOG_SIGNAL else describe_exit(code))})
        self.kill_channel.close()


def describe_exit(code: int) -> str:
    return f"exited with code {code}" if code >= 0 else f"was ended by signal {-code} ({signal.strsignal(-code)})"


def _serve(control: socket.socket, memory_limit: int) -> Channel | None:
    """Return a request's channel in each new process, and None in this one once the supervisor has gone."""
    children: list[_Child] = []
    while True:
        called, doomed = _wait(control, children, _MEMORY_POLL_SECONDS if memory_limit and children else None)
        for child in doomed:
            children.remove(child)
            child.end()
        for child in children if memory_limit else ():
            child.cap_memory(memory_limit)
        if not called:
            continue
        request, descriptors, _, _ = socket.recv_fds(control, 1, 4)
        if not request:
            for child in children:
                child.end()
            return None
        channel, kill_channel = Channel(*descriptors[:2]), Channel(*descriptors[2:])
        children.append(_Child(os.fork(), kill_channel))
        if children[-1].pid == 0:
            control.close()
            for child in children:
                child.kill_channel.close()
            return channel
        channel.close()


def _wait(control: socket.socket, children: list[_Child], timeout: float | None) -> tuple[bool, list[_Child]]:
    """Whether the supervisor has called, and the children that it wants killed."""
    with selectors.DefaultSelector() as selector:
        selector.register(control, selectors.EVENT_READ)
        for child in children:
            selector.register(child.kill_channel.descriptors[0], selectors.EVENT_READ, child)
        ready = [key.data for key, _ in selector.select(timeout)]
    return None in ready, [child for child in ready if child is not None]


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    Path(COMPILING).touch()
    gc.enable()
    try:
        yield
    finally:
        Path(COMPILING).unlink(missing_ok=True)


def _load_solver(setup: Setup) -> None:
    # What is loaded here lives for ever. Collecting it would slow the start, and copy its pages in every child.
    gc.disable()
    from solvers.processes import child, solver_confinement  # noqa: F401
    from solvers.processes.compilation import load_kernels

    load_kernels(_compiling)
    if setup.confined:
        solver_confinement.preload()
    gc.freeze()
    gc.enable()


def main(setup: Setup) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if setup.children_inherit_the_solver:
        _load_solver(setup)
    if channel := _serve(socket.socket(fileno=setup.control), setup.memory_limit):
        if not setup.children_inherit_the_solver:
            _load_solver(setup)
        from solvers.processes import child
        from solvers.processes.solver_confinement import confined, unconfined

        child.work(channel, confined if setup.confined else unconfined)
    else:
        # The supervisor was killed before it could remove the empty folder that it made for us.
        with contextlib.suppress(OSError):
            Path.cwd().rmdir()
    os._exit(0)


if __name__ == "__main__":
    main(Setup(*json.loads(sys.argv[1])))
