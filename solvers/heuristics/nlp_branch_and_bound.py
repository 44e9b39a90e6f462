"""Depth-first branch-and-bound that solves an NLP at each node.

A local solver's values bound nothing on a nonconvex problem, so an exhausted tree is not reported as a proof.
"""

from dataclasses import dataclass

from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.nlp_tree import TreeRules, branch_and_bound
from solvers.search.parameters import parameter
from solvers.search.region import everywhere
from solvers.search.root_nlp import relaxed_optimum
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    nodes: int = parameter(1_000_000, "The most nodes to explore.", low=1)
    restarts: int = parameter(10, "How many random starts to try when the root's NLP ends infeasible.", low=0)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    for _ in range(1 + params.restarts):
        root = relaxed_optimum(search, budget)
        yield
        if root.feasible:
            yield from branch_and_bound(search, everywhere(search), root, budget, TreeRules(nodes=params.nodes))
            return
