"""The supervisor's side of the fork server (see fork_server.py): starts it, and gets solver processes from it."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from functools import partial
from pathlib import Path
from typing import NamedTuple

from solvers.model.errors import SolverError as SolverError
from solvers.processes.channel import Channel, Message

STARTUP_SECONDS = 900.0
"""Generous, because the first start after an install compiles the Numba kernels."""
COMPILING = "compiling"
"""A file that lies in the fork server's working folder while it compiles them."""
ON_WINDOWS = (
    "Incumbent's solver does not run on Windows itself. Use it in WSL: run `wsl --install` in PowerShell, open Ubuntu, "
    "and install Incumbent there (see docs/install.md). Python on Windows can then solve on that server: "
    'SolverFactory("incumbent", server="http://127.0.0.1:8000").'
)
# On macOS, a process that has used the system's numerical frameworks must not fork, so each child loads its own.
_CHILDREN_INHERIT_THE_SOLVER = sys.platform == "linux"
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)
_KERNEL_FOLDERS = ("NUMBA_CACHE_DIR", "INCUMBENT_DATA_DIR")
_NO_SECRET = re.compile(
    r"PATH|HOME|TMPDIR|LANG|XDG_CACHE_HOME|INCUMBENT_DATA_DIR|(DY)?LD_\w+|PYTHON\w+|(LC|NUMBA|OMP|OPENBLAS|MKL|VECLIB)_\w+"
)
"""The variables that a confined process is left with."""
_REPLY_SECONDS = 0.5


class Setup(NamedTuple):
    """What the fork server is started with."""

    control: int
    memory_limit: int
    confined: bool
    children_inherit_the_solver: bool


def solver_environment() -> dict[str, str]:
    """Ours, with one thread for linear algebra, and with this very copy of the library first on the path."""
    search_path = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH")]
    folders = {name: str(Path(folder).absolute()) for name in _KERNEL_FOLDERS if (folder := os.environ.get(name))}
    return os.environ | _ONE_THREAD | folders | {"PYTHONPATH": os.pathsep.join(filter(None, search_path))}


def _lower_priority(pid: int, niceness: int) -> None:
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, max(niceness, os.getpriority(os.PRIO_PROCESS, pid)))
        # Where Linux shares the processors between sessions first, a process's own niceness counts only within its own.
        Path(f"/proc/{pid}/autogroup").write_text(str(niceness))


class _ForkServer:
    def __init__(self, memory_limit: int | None, niceness: int, confined: bool) -> None:
        # Ipopt obeys an ipopt.opt in its working directory, so that must never be a folder with a user's files.
        self._folder = tempfile.TemporaryDirectory(prefix="incumbent-", ignore_cleanup_errors=True)
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.control, far = socket.socketpair()
        setup = Setup(far.fileno(), memory_limit or 0, confined, _CHILDREN_INHERIT_THE_SOLVER)
        with far:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "solvers.processes.fork_server", json.dumps(setup)],
                cwd=self._folder.name,
                env={
                    name: text
                    for name, text in solver_environment().items()
                    if not confined or _NO_SECRET.fullmatch(name)
                },
                pass_fds=[far.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._errors,
                start_new_session=True,
            )
        if niceness:
            _lower_priority(self._process.pid, niceness)
        self.last_words = ""
        self._closed = False
        self._lock = threading.Lock()

    def is_compiling(self) -> bool:
        return Path(self._folder.name, COMPILING).exists()

    def has_died(self) -> bool:
        """If so, the children that it left are killed."""
        if not self._closed and self._process.poll() is not None:
            self.close()
        return self._closed

    def close(self) -> None:
        with self._lock:
            if self._closed:
                return
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._errors.seek(0)
            self.last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            self._errors.close()
            self.control.close()
            self._folder.cleanup()
            self._closed = True


class SolverProcess:
    """It says `ready` once it has loaded the solver, and is then sent one request."""

    def __init__(self, fork_server: _ForkServer) -> None:
        self.requests = 1
        self._fork_server = fork_server
        self.channel, far_channel = Channel.pair()
        self._kill_channel, far_kill_channel = Channel.pair()
        # If the fork server has died, the channel ends at once, like that of any process that crashes.
        with contextlib.closing(far_channel), contextlib.closing(far_kill_channel), contextlib.suppress(OSError):
            socket.send_fds(fork_server.control, [b"+"], [*far_channel.descriptors, *far_kill_channel.descriptors])

    def ask_for_more(self) -> None:
        """After a solve and its review. It says `ready` again, like a new one."""
        self.requests += 1
        self.channel.send({"more": True})

    def kill(self) -> None:
        """Without waiting. What the process has sent can still be received."""
        self._kill_channel.send({})

    def cause_of_death(self) -> str:
        self.kill()
        replies: list[Message] = self._kill_channel.await_message(_REPLY_SECONDS)
        if replies:
            return str(replies[0]["cause"])
        if self._kill_channel.ended:
            self._fork_server.close()
        return f"could not start: {self._fork_server.last_words}" if self._fork_server.last_words else "was killed"

    def close(self) -> None:
        self.kill()
        self._kill_channel.close()
        self.channel.close()
        self._fork_server.has_died()


class Launcher:
    """Thread-safe. The solver begins to load as soon as the launcher is made."""

    def __init__(self, memory_limit: int | None = None, niceness: int = 0, *, confined: bool = False) -> None:
        if sys.platform == "win32":
            raise SolverError(ON_WINDOWS)
        self._start_fork_server = partial(_ForkServer, memory_limit, niceness, confined)
        self._fork_server = self._start_fork_server()
        self._lock = threading.Lock()
        self.confined, self.closed = confined, False

    def launch(self) -> SolverProcess:
        with self._lock:
            if self.closed:
                raise SolverError("the supervisor has been closed")
            if self._fork_server.has_died():
                self._fork_server = self._start_fork_server()
            try:
                return SolverProcess(self._fork_server)
            except OSError as error:
                raise SolverError(f"another solver process cannot be started: {error.strerror}") from error

    def is_compiling(self) -> bool:
        """Whether processes are waiting for the kernels, as they do once after an installation."""
        return self._fork_server.is_compiling()

    def bury_dead_fork_server(self) -> None:
        """Its children would have no memory cap and nobody to end them, so they are killed as well."""
        self._fork_server.has_died()

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._fork_server.close()
