"""Tells a solver process that has hung from one that is busy with a long solve.

A hang that computes is ended from within, by the engines' watchdog. One that sleeps is noticed here.
"""

import signal
import sys

import psutil

HUNG = "hung"
"""The cause of such a process's end."""
WATCHDOG_SIGNAL = signal.SIGTERM if sys.platform == "win32" else signal.SIGPROF
"""No solver runs on Windows, but this must be importable there for its users to be told so."""

_IDLE_CHECKS = 5


def processor_seconds(pid: int) -> float | None:
    try:
        times = psutil.Process(pid).cpu_times()
    except psutil.Error:
        return None
    return float(times.user + times.system)


class IdleWatch:
    """A search never waits, so a process that uses no processor time at all is frozen or deadlocked.

    It counts checks and not seconds: while the supervisor is held up, the process may be waiting for it.
    """

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._used = -1.0
        self._idle_checks = 0

    def has_hung(self) -> bool:
        """Call it about once a second."""
        if (used := processor_seconds(self._pid)) is None:
            return False
        self._idle_checks = self._idle_checks + 1 if used == self._used else 0
        self._used = used
        return self._idle_checks >= _IDLE_CHECKS
