"""Depth-first branch-and-bound on NLP relaxations. It is exact on convex problems and a heuristic on the others."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.blocks.milp.no_goods import IntegerBox, NoGoods
from solvers.blocks.milp.rounding import Rounding, RoundingParams
from solvers.blocks.nlp.diving import nearest, round_all
from solvers.blocks.nlp.local_solve import LocalPoint, complete, solve_nlp
from solvers.blocks.subproblems.region import INTEGRALITY, Region, fractional
from solvers.model.arrays import Floats, Mask
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.state import Offer, Search

_ALONE = 0.15
"""The share of the budget that the tree has to itself."""
_ROUNDINGS = 10


@dataclass(frozen=True, eq=False)
class _Node:
    region: Region
    parent: LocalPoint
    depth: int


@dataclass(frozen=True, kw_only=True)
class TreeRules:
    nodes: int
    improvement: float | None = None
    """A node is pruned unless its relaxation beats the incumbent by this much. None means the search's cutoff."""
    integrality: float = INTEGRALITY
    first_improvement: bool = False
    """Stop at the first solution that is better than the incumbent."""
    root_rounding: bool = False
    """If the tree finds no solution early on, round the root's point before going on."""


def branch_and_bound(search: Search, region: Region, root: LocalPoint, budget: Budget, rules: TreeRules) -> Steps:
    """Search the region from `root`, the solution of its relaxation or else a point to solve that from."""
    tree, alone = _explore(search, region, root, budget, rules), budget.share(_ALONE)
    for _ in tree:
        yield
        if alone.exhausted:
            break
    if rules.root_rounding and not search.incumbent and search.problem.integer.any():
        yield from _round_root(search, region, root.x, budget.share(0.6))
    if not (rules.first_improvement and search.incumbent):
        yield from tree


def _round_root(search: Search, region: Region, x: Floats, budget: Budget) -> Steps:
    """The tree's primal heuristic: plain rounding with propagation, then rounding by MILP."""
    if (plain := round_all(search, region, x, nearest)) is not None and complete(
        search, plain, budget.share(0.2)
    ).feasible:
        return
    rounding = Rounding(search, region, NoGoods(IntegerBox.of(search), search.rng), RoundingParams())
    yield from rounding.iterate(x, budget, _ROUNDINGS, until=Offer.FEASIBLE)


def _explore(search: Search, region: Region, root: LocalPoint, budget: Budget, rules: TreeRules) -> Steps:
    stack = [_Node(region, root, 0)]
    for _ in range(rules.nodes):
        cutoff = search.cutoff if rules.improvement is None else search.objective - rules.improvement
        stack = [node for node in stack if not node.parent.feasible or node.parent.objective < cutoff]
        if not stack or budget.exhausted:
            return
        node = stack.pop()
        search.report.depth(node.depth)
        point = node.parent
        if node.depth or not root.feasible:
            point = solve_nlp(search, node.region, node.parent.x, budget.share(0.25), warm=True, iterations=300)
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
