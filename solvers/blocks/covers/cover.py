"""Covers: sets of variables whose fixing leaves a problem linear (Berthold and Gleixner, section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.engines.highs import LinearProgram, MilpLimits, solve_milp
from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows

_MOST_EDGES = 20_000
"""On a larger graph HiGHS overruns a short limit and seldom beats the greedy cover."""


@dataclass(frozen=True, eq=False)
class Cover:
    variables: Mask
    is_minimum: bool
    """Whether no cover of less weight exists. If False, the search for one was cut short."""

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.variables))


def cooccurrence_graph(problem: Problem) -> Sparse:
    """Definition 3.1, as a symmetric boolean matrix. The edges at a variable with a loop are implied, and left out.

    It is read from the operators, not from a Hessian, so it also holds for those without one, such as abs.
    """
    graph, op = problem.graph, problem.graph.op
    products = graph.first[:-1][op == Op.PRODUCT]
    divisors = graph.child[graph.first[:-1][op == Op.QUOTIENT] + 1]
    curved = np.flatnonzero((op > Op.SUM) & ~np.isin(op, (Op.PRODUCT, Op.QUOTIENT)))
    left, right = graph.support[graph.child[products]], graph.support[graph.child[products + 1]]
    loops = graph.support[np.concatenate([divisors, curved])].sum(axis=0) + left.multiply(right).sum(axis=0) > 0
    others = sparse.diags_array(1.0 - loops)
    edges = (left @ others).T @ (right @ others)
    return sparse.csr_array(edges + edges.T + sparse.diags_array(1.0 * loops) > 0)


def minimum_cover(
    problem: Problem,
    *,
    weights: Floats | None = None,
    fixed: Mask | None = None,
    unlike: Sequence[Mask] = (),
    seconds: float = 1.0,
    seed: int = 0,
) -> Cover:
    """Problem (4), solved at its root node only.

    `weights` are positive. `fixed` variables need no covering and are left out of the cover. The cover contains none
    of the covers in `unlike`, if such a one is found.
    """
    weights = np.ones(problem.n) if weights is None else weights
    free = problem.lower < problem.upper if fixed is None else ~fixed
    edges = sparse.triu(cooccurrence_graph(problem), format="coo")
    ends = np.array([edges.row, edges.col], dtype=np.int64)[:, free[edges.row] & free[edges.col]]
    is_loop = ends[0] == ends[1]
    forced, ends = np.isin(np.arange(problem.n), ends[0, is_loop]), ends[:, ~is_loop]
    greedy = forced | _greedy_cover(ends, weights, np.sum([np.zeros(problem.n), *unlike], axis=0))
    if not 0 < ends.shape[1] <= _MOST_EDGES:
        return Cover(greedy, is_minimum=not ends.size)
    others = [Rows.one(np.flatnonzero(old), np.ones(old.sum()), upper=old.sum() - 1.0) for old in unlike]
    program = _covering_program(ends, forced, weights).with_rows(*others)
    limits = MilpLimits(seconds=seconds, nodes=1, gap=0.0, seed=seed)
    result = solve_milp(program, limits, start=None if unlike else greedy.astype(float))
    chosen = greedy if result.x is None else result.x > 0.5
    return Cover(chosen, is_minimum=not unlike and bool(weights @ chosen <= result.claimed_bound + 1e-6))


def _covering_program(ends: Indices, forced: Mask, weights: Floats) -> LinearProgram:
    count, n = ends.shape[1], len(weights)
    matrix = sparse.csr_array((np.ones(2 * count), ends.T.ravel(), 2 * np.arange(count + 1)), shape=(count, n))
    upper = forced | np.isin(np.arange(n), ends)
    rows = Rows(matrix, np.ones(count), np.full(count, np.inf))
    return LinearProgram(weights, forced.astype(float), upper.astype(float), rows, np.ones(n, dtype=bool))


def _greedy_cover(ends: Indices, weights: Floats, uses: Floats) -> Mask:
    """Leave variables out and take all their neighbours: first the most used, then by fewest edges for their weight."""
    n = len(weights)
    neighbours = sparse.csr_array((np.ones(ends.size), (ends.ravel(), ends[::-1].ravel())), shape=(n, n))
    first, chosen = neighbours.indptr, np.zeros(n, dtype=bool)
    for j in np.lexsort((np.diff(first) / weights, -uses)):
        if not chosen[j]:
            chosen[neighbours.indices[first[j] : first[j + 1]]] = True
    return chosen
