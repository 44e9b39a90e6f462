"""Local solves: the continuous relaxation of a region, and the best completion of an integer assignment."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.blocks.nlp.engine_choice import FASTEST, Engines
from solvers.blocks.nlp.paused_solve import Unfinished
from solvers.blocks.nlp.reduction import Reducer
from solvers.blocks.nlp.starts import usable_start
from solvers.blocks.nlp.tangent import is_linear_in, tangent_program
from solvers.blocks.subproblems.catalogues import catalogues
from solvers.blocks.subproblems.region import Region, everywhere
from solvers.engines.highs import LinearStatus, MilpLimits, solve_milp
from solvers.engines.nlp import Effort, Nlp, NlpResult, NlpStatus, Objective
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check, violations
from solvers.search.clock import Budget
from solvers.search.state import Offer, Search


@dataclass(frozen=True, eq=False)
class LocalPoint:
    """Where a local solve ended. Integrality is ignored, and an infeasible end proves nothing."""

    x: Floats
    objective: float
    """The problem's own, whatever the solve minimised."""
    violation: float
    status: NlpStatus

    @classmethod
    def unsolved(cls, x: Floats, status: NlpStatus = NlpStatus.FAILED) -> "LocalPoint":
        return cls(x, np.inf, np.inf, status)

    @property
    def feasible(self) -> bool:
        return self.violation <= 10 * TOLERANCE

    @property
    def nearly_feasible(self) -> bool:
        """Unless the solver has found that it can come no nearer."""
        return self.feasible if self.status is NlpStatus.INFEASIBLE else self.violation < 1e-3


def solve_nlp(
    search: Search,
    region: Region,
    start: Floats,
    budget: Budget,
    *,
    objective: Objective | None = None,
    warm: bool = False,
    iterations: int = 500,
    barrier: float = 0.0,
) -> LocalPoint:
    """Minimise over the region with integrality relaxed: by HiGHS if what is left is linear, else by an NLP engine."""
    start = np.clip(np.nan_to_num(start[: search.problem.n]), region.lower, region.upper)
    nlp = reduced(search, region, objective)
    if nlp is None or budget.exhausted:
        return LocalPoint.unsolved(start, NlpStatus.LIMIT if nlp else NlpStatus.INFEASIBLE)
    start, free = np.clip(start, nlp.lower, nlp.upper), nlp.lower < nlp.upper
    if not free.any():
        result = NlpResult(NlpStatus.SOLVED, start)
    elif not barrier and not nlp.objective.squares.any() and is_linear_in(search.problem, free):
        result = _solve_linear(search, nlp, region, start, budget)
    else:
        start = usable_start(search, nlp, start, warm=warm)
        seconds = min(budget.remaining, search.longest_solve)
        effort = Effort(seconds, iterations, warm, barrier, regularised=may_regularise(search))
        result = search.shared(Engines).solve(nlp, start, effort)
    return judged(search, region, replace(result, x=np.clip(result.x, nlp.lower, nlp.upper)))


def may_regularise(search: Search) -> bool:
    """Not on a model with sizes from lists: on pipe networks, regularised solves find no solution."""
    if search.engine != FASTEST:
        return False
    return not search.problem.integer.any() or len(search.shared(catalogues)) == 0


def reduced(search: Search, region: Region, objective: Objective | None = None) -> Nlp | None:
    """None if propagation proves that the region holds no solution."""
    zeros = np.zeros(search.problem.n)
    return search.shared(Reducer).reduce(region, objective or Objective(1.0, zeros, zeros))


def judged(search: Search, region: Region, result: NlpResult) -> LocalPoint:
    x = np.clip(result.x, region.lower, region.upper)
    verdict = check(search.problem, x)
    outside = violations(region.rows.widened(len(x)).matrix @ x, region.rows.lower, region.rows.upper)
    violation = max(verdict.rows.max(initial=0.0), outside.max(initial=0.0))
    if not np.isfinite(verdict.objective):
        return LocalPoint.unsolved(x)
    return LocalPoint(x, verdict.objective, float(violation), result.status)


def _solve_linear(search: Search, nlp: Nlp, region: Region, start: Floats, budget: Budget) -> NlpResult:
    program = tangent_program(search, replace(region, lower=nlp.lower, upper=nlp.upper), start).relaxed()
    program = replace(program, cost=nlp.objective.weight * program.cost + nlp.objective.linear)
    result = solve_milp(program, MilpLimits(seconds=budget.remaining))
    if result.x is not None:
        return NlpResult(NlpStatus.SOLVED, result.x)
    known = {LinearStatus.INFEASIBLE: NlpStatus.INFEASIBLE, LinearStatus.UNBOUNDED: NlpStatus.DIVERGED}
    return NlpResult(known.get(result.status, NlpStatus.FAILED), start)


def complete(search: Search, x: Floats, budget: Budget, *, warm: bool = True) -> Offer:
    """Fix the integers at x, rounded, solve for the rest from x, and offer the answer: the papers' Q(x)."""
    return completion(search, x, budget, warm=warm)[0]


def completion(search: Search, x: Floats, budget: Budget, *, warm: bool = True) -> tuple[Offer, LocalPoint]:
    """As `complete`, with the point reached. An unfinished completion first gets as much time again."""
    problem, seconds = search.problem, min(budget.remaining, search.longest_solve)
    if unfinished := search.shared(Unfinished):
        unfinished.advance(seconds)
        budget = replace(budget, until=budget.watch.elapsed + seconds)
    x = np.clip(x[: problem.n], problem.lower, problem.upper)
    region = everywhere(search).fixing(problem.integer, np.round(x))
    point = solve_nlp(search, region, x, budget, warm=warm)
    offer = search.submit(point.x)
    if not offer.feasible and point.nearly_feasible and point.objective < search.cutoff:
        point = _repaired(search, region, point.x, budget)
        offer = search.submit(point.x)
    return offer, point


def _repaired(search: Search, region: Region, x: Floats, budget: Budget) -> LocalPoint:
    """The feasible point nearest to a nearly feasible one. Without the objective, scaling is seldom the obstacle."""
    weights = 1 / np.maximum(1.0, np.abs(x)) ** 2
    distance = Objective(0.0, -2 * weights * x, weights)
    return solve_nlp(search, region, x, budget, objective=distance, warm=True, iterations=50)
