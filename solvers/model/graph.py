"""A flat expression graph with shared subexpressions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.operators import NUMERIC, Meanings, Op


@dataclass(frozen=True, eq=False)
class Layer:
    """Nodes with the same operator that depend on earlier layers only, so that one array operation computes them."""

    op: Op
    nodes: Indices
    constants: Floats
    operands: tuple[Indices, ...]
    """The nodes' first children, their second children, and so on. Empty for sums."""
    weights: Sparse | None
    """For sums, a row for each node and a column for every node of the graph."""

    @cached_property
    def magnitudes(self) -> Sparse:
        """Of the weights."""
        assert self.weights is not None
        return abs(self.weights)


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes in topological order. The first `n` are the variables, so a variable's index is also its node's.

    The children of node i are `child[first[i]:first[i + 1]]`; a sum has their coefficients at the same places in
    `weight`. `constant[i]` is a sum's constant term or a power's exponent.
    """

    n: int
    op: Indices
    first: Indices
    child: Indices
    weight: Floats
    constant: Floats

    @property
    def size(self) -> int:
        return len(self.op)

    @cached_property
    def is_discrete(self) -> bool:
        return bool((self.op >= Op.MIN).any())

    def children(self, node: int) -> Indices:
        return self.child[self.first[node] : self.first[node + 1]]

    @cached_property
    def restricted(self) -> Indices:
        """The nodes that are not defined everywhere."""
        op, c = self.op, self.constant
        powers = ((op == Op.POWER) & (c % 1 != 0)) | (((op == Op.POWER) | (op == Op.SIGNED_POWER)) & (c < 0))
        others = (Op.LOG, Op.QUOTIENT, Op.GENERAL_POWER, Op.ASIN, Op.ACOS, Op.ACOSH, Op.ATANH)
        return np.flatnonzero(powers | np.isin(op, others))

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        """Every node but the variables, in an order in which they can be computed."""
        if self.size == self.n:
            return ()
        key = (self._depths() * len(Op) + self.op)[self.n :]
        order = np.argsort(key, kind="stable")
        edges = sparse.csr_array((self.weight, self.child, self.first), shape=(self.size, self.size))
        groups = np.split(order + self.n, np.flatnonzero(np.diff(key[order])) + 1)
        return tuple(self._layer(nodes, edges) for nodes in groups)

    def _depths(self) -> Indices:
        """Most nodes of a large graph have only variables for children, and are spared the loop."""
        parents = np.repeat(np.arange(self.size), np.diff(self.first))
        depth, inner = [0] * self.n + [1] * (self.size - self.n), self.child >= self.n
        for parent, child in zip(parents[inner].tolist(), self.child[inner].tolist(), strict=True):
            depth[parent] = max(depth[parent], depth[child] + 1)
        return np.array(depth)

    def _layer(self, nodes: Indices, edges: Sparse) -> Layer:
        op = Op(self.op[nodes[0]])
        if op is Op.SUM:
            return Layer(op, nodes, self.constant[nodes], (), edges[nodes])
        operands = tuple(self.child[self.first[nodes] + k] for k in range(len(self.children(nodes[0]))))
        return Layer(op, nodes, self.constant[nodes], operands, None)

    def evaluate(self, x: Floats, meanings: Meanings = NUMERIC) -> Floats:
        """The value of every node at x; NaN where an expression is undefined or overflows."""
        values = np.zeros(self.size)
        values[: self.n] = x
        with np.errstate(all="ignore"):
            for layer in self.layers:
                if layer.weights is not None:
                    result = layer.weights @ values + layer.constants
                else:
                    exponent = (layer.constants,) if layer.op.has_exponent else ()
                    result = meanings[layer.op](*(values[operand] for operand in layer.operands), *exponent)
                values[layer.nodes] = np.where(np.isfinite(result), result, np.nan)
        return values

    @cached_property
    def support(self) -> Sparse:
        """A 0/1 matrix with a row for each node, marking the variables that it depends on."""
        shape = (self.size, self.size)
        edges = sparse.csr_array((np.ones(len(self.child), dtype=bool), self.child, self.first), shape=shape)
        # Squaring doubles the length of the paths followed, and a path stays at a variable once it has reached one.
        reach = edges + sparse.diags_array(np.arange(self.size) < self.n, dtype=bool, format="csr")
        while reach.nnz and reach.indices.max() >= self.n:
            reach = reach @ reach
        return reach[:, : self.n].astype(np.float64)
