"""Curvature and sign of weighted sums of products and squares of affine nodes, from their eigenvalues."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from solvers.model.arrays import Mask
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.tolerances import SEMIDEFINITE
from solvers.propagation.functions import CONCAVE, CONVEX, UNKNOWN

Term = tuple[int, float]
"""A node and its weight."""

_LARGEST_BLOCK = 1200
_MOST_ENTRIES = 500_000
_ONE = -1
"""Stands for a further variable that is always 1."""


class QuadraticForms:
    def __init__(self, graph: Graph) -> None:
        self._graph, n = graph, graph.n
        parents = np.repeat(np.arange(graph.size), np.diff(graph.first))
        self.affine: Mask = graph.op <= Op.SUM
        """Variables, and sums of variables."""
        self.affine[parents[graph.child >= n]] = False
        self.square: Mask = (graph.op == Op.POWER) & (graph.constant == 2)
        self.quadratic: Mask = self.square | (graph.op == Op.PRODUCT)
        self.quadratic[parents[~self.affine[graph.child]]] = False
        self.diagonal: Mask = self.square.copy()
        """The quadratic nodes that can put an entry on the diagonal. A form with none of them is indefinite."""
        self.diagonal[parents[graph.child >= n]] = True
        self.diagonal &= self.quadratic
        self._first, self._child, self._weight = graph.first.tolist(), graph.child.tolist(), graph.weight.tolist()

    def linear(self, node: int, *, constant: bool = False) -> list[Term]:
        """The terms of an affine node, with or without its constant."""
        if node < self._graph.n:
            return [(node, 1.0)]
        edges = slice(self._first[node], self._first[node + 1])
        terms = list(zip(self._child[edges], self._weight[edges], strict=True))
        return [*terms, (_ONE, self._graph.constant[node])] if constant else terms

    def _factors(self, node: int, *, constant: bool = False) -> tuple[list[Term], list[Term]]:
        a, b = self._child[self._first[node]], self._child[self._first[node + 1] - 1]
        return self.linear(a, constant=constant), self.linear(b, constant=constant)

    def blocks(self, terms: list[Term]) -> list[tuple[list[Term], int]]:
        """Split a sum of quadratic nodes into sums with no variable in common, each with its curvature."""
        leader: dict[int, int] = {}

        def find(j: int) -> int:
            while (up := leader.setdefault(j, j)) != j:
                leader[j] = leader[up]
                j = leader[up]
            return j

        anchors = []
        for node, _ in terms:
            left, right = self._factors(node)
            anchors.append(anchor := find(left[0][0] if left else _ONE))
            for j, _ in left + right:
                leader[find(j)] = anchor
        groups = defaultdict(list)
        for anchor, term in zip(anchors, terms, strict=True):
            groups[find(anchor)].append(term)
        return [(group, self._curvature(group)) for group in groups.values()]

    def _curvature(self, terms: list[Term]) -> int:
        if all(self.square[node] and weight * terms[0][1] > 0 for node, weight in terms):
            return CONVEX if terms[0][1] > 0 else CONCAVE
        if not any(self.diagonal[node] for node, _ in terms):
            return UNKNOWN
        return _definiteness((weight, *self._factors(node)) for node, weight in terms)

    def is_sum_of_squares(self, terms: list[Term], constant: float) -> bool:
        """Whether the constant plus a weighted sum of nodes is a sum of squares of affine functions."""
        if not all(self.quadratic[node] or self.affine[node] for node, _ in terms):
            return False
        if constant >= 0 and all(self.square[node] and weight > 0 for node, weight in terms):
            return True
        one = [(_ONE, 1.0)]
        products = [
            (weight, *self._factors(node, constant=True))
            if self.quadratic[node]
            else (weight, self.linear(node, constant=True), one)
            for node, weight in terms
        ]
        return _definiteness([*products, (constant, one, one)]) == CONVEX


def _definiteness(products: Iterable[tuple[float, list[Term], list[Term]]]) -> int:
    """The curvature of a weighted sum of products of two linear forms."""
    entries: dict[tuple[int, int], float] = defaultdict(float)
    work = 0
    for weight, left, right in products:
        if (work := work + len(left) * len(right)) > _MOST_ENTRIES:
            return UNKNOWN
        for i, a in left:
            for j, b in right:
                entries[i, j] += weight * a * b
    diagonal = {i: entry for (i, j), entry in entries.items() if i == j and entry}
    if not 0 < len(diagonal) <= _LARGEST_BLOCK or min(diagonal.values()) < 0 < max(diagonal.values()):
        return UNKNOWN
    place = {i: k for k, i in enumerate(diagonal)}
    half = np.zeros((len(place), len(place)))
    for (i, j), entry in entries.items():
        if entry and (i not in place or j not in place):
            return UNKNOWN
        if entry:
            half[place[i], place[j]] = entry
    # Scaling to a unit diagonal keeps a large entry from hiding a small negative eigenvalue.
    scale, sign = np.abs(np.diag(half)) ** -0.5, np.sign(half[0, 0])
    with np.errstate(all="ignore"):
        scaled = sign * (half + half.T) * scale * scale[:, None]
    if not np.isfinite(scaled).all():
        return UNKNOWN
    eigenvalues = np.linalg.eigvalsh(scaled)
    if eigenvalues[0] < -SEMIDEFINITE * eigenvalues[-1]:
        return UNKNOWN
    return CONVEX if sign > 0 else CONCAVE
