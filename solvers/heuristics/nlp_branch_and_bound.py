"""Depth-first branch-and-bound that solves an NLP at each node.

A local solver's values bound nothing on a nonconvex problem, so an exhausted tree is not reported as a proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from solvers.blocks.nlp.local_solve import LocalPoint, solve_nlp
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.nlp.starts import random_point
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.tree.nlp_tree import TreeRules, branch_and_bound
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    nodes: int = parameter(1_000_000, "The most nodes to explore.", low=1)
    restarts: int = parameter(10, "How many random starts to try when the root's NLP ends infeasible.", low=0)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    for root in _roots(search, budget, params.restarts):
        yield
        if root.feasible:
            yield from branch_and_bound(search, everywhere(search), root, budget, TreeRules(nodes=params.nodes))
            return


def _roots(search: Search, budget: Budget, restarts: int) -> Iterator[LocalPoint]:
    """The shared solve of the relaxation, its second try from the incumbent or where it ended, then random starts."""
    for _ in range(2):
        yield relaxed_optimum(search, budget)
    for _ in range(restarts):
        yield solve_nlp(search, everywhere(search), random_point(search), budget)
