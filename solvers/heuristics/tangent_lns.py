"""Frees part of the incumbent's integers and solves the MILP of tangents at the incumbent."""

from solvers.blocks.neighbourhoods.explorers import TangentExplorer
from solvers.blocks.neighbourhoods.lns import Finishing, Params, large_neighbourhood_search
from solvers.blocks.subproblems.region import Region, local_branching_row
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.pool import Solution
from solvers.search.state import Search

__all__ = ["Params", "run"]


def run(search: Search, budget: Budget, params: Params) -> Steps:
    problem, rng, tangent = search.problem, search.rng, TangentExplorer(search, budget)
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")

    def explore(centre: Solution, region: Region, seconds: float) -> Finishing:
        """Tangents mislead after many flips, so most searches allow only a few."""
        if rng.random() < 0.6:
            flips = rng.choice([2, 4, 8])
            region = region.with_rows(local_branching_row(problem.binary, centre.x, problem.lower, flips))
        return tangent(centre, region, seconds)

    yield from large_neighbourhood_search(search, budget, params, explore)
