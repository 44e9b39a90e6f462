"""A clock that stands still while the process is suspended, so that a pause costs a job neither time nor its lease."""

import threading
import time
from functools import cache

_TICK = 0.25
_SUSPENSION = 3.0
"""A thread that does nothing but tick is never this late in a process that runs."""


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._read_at, self._seconds = time.monotonic(), 0.0
        threading.Thread(target=self._tick, name="awake", daemon=True).start()

    def read(self) -> float:
        with self._lock:
            now = time.monotonic()
            passed, self._read_at = now - self._read_at, now
            self._seconds += passed if passed < _SUSPENSION else 0.0
            return self._seconds

    def _tick(self) -> None:
        while True:
            time.sleep(_TICK)
            self.read()


_clock = cache(_Clock)


def seconds() -> float:
    return _clock().read()
