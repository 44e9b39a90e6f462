"""Shows that the objective is unbounded, by a ray from a solution: along one variable, or with a cover fixed."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from solvers.blocks.covers.cover import minimum_cover
from solvers.blocks.milp.rays import falls_along_axis, has_ray
from solvers.blocks.nlp.tangent import STEEPEST, tangent_program
from solvers.blocks.subproblems.region import everywhere, root_box
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import MilpLimits, solve_milp
from solvers.model.arrays import Floats, Mask
from solvers.model.check import check
from solvers.model.first_guesses import first_guesses
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_TRIES = 5
_EXACT = 1e-12


@dataclass(frozen=True)
class Params:
    reach: float = parameter(1e6, "How far along the ray a solution must pass the check.", low=1, high=1e12)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if search.domain.objective_bound > -np.inf:
        raise DoesNotApplyError("the bounds of the variables bound the objective")
    lower, upper = root_box(search)
    step = search.shared(Structure).step_seconds
    weights = np.where(upper - lower < np.inf, 1.0, 1e3)
    cover = minimum_cover(search.problem, weights=weights, seconds=budget.part(step / 4).remaining).variables
    # A point that is feasible only within the tolerance can turn its violation into the slope of a false ray.
    points = [*(solution.x for solution in search.pool), *first_guesses(search.problem)]
    for x in islice((x for x in points if check(search.problem, x).max_violation <= _EXACT), _TRIES):
        if _has_linear_ray(search, cover, x, budget.part(step), params.reach) or _has_axis(
            search, x, budget.part(step)
        ):
            search.prove_unbounded()
        yield


def _has_linear_ray(search: Search, cover: Mask, x: Floats, budget: Budget, reach: float) -> bool:
    """A MILP with a solution and an unbounded relaxation is unbounded itself."""
    program = tangent_program(search, everywhere(search).fixing(cover, x), x)
    if np.abs(program.rows.matrix.data).max(initial=0.0) >= STEEPEST or not has_ray(program, budget.remaining):
        return False
    box, limits = reach + 2 * np.abs(x), MilpLimits(seconds=budget.remaining, presolve=False)
    far = solve_milp(replace(program, lower=program.lower.clip(min=-box), upper=program.upper.clip(max=box)), limits).x
    return far is not None and check(search.problem, far).max_violation <= _EXACT and search.submit(far).improved


def _has_axis(search: Search, x: Floats, budget: Budget) -> bool:
    problem = search.problem
    for sign, bounds in ((1.0, problem.upper), (-1.0, problem.lower)):
        may_gain = problem.nonlinear_variables | (sign * problem.cost[: problem.n] < 0)
        for j in np.flatnonzero(np.isinf(bounds) & may_gain).tolist():
            further = x + sign * (np.arange(problem.n) == j)
            if not budget.exhausted and falls_along_axis(problem, further, j, sign) and search.submit(further).feasible:
                return True
    return False
