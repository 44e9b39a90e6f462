"""Flips a few binaries of the best solution, chosen by alternating NLPs and MILPs.

Nannicini, Belotti and Liberti: A local branching heuristic for MINLPs.
"""

from dataclasses import dataclass

from solvers.blocks.milp.no_goods import IntegerBox, ReverseLocalBranching
from solvers.blocks.milp.rounding import ImprovementParams, Rounding, while_improving
from solvers.blocks.neighbourhoods.local_branching import binary_neighbourhood
from solvers.blocks.nlp.local_solve import solve_nlp
from solvers.blocks.subproblems.region import everywhere
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Offer, Search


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
    yield from rounding.iterate(target, budget, params.max_iter, until=Offer.IMPROVED)
