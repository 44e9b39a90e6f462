"""Tangent planes of the convex pieces of a problem: sums of nodes that are convex in the variables."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.tolerances import GRADIENT
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import slope
from solvers.propagation.nodes import Nodes
from solvers.relaxation.row_buffer import RowBuffer, Site, commit


class Pieces(NamedTuple):
    """Each piece's terms, and every node that they depend on in ascending order, as two sparse matrices."""

    first: Indices
    node: Indices
    weight: Floats
    first_below: Indices
    below: Indices

    @classmethod
    def of(cls, graph: Graph, matrix: Sparse) -> Self:
        reach = matrix.astype(bool)
        if matrix.nnz:
            parts = (np.ones(len(graph.child), dtype=bool), graph.child, graph.first)
            edges, frontier = sparse.csr_array(parts, shape=(graph.size, graph.size)), reach
            while (frontier := frontier @ edges).nnz:
                reach = reach + frontier
            reach.sort_indices()
        first, node, first_below, below = (
            each.astype(np.int64) for each in (matrix.indptr, matrix.indices, reach.indptr, reach.indices)
        )
        return cls(first, node, matrix.data, first_below, below)


@kernel
def write_gradient_cuts(
    nodes: Nodes, pieces: Pieces, values: Floats, adjoint: Floats, site: Site, buffer: RowBuffer
) -> None:
    """Linearise where the nodes have `values`. `adjoint` is all zeros before and after."""
    for piece in range(len(pieces.first) - 1):
        end, side, magnitude = buffer.first[buffer.length[0]], 0.0, 0.0
        for k in range(pieces.first[piece], pieces.first[piece + 1]):
            i, weight = pieces.node[k], pieces.weight[k]
            buffer.column[end], buffer.coefficient[end], adjoint[i] = i, weight, weight
            end += 1
            side += weight * values[i]
            magnitude += abs(weight * values[i])
        for k in range(pieces.first_below[piece + 1] - 1, pieces.first_below[piece] - 1, -1):
            i = pieces.below[k]
            if i < nodes.n:
                buffer.column[end], buffer.coefficient[end] = i, -adjoint[i]
                end += 1
                side -= adjoint[i] * values[i]
                magnitude += abs(adjoint[i] * values[i])
            else:
                pass_down(nodes, i, values, adjoint)
            adjoint[i] = 0.0
        commit(buffer, site, end, side - GRADIENT * magnitude)


@kernel
def pass_down(nodes: Nodes, i: int, values: Floats, adjoint: Floats) -> None:
    op, k, seed = nodes.op[i], nodes.first[i], adjoint[i]
    if op == Op.SUM:
        for edge in range(k, nodes.first[i + 1]):
            adjoint[nodes.child[edge]] += seed * nodes.weight[edge]
        return
    a, b = nodes.child[k], nodes.child[nodes.first[i + 1] - 1]
    if op == Op.PRODUCT:
        adjoint[a] += seed * values[b]
        adjoint[b] += seed * values[a]
    elif op == Op.QUOTIENT:
        adjoint[a] += seed / values[b]
        adjoint[b] -= seed * values[i] / values[b]
    elif op in (Op.GENERAL_POWER, Op.ATAN2):
        adjoint[a] = math.nan
    else:
        adjoint[a] += seed * slope(op, nodes.constant[i], values[a])
