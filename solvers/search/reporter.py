"""Turns what happens in a search into events."""

import math
from typing import Literal

from solvers.search.clock import Clock
from solvers.search.events import Dive, Event, Log, Observer, Vns

_INTERVAL = 0.04
"""The least time between two events of a frequent kind, early in a run."""
_POINTS = 2000
"""Later the interval grows with the time, so that a run of any length has a few times this many of each kind."""
_KMAX = 20
"""A share is reported as k out of this many, like RECIPE's neighbourhoods by default."""


class Reporter:
    """Stamps events with the time, the worker and the running heuristic, and thins the frequent ones."""

    def __init__(self, observe: Observer, clock: Clock, worker: int = 0) -> None:
        self._observe, self._clock, self._worker = observe, clock, worker
        self._last: dict[type[Event], float] = {}
        self._held: dict[type[Event], Event] = {}
        self.heuristic = "presolve"

    def emit(self, kind: type[Event], **fields: object) -> None:
        self.flush()
        self._observe(self._stamped(kind, fields))

    def emit_thinned(self, kind: type[Event], **fields: object) -> None:
        """If one of its kind has only just gone out, hold the event back until a later one replaces it or a flush."""
        now = self._clock.elapsed
        if now - self._last.get(kind, -1.0) < max(_INTERVAL, now / _POINTS):
            self._held[kind] = self._stamped(kind, fields)
        else:
            self._last[kind] = now
            self._held.pop(kind, None)
            self.emit(kind, **fields)

    def flush(self) -> None:
        for event in sorted(self._held.values(), key=lambda event: event.seconds):
            self._observe(event)
        self._held.clear()

    def neighbourhood(self, k: int) -> None:
        self.emit_thinned(Vns, heuristic=self.heuristic, k=int(k))

    def share(self, share: float) -> None:
        """A neighbourhood that sets this share of the variables free."""
        self.neighbourhood(math.ceil(_KMAX * share))

    def depth(self, depth: int) -> None:
        self.emit_thinned(Dive, heuristic=self.heuristic, depth=int(depth))

    def log(self, message: str, level: Literal["info", "warning"] = "info") -> None:
        self.emit(Log, message=message, level=level)

    def _stamped(self, kind: type[Event], fields: dict[str, object]) -> Event:
        return kind(seconds=self._clock.elapsed, worker=self._worker, **fields)
