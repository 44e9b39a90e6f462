"""A scratch folder and the child process that runs one script in it. It can be started before the script is known."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from solvers.formats.limits import ScriptLimits
from solvers.formats.script.request import Request, Setup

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

    def start(self) -> "subprocess.Popen[bytes]":
        """The child confines itself, imports Pyomo and waits for its request."""
        scratch, limits = str(self.scratch), self.confinement
        setup = Setup(parent=os.getpid(), confinement={"scratch": scratch, **asdict(limits)} if limits else None)
        flags = ["-I" if limits else "-P", "-B", "-u", "-X", "utf8"]
        command = [sys.executable, *flags, "-c", _BOOTSTRAP, str(_PACKAGE), json.dumps(asdict(setup))]
        clean = {"HOME": scratch, "TMPDIR": scratch, "PATH": os.defpath} | dict.fromkeys(_THREADS, "1")
        environment = (clean if limits else dict(os.environ)) | {"MPLBACKEND": "agg"}
        self._child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=self.log, stderr=self.log, env=environment
        )
        return self._child

    def is_usable(self) -> bool:
        """While it waited, the child may have been killed, or its folder cleared away as an old temporary file."""
        try:
            has_folder = os.path.samestat(self.scratch.lstat(), self._scratch_status)
        except OSError:
            return False
        return has_folder and (self._child is None or self._child.poll() is None)

    def send(self, request: Request) -> "subprocess.Popen[bytes]":
        """Only once. The child is started if it has not been."""
        child = self._child or self.start()
        assert child.stdin is not None
        # A child that has died is reported by its exit code.
        with suppress(BrokenPipeError), child.stdin:
            child.stdin.write(json.dumps(asdict(request)).encode())
        return child

    def close(self) -> None:
        if self._child:
            with self._child:
                self._child.kill()
        self.log.close()
        self._folder.cleanup()
