"""Rounds points that satisfy the constraints with the most slack, found from several starts.

Nannicini, Belotti and Liberti: A local branching heuristic for MINLPs, section 5.
"""

from dataclasses import dataclass

import numpy as np

from solvers.blocks.milp.no_goods import NoGoods, ReverseLocalBranching
from solvers.blocks.milp.rounding import Rounding, RoundingParams, integers_to_round
from solvers.blocks.nlp.interior import MaxSlack
from solvers.blocks.nlp.starts import random_point, starting_point
from solvers.blocks.subproblems.region import everywhere
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Offer, Search


@dataclass(frozen=True)
class Params(RoundingParams):
    h: int = parameter(5, "The number of starts of the max-slack NLP.", low=1)
    max_iter: int = parameter(10, "The most roundings of one of its local optima.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    box = integers_to_round(search)
    cuts = ReverseLocalBranching(box) if np.array_equal(box.binary, box.integer) else NoGoods(box, search.rng)
    rounding = Rounding(search, everywhere(search), cuts, params)
    targets: list[Floats] = []
    for _ in range(params.h):
        if budget.exhausted:
            return
        start = random_point(search) if targets else starting_point(search)
        target = search.shared(MaxSlack).local_optimum(start, budget.share(0.3))
        yield
        if any(np.allclose(target, old, rtol=1e-3, atol=1e-3) for old in targets):
            continue
        targets.append(target)
        if (yield from rounding.iterate(target, budget, params.max_iter, until=Offer.FEASIBLE)) is not Offer.REJECTED:
            return
