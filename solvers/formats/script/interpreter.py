"""A scratch folder and the child process that runs one script in it. It can be started before the script is known."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from solvers.formats.limits import ScriptLimits
from solvers.formats.script.request import Setup

# Importing the child through the package's __init__ files would load numpy, whose threads cannot be confined later.
_BOOTSTRAP = """
import importlib, sys, types
package = sys.modules["solvers"] = types.ModuleType("solvers")
package.__path__ = [sys.argv[1]]
importlib.import_module("solvers.formats.script.child").main(sys.argv[2])
"""
_PACKAGE = Path(__file__).resolve().parents[2]
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class Interpreter:
    """With a `confinement`, the child sees only `scratch`. On Linux it dies with the thread that starts it."""

    def __init__(self, confinement: ScriptLimits | None) -> None:
        self.confinement = confinement
        self._folder = TemporaryDirectory(prefix="incumbent-", ignore_cleanup_errors=True)
        self.scratch = Path(self._folder.name).resolve()
        self._scratch_status = self.scratch.lstat()
        self.log = TemporaryFile()  # noqa: SIM115
        self._child: subprocess.Popen[bytes] | None = None
        self.messages = -1
        """The descriptor from which the child's messages are read, once it has been started."""

    def start(self) -> "subprocess.Popen[bytes]":
        """The child confines itself, imports Pyomo and waits for its request. It is started only once."""
        if self._child:
            return self._child
        scratch, limits = str(self.scratch), self.confinement
        self.messages, far_end = os.pipe()
        confinement = {"scratch": scratch, **asdict(limits)} if limits else None
        setup = Setup(parent=os.getpid(), messages=far_end, confinement=confinement)
        flags = [*(["-s"] if limits else []), "-P", "-B", "-u", "-X", "utf8"]
        command = [sys.executable, *flags, "-c", _BOOTSTRAP, str(_PACKAGE), json.dumps(asdict(setup))]
        clean = {"HOME": scratch, "TMPDIR": scratch, "PATH": os.defpath} | dict.fromkeys(_THREADS, "1")
        # With the same order in its sets, a script that is run again builds the same models.
        environment = {"PYTHONHASHSEED": "0"} | (clean if limits else dict(os.environ)) | {"MPLBACKEND": "agg"}
        try:
            # In a group of its own, Ctrl-C reaches it only through its parent.
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=self.log,
                stderr=self.log,
                env=environment,
                pass_fds=[far_end],
                process_group=0,
                bufsize=0,
            )
        finally:
            os.close(far_end)
        return self._child

    def is_usable(self) -> bool:
        """While it waited, the child may have been killed, or its folder cleared away as an old temporary file."""
        try:
            has_folder = os.path.samestat(self.scratch.lstat(), self._scratch_status)
        except OSError:
            return False
        return has_folder and (self._child is None or self._child.poll() is None)

    def kill(self) -> None:
        """The child, with any processes that it has started."""
        if self._child and self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()
            self._child.wait()

    def close(self) -> None:
        self.kill()
        if self._child and self._child.stdin:
            self._child.stdin.close()
        if self.messages >= 0:
            os.close(self.messages)
            self.messages = -1
        self.log.close()
        self._folder.cleanup()
