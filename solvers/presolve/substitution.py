"""Replaces variables by constants or by multiples of other variables, and removes the nodes that are then unused."""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.check import violations
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.model.tolerances import CANCELLED, EPSILON, FEASIBILITY, ROUNDING
from solvers.presolve.moved_sides import moved_sides
from solvers.presolve.rebuilding import FULL, UNDEFINED, Images, Workspace, rebuild
from solvers.propagation.nodes import Nodes, forward_bounds, integral_nodes, with_descendants


class ReductionError(Exception):
    """A reduction has met a contradiction, or numbers that it cannot handle. That proves nothing."""


@dataclass(frozen=True, eq=False)
class Substitution:
    """x = shift + scale * x[source]. A variable stays, in a new unit or not, if it is its own source."""

    shift: Floats
    scale: Floats
    source: Indices

    @classmethod
    def identity(cls, n: int) -> "Substitution":
        return cls(np.zeros(n), np.ones(n), np.arange(n))

    @property
    def kept(self) -> Mask:
        return np.asarray((self.source == np.arange(len(self.source))) & (self.scale != 0))

    def fix(self, variables: Mask, values: Floats) -> None:
        self.shift[variables], self.scale[variables] = values[variables], 0.0


def substitute(problem: Problem, substitution: Substitution) -> Problem:
    """The problem over the variables that stay, with no constant row and no sum node in a row or in the cost."""
    kept = substitution.kept
    graph, images = _rebuilt(problem, substitution)
    shift, mapping = _as_matrix(graph, images)
    rows = problem.rows
    matrix, constants = _product(rows.matrix, mapping), rows.matrix @ shift
    constant = np.diff(matrix.indptr) == 0
    rounding = ROUNDING * (problem.row_magnitudes @ np.abs(shift))
    if (violations(constants, rows.lower - rounding, rows.upper + rounding)[constant] > FEASIBILITY).any():
        raise ReductionError
    continuous = ~problem.integer & (substitution.scale != 0)
    if (moved := moved_sides(problem, shift, matrix, graph.n, continuous)) is None:
        raise ReductionError
    cost = problem.cost @ mapping
    cost[np.abs(cost) <= CANCELLED * (np.abs(problem.cost) @ abs(mapping))] = 0.0
    if math.isnan(offset := lowered_sum(problem.offset, problem.cost * shift)):
        raise ReductionError
    units = substitution.scale[kept]
    substituted = replace(
        problem,
        graph=graph,
        lower=problem.lower[kept] / units,
        upper=problem.upper[kept] / units,
        integer=problem.integer[kept],
        rows=moved,
        cost=cost,
        offset=offset,
        start=problem.start[kept] / units,
        variable_names=tuple(compress(problem.variable_names, kept.tolist())),
    )
    return with_rows(substituted, ~constant)


def lowered_sum(offset: float, terms: Floats) -> float:
    """An objective's constant, rounded down so that no bound on the objective comes out too high."""
    terms = np.append(terms[terms != 0], offset)
    size = float(np.abs(terms).sum())
    is_exact = len(terms) == 1 or ((terms % 1 == 0).all() and size * EPSILON < 1)
    return math.fsum(terms) - (0.0 if is_exact else CANCELLED * size) if size < math.inf else math.nan


def with_rows(problem: Problem, kept: Mask) -> Problem:
    if kept.all():
        return problem
    return replace(problem, rows=problem.rows[kept], row_names=tuple(compress(problem.row_names, kept.tolist())))


def _product(left: Sparse, right: Sparse) -> Sparse:
    """A matrix product without the entries that are only what is left of a cancellation."""
    product = left @ right
    if (
        product.nnz
        and np.abs(product.data).min() < ROUNDING * left.shape[1] * np.abs(left.data).max() * np.abs(right.data).max()
    ):
        product = product.multiply(abs(product) > CANCELLED * (abs(left) @ abs(right))).tocsr()
        product.eliminate_zeros()
    product.sort_indices()
    return product


def _rebuilt(problem: Problem, substitution: Substitution) -> tuple[Graph, Images]:
    old, kept = problem.graph, substitution.kept
    n, padding = int(kept.sum()), (0, old.size - old.n)
    position = (np.cumsum(kept) - 1).clip(min=0)[substitution.source]
    images = Images(np.pad(substitution.shift, padding), np.pad(substitution.scale, padding), np.pad(position, padding))
    # The square of a binary that is also a factor stays, because a quadratic form may need it to be convex.
    is_factor = np.zeros(old.size, dtype=bool)
    is_factor[old.child[np.repeat(old.op == Op.PRODUCT, np.diff(old.first))]] = True
    two_valued = (problem.binary & ~is_factor[: old.n])[kept]
    size, edges = n + 3 * (old.size - old.n) + 1, 2 * len(old.child) + 16
    while True:
        op, first, child = (np.zeros(length, dtype=np.int64) for length in (size, size + 1, edges))
        new = Nodes(n, op, first, child, np.zeros(edges), np.zeros(size))
        work = Workspace(np.array([n]), np.full(2 * size + 1, -1), np.full(size, -1), two_valued)
        outcome = rebuild(Nodes.of(old), new, images, work)
        if outcome == UNDEFINED:
            raise ReductionError
        if outcome != FULL:
            size, edges = work.length[0], first[work.length[0]]
            return Graph(
                n, op[:size], first[: size + 1], child[:edges], new.weight[:edges], new.constant[:size]
            ), images
        edges *= 4


