"""Changes one integer of the incumbent, lets propagation change those that must follow, and solves the NLP."""

from dataclasses import dataclass

import numpy as np

from solvers.blocks.neighbourhoods.selection import NeighbourhoodSelector
from solvers.blocks.nlp.diving import fix_near
from solvers.blocks.nlp.polish import polish
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    swaps: float = parameter(0.3, "The share of moves that change a second, nearby integer too.", low=0, high=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")
    integers, rng = np.flatnonzero(search.problem.integer), search.rng
    while search.incumbent:
        centre = search.shared(NeighbourhoodSelector).centre(search.incumbent)
        # A solution consists of the few variables off their lower bound, so those get half of the tries.
        active = integers[centre.x[integers] > search.problem.lower[integers]]
        first = rng.choice(active if len(active) and rng.random() < 0.5 else integers)
        moved = _neighbour(search, centre.x, first, swap=rng.random() < params.swaps)
        if moved is not None:
            search.report.neighbourhood(int((moved != centre.x)[integers].sum()))
            polish(search, moved, budget)
        yield


def _neighbour(search: Search, x: Floats, first: int, *, swap: bool) -> Floats | None:
    """The farthest integers are fixed first, so that it is the nearest that have to give way."""
    problem, rng = search.problem, search.rng
    integers = np.flatnonzero(problem.integer)
    order = integers[np.argsort(search.shared(NeighbourhoodSelector).graph_distances(np.array([first]))[integers])]
    step = -1 if x[first] == problem.upper[first] else 1 if x[first] == problem.lower[first] else rng.choice([-1, 1])
    with search.scope() as domain:
        if not domain.cut_off(search.cutoff) or not domain.tighten(first, x[first] + step, x[first] + step):
            return None
        partners = order[(domain.lower[order] <= x[order] - step) & (x[order] - step <= domain.upper[order])]
        if swap and len(partners):
            second = partners[min(rng.geometric(0.25), len(partners)) - 1]
            fix_near(domain, second, x[second] - step)
        if not all(fix_near(domain, j, x[j]) for j in order[::-1]):
            return None
        return np.clip(x, domain.lower[: problem.n], domain.upper[: problem.n])
