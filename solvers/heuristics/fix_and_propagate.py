"""Tries the corners of the box, and then moves towards them one variable at a time, as far as propagation allows."""

from dataclasses import dataclass

from solvers.blocks.subproblems.simple_points import Directions, corner, propagated, trivial_points
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.state import Search

_STEP_SHARE = 0.05


@dataclass(frozen=True)
class Params:
    pass


def run(search: Search, budget: Budget, params: Params) -> Steps:
    for x in trivial_points(search):
        search.submit_if_promising(x)
    directions, seconds = search.shared(Directions), _STEP_SHARE * search.shared(Structure).step_seconds
    for direction in (directions.cheap, directions.safe):
        yield
        search.submit_if_promising(propagated(search, corner(search, direction), budget.part(seconds)))
