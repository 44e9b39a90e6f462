"""Curvature and sign of weighted sums of products and squares of affine nodes, from their eigenvalues."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.relaxation.functions import CONCAVE, CONVEX, UNKNOWN
from solvers.relaxation.substitution import flattening

_LARGEST_BLOCK = 1200


class QuadraticForms:
    def __init__(self, graph: Graph) -> None:
        n, flat = graph.n, flattening(graph)
        self._linear = flat[:, :n]
        self._constant = graph.constant * (graph.op == Op.SUM)
        self.affine: Mask = np.diff(self._linear.indptr) == np.diff(flat.indptr)
        """Variables, and sums of variables."""
        self.square: Mask = (graph.op == Op.POWER) & (graph.constant == 2)
        candidates = np.flatnonzero(self.square | (graph.op == Op.PRODUCT))
        self._factors = np.zeros((2, graph.size), dtype=np.int64)
        self._factors[:, candidates] = graph.child[[graph.first[candidates], graph.first[candidates + 1] - 1]]
        self.quadratic: Mask = np.zeros(graph.size, dtype=bool)
        self.quadratic[candidates] = self.affine[self._factors[:, candidates]].all(axis=0)
        self.diagonal: Mask = self.quadratic & (self.square | (self._factors >= n).any(axis=0))
        """The quadratic nodes that can put an entry on the diagonal. A form with none of them is indefinite."""

    def blocks(self, nodes: Indices, weights: Floats) -> Iterator[tuple[Indices, int]]:
        """Split a sum of quadratic nodes into groups with no variable in common: their places, and their curvature."""
        left, right = (self._linear[side[nodes]] for side in self._factors)
        members = _compressed(abs(left) + abs(right))
        _, labels = connected_components(sparse.block_array([[None, members], [members.T, None]]), directed=False)
        order = np.argsort(labels[: len(nodes)], kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            if self.square[nodes[group]].all() and ((weights[group] > 0).all() or (weights[group] < 0).all()):
                yield group, CONVEX if weights[group[0]] > 0 else CONCAVE
            elif self.diagonal[nodes[group]].any():
                yield group, _definiteness(left[group], right[group], weights[group])
            else:
                yield group, UNKNOWN

    def is_sum_of_squares(self, nodes: Indices, weights: Floats, constant: float) -> bool:
        """Whether the constant plus a weighted sum of nodes is a sum of squares of affine functions."""
        quadratic = self.quadratic[nodes]
        if not (quadratic | self.affine[nodes]).all():
            return False
        if self.square[nodes].all() and constant >= 0 and (weights > 0).all():
            return True
        # With a further coordinate that is always 1, each term is a product of two linear forms.
        sides = []
        for factors, taken in (
            (np.where(quadratic, self._factors[0, nodes], nodes), 1.0),
            (self._factors[1, nodes], quadratic),
        ):
            rows = sparse.diags_array(np.ones(len(nodes)) * taken) @ self._linear[factors]
            ones = np.where(taken, self._constant[factors], 1.0)[:, None]
            sides.append(
                sparse.block_array([[rows, sparse.csr_array(ones)], [None, sparse.eye_array(1)]], format="csr")
            )
        return _definiteness(sides[0], sides[1], np.append(weights, constant)) == CONVEX


def _compressed(matrix: Sparse) -> Sparse:
    """Without its empty columns."""
    used, columns = np.unique(matrix.indices, return_inverse=True)
    return sparse.csr_array((matrix.data, columns, matrix.indptr), shape=(matrix.shape[0], len(used)))


def _definiteness(left: Sparse, right: Sparse, weights: Floats) -> int:
    """The curvature of the sum of `weights[k] * (left[k] @ x) * (right[k] @ x)`."""
    both = _compressed(sparse.vstack([left, right], format="csr"))
    if not 0 < both.shape[1] <= _LARGEST_BLOCK:
        return UNKNOWN
    half = (both[: len(weights)].T @ sparse.diags_array(weights) @ both[len(weights) :]).toarray()
    matrix, diagonal = half + half.T, np.diag(half)
    if (diagonal.min() < 0 < diagonal.max()) or matrix[diagonal == 0].any() or not diagonal.any():
        return UNKNOWN
    # Scaling to a unit diagonal keeps a large entry from hiding a small negative eigenvalue.
    scale = np.where(diagonal == 0, 1.0, np.abs(diagonal)) ** -0.5
    sign = 1.0 if diagonal.max() > 0 else -1.0
    eigenvalues = np.linalg.eigvalsh(sign * matrix * scale * scale[:, None])
    if eigenvalues[0] < -1e-13 * eigenvalues[-1]:
        return UNKNOWN
    return CONVEX if sign > 0 else CONCAVE