def _as_matrix(graph: Graph, images: Images) -> tuple[Floats, Sparse]:
    """The old nodes' values as `shift + matrix @ z`, where z holds the new nodes and no sum among them is used."""
    live = images.scale != 0
    first = np.append(0, np.cumsum(live))
    matrix = sparse.csr_array((images.scale[live], images.node[live], first), shape=(len(live), graph.size))
    is_sum = graph.op == Op.SUM
    if not is_sum[matrix.indices].any():
        return images.shift, matrix
    return images.shift + matrix @ (graph.constant * is_sum), matrix @ flattening(graph)


def flattening(graph: Graph) -> Sparse:
    """A square matrix whose row for a sum holds its weights, and whose row for any other node holds that node."""
    is_sum = graph.op == Op.SUM
    parents = np.repeat(np.arange(graph.size), np.diff(graph.first))
    edges, others = is_sum[parents], np.flatnonzero(~is_sum)
    places = (np.append(parents[edges], others), np.append(graph.child[edges], others))
    return sparse.csr_array((np.append(graph.weight[edges], np.ones(len(others))), places), shape=(graph.size,) * 2)


def prune(problem: Problem) -> Problem:
    """Remove the unused nodes. Where one of them could be undefined, a new row keeps its argument in its domain."""
    if (used := _used(problem)).all():
        return problem
    if len(guards := _guards(problem, ~used)):
        rows = Rows.stack([problem.rows, guards], problem.graph.size)
        problem = replace(problem, rows=rows, row_names=problem.row_names + ("domain",) * len(guards))
        used = _used(problem)
    graph, rows = problem.graph, problem.rows
    position, lengths = np.cumsum(used) - 1, np.diff(graph.first)
    edges, first = np.repeat(used, lengths), np.append(0, np.cumsum(lengths[used]))
    pruned = Graph(
        graph.n, graph.op[used], first, position[graph.child[edges]], graph.weight[edges], graph.constant[used]
    )
    parts = (rows.matrix.data, position[rows.matrix.indices], rows.matrix.indptr)
    matrix = sparse.csr_array(parts, shape=(problem.m, pruned.size))
    return replace(problem, graph=pruned, rows=Rows(matrix, rows.lower, rows.upper), cost=problem.cost[used])


def _used(problem: Problem) -> Mask:
    roots = problem.cost != 0
    roots[: problem.n] = roots[problem.rows.matrix.indices] = True
    return with_descendants(problem.graph, roots)


def restricted_arguments(graph: Graph) -> tuple[Indices, Indices]:
    """The nodes that are not defined everywhere, and the child that decides it for each."""
    nodes = graph.restricted
    return nodes, graph.child[graph.first[nodes] + (graph.op[nodes] == Op.QUOTIENT)]


def _guards(problem: Problem, dropped: Mask) -> Rows:
    """A row cannot keep a continuous argument off a pole. Such a function stays itself, in a row without sides."""
    graph = problem.graph
    nodes, arguments = restricted_arguments(graph)
    nodes, arguments = nodes[dropped[nodes]], arguments[dropped[nodes]]
    if not len(nodes):
        return Rows.none()
    low, high = (side[arguments] for side in forward_bounds(graph, problem.lower, problem.upper))
    op, c = graph.op[nodes], graph.constant[nodes]
    root, arc = (op == Op.POWER) & (c % 1 != 0), np.isin(op, (Op.ASIN, Op.ACOS, Op.ATANH))
    lower = np.select([root | (op == Op.LOG), arc, op == Op.ACOSH], [0, -1, 1], -np.inf)
    upper = np.where(arc, 1, np.inf)
    at_zero = np.isin(op, (Op.QUOTIENT, Op.LOG)) | (c < 0)
    has_pole = np.select(
        [at_zero, op == Op.ATANH, op == Op.GENERAL_POWER],
        [(low <= 0) & (high >= 0), (low <= -1) | (high >= 1), low <= 0],
    ).astype(bool)
    stepped = has_pole & at_zero & integral_nodes(graph, problem.integer)[arguments]
    above, below = stepped & (np.maximum(low, lower) >= 0), stepped & (high <= 0)
    lower, upper, stays = np.where(above, 1, lower), np.where(below, -1, upper), has_pole & ~above & ~below
    constants = (graph.constant * (graph.op == Op.SUM))[arguments]
    linear = Rows(flattening(graph)[arguments], lower - constants, upper - constants)
    free = np.full(np.count_nonzero(stays), np.inf)
    kept = Rows(sparse.eye_array(graph.size, format="csr")[nodes[stays]], -free, free)
    return Rows.stack([linear[((low < lower) | (high > upper)) & ~stays], kept], graph.size)
