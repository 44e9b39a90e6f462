"""Hands the process of one quick solve on to the next. A new one would take about as long again to warm up."""

from pathlib import Path

from solvers.processes.launcher import Launcher, SolverProcess
from solvers.processes.request import SolveRequest

_QUICK_SECONDS = 1.0
_MOST_SOLVES = 50
"""For one process, because HiGHS does not give all its memory back."""


class Spare:
    """Without `keeps`, every solve gets a new process."""

    def __init__(self, launcher: Launcher, *, keeps: bool = False) -> None:
        self._launcher, self._keeps = launcher, keeps
        self._process: SolverProcess | None = None
        self._reach: tuple[Path, str | None] | None = None

    def take(self, request: SolveRequest) -> SolverProcess:
        """The one that waits, if it can read this request's files, and otherwise a new one."""
        if self._process and self._reach == self._reach_of(request) and self._process.channel.is_open():
            process, self._process = self._process, None
            return process
        self.close()
        return self._launcher.launch()

    def offer(self, process: SolverProcess, request: SolveRequest, seconds: float) -> None:
        """It must have done all that it was asked for, without a fault."""
        if not (self._keeps and seconds < _QUICK_SECONDS and process.requests < _MOST_SOLVES):
            process.close()
            return
        self.close()
        process.ask_for_more()
        self._process, self._reach = process, self._reach_of(request)

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _reach_of(self, request: SolveRequest) -> tuple[Path, str | None] | None:
        """What its first request leaves a confined process to read."""
        return (Path(request.path).parent, request.start_file) if self._launcher.confined else None
