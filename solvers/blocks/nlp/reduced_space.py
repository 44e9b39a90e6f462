"""The problem without the variables that only name a product, as the flows of a pooling problem's pq-form do.

They are most of such a model. Without them its tangent LP is a fraction of the size, and the error of a linearisation
shows in the rows that matter, where errors of opposite sign cancel.
"""

import numpy as np
from scipy import sparse

from solvers.blocks.nlp.reduction import Reducer
from solvers.blocks.nlp.tangent import derivatives, tamed
from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.search.state import Search

_PLAY = 1e-9


class ReducedSpace:
    """Functions of the `kept` variables: the objective, then the rows. Points hold all variables."""

    def __init__(self, search: Search) -> None:
        problem = self._problem = search.problem
        self._derivatives, self._linear = search.shared(derivatives), search.shared(Reducer).linear.matrix
        order = np.argsort(~problem.nonlinear_rows, kind="stable")
        rows = problem.rows[order]
        defining, self._named, product = _definitions(problem, rows.matrix, rows.lower == rows.upper)
        self._product = product
        self.kept: Indices = np.setdiff1d(np.arange(problem.n), self._named)

        own, other = (_entries(rows.matrix, defining, columns) for columns in (self._named, product))
        self._factor, self._constant = -other / own, rows.lower[defining] / own
        # Each named variable is its product times a factor, plus a constant, plus its row's residual over `own`.
        functions = sparse.vstack([problem.cost[np.newaxis], rows.matrix], format="csr")
        residuals = sparse.csr_array((1 / own, (np.arange(len(own)), 1 + defining)), shape=(len(own), 1 + problem.m))
        uses = functions[:, self._named]
        is_other = ~np.isin(np.arange(1 + problem.m), 1 + defining)
        bounded = ~self._has_implied_bounds()
        identity = sparse.eye_array(1 + problem.m, format="csr")
        self._mixing = sparse.vstack([(identity - uses @ residuals)[is_other], -residuals[bounded]], format="csr")
        self._shift = np.concatenate([(uses @ self._constant)[is_other], self._constant[bounded]])
        self.lower = np.concatenate([rows.lower[is_other[1:]], problem.lower[self._named[bounded]]])
        self.upper = np.concatenate([rows.upper[is_other[1:]], problem.upper[self._named[bounded]]])
        is_curved = np.append(True, problem.nonlinear_rows[order])
        self.nonlinear: Mask = (abs(self._mixing) @ is_curved > 0)[1:]
        """Of the rows."""

    def values(self, x: Floats) -> Floats:
        x = x.copy()
        x[self._named] = 0.0
        return np.asarray(self._mixing @ np.concatenate([*self._derivatives.values(x), self._linear @ x]) + self._shift)

    def jacobian(self, x: Floats) -> Sparse:
        gradient, entries = self._derivatives.slopes(x)
        pattern = self._derivatives.jacobian_pattern
        curved = sparse.csr_array((tamed(entries), pattern.indices, pattern.indptr), shape=pattern.shape)
        whole = sparse.vstack([sparse.csr_array(tamed(gradient)[np.newaxis]), curved, self._linear], format="csr")
        return self._mixing @ whole[:, self.kept]

    def extended(self, x: Floats) -> Floats:
        """With the named variables at their products."""
        x, (left, right) = x.copy(), self._factors()
        x[self._named] = self._factor * x[left] * x[right] + self._constant
        return x

    def _factors(self) -> tuple[Indices, Indices]:
        graph = self._problem.graph
        return graph.child[graph.first[self._product]], graph.child[graph.first[self._product] + 1]

    def _has_implied_bounds(self) -> Mask:
        problem, (left, right) = self._problem, self._factors()
        sides = [side.clip(-1e100, 1e100) for side in (problem.lower, problem.upper)]
        corners = self._factor * np.array([a[left] * b[right] for a in sides for b in sides]) + self._constant
        lower, upper = problem.lower[self._named], problem.upper[self._named]
        return np.asarray((corners.min(axis=0) >= lower - _PLAY) & (corners.max(axis=0) <= upper + _PLAY))


def _definitions(problem: Problem, matrix: Sparse, is_equation: Mask) -> tuple[Indices, Indices, Indices]:
    """The equations between a linear continuous variable and a product of two variables, with both of those."""
    graph = problem.graph
    rows = np.flatnonzero(is_equation & (np.diff(matrix.indptr) == 2))
    ends = matrix.indptr[rows] + np.arange(2)[:, np.newaxis]
    variable, node = np.sort(matrix.indices[ends], axis=0)
    is_product = graph.op == Op.PRODUCT
    first = graph.first[:-1][is_product]
    is_product[is_product] = np.maximum(graph.child[first], graph.child[first + 1]) < problem.n
    is_plain = np.append(~problem.nonlinear_variables & ~problem.integer, np.zeros(graph.size - problem.n, dtype=bool))
    found = np.flatnonzero(is_plain[variable] & is_product[node] & (matrix.data[ends] != 0).all(axis=0))
    found = found[np.unique(variable[found], return_index=True)[1]]
    return rows[found], variable[found].astype(np.int64), node[found].astype(np.int64)


def _entries(matrix: Sparse, rows: Indices, columns: Indices) -> Floats:
    return np.asarray(matrix[rows, columns]) if len(rows) else np.zeros(0)
