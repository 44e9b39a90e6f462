"""Jumps one variable at a time to where a violated row holds, and weights the rows that stay violated.

The idea is Luteberget and Sartor's. Here rows may be nonlinear, and after a solution the objective becomes a row too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.blocks.local_search.jump.walk import JumpWalk
from solvers.blocks.local_search.offers import Offers
from solvers.blocks.nlp.local_solve import reduced
from solvers.blocks.nlp.starts import starting_point, usable_start
from solvers.blocks.subproblems.region import everywhere, root_box
from solvers.blocks.subproblems.simple_points import corner
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats
from solvers.model.sampling import inner_point
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_LEAST_WORK = 100_000
_LEAST_GAIN, _MOST_GAIN = 1e-4, 0.1


@dataclass(frozen=True)
class Params:
    patience: int = parameter(30, "Rounds without progress before it gives up.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    problem, box = search.problem, root_box(search)
    walk, offers = JumpWalk(problem, *box, search.seed()), Offers(search, lambda x: x)
    if not any(walk.move_to(np.where(problem.integer, np.round(x), x).clip(*box)) for x in _starts(search)):
        raise DoesNotApplyError("the model is undefined at its starts")
    work, gain = _LEAST_WORK + 4 * search.shared(Structure).size, _MOST_GAIN / 4
    fewest, idle, best = np.inf, 0, np.inf
    while idle < params.patience:
        walk.walk(work)
        if not walk.violated:
            offers.add(walk.x, best := walk.objective)
            gain, fewest = min(2 * gain, _MOST_GAIN), np.inf
        else:
            gain = max(gain / 2, _LEAST_GAIN)
        idle, fewest = (0, walk.violated or np.inf) if walk.violated < fewest else (idle + 1, fewest)
        if (best := min(best, search.objective)) < np.inf:
            walk.demand(best - gain * max(abs(best), 1e-2))
        yield
    offers.flush()


def _starts(search: Search) -> Iterator[Floats]:
    """The cheapest first. The later ones are for a model that is undefined at the earlier."""
    given = search.incumbent.x if search.incumbent else search.start
    yield np.where(np.isnan(given), corner(search, 0), given)
    yield inner_point(search.problem, search.rng)
    if nlp := reduced(search, everywhere(search)):
        yield usable_start(search, nlp, starting_point(search))
