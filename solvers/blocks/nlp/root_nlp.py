"""The local optimum of the continuous relaxation, which many heuristics start from."""

import math

import numpy as np

from solvers.blocks.nlp.engine_choice import FASTEST, is_large
from solvers.blocks.nlp.local_solve import LocalPoint, judged, may_regularise, reduced, solve_nlp
from solvers.blocks.nlp.paused_solve import PausedSolve
from solvers.blocks.nlp.starts import random_point, starting_point, usable_start
from solvers.blocks.nlp.tangent import derivatives
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.casadi_engines import CasadiIpoptEngine
from solvers.engines.nlp import Effort, Nlp
from solvers.search.clock import Budget
from solvers.search.state import Search

_ITERATIONS = 1000
_PAUSED_ITERATIONS = 500
_PLAIN_ITERATIONS = 3000


class _Root:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.point: LocalPoint | None = None
        self._attempts = 0
        self._solve: PausedSolve | None = None
        self._is_plain = not search.problem.integer.any()
        """A continuous model gets Ipopt's own steps, unless MUMPS chokes on them."""

    @property
    def is_pending(self) -> bool:
        return self._solve is not None

    def improve(self, budget: Budget, pause_after: float) -> LocalPoint:
        search, whole = self._search, everywhere(self._search)
        if self._solve and self._is_plain and self._solve.has_choked:
            self._solve.cancel()
            self._solve, self._is_plain, self.point = None, False, None
        if self.point is None and search.engine == FASTEST and not search.problem.is_linear:
            nlp = reduced(search, whole)
            is_open = nlp and (nlp.lower < nlp.upper).any()
            regularised = not self._is_plain and may_regularise(search)
            self._solve = _begin(search, nlp, regularised=regularised) if nlp and is_open else None
        if self._solve:
            result = self._solve.advance(min(budget.remaining, search.longest_solve, pause_after))
            self.point = judged(search, whole, result)
            self._solve = None if self._solve.has_ended else self._solve
        elif self.point is None:
            self.point = solve_nlp(search, whole, starting_point(search), budget, iterations=_ITERATIONS)
        elif not self.point.feasible:
            self._attempts += 1
            start = self.point.x if self._attempts % 2 else random_point(search)
            start = search.incumbent.x if search.incumbent else start
            again = solve_nlp(search, whole, start, budget, iterations=_ITERATIONS)
            self.point = min(self.point, again, key=lambda point: point.violation)
        return self.point


def _begin(search: Search, nlp: Nlp, *, regularised: bool) -> PausedSolve:
    """A continuous model is solved as its author would have seen it: from 0 where no value is given, as in AMPL, and
    with no haste to call it infeasible. A large one may get no second solve, so it also gets that patience."""
    problem = search.problem
    if problem.integer.any():
        start, effort = starting_point(search), Effort(math.inf, _PAUSED_ITERATIONS, regularised=regularised)
    else:
        start = np.nan_to_num(search.start)
        iterations = _PLAIN_ITERATIONS if is_large(problem.n + problem.m) else _PAUSED_ITERATIONS
        effort = Effort(math.inf, iterations, regularised=regularised, expect_feasible=True)
    engine = CasadiIpoptEngine(search.shared(derivatives))
    solve = PausedSolve(search, engine, nlp, usable_start(search, nlp, start), effort)
    search.exits.callback(solve.cancel)
    return solve


def relaxed_optimum(search: Search, budget: Budget, *, pause_after: float = math.inf) -> LocalPoint:
    """It is solved once. A call goes on with a paused solve, whose iterate it gives, or tries anew after a failure."""
    return search.shared(_Root).improve(budget, pause_after)


def known_relaxed_optimum(search: Search) -> LocalPoint | None:
    """If it is feasible. While the solve is paused, that is its latest iterate."""
    point = search.shared(_Root).point
    return point if point and point.feasible else None


def is_still_solving(search: Search) -> bool:
    return search.shared(_Root).is_pending
