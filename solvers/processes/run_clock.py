"""A run's time as its supervisor counts it."""

import time

_LEAST_SUSPENSION = 2.0


class RunClock:
    """It stands still until the first process has loaded the solver, and leaves out the time of a suspension."""

    def __init__(self, elapsed: float) -> None:
        self._elapsed = elapsed
        self._origin: float | None = None
        self._looked_at, self._own_work = time.monotonic(), time.process_time()

    @property
    def has_started(self) -> bool:
        return self._origin is not None

    @property
    def seconds(self) -> float:
        return self._elapsed + (0.0 if self._origin is None else time.monotonic() - self._origin)

    def start(self) -> None:
        if self._origin is None:
            self._origin = self._looked_at = time.monotonic()

    def has_jumped(self) -> bool:
        """Whether the supervisor, which looks many times a second, has been away for long."""
        return self.has_started and time.monotonic() - self._looked_at > _LEAST_SUSPENSION

    def look(self, solvers_work: float = 0.0) -> float:
        """Takes back, and gives, the time since the last look in which nobody computed, if that is most of it.

        No signal tells of a frozen container or a paused machine. And after Ctrl-Z the solver may have gone on alone.
        """
        away, own_work = time.monotonic() - self._looked_at, time.process_time() - self._own_work
        self._looked_at, self._own_work = self._looked_at + away, self._own_work + own_work
        lost = away - max(own_work, solvers_work)
        if not self.has_started or lost < max(_LEAST_SUSPENSION, 0.75 * away):
            return 0.0
        self._elapsed -= lost
        return lost
