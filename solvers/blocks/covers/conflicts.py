"""Conflict constraints: fixings that cannot hold together in any solution better than the incumbent.

Berthold and Gleixner, section 4.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solvers.blocks.milp.no_goods import IntegerBox, reverse_local_branching_row
from solvers.propagation.domain import Domain
from solvers.search.state import Search

_ANALYSED = 10
"""Conflict analysis singles out at most this many fixings. Each costs one replay of the others."""


class Fixing(NamedTuple):
    """A variable held in a range, which is mostly one value."""

    variable: int
    lower: float
    upper: float

    def holds_in(self, domain: Domain) -> bool:
        return bool(self.lower <= domain.lower[self.variable] and domain.upper[self.variable] <= self.upper)


class Conflicts:
    """All conflicts of a search. Those that a linear row can state also go to `search.conflicts`."""

    def __init__(self, search: Search) -> None:
        self._search, self._box = search, IntegerBox.of(search)
        self._involving: dict[int, list[list[Fixing]]] = defaultdict(list)

    def forbid(self, conflict: list[Fixing]) -> None:
        """The caller has the proof."""
        x = np.full(self._search.problem.n, np.nan)
        for fixing in conflict:
            self._involving[fixing.variable].append(conflict)
            x[fixing.variable] = fixing.lower if fixing.lower == fixing.upper else np.nan
        at_bounds = self._box.at_bounds(x)
        if conflict and np.count_nonzero(at_bounds) == len(conflict):
            self._search.conflicts.append(reverse_local_branching_row(at_bounds, x, self._box.lower))

    def excludes(self, domain: Domain, variable: int) -> bool:
        """Whether the domain lies inside a conflict that involves the variable."""
        return any(all(fixing.holds_in(domain) for fixing in conflict) for conflict in self._involving[variable])

    def analyse(self, fixings: list[Fixing]) -> None:
        """Learn from fixings that propagation refutes, the last of which was the one that failed.

        Replaying the culprits so far, and then the rest until propagation fails, shows one more culprit each time.
        """
        culprits, suspects = fixings[-1:], fixings[:-1]
        proved: list[Fixing] = []
        for _ in range(_ANALYSED):
            replay = culprits + suspects
            if (failure := self._first_failure(replay)) is None:
                break
            proved = replay[: failure + 1]
            if failure < len(culprits):
                break
            culprits, suspects = [*culprits, replay[failure]], replay[len(culprits) : failure]
        self.forbid(proved)

    def _first_failure(self, fixings: list[Fixing]) -> int | None:
        with self._search.scope() as domain:
            if self._search.incumbent and not domain.cut_off(self._search.objective):
                return None
            return next((place for place, fixing in enumerate(fixings) if not domain.tighten(*fixing)), None)
