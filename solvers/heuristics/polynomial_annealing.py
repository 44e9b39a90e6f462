"""Simulated annealing with maintained gains and moves that keep rows satisfied, for polynomials in integers."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.local_search.offers import Offers
from solvers.blocks.local_search.polynomial.compound_walk import CompoundWalk
from solvers.blocks.local_search.polynomial.cooling import Walk, cool, trial
from solvers.blocks.local_search.polynomial.crossover import partition_crossover
from solvers.blocks.local_search.polynomial.program import formulation
from solvers.blocks.local_search.polynomial.sweeps import SweepWalk
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_FIRST_SWEEPS = 200
_LONGEST = 60
"""After this many coolings they grow no longer."""


@dataclass(frozen=True)
class Params:
    melt: float = parameter(
        0.3, "How far a cooling starts from a frozen objective towards a random one.", low=0.01, high=1
    )
    growth: float = parameter(1.25, "How much longer each cooling is than the one before.", low=1, high=2)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """Cools ever more slowly: in turns from the melt, and from the incumbent after warming it a little."""
    form, rng = formulation(search), search.rng
    program, offers = form.program, Offers(search, form.completed)
    walk: Walk = (SweepWalk if SweepWalk.suits(program) else CompoundWalk)(program, search.seed())

    def record() -> None:
        offers.add(walk.best, walk.best_objective)

    start = search.incumbent.x if search.incumbent else np.nan_to_num(search.start)
    walk.move_to(np.clip(np.round(start[form.variables]), program.lower, program.upper))
    measured = yield from trial(walk, 2 * program.typical_gain, 500 + 3 * program.n, record)
    for cycle in count():
        if search.incumbent and cycle % 2:
            start, melt = search.incumbent.x[form.variables], params.melt * rng.uniform(0.2, 0.8) ** 2
        else:
            start, melt = walk.x, params.melt
        walk.move_to(start)
        moves = int(_FIRST_SWEEPS * program.n * params.growth ** min(cycle, _LONGEST))
        yield from cool(walk, measured.temperature_at(melt), measured.freezing_point, moves, record)
        if search.incumbent and program.is_quadratic and walk.best_objective < math.inf:
            child = partition_crossover(program, search.incumbent.x[form.variables], walk.best)
            offers.add(child, program.objective(child))
        offers.flush()
