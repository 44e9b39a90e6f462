"""Rounds ever more interior points of the relaxation by MILP, until one leads to a solution.

Nannicini and Belotti: Rounding-based heuristics for nonconvex MINLPs, section 5 (F-IR).
"""

from dataclasses import dataclass

from solvers.blocks.milp.no_goods import NoGoods
from solvers.blocks.milp.rounding import Rounding, RoundingParams, integers_to_round
from solvers.blocks.nlp.local_solve import solve_nlp
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.subproblems.region import everywhere
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Offer, Search


@dataclass(frozen=True)
class Params(RoundingParams):
    h: int = parameter(5, "The number of points of the relaxation to round.", low=1)
    omega: float = parameter(0.2, "ω: how much the least barrier parameter grows from point to point.", low=0)
    max_iter: int = parameter(10, "MaxIter: the most roundings of one point.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """Algorithm 2."""
    box, whole = integers_to_round(search), everywhere(search)
    target = relaxed_optimum(search, budget.share(0.3)).x
    for j in range(params.h):
        if budget.exhausted:
            return
        if j > 0:
            target = solve_nlp(search, whole, target, budget.share(0.3), barrier=params.omega * j).x
        yield
        rounding = Rounding(search, whole, NoGoods(box, search.rng), params)
        if (yield from rounding.iterate(target, budget, params.max_iter, until=Offer.FEASIBLE)) is Offer.FEASIBLE:
            return
