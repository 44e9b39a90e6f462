"""Derivatives by the chain rule on whole layers of a graph, as a few sparse matrix products for each layer.

CasADi's own differentiation sweeps the scalar graph once for each colour, which takes seconds on a large model. Here
the set-up grows only with the nonzeros, but every layer copies the gradients of those before it.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import casadi
import numpy as np
from scipy import sparse

from solvers.model.arrays import Indices, Sparse
from solvers.model.graph import Graph, Layer
from solvers.model.operators import Op
from solvers.model.symbolic import Symbols, applied, to_casadi, to_column

_CURVED_PAIRS = {Op.PRODUCT: [(0, 1)], Op.QUOTIENT: [(0, 1), (1, 1)], Op.ABS: []}
"""The pairs of operands that have a second derivative, where not all have."""


@dataclass(frozen=True, eq=False)
class _Step:
    """A layer's dependence on the nodes before it. Its operands are linear in those, and a sum has one: itself."""

    selectors: list[Symbols]
    """For each operand, a matrix with a row for each earlier node and a column for each node of the layer."""
    gradients: list[Symbols]
    """Of each operand, in columns."""
    partials: list[Symbols]
    second_partials: dict[tuple[int, int], Symbols]


class ChainRule:
    """The functions `matrix @ nodes`. The nodes are renumbered so that each layer follows those before it."""

    def __init__(self, graph: Graph, matrix: Sparse) -> None:
        self.x = casadi.MX.sym("x", graph.n)
        order = np.concatenate([np.arange(graph.n), *(layer.nodes for layer in graph.layers)])
        self._place = np.argsort(order)
        self._nodes, self._gradients = self.x, casadi.MX.eye(graph.n)
        self._steps = [self._append(layer) for layer in graph.layers]
        self._outputs = self._selector(matrix)

    def values(self) -> Symbols:
        return casadi.densify(casadi.mtimes(self._nodes.T, self._outputs).T)

    def gradients(self) -> Symbols:
        """A column for each function."""
        return casadi.mtimes(self._gradients, self._outputs)

    def hessian(self, weights: Symbols) -> Symbols:
        """Of the weighted sum of the functions: each node's adjoint times the curvature that the node adds."""
        adjoints = casadi.densify(casadi.mtimes(self._outputs, weights))
        left, right = [casadi.MX(self.x.size1(), 0)], [casadi.MX(self.x.size1(), 0)]
        for step in reversed(self._steps):
            adjoints, own = casadi.vertsplit(adjoints, [0, step.selectors[0].size1(), adjoints.size1()])
            for selector, partial in zip(step.selectors, step.partials, strict=True):
                adjoints = casadi.mac(selector, partial * own, adjoints)
            for (i, j), second in step.second_partials.items():
                left.append(_scaled(step.gradients[i], (0.5 if i == j else 1.0) * second * own))
                right.append(step.gradients[j])
        half = casadi.mtimes(casadi.horzcat(*left), casadi.horzcat(*right).T)
        return half + half.T

    def _append(self, layer: Layer) -> _Step:
        matrices = [_picking(each, len(self._place)) for each in layer.operands] or [layer.weights]
        selectors = [self._selector(matrix) for matrix in matrices]
        operands = [casadi.densify(casadi.mtimes(self._nodes.T, selector).T) for selector in selectors]
        gradients = [casadi.mtimes(self._gradients, selector) for selector in selectors]
        if layer.op is Op.SUM:
            values, slopes = operands[0] + to_column(layer.constants), gradients[0]
            step = _Step(selectors, gradients, [1.0], {})
        else:
            values, partials, second_partials = _differentiated(layer, operands)
            first, *others = map(_scaled, gradients, partials)
            slopes, step = sum(others, first), _Step(selectors, gradients, partials, second_partials)
        self._nodes, self._gradients = casadi.vertcat(self._nodes, values), casadi.horzcat(self._gradients, slopes)
        return step

    def _selector(self, matrix: Sparse) -> Symbols:
        """The transpose of a matrix whose columns are nodes, renumbered, over the nodes that are known so far."""
        parts = (matrix.data.copy(), self._place[matrix.indices], matrix.indptr.copy())
        return casadi.MX(to_casadi(sparse.csc_array(parts, shape=(self._nodes.size1(), matrix.shape[0]))))


def _picking(nodes: Indices, size: int) -> Sparse:
    return sparse.csr_array((np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)), shape=(len(nodes), size))


def _scaled(columns: Symbols, factors: Symbols) -> Symbols:
    return casadi.mtimes(columns, casadi.diag(factors))


def _differentiated(
    layer: Layer, operands: list[Symbols]
) -> tuple[Symbols, list[Symbols], dict[tuple[int, int], Symbols]]:
    """The layer's values, and their first and second derivatives by the operands."""
    count, ones = len(operands), casadi.MX.ones(len(layer.nodes))
    symbols = [casadi.MX.sym("operand", len(layer.nodes)) for _ in operands]
    pairs = _CURVED_PAIRS.get(layer.op, list(combinations_with_replacement(range(count), 2)))
    values = applied(layer, symbols)
    first = [casadi.jtimes(values, symbol, ones) for symbol in symbols]
    second = [casadi.jtimes(first[i], symbols[j], ones) for i, j in pairs]
    values, *rest = casadi.substitute([casadi.densify(each) for each in (values, *first, *second)], symbols, operands)
    return values, rest[:count], dict(zip(pairs, rest[count:], strict=True))
