"""Annealing over vertices for the maximum feasible subsystem, where each binary gives up one linear row at a price."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.local_search.subsystem.soft_rows import soft_rows
from solvers.blocks.local_search.subsystem.vertex_walk import VertexWalk
from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_PAUSE = 100_000
"""Rows to price between two chances to pause."""
_COLDEST = 0.3
_MOST_STAGES = 400


@dataclass(frozen=True)
class Params:
    hottest: float = parameter(3.0, "The first temperature of a cooling, in prices of a typical row.", low=_COLDEST)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """Cools again and again, each time more slowly."""
    if (rows := soft_rows(search)) is None:
        raise DoesNotApplyError("the binaries do not each give up one linear row in a few shared variables")
    walk = VertexWalk(rows.matrix, rows.sides, rows.prices, search.rng)
    prices = rows.prices[rows.switch >= 0]
    typical, steps = np.median(prices), 1 + _PAUSE // (500 + len(rows.sides))
    for cycle in count(1):
        for warmth in np.geomspace(params.hottest, _COLDEST, min(10 * cycle, _MOST_STAGES)):
            # The record starts afresh at each stage, so that a vertex whose completion fails hides no later one.
            walk.least_price = record = min(search.cutoff - rows.constant, prices.sum() + typical)
            walk.walk(warmth * typical, steps)
            if walk.least_price < record:
                complete(search, rows.point(walk.best), budget.part(2 * search.shared(Structure).step_seconds))
            yield
