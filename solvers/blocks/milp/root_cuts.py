"""Refines the convexification at the root by rounds of cuts on its LP."""

import numpy as np

from solvers.blocks.nlp.root_nlp import known_relaxed_optimum
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere, root_box
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import LinearStatus, WarmLp
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.state import Search

_ROUNDS = 30
_MOST_TANGENTS = 8


def tighten_root(search: Search, budget: Budget) -> Steps:
    """Once in a search, until the bound stalls. The cuts that bind in the end are kept for good."""
    outer, structure = search.shared(Convexification), search.shared(Structure)
    if outer.is_refined:
        return
    outer.is_refined = True
    if (relaxed := known_relaxed_optimum(search)) and structure.is_tight:
        outer.keep_for_good(outer.support(relaxed.x))
    if structure.is_tight:
        _support_along_diagonal(search)
    if (program := outer.program(everywhere(search))) is None:
        return
    lp, part, bounds = WarmLp(program), budget.part(structure.step_seconds / 2), [-np.inf] * 3
    result = lp.solve(part.remaining)
    while result.status is LinearStatus.LIMIT and not budget.exhausted:
        outer.is_slow = True
        yield
        result = lp.solve(budget.part(structure.step_seconds / 2).remaining)
    while result.x is not None and len(bounds) < 3 + _ROUNDS:
        bounds.append(result.objective)
        if bounds[-1] - bounds[-4] < 1e-3 * abs(result.objective) or not len(cuts := outer.separate(result.x)):
            outer.settle(result.x)
            break
        lp.add_rows(cuts)
        result = lp.solve(part.remaining)
    yield


def _support_along_diagonal(search: Search) -> None:
    """A few operators can afford many tangents from the start, and then few MILP solutions turn out infeasible."""
    outer, problem = search.shared(Convexification), search.problem
    lower, upper = root_box(search)
    bounded = upper - lower < 1e6
    origin, span = np.where(bounded, lower, np.clip(1.0, lower, upper)), np.where(bounded, upper - lower, 0.0)
    points = min(_MOST_TANGENTS, problem.m // max(problem.graph.size - problem.n, 1))
    for share in np.linspace(0, 1, points + 2)[1:-1]:
        outer.keep_for_good(outer.touching(origin + share**1.5 * span))
