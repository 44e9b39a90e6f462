"""Frees part of the incumbent's integers and solves the MILP of tangents at the incumbent."""

import numpy as np

from solvers.blocks.milp.elastic import TabuList, elastic, trust_region
from solvers.blocks.neighbourhoods.lns import Finishing, Params, large_neighbourhood_search, quick_milp
from solvers.blocks.nlp.polish import polish
from solvers.blocks.nlp.tangent import tangent_program
from solvers.blocks.subproblems.region import Region, local_branching_row
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.pool import Solution
from solvers.search.state import Search

__all__ = ["Params", "run"]


def run(search: Search, budget: Budget, params: Params) -> Steps:
    problem, rng, tabu = search.problem, search.rng, TabuList(search)
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")

    def explore(centre: Solution, region: Region, seconds: float) -> Finishing:
        """Tangents hold only near the centre, and nothing tells how near, so each search draws its own limits."""
        region = trust_region(search, region, centre.x, rng.choice([0.1, 0.3, 1.0, 1.0]))
        if rng.random() < 0.6:
            region = region.with_rows(
                local_branching_row(problem.binary, centre.x, problem.lower, rng.choice([2, 4, 8]))
            )
        program = tangent_program(search, region, centre.x).with_rows(*tabu.rows, *tabu.excluding(centre.x))
        if rng.random() < 0.4:
            program = elastic(program, int(np.count_nonzero(problem.nonlinear_rows)), rng.lognormal(2, 2))
        finished, found = quick_milp(search, program, budget.part(seconds))
        if found:
            yield
            polish(search, found[-1], budget)
            tabu.add(found[-1])
        return finished

    yield from large_neighbourhood_search(search, budget, params, explore)
