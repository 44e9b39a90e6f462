"""Drives the relaxation to integers with a growing concave penalty, using NLP solves alone."""

from dataclasses import dataclass

import numpy as np

from solvers.engines.nlp import Objective
from solvers.search.clock import Budget
from solvers.search.diving import dive, upwards
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.local import solve_nlp
from solvers.search.parameters import parameter
from solvers.search.region import everywhere, fractional
from solvers.search.root_nlp import relaxed_optimum
from solvers.search.state import Search
from solvers.search.structure import Structure


@dataclass(frozen=True)
class Params:
    growth: float = parameter(5.0, "The penalty's factor from one solve to the next.", low=1.1)
    rounds: int = parameter(8, "The most solves before a dive rounds what is left.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, integer = search.shared(Structure), search.problem.integer
    if not structure.integers:
        raise DoesNotApplyError("there are no integer variables")
    while True:
        point = relaxed_optimum(search, budget.part(structure.step_seconds))
        yield
        if not point.feasible:
            continue
        penalty = 0.02 * max(abs(point.objective), 1e-2) / structure.integers * search.rng.lognormal(size=len(integer))
        for _ in range(params.rounds):
            if not fractional(search, point.x, 1e-3).any():
                break
            # penalty * (x - below) * (below + 1 - x) is 0 at the two integers around x, and positive between them.
            below = np.clip(np.floor(point.x), search.problem.lower, search.problem.upper - 1)
            region = everywhere(search).within(np.where(integer, below, -np.inf), np.where(integer, below + 1, np.inf))
            objective = Objective(1.0, integer * penalty * (2 * below + 1), integer * -penalty)
            part = budget.part(structure.step_seconds)
            reached = solve_nlp(search, region, point.x, part, objective=objective, warm=True, iterations=200)
            point, penalty = reached if reached.feasible else point, params.growth * penalty
            yield
        yield from dive(search, everywhere(search), point, budget, upwards, 0.5)
