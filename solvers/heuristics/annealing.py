"""Simulated annealing with flips and chains of repairing moves, compiled, for models that are mostly integers."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.local_search.annealer import Annealer
from solvers.blocks.local_search.elimination import Elimination
from solvers.blocks.nlp.polish import polish
from solvers.blocks.nlp.starts import random_point, starting_point
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_STAGES = 40
_MOST_WORK = 2_000_000
"""Between two chances to pause: some tens of milliseconds."""


@dataclass(frozen=True)
class Params:
    hottest: float = parameter(0.3, "The first temperature, relative to a typical uphill move.", low=1e-6)
    coldest: float = parameter(0.01, "The last temperature.", low=1e-9)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """Cools again and again, each time more slowly, from where it stands or from the incumbent."""
    elimination, rng = search.shared(Elimination), search.rng
    if not search.problem.integer[elimination.variables].any():
        raise DoesNotApplyError("there are no integer variables to decide")
    problem, decided = elimination.problem, elimination.variables
    annealer, x = Annealer(problem, search.seed()), starting_point(search)[decided]
    for cycle in count():
        while not annealer.move_to(np.where(problem.integer, np.round(x), x)):
            x = random_point(search)[decided]
            yield
        work, hottest = int(50_000 * 1.4 ** min(cycle, 25)), params.hottest
        if search.incumbent and cycle % 2 and annealer.move_to(search.incumbent.x[decided]):
            hottest *= rng.uniform(0.05, 0.5)
        for warmth in np.geomspace(hottest, params.coldest, max(_STAGES, _STAGES * work // _MOST_WORK)):
            found = annealer.walk(warmth, min(work, _MOST_WORK), search.cutoff)
            if found is not None:
                polish(search, elimination.completed(found), budget)
            # The first cooling is short, and may well have a solution before the others have prepared anything.
            if cycle or found is not None or search.incumbent:
                yield
        x = annealer.position
