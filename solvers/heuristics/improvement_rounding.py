"""Rounds the relaxation's optimum by MILP within a neighbourhood of the best solution, to find a better one.

Nannicini and Belotti: Rounding-based heuristics for nonconvex MINLPs, section 6 (I-IR).
"""

from dataclasses import dataclass

from solvers.blocks.milp.no_goods import NoGoods
from solvers.blocks.milp.rounding import ImprovementParams, Rounding, integers_to_round, while_improving
from solvers.blocks.neighbourhoods.local_branching import integer_neighbourhood
from solvers.blocks.nlp.local_solve import solve_nlp
from solvers.blocks.subproblems.region import everywhere
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Offer, Search


@dataclass(frozen=True)
class Params(ImprovementParams):
    k: int = parameter(15, "The paper's k': the radius is min(k, max(1, integer variables / 2)) + δ - 1.", low=1)
    max_iter: int = parameter(10, "MaxIter: the most roundings in one neighbourhood.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    for incumbent in while_improving(search, budget, params):
        yield from _improve(search, incumbent, budget, params)


def _improve(search: Search, incumbent: Floats, budget: Budget, params: Params) -> Steps:
    """Algorithm 3."""
    box = integers_to_round(search)
    neighbourhood = integer_neighbourhood(everywhere(search), box, incumbent, params.k)
    target = solve_nlp(search, neighbourhood, incumbent, budget.share(0.3)).x
    yield
    rounding = Rounding(search, neighbourhood, NoGoods(box, search.rng), params)
    yield from rounding.iterate(target, budget, params.max_iter, until=Offer.IMPROVED)
