"""Solves a continuous model once, as a plain call of Ipopt would, and offers the iterates on the way."""

from dataclasses import dataclass

from solvers.blocks.nlp.engine_choice import is_large
from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.nlp.root_nlp import is_still_solving, relaxed_optimum
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.state import Search

_BETWEEN_OFFERS = 0.5
_SHARE = 0.8
"""After this share of the time, the paused solve is left to whoever next asks for the relaxation's optimum."""


@dataclass(frozen=True)
class Params:
    pass


def goes_first(search: Search) -> bool:
    """Whether the model is so large that nothing else should run until this has ended."""
    problem = search.problem
    return not problem.integer.any() and is_large(problem.n + problem.m)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if search.shared(Structure).integers:
        raise DoesNotApplyError("there are integer variables")
    own = budget.part(_SHARE * search.clock.remaining)
    point = relaxed_optimum(search, budget, pause_after=_BETWEEN_OFFERS)
    while is_still_solving(search):
        if point.feasible:
            search.submit(point.x)
        if own.exhausted:
            return
        yield
        point = relaxed_optimum(search, budget, pause_after=_BETWEEN_OFFERS)
    if not search.submit(point.x).feasible:
        yield
        complete(search, point.x, budget.part(search.shared(Structure).step_seconds))
