"""Local solves: the continuous relaxation of a region, and the best completion of an integer assignment."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.engines.highs import LinearStatus, MilpLimits, solve_milp
from solvers.engines.nlp import Effort, Nlp, NlpResult, NlpStatus, Objective
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check, violations
from solvers.search.clock import Budget
from solvers.search.engine_choice import Engines
from solvers.search.reduction import Reducer
from solvers.search.region import Region, everywhere, root_box
from solvers.search.state import Offer, Search
from solvers.search.tangent import derivatives, is_linear_in, tangent_program

_OVERFLOWING = 1e40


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
    n = search.problem.n
    start = np.clip(np.nan_to_num(start[:n]), region.lower, region.upper)
    nlp = search.shared(Reducer).reduce(region, objective or Objective(1.0, np.zeros(n), np.zeros(n)))
    if nlp is None or budget.exhausted:
        return LocalPoint.unsolved(start, NlpStatus.LIMIT if nlp else NlpStatus.INFEASIBLE)
    start, free = np.clip(start, nlp.lower, nlp.upper), nlp.lower < nlp.upper
    if not free.any():
        result = NlpResult(NlpStatus.SOLVED, start)
    elif not barrier and not nlp.objective.squares.any() and is_linear_in(search.problem, free):
        result = _solve_linear(search, nlp, region, start, budget)
    else:
        start = _usable_start(search, nlp, start)
        result = search.shared(Engines).solve(
            nlp, start, Effort(min(budget.remaining, search.longest_solve), iterations, warm, barrier)
        )
    x = np.clip(result.x, nlp.lower, nlp.upper)
    verdict = check(search.problem, x)
    outside = violations(region.rows.widened(n).matrix @ x, region.rows.lower, region.rows.upper)
    violation = max(verdict.rows.max(initial=0.0), outside.max(initial=0.0))
    if not np.isfinite(verdict.objective):
        return LocalPoint.unsolved(x)
    return LocalPoint(x, verdict.objective, float(violation), result.status)


def _usable_start(search: Search, nlp: Nlp, x: Floats) -> Floats:
    """Near an overflow Ipopt can loop for ever, so such a start is pulled towards the origin."""
    for _ in range(20):
        largest = np.abs(np.concatenate(search.shared(derivatives).values(x))).max()
        if largest < _OVERFLOWING:
            break
        x = _into_domains(search, nlp, x if np.isnan(largest) else np.clip(x / 4, nlp.lower, nlp.upper))
        if np.isnan(largest):
            break
    return x


def _into_domains(search: Search, nlp: Nlp, x: Floats) -> Floats:
    """A solver cannot leave a start where something is undefined. Propagation knows the functions' domains."""
    x = x.copy()
    with search.scope() as domain:
        if not domain.restrict(nlp.lower, nlp.upper):
            return x
        for j in np.flatnonzero(search.problem.nonlinear_variables & (nlp.lower < nlp.upper)).tolist():
            margin, mark = 0.1 * min(domain.upper[j] - domain.lower[j], 1.0), domain.mark()
            x[j] = min(max(x[j], domain.lower[j] + margin), domain.upper[j] - margin)
            if not search.problem.integer[j] and not domain.tighten(j, x[j], x[j]):
                domain.undo(mark)
    return x


def _solve_linear(search: Search, nlp: Nlp, region: Region, start: Floats, budget: Budget) -> NlpResult:
    program = tangent_program(search, replace(region, lower=nlp.lower, upper=nlp.upper), start).relaxed()
    program = replace(program, cost=nlp.objective.weight * program.cost + nlp.objective.linear)
    result = solve_milp(program, MilpLimits(seconds=budget.remaining))
    if result.x is not None:
        return NlpResult(NlpStatus.SOLVED, result.x)
    known = {LinearStatus.INFEASIBLE: NlpStatus.INFEASIBLE, LinearStatus.UNBOUNDED: NlpStatus.DIVERGED}
    return NlpResult(known.get(result.status, NlpStatus.FAILED), start)


def starting_point(search: Search) -> Floats:
    """The user's values; elsewhere the middle of a moderate range, or else 1 or the nearest bound to it."""
    lower, upper = root_box(search)
    with np.errstate(invalid="ignore"):
        guess = np.where(upper - lower < 1e4, (lower + upper) / 2, np.clip(1.0, lower, upper))
    return np.where(np.isnan(search.start), guess, search.start)


def random_point(search: Search, region: Region | None = None, reach: float = 100.0) -> Floats:
    """Uniform in the box, where a missing bound lies `reach` beyond the other or beyond 0."""
    lower, upper = root_box(search)
    if region is not None:
        lower, upper = np.maximum(lower, region.lower), np.minimum(upper, region.upper)
    anchor = np.clip(0.0, lower, upper)
    low, high = np.where(lower > -1e7, lower, anchor - reach), np.where(upper < 1e7, upper, anchor + reach)
    return np.asarray(low + search.rng.random(len(low)) * (high - low))


class _Root:
    def __init__(self, search: Search) -> None:
        self.point: LocalPoint | None = None
        self.attempts = 0


def known_relaxed_optimum(search: Search) -> LocalPoint | None:
    point = search.shared(_Root).point
    return point if point and point.feasible else None


def relaxed_optimum(search: Search, budget: Budget) -> LocalPoint:
    """A local optimum of the continuous relaxation, solved once. Until one is feasible, each call tries anew."""
    root = search.shared(_Root)
    if root.point is None:
        root.point = solve_nlp(search, everywhere(search), starting_point(search), budget, iterations=1000)
    elif not root.point.feasible:
        root.attempts += 1
        start = search.incumbent.x if search.incumbent else root.point.x if root.attempts % 2 else random_point(search)
        again = solve_nlp(search, everywhere(search), start, budget, iterations=1000)
        root.point = min(root.point, again, key=lambda point: point.violation)
    return root.point


def complete(search: Search, x: Floats, budget: Budget, *, warm: bool = True) -> Offer:
    """Fix the integers at x, rounded, solve for the rest from x, and offer the answer: the papers' Q(x)."""
    return completion(search, x, budget, warm=warm)[0]


def completion(search: Search, x: Floats, budget: Budget, *, warm: bool = True) -> tuple[Offer, LocalPoint]:
    """As `complete`, with the point reached."""
    problem = search.problem
    x = np.clip(x[: problem.n], problem.lower, problem.upper)
    region = everywhere(search).fixing(problem.integer, np.round(x))
    point = solve_nlp(search, region, x, budget, warm=warm)
    offer = search.submit(point.x)
    near = point.violation < (10 * TOLERANCE if point.status is NlpStatus.INFEASIBLE else 1e-3)
    if not offer.feasible and near and point.objective < search.cutoff:
        point = _repaired(search, region, point.x, budget)
        offer = search.submit(point.x)
    return offer, point


def _repaired(search: Search, region: Region, x: Floats, budget: Budget) -> LocalPoint:
    """The feasible point nearest to a nearly feasible one. Without the objective, scaling is seldom the obstacle."""
    weights = 1 / np.maximum(1.0, np.abs(x)) ** 2
    distance = Objective(0.0, -2 * weights * x, weights)
    return solve_nlp(search, region, x, budget, objective=distance, warm=True, iterations=50)
