"""Refines the convexification at the root by rounds of cuts on its LP."""

import numpy as np

from solvers.engines.highs import WarmLp
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.local import known_relaxed_optimum
from solvers.search.outer import Convexification
from solvers.search.region import everywhere
from solvers.search.state import Search
from solvers.search.structure import Structure

_ROUNDS = 30


def tighten_root(search: Search, budget: Budget) -> Steps:
    """Until the bound stalls. The cuts that bind in the end are kept for good."""
    outer, structure = search.shared(Convexification), search.shared(Structure)
    if (relaxed := known_relaxed_optimum(search)) and structure.is_tight:
        outer.keep_for_good(outer.support(relaxed.x))
    if (program := outer.program(everywhere(search))) is None:
        return
    lp, budget, bounds = WarmLp(program), budget.part(structure.step_seconds / 2), [-np.inf] * 3
    for _ in range(_ROUNDS):
        result = lp.solve(budget.remaining)
        if result.x is None:
            break
        bounds.append(result.bound)
        if bounds[-1] - bounds[-4] < 1e-3 * abs(result.bound) or not len(cuts := outer.separate(result.x)):
            outer.settle(result.x)
            break
        lp.add_rows(cuts)
    yield
