"""Turns integer assignments into solutions, without solving for the same one again and again."""

from collections import Counter

import numpy as np

from solvers.engines.nlp import NlpStatus
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.local import LocalPoint, completion
from solvers.search.outer import Convexification
from solvers.search.state import Search
from solvers.search.structure import Structure


class Polisher:
    def __init__(self, search: Search) -> None:
        self._search, self._structure = search, search.shared(Structure)
        self._tries: Counter[int] = Counter()

    def polish(self, x: Floats, budget: Budget) -> LocalPoint | None:
        """Offer x and its completion. None if that was skipped because these integers are well known."""
        search = self._search
        x = x[: search.problem.n]
        improved = search.submit(x).improved
        key = hash((np.round(x[search.problem.integer]) + 0.0).tobytes())
        tries, self._tries[key] = self._tries[key], self._tries[key] + 1
        # From another start a nonconvex NLP may end elsewhere, so it is tried again, ever more seldom.
        again = not self._structure.is_tight and tries & (tries - 1) == 0
        if tries and not improved and not again and self._structure.integers:
            return None
        point = completion(search, x, budget.part(2 * self._structure.step_seconds))[1]
        if point.status is NlpStatus.LIMIT and not point.feasible and not search.incumbent:
            self._tries[key] = tries
        return point


def polish(search: Search, x: Floats, budget: Budget) -> LocalPoint | None:
    return search.shared(Polisher).polish(x, budget)


def polish_and_cut(search: Search, z: Floats, budget: Budget) -> None:
    """For a solution of the convexification: cut it off, and on a tight problem also cut at its completion."""
    outer, point = search.shared(Convexification), polish(search, z, budget)
    if len(outer.separate(z)) and point and search.shared(Structure).is_tight:
        outer.support(point.x)
