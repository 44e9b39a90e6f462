"""The local optimum of the continuous relaxation, which many heuristics start from."""

import math
import time
from collections.abc import Callable

from solvers.blocks.nlp.engine_choice import FASTEST
from solvers.blocks.nlp.local_solve import LocalPoint, judged, reduced, solve_nlp
from solvers.blocks.nlp.starts import random_point, starting_point, usable_start
from solvers.blocks.nlp.tangent import derivatives
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.casadi_engines import CasadiIpoptEngine
from solvers.engines.nlp import Effort, Nlp, NlpResult, NlpStatus
from solvers.engines.pausing import Pausable
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.state import Search

_ITERATIONS = 1000
_PAUSED_ITERATIONS = 500


class _Root:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.point: LocalPoint | None = None
        self._attempts = 0
        self._solve: _PausedSolve | None = None

    @property
    def is_pending(self) -> bool:
        return self._solve is not None

    def improve(self, budget: Budget) -> LocalPoint:
        search, whole = self._search, everywhere(self._search)
        if self.point is None and search.engine == FASTEST and not search.problem.is_linear:
            nlp = reduced(search, whole)
            self._solve = _PausedSolve(search, nlp) if nlp and (nlp.lower < nlp.upper).any() else None
        if self._solve:
            result = self._solve.advance(min(budget.remaining, search.longest_solve))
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


class _PausedSolve:
    """On a large model the first solve takes many turns. Cut off, it would have to begin again in each."""

    def __init__(self, search: Search, nlp: Nlp) -> None:
        start = usable_start(search, nlp, starting_point(search))
        engine, effort = (
            CasadiIpoptEngine(search.shared(derivatives)),
            Effort(search.clock.remaining, _PAUSED_ITERATIONS),
        )
        self._thread = Pausable(lambda: engine.solve(nlp, start, effort, self._on_iterate))
        self._iterate, self._pause_at = start, -math.inf
        search.exits.callback(self._thread.cancel)

    @property
    def has_ended(self) -> bool:
        return self._thread.result is not None

    def advance(self, seconds: float) -> NlpResult:
        self._pause_at = time.monotonic() + seconds
        self._thread.resume()
        return self._thread.result or NlpResult(NlpStatus.LIMIT, self._iterate)

    def _on_iterate(self, iterate: Callable[[], Floats]) -> bool:
        if time.monotonic() >= self._pause_at:
            self._iterate = iterate()
            self._thread.pause()
        return self._thread.cancelled


def relaxed_optimum(search: Search, budget: Budget) -> LocalPoint:
    """It is solved once. A call goes on with a paused solve, whose iterate it gives, or tries anew after a failure."""
    return search.shared(_Root).improve(budget)


def known_relaxed_optimum(search: Search) -> LocalPoint | None:
    """If it is feasible. While the solve is paused, that is its latest iterate."""
    point = search.shared(_Root).point
    return point if point and point.feasible else None


def is_still_solving(search: Search) -> bool:
    return search.shared(_Root).is_pending
