"""Shows that the objective is unbounded, by fixing a cover at a solution and finding a ray in the LP that is left."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.engines.highs import LinearStatus, MilpLimits, solve_milp
from solvers.model.arrays import Floats, Mask
from solvers.model.check import check
from solvers.search.clock import Budget
from solvers.search.cover import minimum_cover
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.region import everywhere, root_box
from solvers.search.state import Search
from solvers.search.structure import Structure
from solvers.search.tangent import tangent_program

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
    for solution in list(search.pool)[:_TRIES]:
        if _has_ray(search, cover, solution.x, budget.part(step), params.reach):
            search.prove_unbounded()
        yield


def _has_ray(search: Search, cover: Mask, x: Floats, budget: Budget, reach: float) -> bool:
    """A MILP with a solution and an unbounded relaxation is unbounded itself."""
    program = tangent_program(search, everywhere(search).fixing(cover, x), x)
    limits = MilpLimits(seconds=budget.remaining, presolve=False)
    if not program.is_well_scaled or solve_milp(program.relaxed(), limits).status is not LinearStatus.UNBOUNDED:
        return False
    box = reach + 2 * np.abs(x)
    far = solve_milp(replace(program, lower=program.lower.clip(min=-box), upper=program.upper.clip(max=box)), limits).x
    # A cover that is feasible only within the tolerance can turn its violation into the slope of a false ray.
    return (
        far is not None
        and min(check(search.problem, point).max_violation for point in (x, far)) <= _EXACT
        and search.submit(far).improved
    )
