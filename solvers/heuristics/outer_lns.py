"""Frees part of the incumbent's integers and solves the convexification of what is left."""

from solvers.blocks.neighbourhoods.explorers import OuterExplorer
from solvers.blocks.neighbourhoods.lns import Params, large_neighbourhood_search
from solvers.blocks.subproblems.structure import Structure
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.state import Search

__all__ = ["Params", "run"]


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")
    yield from large_neighbourhood_search(search, budget, params, OuterExplorer(search, budget))
