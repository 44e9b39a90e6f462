"""Multiplies out weighted sums of a graph's nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.rows import entry_rows
from solvers.propagation.nodes import with_descendants
from solvers.search.heuristic import DoesNotApplyError

_MOST_COEFFICIENTS = 30_000_000
"""Of a quadratic form. That many take about a gigabyte."""
_MOST_MONOMIALS = 3_000_000


@dataclass(frozen=True, eq=False)
class Polynomials:
    """A vector of functions: each is affine, plus a weighted sum of products of binary variables."""

    constant: Floats
    linear: Sparse
    factors: Sparse
    """A 0/1 matrix with a row for each monomial."""
    weights: Sparse
    """A row for each function, and a column for each monomial."""

    def zeros(self, x: Floats) -> Indices:
        """How many factors of each monomial are 0."""
        return np.asarray(self.factors @ (x == 0), dtype=np.int64)

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(self.constant + self.linear @ x + self.weights @ (self.zeros(x) == 0))

    def over(self, variables: Mask) -> "Polynomials":
        """With the other variables, which must be in no monomial, at 0."""
        return Polynomials(self.constant, self.linear[:, variables], self.factors[:, variables], self.weights)


class _Affine(NamedTuple):
    matrix: Sparse
    constant: Floats


class _Parts(NamedTuple):
    """Functions that are `constant + linear @ x + products @ (left @ x * right @ x) + monomials`."""

    rest: Polynomials
    products: Sparse
    left: Sparse
    right: Sparse


def is_polynomial(graph: Graph) -> bool:
    """A quick test of the operators. The expansion may still refuse."""
    exponents = graph.constant[graph.op == Op.POWER]
    return bool(((graph.op <= Op.PRODUCT) | (graph.op == Op.POWER)).all() and (exponents > 0).all())


def quadratic_form(graph: Graph, binary: Mask, cost: Floats) -> tuple[Sparse, Polynomials]:
    """`cost @ nodes` as `x @ hessian @ x / 2` plus the rest. A binary's square counts as the variable itself."""
    rest, products, left, right = _parts(graph, binary, sparse.csr_array(cost[np.newaxis]))
    if min(np.diff(left.indptr) @ np.diff(right.indptr).astype(float), graph.n**2) > _MOST_COEFFICIENTS:
        raise DoesNotApplyError("the objective is too large when multiplied out")
    half = left.T.tocsr() @ (sparse.diags_array(products.toarray()[0]) @ right)
    squares = half.diagonal() * binary
    # Transposing sorts the indices, and sorted matrices are added much faster.
    transposed = half.T.tocsr()
    hessian = transposed + transposed.T.tocsr()
    if squares.any():
        hessian = hessian - sparse.diags_array(2 * squares, format="csr")
    linear = rest.linear + sparse.csr_array(squares[np.newaxis])
    return hessian, Polynomials(rest.constant, linear, rest.factors, rest.weights)


def polynomials(graph: Graph, binary: Mask, matrix: Sparse) -> Polynomials:
    """`matrix @ nodes`, in which only binaries may be multiplied."""
    rest, products, left, right = _parts(graph, binary, matrix)
    if not (binary[left.indices].all() and binary[right.indices].all()):
        raise DoesNotApplyError("a constraint multiplies variables that are not binary")
    widths = np.diff(right.indptr).astype(np.int64)
    if (np.diff(left.indptr) * widths)[products.indices].sum() > _MOST_MONOMIALS:
        raise DoesNotApplyError("the constraints are too large when multiplied out")
    # Each entry of a left factor meets every entry of its right factor.
    repeats = widths[entry_rows(left)]
    a = np.repeat(np.arange(left.nnz), repeats)
    product, pairs = entry_rows(left)[a], np.arange(len(a))
    b = right.indptr[product] + pairs - (np.cumsum(repeats) - repeats)[a]
    places = np.tile(pairs, 2), np.concatenate([left.indices[a], right.indices[b]])
    factors = sparse.csr_array((np.ones(2 * len(a)), places), shape=(len(a), graph.n)).sign()
    weights = sparse.csr_array((left.data[a] * right.data[b], (product, pairs)), shape=(left.shape[0], len(a)))
    return Polynomials(
        rest.constant,
        rest.linear,
        sparse.vstack([rest.factors, factors], format="csr"),
        sparse.hstack([rest.weights, products @ weights], format="csr"),
    )


def _parts(graph: Graph, binary: Mask, matrix: Sparse) -> _Parts:
    n, (matrix, constant) = graph.n, _without_sums(graph, matrix)
    nodes = n + np.flatnonzero(np.bincount(matrix.indices, minlength=graph.size)[n:])
    identity = sparse.eye_array(graph.size, format="csr")
    left, right = (
        _without_sums(graph, identity[graph.child[edge]]) for edge in (graph.first[nodes], graph.first[nodes + 1] - 1)
    )
    is_nested = np.diff((abs(left.matrix[:, n:]) + abs(right.matrix[:, n:])).indptr) > 0
    is_quadratic = ~is_nested & ((graph.op[nodes] == Op.PRODUCT) | (graph.constant[nodes] == 2))
    (a, a0), (b, b0) = ((side.matrix[is_quadratic][:, :n], side.constant[is_quadratic]) for side in (left, right))
    products, higher = matrix[:, nodes[is_quadratic]], nodes[~is_quadratic]
    linear = matrix[:, :n] + products @ (sparse.diags_array(b0) @ a + sparse.diags_array(a0) @ b)
    rest = Polynomials(constant + products @ (a0 * b0), linear, _factors(graph, binary, higher), matrix[:, higher])
    return _Parts(rest, products, a, b)


def _without_sums(graph: Graph, matrix: Sparse) -> _Affine:
    """The same functions, with every sum node replaced by its terms."""
    is_sum, constant = graph.op == Op.SUM, np.zeros(matrix.shape[0])
    while is_sum[matrix.indices].any():
        edges = sparse.csr_array((graph.weight, graph.child, graph.first), shape=(graph.size, graph.size))
        sums = matrix @ sparse.diags_array(is_sum.astype(float))
        constant += sums @ graph.constant
        matrix = matrix - sums + sums @ edges
    return _Affine(matrix, constant)


def _factors(graph: Graph, binary: Mask, nodes: Indices) -> Sparse:
    if not len(nodes):
        return sparse.csr_array((0, graph.n))
    inside = with_descendants(graph, np.bincount(nodes, minlength=graph.size) > 0)
    if (graph.op[inside] == Op.SUM).any() or not binary[inside[: graph.n]].all():
        raise DoesNotApplyError("a term of a degree above two is not a product of binary variables")
    return graph.support[nodes]
