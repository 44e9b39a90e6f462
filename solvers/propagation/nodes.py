"""Passes over all nodes of a graph, in compiled code."""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.tolerances import EPSILON, TINY
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import binary_value, is_binary_operator, value
from solvers.propagation.intervals import WHOLE, binary_image, image, nonzero


class Nodes(NamedTuple):
    """A Graph in the form that kernels take."""

    n: int
    op: Indices
    first: Indices
    child: Indices
    weight: Floats
    constant: Floats

    @classmethod
    def of(cls, graph: Graph) -> Self:
        return cls(int(graph.n), graph.op, graph.first, graph.child, graph.weight, graph.constant)


def forward_bounds(graph: Graph, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds on every node that follow from the variables' bounds alone."""
    low, high = np.empty(graph.size), np.empty(graph.size)
    low[: graph.n], high[: graph.n] = lower[: graph.n], upper[: graph.n]
    _bound_nodes(Nodes.of(graph), low, high)
    return low, high


def integral_nodes(graph: Graph, integer: Mask) -> Mask:
    """The nodes whose value is an integer whenever the integer variables are."""
    integral = np.zeros(graph.size, dtype=bool)
    integral[: graph.n] = integer
    _mark_integral(Nodes.of(graph), integral)
    return integral


def with_descendants(graph: Graph, roots: Mask) -> Mask:
    marked = roots.copy()
    _mark_descendants(Nodes.of(graph), marked)
    return marked


@kernel
def node_value(nodes: Nodes, i: int, z: Floats) -> float:
    """What node i would be, given the values of its children in z."""
    op, k = nodes.op[i], nodes.first[i]
    if op == Op.SUM:
        total: float = nodes.constant[i]
        for edge in range(k, nodes.first[i + 1]):
            total += nodes.weight[edge] * z[nodes.child[edge]]
        return total
    if is_binary_operator(op):
        return binary_value(op, z[nodes.child[k]], z[nodes.child[k + 1]])
    return value(op, nodes.constant[i], z[nodes.child[k]])


@kernel
def evaluate(nodes: Nodes, z: Floats) -> None:
    """Fill in z from its first n entries."""
    for i in range(nodes.n, len(nodes.op)):
        result = node_value(nodes, i, z)
        z[i] = result if math.isfinite(result) else math.nan


@kernel
def _bound_nodes(nodes: Nodes, lower: Floats, upper: Floats) -> None:
    for i in range(nodes.n, len(nodes.op)):
        op, k = nodes.op[i], nodes.first[i]
        if op == Op.SUM:
            low, high = _least_of_sum(nodes, i, 1.0, lower, upper), -_least_of_sum(nodes, i, -1.0, lower, upper)
        else:
            a, b = nodes.child[k], nodes.child[nodes.first[i + 1] - 1]
            if is_binary_operator(op):
                low, high = binary_image(op, (lower[a], upper[a]), (lower[b], upper[b]), WHOLE)
            else:
                low, high = image(op, nodes.constant[i], (lower[a], upper[a]))
        lower[i], upper[i] = (low, high) if low <= high and low < math.inf and high > -math.inf else WHOLE


@kernel
def _least_of_sum(nodes: Nodes, i: int, sign: float, lower: Floats, upper: Floats) -> float:
    """Of `sign * node`. Only inexact steps add to the margin, so that x - 1 is known to be >= 0 where x >= 1."""
    total: float = sign * nodes.constant[i]
    error = 0.0
    for edge in range(nodes.first[i], nodes.first[i + 1]):
        weight = sign * nodes.weight[edge]
        end = lower[nodes.child[edge]] if weight > 0 else upper[nodes.child[edge]]
        if end != 0:
            term = nonzero(weight * end)
            if abs(weight) != 1 and not (weight % 1 == 0 and end % 1 == 0 and abs(term) < 1 / EPSILON):
                error += EPSILON * abs(term) + TINY
            before, total = total, total + term
            added = total - before
            error += 2 * abs((before - (total - added)) + (term - added))  # Knuth's exact error of a sum
    return total - error if math.isfinite(total) else -math.inf


@kernel
def _mark_integral(nodes: Nodes, integral: Mask) -> None:
    for i in range(nodes.n, len(nodes.op)):
        op, c = nodes.op[i], nodes.constant[i]
        whole = op in (Op.PRODUCT, Op.ABS) or (c % 1 == 0 and (op == Op.SUM or (op == Op.POWER and c > 0)))
        for edge in range(nodes.first[i], nodes.first[i + 1]):
            whole = whole and integral[nodes.child[edge]] and nodes.weight[edge] % 1 == 0
        integral[i] = whole


@kernel
def _mark_descendants(nodes: Nodes, marked: Mask) -> None:
    for i in range(len(nodes.op) - 1, nodes.n - 1, -1):
        if marked[i]:
            for edge in range(nodes.first[i], nodes.first[i + 1]):
                marked[nodes.child[edge]] = True
