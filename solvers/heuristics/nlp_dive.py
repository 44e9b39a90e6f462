"""Rounds the relaxation a few variables at a time, with propagation and backtracking, from many starts."""

from dataclasses import dataclass
from itertools import count

from solvers.blocks.nlp.diving import dive, nearest, randomly, round_all, topmost, upwards
from solvers.blocks.nlp.local_solve import solve_nlp
from solvers.blocks.nlp.polish import polish
from solvers.blocks.nlp.root_nlp import is_still_solving, relaxed_optimum
from solvers.blocks.nlp.starts import random_point
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    pace: float = parameter(0.25, "The share of the fractional variables rounded at once.", low=0.001, high=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, whole = search.shared(Structure), everywhere(search)
    if not structure.integers:
        raise DoesNotApplyError("there are no integer variables")
    for attempt in count():
        root = relaxed_optimum(search, budget.part(1.5 * structure.step_seconds))
        while not root.feasible and is_still_solving(search):
            yield
            root = relaxed_optimum(search, budget.part(structure.step_seconds))
        if attempt > 1 and root.feasible and not structure.is_tight and search.rng.random() < 0.5:
            other = solve_nlp(search, whole, random_point(search), budget.part(structure.step_seconds))
            root = other if other.feasible else root
        rule = (upwards, nearest, randomly, randomly)[attempt % 4]
        for rounding in (nearest, upwards, topmost) if attempt == 0 else (rule,):
            yield
            if rounding is topmost and search.incumbent:
                break
            if (rounded := round_all(search, whole, root.x, rounding)) is not None:
                polish(search, rounded, budget)
        yield
        if root.feasible:
            pace = params.pace * (1.0 if attempt < 2 else search.rng.uniform(0.1, 1.5))
            yield from dive(search, root, budget, rule, pace)
