"""A trust-region method on the l1 penalty function, by LPs. It ends feasible, or at a least violation nearby."""

from collections.abc import Generator

import numpy as np

from solvers.blocks.nlp.penalty_lp import PenaltyLp
from solvers.blocks.subproblems.region import Region
from solvers.model.arrays import Floats
from solvers.search.clock import Budget

LEAST_DRAG = 1e-3
NEGLIGIBLE = 1e-8
"""A violation, in its row's unit."""
_MOST_DRAG = 1.0
_STEPS = 14
_SHRINKAGE = 0.3
_PATIENCE = 2
"""So many steps in a row may raise the penalty function: a tangent's error often takes a second step to undo."""


def restore(
    lp: PenaltyLp, region: Region, x: Floats, prices: Floats, budget: Budget, *, steps: int = _STEPS
) -> Generator[None, None, Floats]:
    """The drag grows, so that the first steps serve the objective, and the last are Newton's on the violated rows."""
    region, radius, drag = lp.focus(region), 0.3, LEAST_DRAG
    x = x.clip(region.lower, region.upper)
    best, least, rises = x, np.inf, 0
    for _ in range(steps):
        step = lp.solve(x, lp.trust_region(region, x, radius), prices, budget, drag)
        if step is None and least == np.inf:
            step = lp.solve(x, region, prices, budget, drag)
        if step is None:
            break
        move = float((np.abs(step.x - x) / lp.width)[lp.curved].max(initial=0.0))
        x, drag, merit = step.x, min(3 * drag, _MOST_DRAG), lp.merit(step.x, prices)
        yield
        if merit < least:
            best, least, rises = x, merit, 0
        elif (rises := rises + 1) >= _PATIENCE:
            x, radius, rises = best, _SHRINKAGE * radius, 0
        if move < NEGLIGIBLE or (x is best and lp.measure(x)[1].max(initial=0.0) < NEGLIGIBLE):
            break
    return best
