"""The two ways to search a region around a solution: by its convexification, or by the tangents at the solution."""

from itertools import islice

import numpy as np

from solvers.blocks.milp.completion import complete_and_cut
from solvers.blocks.milp.elastic import TabuList, elastic, trust_region
from solvers.blocks.milp.expansion import expanded
from solvers.blocks.neighbourhoods.lns import Finishing, quick_milp
from solvers.blocks.nlp.polish import polish
from solvers.blocks.nlp.tangent import tangent_program
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import Region
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.pool import Solution
from solvers.search.state import Search


class _Explorer:
    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._budget, self._tabu = search, budget, TabuList(search)


class OuterExplorer(_Explorer):
    def __call__(self, centre: Solution, region: Region, seconds: float) -> Finishing:
        """A solution that is only as good as the centre is a step along a plateau, so the centre itself is excluded."""
        search, tabu, outer = self._search, self._tabu, self._search.shared(Convexification)
        before = search.incumbent
        cutoff = centre.objective + search.rng.choice([1e-6, -1e-4, -1e-4]) * abs(centre.objective)
        if (program := outer.program(region, cutoff)) is None:
            return True
        known = [row for solution in (centre, *islice(search.pool, 5)) for row in tabu.excluding(solution.x)]
        program = expanded(search, program, search.shared(Structure).loose_nodes)
        program = program.with_rows(outer.touching(centre.x), *tabu.rows, *known)
        finished, found = quick_milp(search, program, self._budget.part(seconds), cutoff)
        for z in found[:-3:-1]:
            if search.incumbent is before or z is found[-1]:
                yield
                complete_and_cut(search, z, self._budget)
                tabu.add(z)
        return finished


class TangentExplorer(_Explorer):
    def __call__(self, centre: Solution, region: Region, seconds: float) -> Finishing:
        """Tangents hold only near the centre, and nothing tells how near, so each search draws its own limits."""
        search, tabu, rng = self._search, self._tabu, self._search.rng
        region = trust_region(search, region, centre.x, rng.choice([0.1, 0.3, 1.0, 1.0]))
        program = tangent_program(search, region, centre.x).with_rows(*tabu.rows, *tabu.excluding(centre.x))
        if rng.random() < 0.4:
            program = elastic(program, int(np.count_nonzero(search.problem.nonlinear_rows)), rng.lognormal(2, 2))
        finished, found = quick_milp(search, program, self._budget.part(seconds))
        if found:
            yield
            polish(search, found[-1], self._budget)
            tabu.add(found[-1])
        return finished
