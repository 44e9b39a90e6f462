"""Taillard's robust tabu search for quadratic assignment, restarted by ever larger shakes."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.blocks.local_search.offers import Offers
from solvers.blocks.local_search.polynomial.assignment import find_assignment
from solvers.blocks.local_search.polynomial.program import formulation
from solvers.blocks.local_search.polynomial.swaps import SwapSearch
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.pool import is_better
from solvers.search.state import Search

_PAUSE = 5_000_000
"""Cells to update between two chances to pause."""
_SHAKES = 10
"""The largest shake frees every facility, and shake k frees k tenths of them."""


@dataclass(frozen=True)
class Params:
    tenure: float = parameter(2.0, "The longest that a move stays tabu, in iterations for each facility.", low=0)
    patience: int = parameter(20, "Iterations without gain before a shake, for each facility.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """A variable neighbourhood search around the tabu search. After the largest shake it goes on from there."""
    form, rng = formulation(search), search.rng
    if (assignment := find_assignment(form.program)) is None:
        raise DoesNotApplyError("the model is not a quadratic assignment problem")
    size, offers = assignment.size, Offers(search, form.completed)
    tabu, iterations = SwapSearch(form.program, assignment, search.seed()), params.patience * size
    pieces = math.ceil(iterations * size**2 / _PAUSE)
    centre = search.incumbent.x[form.variables] if search.incumbent else rng.random(form.program.n)
    objective, k = math.inf, 0
    while True:
        search.report.neighbourhood(k)
        freed = rng.permutation(size)[assignment.facility] < k / _SHAKES * size
        tabu.move_to(assignment.places(np.where(freed, 1e-3 * rng.random(len(centre)), centre)))
        before = math.inf
        while tabu.best_objective < before:
            before = tabu.best_objective
            for _ in range(pieces):
                tabu.search(iterations // pieces, params.tenure * size)
                offers.add(tabu.best, tabu.best_objective)
                yield
        if is_better(tabu.best_objective, objective) or k == _SHAKES:
            centre, objective, k = tabu.best, tabu.best_objective, 0
        k += 1
