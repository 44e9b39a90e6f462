"""Spatial branch-and-bound: dives that each start from the open node with the least bound."""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import count
from typing import Protocol

import numpy as np

from solvers.blocks.nlp.local_solve import complete, solve_nlp
from solvers.blocks.subproblems.region import Region
from solvers.blocks.tree.bounding import Bounder, Box, Split
from solvers.blocks.tree.branching import Branch, Brancher
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.state import Search

_PASSES, _ROOT_PASSES = 3, 12
_MEMORY = 400e6
"""Once the open nodes take about this many bytes, the search goes depth first, which adds hardly any."""


@dataclass(frozen=True, eq=False)
class Visit:
    """A node of the tree that has been bounded and must now be split."""

    box: Box
    depth: int
    branch: Branch
    inherited: Floats | None
    """Whatever point the guide attached to the parent."""


@dataclass(frozen=True, eq=False)
class Partition:
    parts: list[tuple[float, float]]
    """Ranges that cover the branch's, in the order in which they are to be explored."""
    bequest: Floats | None = None


class Guide(Protocol):
    def __call__(self, visit: Visit, budget: Budget) -> Partition:
        """Look for solutions in a node, if that seems worthwhile, and divide it."""


def solve_locally(search: Search, box: Box, budget: Budget) -> Floats | None:
    """Solve a node's NLP from its relaxation's solution, with the integers rounded. Returns the solution, if any."""
    if box.z is None:
        return None
    n, best = search.problem.n, search.objective
    start = box.z[:n].clip(box.lower[:n], box.upper[:n])
    region = Region(box.lower[:n], box.upper[:n]).fixing(search.problem.integer, np.rint(start))
    point = solve_nlp(search, region, start, budget, iterations=200)
    offer = search.submit(point.x)
    if point.violation < 1e-3 and point.objective < best - 1e-5 * abs(point.objective):
        # The box's sides are artificial, and a better point may lie just beyond them.
        complete(search, point.x, budget)
    return point.x if offer.feasible else None


@dataclass(frozen=True, eq=False)
class _Node:
    parent: Box
    depth: int = 0
    branch: Branch | None = None
    split: Split | None = None
    inherited: Floats | None = None
    box: Box | None = None
    """What the passes so far have made of it."""
    passes: int = 0

    @property
    def bound(self) -> float:
        return (self.box or self.parent).bound


class SpatialTree:
    """With `persistent`, a dive goes on until its node is discarded. Otherwise it ends when its bound turns poor."""

    def __init__(self, search: Search, guide: Guide, *, alpha: float, persistent: bool) -> None:
        self._search, self._guide, self._alpha, self._persistent = search, guide, alpha, persistent
        self._bounder = Bounder(search)
        self._brancher: Brancher | None = None
        self._open: list[tuple[float, int, _Node]] = []
        self._stack: list[tuple[float, _Node]] = [(-math.inf, _Node(self._bounder.root))]
        """The nodes to take next, last first. Each has the least bound of itself and those before it."""
        self._order = count(0, -1)
        self._unresolved = math.inf
        """The least bound of the nodes that could neither be discarded nor split."""
        self._capacity = _MEMORY / (2000 + 50 * search.problem.graph.size + 2 * search.problem.m)
        self.nodes = 0

    @property
    def bound(self) -> float:
        """No solution is better than this. What was discarded is no better than the cutoff."""
        waiting = [self._open[0][0] if self._open else math.inf, self._stack[-1][0] if self._stack else math.inf]
        return self._bounder.rounded_up(min(self._bounder.cutoff, self._unresolved, *waiting))

    def explore(self, budget: Budget, nodes: float = math.inf) -> Steps:
        while (self._stack or self._open) and self.nodes < nodes and not budget.exhausted:
            node = self._stack.pop()[1] if self._stack else heapq.heappop(self._open)[2]
            if node.bound <= self._bounder.cutoff:
                self._work_on(node, budget)
            self._search.prove_bound(self.bound)
            yield

    def _work_on(self, node: _Node, budget: Budget) -> None:
        self._search.report.depth(node.depth)
        last = node.passes + 1 >= (_PASSES if node.depth else _ROOT_PASSES)
        start, split = (node.box, None) if node.box else (node.parent, node.split)
        box = self._bounder.bound(start, split, budget, at_root=not node.depth, last=last)
        if box and box.unfinished:
            self._push(replace(node, box=box, passes=node.passes + 1))
            return
        self.nodes += 1
        if self._brancher and node.branch and node.split:
            self._brancher.learn(node.parent, node.branch, node.split, box.bound if box else math.inf)
        if box:
            self._divide(node, box, budget)

    def _divide(self, node: _Node, box: Box, budget: Budget) -> None:
        self._brancher = self._brancher or Brancher(self._search, self._bounder, box, self._alpha)
        if (branch := self._brancher.choose(box, budget)) is None:
            self._unresolved = min(self._unresolved, box.bound)
            return
        partition = self._guide(Visit(box, node.depth, branch, node.inherited), budget)
        kept = Box(box.lower, box.upper, box.bound, box.warm)
        children = [
            _Node(kept, node.depth + 1, branch, branch.part(*part), partition.bequest) for part in partition.parts
        ]
        next_up = len(children) if len(self._open) > self._capacity else int(self._worth_diving(box.bound))
        for child in reversed(children[next_up:]):
            heapq.heappush(self._open, (box.bound, next(self._order), child))
        for child in reversed(children[:next_up]):
            self._push(child)

    def _push(self, node: _Node) -> None:
        self._stack.append((min(node.bound, self._stack[-1][0]) if self._stack else node.bound, node))

    def _worth_diving(self, bound: float) -> bool:
        least = self._open[0][0] if self._open else bound
        return self._persistent or not bound - least > 0.25 * (self._bounder.cutoff - least)
