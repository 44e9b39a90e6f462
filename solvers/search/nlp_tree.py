"""Depth-first branch-and-bound on NLP relaxations. It is exact on convex problems and a heuristic on the others."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.arrays import Floats, Mask
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.local import LocalPoint, complete, solve_nlp
from solvers.search.region import INTEGRALITY, Region, fractional
from solvers.search.state import Search


@dataclass(frozen=True, eq=False)
class _Node:
    region: Region
    parent: LocalPoint
    depth: int


@dataclass(frozen=True, kw_only=True)
class TreeRules:
    nodes: int
    improvement: float = 0.0
    """A node is pruned unless its relaxation beats the incumbent by this much."""
    integrality: float = INTEGRALITY
    first_improvement: bool = False
    """Stop at the first solution that is better than the incumbent."""


def branch_and_bound(search: Search, region: Region, root: LocalPoint, budget: Budget, rules: TreeRules) -> Steps:
    """Search the region from `root`, the solution of its relaxation or else a point to solve that from."""
    stack = [_Node(region, root, 0)]
    for _ in range(rules.nodes):
        cutoff = min(search.cutoff, search.objective - rules.improvement)
        stack = [node for node in stack if not node.parent.feasible or node.parent.objective < cutoff]
        if not stack or budget.exhausted:
            return
        node = stack.pop()
        search.report.depth(node.depth)
        point = (
            root
            if node.depth == 0 and root.feasible
            else solve_nlp(search, node.region, node.parent.x, budget, warm=True)
        )
        if point.feasible and point.objective < cutoff:
            candidates = fractional(search, point.x, rules.integrality)
            if not candidates.any():
                offer = complete(search, point.x, budget)
                if offer.improved and rules.first_improvement:
                    return
                # Beside a large coefficient, a nearly integral value can matter.
                candidates = fractional(search, point.x, 1e-9) & (not offer.feasible)
            stack += [_Node(child, point, node.depth + 1) for child in _children(node.region, point.x, candidates)]
        yield


def _children(region: Region, x: Floats, candidates: Mask) -> list[Region]:
    """Split on the variable nearest to its ceiling, with the child to explore first at the end.

    Rounding up tends to decide other variables, as in an assignment, and to open what a big-M row switches.
    """
    if not candidates.any():
        return []
    j = int(np.argmax(np.where(candidates, x - np.floor(x), -1.0)))
    lower, upper = region.lower.copy(), region.upper.copy()
    lower[j], upper[j] = np.ceil(x[j]), np.floor(x[j])
    return [replace(region, upper=upper), replace(region, lower=lower)]
