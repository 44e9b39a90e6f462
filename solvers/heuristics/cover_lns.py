"""Undercover from the incumbent: fixes one cover after another, so that each MILP is exact and frees other factors."""

import numpy as np
from scipy import sparse

from solvers.model.arrays import Mask
from solvers.search.clock import Budget
from solvers.search.cover import cooccurrence_graph, greedy_cover
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.lns import Finishing, Params, large_neighbourhood_search, quick_milp
from solvers.search.outer import Convexification
from solvers.search.polish import polish
from solvers.search.pool import Solution
from solvers.search.region import Region
from solvers.search.state import Search
from solvers.search.structure import Structure

__all__ = ["Params", "run"]


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, outer, n = search.shared(Structure), search.shared(Convexification), search.problem.n
    if structure.is_tight:
        raise DoesNotApplyError("nothing nonconvex needs covering")
    edges = sparse.triu(cooccurrence_graph(search.problem, structure.loose_nodes), format="coo")
    ends = np.array([edges.row, edges.col], dtype=np.int64)
    looped = np.isin(np.arange(n), ends[0, ends[0] == ends[1]])
    ends, last = ends[:, ends[0] != ends[1]], np.zeros(n, dtype=bool)
    if looped.all():
        raise DoesNotApplyError("the only cover is all variables")

    def next_cover(fixed: Mask) -> Mask:
        """Mostly the opposite of the last one; otherwise a random one."""
        nonlocal last
        weights = search.rng.lognormal(sigma=search.rng.choice([0.1, 3.0]), size=n)
        if search.rng.random() < 0.7:
            weights[last] *= 1e6
        last = greedy_cover(ends[:, ~fixed[ends].any(axis=0)], weights)
        return last | looped

    def explore(centre: Solution, region: Region, seconds: float) -> Finishing:
        cutoff = centre.objective - 1e-5 * abs(centre.objective)
        region = region.fixing(next_cover(region.lower == region.upper), centre.x)
        if (program := outer.program(region, cutoff)) is None:
            return True
        program = program.with_rows(outer.touching(centre.x))
        finished, found = quick_milp(search, program, budget.part(seconds), cutoff)
        if found:
            yield
            polish(search, found[-1], budget)
        return finished

    yield from large_neighbourhood_search(search, budget, params, explore)
