"""Turns solutions of the convexification into solutions, and spares a large model the NLPs that could gain little."""

from solvers.blocks.nlp.polish import polish_and_cut
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.simple_points import simply_rounded
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.state import Search

_SLIGHT = 2e-3
"""Relative to the objective. Later cuts and neighbourhoods gain as much, at less cost than an NLP of the whole."""


def complete_and_cut(search: Search, z: Floats, budget: Budget) -> None:
    """z holds all nodes, and its integers are whole. Its own cost is about the best that those integers allow."""
    problem = search.problem
    if search.shared(Structure).is_large and search.submit(z).feasible:
        promised = problem.cost @ z[: problem.graph.size] + problem.offset
        if search.objective - promised < _SLIGHT * abs(search.objective):
            search.shared(Convexification).separate(z)
            return
    polish_and_cut(search, z, budget)


def offer_rounded(search: Search, z: Floats) -> None:
    """Simple rounding of an LP's solution, on a model whose LPs take far longer than a check."""
    if search.shared(Structure).is_large and (x := simply_rounded(search, z)) is not None:
        search.submit_if_promising(x)
