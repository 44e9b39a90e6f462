"""Exact sparse first and second derivatives of a problem, from CasADi."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import casadi
import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.graph import Graph, Layer
from solvers.model.operators import Op
from solvers.model.problem import Problem

Symbols: TypeAlias = Any
"""A column of `casadi.SX`."""

# Keeps the slope of a root finite at 0, so that in sqrt(x * y) with x fixed at 0, y's derivative is 0 and not NaN.
_NUDGE = 1e-60

_SYMBOLIC: dict[Op, Callable[..., Symbols]] = {
    Op.PRODUCT: casadi.times,
    Op.QUOTIENT: casadi.rdivide,
    Op.POWER: lambda a, c: casadi.power(a + casadi.DM(np.where(c % 1 == 0, 0.0, _NUDGE)), casadi.DM(c)),
    Op.SIGNED_POWER: lambda a, c: casadi.sign(a) * casadi.power(casadi.fabs(a) + _NUDGE, casadi.DM(c)),
    Op.GENERAL_POWER: casadi.power,
    Op.EXP: casadi.exp,
    Op.LOG: casadi.log,
    Op.ABS: casadi.fabs,
    Op.SIN: casadi.sin,
    Op.COS: casadi.cos,
    Op.TAN: casadi.tan,
    Op.ASIN: casadi.asin,
    Op.ACOS: casadi.acos,
    Op.ATAN: casadi.atan,
    Op.SINH: casadi.sinh,
    Op.COSH: casadi.cosh,
    Op.TANH: casadi.tanh,
    Op.ASINH: casadi.asinh,
    Op.ACOSH: casadi.acosh,
    Op.ATANH: casadi.atanh,
    Op.ATAN2: casadi.atan2,
}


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
        self.x = casadi.SX.sym("x", problem.n)
        self._nodes = _symbolic_nodes(problem.graph, self.x)
        self._functions = sparse.vstack([problem.cost[np.newaxis], problem.rows.matrix[self.rows]], format="csr")
        self.f = _times(self._functions[:1], self._nodes) + problem.offset
        self.g = _times(self._functions[1:], self._nodes)

    @cached_property
    def values(self) -> Compiled:
        """x -> f, g"""
        return Compiled([self.x], [self.f, self.g])

    @cached_property
    def slopes(self) -> Compiled:
        """x -> the gradient of f, and the Jacobian of g by rows"""
        gradient = casadi.densify(casadi.gradient(self.f, self.x))
        return Compiled([self.x], [gradient, casadi.jacobian(self.g, self.x).T])

    @cached_property
    def hessian(self) -> Compiled:
        """x, the weight of f, the multipliers of g -> the lower triangle of the Lagrangian's Hessian by rows"""
        weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", len(self.rows))
        weights = casadi.vertcat(weight, multipliers)
        # CasADi sweeps the whole graph once for each column of a dense block, so quadratic terms are done here.
        quadratic, left, right = _quadratic_terms(self.problem.graph, np.unique(self._functions.indices))
        others = self._functions @ sparse.diags_array(1.0 - np.isin(np.arange(self.problem.graph.size), quadratic))
        others.eliminate_zeros()
        hessian, _ = casadi.hessian(casadi.dot(weights, _times(others, self._nodes)), self.x)
        if len(quadratic):
            scales = casadi.diag(_times(self._functions[:, quadratic].T.tocsr(), weights))
            half = casadi.mtimes(to_casadi(left.T), casadi.mtimes(scales, to_casadi(right)))
            hessian += half + half.T
        return Compiled([self.x, weight, multipliers], [casadi.triu(hessian)])

    @cached_property
    def jacobian_pattern(self) -> Sparse:
        return _pattern(self.slopes.function.sparsity_out(1))

    @cached_property
    def hessian_pattern(self) -> Sparse:
        return _pattern(self.hessian.function.sparsity_out(0))


def _quadratic_terms(graph: Graph, nodes: Indices) -> tuple[Indices, Sparse, Sparse]:
    """Those of the nodes that are a product of two affine functions, and the coefficients of each factor."""
    edges = sparse.csr_array((graph.weight, graph.child, graph.first), shape=(graph.size, graph.size))
    coefficients = sparse.vstack([sparse.eye_array(graph.n), edges[graph.n :, : graph.n]], format="csr")
    affine = (graph.op <= Op.SUM) & (np.diff(edges[:, graph.n :].indptr) == 0)
    nodes = nodes[(graph.op[nodes] == Op.PRODUCT) | (graph.op[nodes] == Op.POWER) & (graph.constant[nodes] == 2)]
    left, right = graph.child[graph.first[nodes]], graph.child[graph.first[nodes + 1] - 1]
    kept = affine[left] & affine[right]
    return nodes[kept], coefficients[left[kept]], coefficients[right[kept]]


def to_casadi(matrix: Sparse) -> Any:
    columns = sparse.csc_array(matrix)
    columns.sum_duplicates()
    pattern = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(pattern, columns.data.tolist())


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
        return _times(layer.weights, nodes) + casadi.DM(layer.constants)
    exponent = (layer.constants,) if layer.op.has_exponent else ()
    return _SYMBOLIC[layer.op](*(nodes.nz[operand.tolist()] for operand in layer.operands), *exponent)
