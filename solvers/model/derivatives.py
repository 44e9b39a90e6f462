"""Exact sparse first and second derivatives of a problem, as CasADi functions."""

from functools import cached_property
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.chain_rule import ChainRule
from solvers.model.graph import Graph, Layer
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.symbolic import Symbols, applied, to_casadi, to_column

_WIDE = 400
"""With this many operators in the mean layer, differentiating by layers pays."""
_DEEP = 60
"""With more layers than this, it copies too much."""


class Compiled:
    """A CasADi function that reads and writes NumPy buffers, which costs a fraction of an ordinary call."""

    def __init__(self, inputs: list[Symbols], outputs: list[Symbols]) -> None:
        self.function = casadi.Function("f", inputs, outputs)
        self._inputs = [np.zeros(symbol.nnz()) for symbol in inputs]
        self._outputs = [np.zeros(symbol.nnz()) for symbol in outputs]
        self._buffer, self._evaluate = self.function.buffer()
        for index, array in enumerate(self._inputs):
            self._buffer.set_arg(index, array.data)
        for index, array in enumerate(self._outputs):
            self._buffer.set_res(index, array.data)

    def __call__(self, *arguments: Floats | float) -> list[Floats]:
        """The outputs' nonzeros, in arrays that the next call overwrites."""
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._evaluate()
        return self._outputs


class Derivatives:
    """The objective f and the nonlinear rows g of a problem. Each function is built when it is first needed.

    The linear rows are left out: their derivatives are the problem's own matrix.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rows: Indices = np.flatnonzero(problem.nonlinear_rows)
        graph = problem.graph
        functions = sparse.vstack([problem.cost[np.newaxis], problem.rows.matrix[self.rows]], format="csr")
        is_wide = len(graph.layers) <= _DEEP and graph.size - graph.n > _WIDE * len(graph.layers)
        self._rule = ChainRule(graph, functions) if is_wide else _Sweeps(graph, functions)

    @cached_property
    def values(self) -> Compiled:
        """x -> f, g"""
        f, g = casadi.vertsplit(self._rule.values(), [0, 1, 1 + len(self.rows)])
        return Compiled([self._rule.x], [f + self.problem.offset, g])

    @cached_property
    def slopes(self) -> Compiled:
        """x -> the gradient of f, and the Jacobian of g by rows"""
        gradient, jacobian = casadi.horzsplit(self._rule.gradients(), [0, 1, 1 + len(self.rows)])
        return Compiled([self._rule.x], [casadi.densify(gradient), jacobian])

    @cached_property
    def hessian(self) -> Compiled:
        """x, the weight of f, the multipliers of g -> the lower triangle of the Lagrangian's Hessian by rows"""
        x = self._rule.x
        weight, multipliers = x.sym("weight"), x.sym("multipliers", len(self.rows))
        hessian = self._rule.hessian(casadi.vertcat(weight, multipliers))
        return Compiled([x, weight, multipliers], [casadi.triu(hessian)])

    @cached_property
    def jacobian_pattern(self) -> Sparse:
        return _pattern(self.slopes.function.sparsity_out(1))

    @cached_property
    def hessian_pattern(self) -> Sparse:
        return _pattern(self.hessian.function.sparsity_out(0))


class _Sweeps:
    """As `ChainRule`, by CasADi's differentiation of scalars. Slow to set up at size, and the fastest to evaluate."""

    def __init__(self, graph: Graph, matrix: Sparse) -> None:
        self.x = casadi.SX.sym("x", graph.n)
        self._graph, self._matrix = graph, matrix
        self._nodes = _symbolic_nodes(graph, self.x)
        self._f, self._g = _times(matrix[:1], self._nodes), _times(matrix[1:], self._nodes)

    def values(self) -> Symbols:
        return casadi.vertcat(self._f, self._g)

    def gradients(self) -> Symbols:
        return casadi.horzcat(casadi.gradient(self._f, self.x), casadi.jacobian(self._g, self.x).T)

    def hessian(self, weights: Symbols) -> Symbols:
        # CasADi sweeps the whole graph once for each column of a dense block, so quadratic terms are done here.
        quadratic, left, right = _quadratic_terms(self._graph, np.unique(self._matrix.indices))
        others = self._matrix @ sparse.diags_array(1.0 - np.isin(np.arange(self._graph.size), quadratic))
        others.eliminate_zeros()
        hessian, _ = casadi.hessian(casadi.dot(weights, _times(others, self._nodes)), self.x)
        if len(quadratic):
            scales = casadi.diag(_times(self._matrix[:, quadratic].T.tocsr(), weights))
            half = casadi.mtimes(to_casadi(left.T), casadi.mtimes(scales, to_casadi(right)))
            hessian += half + half.T
        return hessian


def _quadratic_terms(graph: Graph, nodes: Indices) -> tuple[Indices, Sparse, Sparse]:
    """Those of the nodes that are a product of two affine functions, and the coefficients of each factor."""
    edges = sparse.csr_array((graph.weight, graph.child, graph.first), shape=(graph.size, graph.size))
    coefficients = sparse.vstack([sparse.eye_array(graph.n), edges[graph.n :, : graph.n]], format="csr")
    affine = (graph.op <= Op.SUM) & (np.diff(edges[:, graph.n :].indptr) == 0)
    nodes = nodes[(graph.op[nodes] == Op.PRODUCT) | (graph.op[nodes] == Op.POWER) & (graph.constant[nodes] == 2)]
    left, right = graph.child[graph.first[nodes]], graph.child[graph.first[nodes + 1] - 1]
    kept = affine[left] & affine[right]
    return nodes[kept], coefficients[left[kept]], coefficients[right[kept]]


def _pattern(transposed: Any) -> Sparse:
    structure = (np.ones(transposed.nnz()), np.array(transposed.row(), dtype=np.int64), np.array(transposed.colind()))
    return sparse.csr_array(structure, shape=transposed.shape[::-1])


def _times(matrix: Sparse, nodes: Symbols) -> Symbols:
    used, columns = np.unique(matrix.indices, return_inverse=True)
    if not len(used):
        return casadi.SX.zeros(matrix.shape[0])
    narrow = sparse.csr_array((matrix.data, columns, matrix.indptr), shape=(matrix.shape[0], len(used)))
    return casadi.densify(casadi.mtimes(to_casadi(narrow), nodes.nz[used.tolist()]))


def _symbolic_nodes(graph: Graph, x: Symbols) -> Symbols:
    nodes = casadi.vertcat(x, casadi.SX.zeros(graph.size - graph.n))
    for layer in graph.layers:
        nodes.nz[layer.nodes.tolist()] = _symbolic_layer(layer, nodes)
    return nodes


def _symbolic_layer(layer: Layer, nodes: Symbols) -> Symbols:
    if layer.weights is not None:
        return _times(layer.weights, nodes) + to_column(layer.constants)
    return applied(layer, [nodes.nz[operand.tolist()] for operand in layer.operands])
