"""Local branching with RECIPE's systematic k: the ball around the incumbent grows until it holds a better solution.

Each ball is searched by one MILP, where the papers' own methods take a tree or a series of NLPs.
"""

from dataclasses import dataclass

from solvers.blocks.neighbourhoods.explorers import OuterExplorer, TangentExplorer
from solvers.blocks.subproblems.region import everywhere, local_branching_row
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_EFFORT = 0.4
_FAR_BETTER = 1e-5


@dataclass(frozen=True)
class Params:
    kmax: int = parameter(10, "The number of balls. In the k-th, up to 2 k binaries flip.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    problem, structure = search.problem, search.shared(Structure)
    if not problem.binary.any():
        raise DoesNotApplyError("there is no binary variable to flip")
    outer, tangent, k = OuterExplorer(search, budget), TangentExplorer(search, budget), 1
    while centre := search.incumbent:
        search.report.neighbourhood(k)
        ball = everywhere(search).with_rows(local_branching_row(problem.binary, centre.x, problem.lower, 2 * k))
        explore = outer if structure.is_tight or search.rng.random() < 0.5 else tangent
        finished = yield from explore(centre, ball, _EFFORT * structure.step_seconds)
        improved = search.objective < centre.objective - _FAR_BETTER * abs(centre.objective)
        k = k % params.kmax + 1 if finished and not improved else 1
        yield
