"""Shows that the objective is unbounded, by fixing a cover at the incumbent and finding a ray in the LP that is left."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.engines.highs import LinearStatus, MilpLimits, solve_milp
from solvers.search.clock import Budget
from solvers.search.cover import minimum_cover
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.region import everywhere, root_box
from solvers.search.state import Search
from solvers.search.structure import Structure
from solvers.search.tangent import tangent_program


@dataclass(frozen=True)
class Params:
    reach: float = parameter(1e6, "How far along the ray a solution must pass the check.", low=1, high=1e12)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if search.domain.objective_bound > -np.inf or not (best := search.incumbent):
        raise DoesNotApplyError("the bounds of the variables bound the objective")
    lower, upper = root_box(search)
    seconds = budget.part(search.shared(Structure).step_seconds).remaining
    cover = minimum_cover(search.problem, weights=np.where(upper - lower < np.inf, 1.0, 1e3), seconds=seconds / 4)
    program = tangent_program(search, everywhere(search).fixing(cover.variables, best.x), best.x)
    limits = MilpLimits(seconds=seconds, presolve=False)
    # The incumbent is feasible in this MILP, so with an unbounded relaxation it is unbounded itself.
    if program.is_well_scaled and solve_milp(program.relaxed(), limits).status is LinearStatus.UNBOUNDED:
        reach = params.reach + 2 * np.abs(best.x)
        boxed = replace(program, lower=np.maximum(program.lower, -reach), upper=np.minimum(program.upper, reach))
        far = solve_milp(boxed, limits).x
        if far is not None and search.submit(far).improved:
            search.prove_unbounded()
    yield
