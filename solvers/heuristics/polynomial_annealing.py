"""Simulated annealing with maintained gains and moves that keep rows satisfied, for polynomials in integers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.local_search.offers import Offers
from solvers.blocks.local_search.polynomial.compound_walk import CompoundWalk
from solvers.blocks.local_search.polynomial.cooling import Walk, cool, trial
from solvers.blocks.local_search.polynomial.crossover import partition_crossover
from solvers.blocks.local_search.polynomial.program import Program, formulation
from solvers.blocks.local_search.polynomial.sweeps import SweepWalk
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.pool import is_better
from solvers.search.state import Search

_FIRST_SWEEPS = 100
_FEWEST_SWEEPS = 25
_LAST_GROWTH = 30
"""After this many rounds they grow no longer."""


@dataclass(frozen=True)
class Params:
    melt: float = parameter(0.25, "The share of uphill moves at which a cooling starts, of the most.", low=0.01, high=1)
    growth: float = parameter(1.5, "How much longer each round is than the one before.", low=1, high=2)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """A round is one long cooling, and several short ones of the best point, each of which is recombined with it."""
    form, rng = formulation(search), search.rng
    program, offers = form.program, Offers(search, form.completed)
    walk: Walk = (SweepWalk if SweepWalk.suits(program) else CompoundWalk)(program, search.seed())

    def record() -> None:
        offers.add(walk.best, walk.best_objective)

    start = search.incumbent.x if search.incumbent else np.nan_to_num(search.start)
    walk.move_to(np.clip(np.round(start[form.variables]), program.lower, program.upper))
    measured = yield from trial(walk, 2 * program.typical_gain, 500 + 3 * program.n, record)
    centre, objective = walk.best.copy(), walk.best_objective
    for melt, sweeps in _coolings(params, rng):
        if search.incumbent and is_better(search.objective, objective):
            centre, objective = search.incumbent.x[form.variables], search.objective
        walk.move_to(centre if objective < math.inf else walk.x)
        moves = int(sweeps * (100 + program.n))
        yield from cool(walk, measured.temperature_at(melt), measured.freezing_point, moves, record)
        if walk.best_objective < math.inf:
            centre = _recombined(program, walk.best, walk.x)
            objective = program.objective(centre)
            offers.add(centre, objective)
        if sweeps >= _FIRST_SWEEPS:
            offers.flush()


def _coolings(params: Params, rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    """The melt and the sweeps of each. Every third round starts hotter, to get over the highest barriers."""
    for done in count():
        length = left = _FIRST_SWEEPS * params.growth ** min(done, _LAST_GROWTH)
        yield min(1.0, params.melt * (3 if done % 3 == 2 else 1)), length
        while left > 0:
            sweeps = _FEWEST_SWEEPS * (length / 3 / _FEWEST_SWEEPS) ** rng.random()
            yield params.melt * 0.08 ** rng.random(), sweeps
            left -= sweeps


def _recombined(program: Program, best: Floats, last: Floats) -> Floats:
    if not (program.is_quadratic and program.is_feasible(last)):
        return best.copy()
    child = partition_crossover(program, best, last)
    # The complement of a cut is the same cut, and differs from the best one just where that agrees.
    return partition_crossover(program, child, 1 - last) if SweepWalk.suits(program) else child
