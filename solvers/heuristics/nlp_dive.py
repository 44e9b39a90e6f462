"""Rounds the relaxation a few variables at a time, with propagation and backtracking, from many starts."""

from dataclasses import dataclass
from itertools import count

from solvers.search.clock import Budget
from solvers.search.diving import dive, nearest, randomly, round_all, topmost, upwards
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.local import solve_nlp
from solvers.search.parameters import parameter
from solvers.search.polish import polish
from solvers.search.region import everywhere
from solvers.search.root_nlp import is_still_solving, relaxed_optimum
from solvers.search.starts import random_point
from solvers.search.state import Search
from solvers.search.structure import Structure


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
