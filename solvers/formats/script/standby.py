"""Keeps one confined interpreter waiting, because importing Pyomo takes far longer than a small script.

Each is a new process that runs one script, so nothing passes from one script to the next.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from solvers.formats.limits import ScriptLimits
from solvers.formats.script.interpreter import Interpreter


class Standby:
    """Thread-safe. It starts nothing until `fill` or `lend` is called."""

    def __init__(self, limits: ScriptLimits) -> None:
        self._limits = limits
        # A child dies with the thread that started it, and a caller's thread may end before the child is needed.
        self._starter = ThreadPoolExecutor(max_workers=1, thread_name_prefix="standby")
        self._waiting: Interpreter | None = None
        self._closed = False
        self._lock = threading.Lock()

    def fill(self) -> None:
        """If none can be started now, the next script starts its own, and meets the error if it is still there."""
        with self._lock:
            if self._waiting or self._closed:
                return
            try:
                self._waiting = Interpreter(self._limits)
                self._starter.submit(self._waiting.start).result()
            except OSError:
                self._discard()

    @contextmanager
    def lend(self) -> Iterator[Interpreter]:
        """For one script. Its successor loads only afterwards, so that the two do not compete for a processor."""
        with self._lock:
            if self._waiting and not self._waiting.is_usable():
                self._discard()
            taken, self._waiting = self._waiting or Interpreter(self._limits), None
        try:
            yield taken
        finally:
            taken.close()
            self.fill()

    def close(self) -> None:
        """Scripts that still run in an interpreter that it started are killed too."""
        with self._lock:
            self._closed = True
            self._discard()
        self._starter.shutdown()

    def _discard(self) -> None:
        if self._waiting:
            self._waiting.close()
        self._waiting = None
