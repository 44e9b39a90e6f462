"""Turns what happens in a search into events."""

import math
from collections.abc import Collection
from typing import Literal

from solvers.search.clock import Clock
from solvers.search.events import Dive, Event, HeuristicStarted, Incumbent, Log, Observer, Rediscovery, Vns

_INTERVAL = 0.04
"""The least time between two events of a frequent kind, early in a run."""
_POINTS = 2000
"""Later the interval grows with the time, so that a run of any length has a few times this many of each kind."""
_KMAX = 20
"""A share is reported as k out of this many, like RECIPE's neighbourhoods by default."""
_MOST_REDISCOVERIES = 100
"""Of one objective."""


class Reporter:
    """Stamps events with the time, the worker and the running heuristic, and thins the frequent ones."""

    def __init__(self, observe: Observer, clock: Clock, worker: int = 0, independent: Collection[str] = ()) -> None:
        """The `independent` heuristics never start from the incumbent."""
        self._observe, self._clock, self._worker = observe, clock, worker
        self._last: dict[type[Event], float] = {}
        self._held: dict[type[Event], Event] = {}
        self._independent = independent
        self._last_k: dict[str, int] = {}
        self._rediscoveries = 0
        self.heuristic = "presolve"
        self.is_afresh = False
        """Whether the attempt under way owes nothing to the incumbent, and has not reached its objective yet."""

    def emit(self, kind: type[Event], /, **fields: object) -> None:
        self.flush()
        self._observe(self._stamped(kind, fields))
        if kind is Incumbent:
            self.is_afresh, self._rediscoveries = False, 0
        elif kind is HeuristicStarted:
            self.is_afresh = self.heuristic in self._independent
            # A heuristic may stay in one neighbourhood for many turns.
            if self.heuristic in self._last_k:
                self.emit(Vns, heuristic=self.heuristic, k=self._last_k[self.heuristic])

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

    def reached_again(self, objective: float) -> None:
        if self.is_afresh and self._rediscoveries < _MOST_REDISCOVERIES:
            self.is_afresh, self._rediscoveries = False, self._rediscoveries + 1
            self.emit(Rediscovery, objective=objective, heuristic=self.heuristic)

    def neighbourhood(self, k: int) -> None:
        self._last_k[self.heuristic] = int(k)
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
