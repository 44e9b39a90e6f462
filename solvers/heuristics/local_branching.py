"""Flips a few binaries of the best solution, chosen by alternating NLPs and MILPs.

Nannicini, Belotti and Liberti: A local branching heuristic for MINLPs.
"""

from dataclasses import dataclass

from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.local import complete, solve_nlp
from solvers.search.neighbourhoods import binary_neighbourhood
from solvers.search.no_goods import IntegerBox, ReverseLocalBranching
from solvers.search.parameters import parameter
from solvers.search.region import everywhere
from solvers.search.rounding import ImprovementParams, Rounding, while_improving
from solvers.search.state import Search


@dataclass(frozen=True)
class Params(ImprovementParams):
    k: int = parameter(15, "At most min(k, max(1, binary variables / 2)) of them flip.", low=1)
    max_iter: int = parameter(10, "The most iterations in one neighbourhood.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    box = IntegerBox.of(search)
    if not box.binary.any():
        raise DoesNotApplyError("there is no binary variable to flip")
    for incumbent in while_improving(search, budget, params):
        yield from _improve(search, box, incumbent, budget, params)


def _improve(search: Search, box: IntegerBox, incumbent: Floats, budget: Budget, params: Params) -> Steps:
    """Algorithm 1."""
    neighbourhood = binary_neighbourhood(everywhere(search), box, incumbent, params.k)
    target = solve_nlp(search, neighbourhood, incumbent, budget.share(0.3)).x
    yield
    rounding = Rounding(search, neighbourhood, ReverseLocalBranching(box), params)
    rounding.cut_off(search.problem.graph.evaluate(incumbent))
    for _ in range(params.max_iter):
        rounded = yield from rounding.nearest(target, budget)
        if rounded is None or complete(search, rounded, budget.share(0.5)).improved:
            return
        rounding.cut_off(rounded)
        yield
