"""Chooses what to branch on: reliability branching over fractional integers, or else over the ranges most to blame."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.blocks.tree.bounding import Bounder, Box, Split
from solvers.blocks.tree.branching_scores import blame, is_splittable
from solvers.model.arrays import Floats, Indices
from solvers.model.check import TOLERANCE
from solvers.relaxation.row_buffer import Site
from solvers.search.clock import Budget
from solvers.search.state import Search

_CANDIDATES = 5
_RELIABLE = 2
"""A pseudocost is trusted after this many observations. Until then the two LPs are solved."""


@dataclass(frozen=True)
class Branch:
    """A node of the graph, its range, and its value in the relaxation's solution."""

    node: int
    lower: float
    upper: float
    value: float
    integral: bool
    weights: tuple[float, float] = (0.0, 0.0)
    """What the gain on the left and on the right is expected to be proportional to."""

    @property
    def fractional(self) -> bool:
        return self.integral and abs(self.value - round(self.value)) > TOLERANCE

    def point(self, alpha: float) -> float:
        """Where to split: `alpha` of the way from the middle to the value. Between two integers, for an integer."""
        low, high, value = self.lower, self.upper, self.value
        if self.fractional:
            return math.floor(value) + 0.5
        anchor = min(max(0.0, low), high)
        if high - low < 1e4 * (1 + abs(anchor)):
            point = alpha * value + (1 - alpha) * (low + high) / 2
        elif low < -1 and high > 1:
            point = 0.0
        else:
            # Halving a vast range would take many levels to reach the magnitudes at which solutions usually lie.
            point = anchor + math.copysign(10 * (1 + abs(anchor)), high + low if high + low else 1.0)
        return min(math.floor(point), high - 1) + 0.5 if self.integral else point

    def part(self, lower: float, upper: float) -> Split:
        return self.node, lower, upper


class _Pseudocosts:
    """The gain per unit of weight that branching on each node has brought, on the left and on the right.

    Each estimate leans towards the mean of all with the force of `prior` observations.
    """

    def __init__(self, size: int, prior: float) -> None:
        self._sums, self.counts, self._prior = np.zeros((2, size)), np.zeros((2, size)), prior
        self._total, self._count = 1e-9, 1

    @property
    def mean(self) -> float:
        return self._total / self._count

    def rates(self, nodes: Indices) -> Floats:
        return (self._sums[:, nodes] + self._prior * self.mean) / (self.counts[:, nodes] + self._prior)

    def observe(self, node: int, side: int, rate: float) -> None:
        self._sums[side, node] += rate
        self.counts[side, node] += 1
        self._total, self._count = self._total + rate, self._count + 1


class Brancher:
    def __init__(self, search: Search, bounder: Bounder, root: Box, alpha: float) -> None:
        self._bounder, self._alpha, size = bounder, alpha, search.problem.graph.size
        self._relaxation, self._integers = bounder.lp.relaxation, np.flatnonzero(search.problem.integer)
        self._spans = (root.upper - root.lower).clip(1e-9, 1e6)
        self._spatial, self._fractional = _Pseudocosts(size, 1.0), _Pseudocosts(size, 0.01)

    def choose(self, box: Box, budget: Budget) -> Branch | None:
        """None if no range is left that could be split."""
        if box.z is None or box.prices is None:
            return self._widest(box)
        values = box.z[self._integers].clip(box.lower[self._integers], box.upper[self._integers])
        if (fractional := np.abs(values - np.rint(values)) > TOLERANCE).any():
            nodes, parts = self._integers[fractional], values[fractional] % 1
            return self._most_promising(box, box.z, nodes, np.array([parts, 1 - parts]), self._fractional, budget)
        scores = np.zeros(len(box.z))
        blame(self._relaxation.nodes, Site(box.lower, box.upper, box.z, 0.0), box.prices, self._spans, scores)
        if not len(nodes := np.flatnonzero(scores > 0.01 * scores.max())):
            if (slack := np.abs(values - np.rint(values))).any():
                # Beside a big M, even so little can switch a row off.
                return self._branch(box, node := int(self._integers[slack.argmax()]), box.z[node])
            return self._widest(box)
        return self._most_promising(box, box.z, nodes, np.array([scores[nodes]] * 2), self._spatial, budget)

    def _most_promising(
        self, box: Box, z: Floats, nodes: Indices, weights: Floats, costs: _Pseudocosts, budget: Budget
    ) -> Branch:
        expected, reliable = weights * costs.rates(nodes), costs.counts[:, nodes].min(axis=0) >= _RELIABLE
        order = np.argsort(-(expected + 1e-6 * costs.mean).prod(axis=0))[:_CANDIDATES]
        if len(nodes) == 1 or not math.isfinite(box.bound) or reliable[order].all():
            order, reliable[:] = order[:1], True
        scored, trials = [], budget.part(0.1)
        for k in order:
            branch, gains = self._branch(box, int(nodes[k]), z[nodes[k]], tuple(weights[:, k])), list(expected[:, k])
            if not reliable[k] and not trials.exhausted:
                point = branch.point(self._alpha)
                sides = branch.part(branch.lower, point), branch.part(point, branch.upper)
                bounds = [self._bounder.estimate(box, side, trials) for side in sides]
                gains = [self.learn(box, branch, side, bound) for side, bound in zip(sides, bounds, strict=True)]
                if branch.fractional and max(bounds) > self._bounder.cutoff:
                    return branch
            # Splitting a range often pays only several levels down, so a side that gains nothing must not veto it.
            floor = 1e-4 * costs.mean if branch.fractional else 0.01 * weights[0, k] * costs.mean + 0.1 * max(gains)
            scored.append(((gains[0] + floor) * (gains[1] + floor), branch))
        return max(scored, key=lambda each: each[0])[1]

    def learn(self, parent: Box, branch: Branch, split: Split, bound: float) -> float:
        """Record the bound that a part of a box turned out to have, and return the gain.

        That of a spatial branch is relative to the gap, because both shrink with the box.
        """
        side = int(split[1] > branch.lower)
        gap = min(self._bounder.cutoff - parent.bound, abs(parent.bound) + 1)
        if not branch.weights[side] or not 0 < gap < math.inf:
            return 0.0
        gain = min(bound - parent.bound, gap) / (1.0 if branch.fractional else gap)
        costs = self._fractional if branch.fractional else self._spatial
        costs.observe(branch.node, side, gain / max(branch.weights[side], 0.01))
        return gain

    def _branch(self, box: Box, node: int, value: float, weights: tuple[float, float] = (0.0, 0.0)) -> Branch:
        low, high = float(box.lower[node]), float(box.upper[node])
        return Branch(
            node, low, high, min(max(float(value), low), high), bool(self._relaxation.integral[node]), weights
        )

    def _widest(self, box: Box) -> Branch | None:
        """For a box whose LP has failed, or whose solution shows no error and yet was no solution of the problem."""
        problem = self._relaxation.problem
        nodes = np.flatnonzero(problem.integer | problem.nonlinear_variables)
        for node in nodes[np.argsort((box.lower - box.upper)[nodes] / self._spans[nodes])].tolist():
            if is_splittable(box.lower[node], box.upper[node]):
                return self._branch(box, node, (max(box.lower[node], -1e15) + min(box.upper[node], 1e15)) / 2)
        return None
