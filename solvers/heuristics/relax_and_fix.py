"""Decides the integers one window after the other along the constraint graph, with the later ones relaxed.

In a model over time the windows are stretches of periods. Each is a MILP of the convexification.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from solvers.blocks.milp.completion import complete_and_cut
from solvers.blocks.milp.root_lp import tighten_root
from solvers.blocks.neighbourhoods.selection import NeighbourhoodSelector
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import LinearProgram, MilpLimits
from solvers.engines.pausable_milp import PausableMilp
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_PAUSE = 0.05
_GAP = 5e-3
_PATIENCE = 0.2
"""The share of a step for which a window that has a solution may look for a better one."""
_LOOK_AHEAD = 0.5
"""This share of the next window is integer too, and stays free."""


@dataclass(frozen=True)
class Params:
    windows: int = parameter(8, "The number of windows.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")
    yield from tighten_root(search)
    place = _places(search)
    for direction in (place, 1 - place):
        if (z := (yield from _sweep(search, params.windows * direction, budget))) is not None:
            complete_and_cut(search, z, budget)
        yield


def _places(search: Search) -> Floats:
    """From 0 to 1 for each integer variable, by its distance from an end of the constraint graph."""
    problem, selector = search.problem, search.shared(NeighbourhoodSelector)
    integers = np.flatnonzero(problem.integer)
    ends = [integers[0]]
    for _ in range(2):
        ends.append(integers[selector.graph_distances(np.array(ends[-1:]))[integers].argmax()])
    # Models are mostly written forwards in time.
    distances, place = selector.graph_distances(np.array([min(ends[1:])]))[integers], np.full(problem.n, 0.5)
    place[integers[np.argsort(distances)]] = (np.arange(len(integers)) + 0.5) / len(integers)
    return place


def _sweep(search: Search, place: Floats, budget: Budget) -> Generator[None, None, Floats | None]:
    """Window k holds the places from k to k + 1. If it has no solution, the one before it is set free again."""
    problem, outer = search.problem, search.shared(Convexification)
    z, decided, reach = np.zeros(problem.graph.size), 0, 1
    while decided >= 0:
        search.report.depth(int((problem.integer & (place < decided)).sum()))
        region = everywhere(search).fixing(problem.integer & (place < decided), np.round(z[: problem.n]))
        whole, found = problem.integer & (place < reach + _LOOK_AHEAD), None
        if program := outer.program(region, search.cutoff):
            integer = np.pad(whole, (0, program.width - problem.n))
            found = yield from _solve(search, replace(program, integer=integer), budget)
        if found is None:
            decided -= 1
        elif (whole == problem.integer).all():
            return found
        else:
            outer.separate(z := found)
            decided, reach = reach, reach + 1
    return None


def _solve(search: Search, program: LinearProgram, budget: Budget) -> Generator[None, None, Floats | None]:
    limits = MilpLimits(seconds=search.clock.remaining, cutoff=search.cutoff, gap=_GAP, hasty=True, seed=search.seed())
    best, patience = None, budget
    with PausableMilp(program, limits) as milp:
        while milp.result is None and not patience.exhausted:
            if found := milp.advance(_PAUSE):
                best, patience = found[-1], patience.part(_PATIENCE * search.shared(Structure).step_seconds)
            yield
    return milp.result.x if best is None and milp.result else best
