"""Frees part of the incumbent's integers and dives on the NLP relaxation of what is left."""

from solvers.search.clock import Budget
from solvers.search.diving import dive, nearest, randomly, upwards
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.lns import Finishing, Params, large_neighbourhood_search
from solvers.search.local import solve_nlp
from solvers.search.pool import Solution
from solvers.search.region import Region
from solvers.search.starts import random_point
from solvers.search.state import Search
from solvers.search.structure import Structure

__all__ = ["Params", "run"]


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, rng = search.shared(Structure), search.rng
    if not structure.integers:
        raise DoesNotApplyError("there are no integer variables")

    def explore(centre: Solution, region: Region, seconds: float) -> Finishing:
        """A neighbourhood is too small if its relaxation cannot beat the incumbent, and too large if a dive cannot."""
        before, start = (
            search.incumbent,
            centre.x + rng.choice([0.0, 0.3]) * (random_point(search, region) - centre.x) * search.problem.integer,
        )
        root = solve_nlp(search, region, start, budget.part(structure.step_seconds), warm=True, iterations=200)
        if not root.feasible or root.objective >= search.cutoff:
            return root.feasible
        yield
        rule = (upwards, nearest, randomly)[rng.integers(3)]
        yield from dive(search, region, root, budget.part(3 * seconds), rule, rng.uniform(0.1, 0.5))
        return search.incumbent is not before or rng.random() < 0.4

    yield from large_neighbourhood_search(search, budget, params, explore)
