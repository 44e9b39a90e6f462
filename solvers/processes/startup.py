"""What a user is told until the first solver process is ready."""

import time
from typing import Literal

from solvers.processes.launcher import STARTUP_SECONDS, Launcher, SolverError
from solvers.search.events import Log, Observer, Phase

_NOTICEABLE_SECONDS = 1.0
_Stage = Literal["loading", "compiling", "searching"]


class StartupLog:
    def __init__(self, launcher: Launcher, observe: Observer, seconds: float, worker: int) -> None:
        """The run's clock stands at `seconds` all that time."""
        self._launcher, self._observe, self._seconds, self._worker = launcher, observe, seconds, worker
        self._since = time.monotonic()
        self._phase: _Stage = "searching"

    def go_on(self) -> None:
        if (waited := time.monotonic() - self._since) > STARTUP_SECONDS:
            raise SolverError(f"the solver did not start within {STARTUP_SECONDS:.0f} s")
        if self._phase != "compiling" and self._launcher.is_compiling():
            self._enter("compiling")
            message = "The solver compiles its kernels on first use. The clock has not started."
            self._observe(Log(seconds=self._seconds, worker=self._worker, message=message))
        elif self._phase == "searching" and waited > _NOTICEABLE_SECONDS:
            self._enter("loading")

    def end(self) -> None:
        self._enter("searching")

    def _enter(self, phase: _Stage) -> None:
        if phase != self._phase:
            self._phase = phase
            self._observe(Phase(seconds=self._seconds, worker=self._worker, phase=phase))
