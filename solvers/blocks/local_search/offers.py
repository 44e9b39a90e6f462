"""Passes a local search's records on to the search, no more often than the check can afford."""

import math
from collections.abc import Callable

from solvers.model.arrays import Floats
from solvers.search.pool import is_better
from solvers.search.state import Search

_PATIENCE = 8.0
"""After an offer, the next waits this many times as long as that one took."""


class Offers:
    def __init__(self, search: Search, completed: Callable[[Floats], Floats]) -> None:
        """`completed` maps a point of the local search to one of the search's problem."""
        self._search, self._completed = search, completed
        self._held: Floats | None = None
        self._objective = math.inf
        self._due = 0.0

    def add(self, x: Floats, objective: float) -> None:
        """Hold the point if it is the best so far, and submit what is held if that is due."""
        if is_better(objective, min(self._objective, self._search.objective)):
            self._held, self._objective = x.copy(), objective
        clock = self._search.clock
        if clock.elapsed >= self._due or clock.remaining < self._due - clock.elapsed:
            self.flush()

    def flush(self) -> None:
        if self._held is not None:
            clock = self._search.clock
            began = clock.elapsed
            self._search.submit(self._completed(self._held))
            self._held, self._objective = None, math.inf
            self._due = clock.elapsed + _PATIENCE * (clock.elapsed - began)
