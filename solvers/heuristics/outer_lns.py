"""Frees part of the incumbent's integers and solves the convexification of what is left."""

from itertools import islice

from solvers.blocks.milp.completion import complete_and_cut
from solvers.blocks.milp.elastic import TabuList
from solvers.blocks.milp.expansion import expanded
from solvers.blocks.neighbourhoods.lns import Finishing, Params, large_neighbourhood_search, quick_milp
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import Region
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.pool import Solution
from solvers.search.state import Search

__all__ = ["Params", "run"]


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, outer, tabu = search.shared(Structure), search.shared(Convexification), TabuList(search)
    if not structure.integers:
        raise DoesNotApplyError("there are no integer variables")

    def explore(centre: Solution, region: Region, seconds: float) -> Finishing:
        # A solution that is only as good as the centre is a step along a plateau, so the centre itself is excluded.
        before, cutoff = (
            search.incumbent,
            centre.objective + search.rng.choice([1e-6, -1e-4, -1e-4]) * abs(centre.objective),
        )
        if (program := outer.program(region, cutoff)) is None:
            return True
        known = [row for solution in (centre, *islice(search.pool, 5)) for row in tabu.excluding(solution.x)]
        program = expanded(search, program, structure.loose_nodes)
        program = program.with_rows(outer.touching(centre.x), *tabu.rows, *known)
        finished, found = quick_milp(search, program, budget.part(seconds), cutoff)
        for z in found[:-3:-1]:
            if search.incumbent is before or z is found[-1]:
                yield
                complete_and_cut(search, z, budget)
                tabu.add(z)
        return finished

    yield from large_neighbourhood_search(search, budget, params, explore)
