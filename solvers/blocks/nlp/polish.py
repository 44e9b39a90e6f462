"""Turns integer assignments into solutions, without solving for the same one again and again."""

from collections import Counter

import numpy as np

from solvers.blocks.nlp.local_solve import LocalPoint, completion
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import LinearStatus, WarmLp
from solvers.engines.nlp import NlpStatus
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.state import Search

_CUT_ROUNDS = 4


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


def survives_cuts(search: Search, z: Floats, budget: Budget) -> bool:
    """Whether z's integers still promise a better solution after some rounds of cuts, which are kept.

    An NLP solver takes far longer to give up on a convex problem that is infeasible.
    """
    problem, outer = search.problem, search.shared(Convexification)
    if (program := outer.program(everywhere(search).fixing(problem.integer, np.round(z[: problem.n])))) is None:
        return False
    lp = WarmLp(program)
    for _ in range(_CUT_ROUNDS):
        result = lp.solve(budget.remaining)
        if result.status is LinearStatus.INFEASIBLE or result.claimed_bound > search.cutoff:
            return False
        if result.x is None or not len(cuts := outer.separate(result.x)):
            break
        lp.add_rows(cuts)
    return True


def polish_and_cut(search: Search, z: Floats, budget: Budget) -> None:
    """For a solution of the convexification: cut it off, and on a tight problem also cut at its completion."""
    outer, point = search.shared(Convexification), polish(search, z, budget)
    if len(outer.separate(z)) and point and search.shared(Structure).is_tight:
        outer.support(point.x)
