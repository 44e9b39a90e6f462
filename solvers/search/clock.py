"""The run's clock, and the budgets that heuristics spend."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class Clock:
    """Wall time since the solver began to read the model, with `elapsed` seconds of earlier attempts."""

    def __init__(self, limit: float, elapsed: float = 0.0) -> None:
        self.limit = limit
        self._origin = time.monotonic() - elapsed

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._origin

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    def stop(self) -> None:
        """Leave no time in any budget."""
        self.limit = 0.0

    def correct(self, limit: float, skipped: float) -> None:
        """Take a new limit, unless it has been stopped, and forget the seconds of a suspension."""
        self.limit = self.limit and limit
        self._origin += skipped


class Stopwatch:
    """The time that one heuristic has run. It stands still while others have their turns."""

    def __init__(self) -> None:
        self._total = 0.0
        self._since: float | None = None

    @property
    def elapsed(self) -> float:
        return self._total + (0.0 if self._since is None else time.monotonic() - self._since)

    @contextmanager
    def running(self) -> Iterator[None]:
        self._since = time.monotonic()
        try:
            yield
        finally:
            self._total, self._since = self.elapsed, None


@dataclass(frozen=True)
class Budget:
    """Time for a heuristic, or a part of one: until its stopwatch shows `until` or the run is over."""

    clock: Clock
    watch: Stopwatch
    until: float = math.inf

    @property
    def remaining(self) -> float:
        return max(0.0, min(self.until - self.watch.elapsed, self.clock.remaining))

    @property
    def exhausted(self) -> bool:
        return self.remaining <= 0

    def part(self, seconds: float) -> "Budget":
        """At most this many seconds of this budget, from now."""
        return Budget(self.clock, self.watch, min(self.until, self.watch.elapsed + seconds))

    def share(self, fraction: float) -> "Budget":
        return self.part(fraction * self.remaining)
