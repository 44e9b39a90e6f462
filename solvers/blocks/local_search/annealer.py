"""Simulated annealing on the problem itself, for models that are mostly integers."""

import math

import numpy as np
from scipy import sparse

from solvers.blocks.local_search.annealing_moves import BEST, RANDOM, RISE, UPHILL, VIOLATED, Landscape, Walk, anneal
from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.propagation.nodes import Nodes


class Annealer:
    """A walk whose violated rows cost a price that rises while the walk is infeasible, and falls while it is not."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._land = problem, _landscape(problem)
        items = problem.graph.size + problem.m + 1
        self._walk = Walk(
            value=np.zeros(items),
            best=np.zeros(problem.n),
            saved_in=np.zeros(items, dtype=np.int64),
            saved_item=np.zeros(items, dtype=np.int64),
            old=np.zeros(items),
            pending=np.zeros(items),
            counters=np.zeros(5, dtype=np.int64),
            totals=np.zeros(3),
        )
        self._walk.counters[RANDOM] = seed
        self._price = 1.0
        self._plain_weights = self._land.row_weight.copy()

    def move_to(self, x: Floats) -> bool:
        """Returns whether everything is defined there. Also clears the rounding errors that the updates add up."""
        problem, walk = self._problem, self._walk
        z = problem.graph.evaluate(x)
        bodies = problem.rows.matrix @ z
        walk.value[:] = np.concatenate([z, bodies, [problem.cost @ z + problem.offset]])
        walk.totals[VIOLATED] = np.count_nonzero(
            np.maximum(problem.rows.lower - bodies, bodies - problem.rows.upper) > 1e-7
        )
        return bool(np.isfinite(walk.value).all())

    @property
    def position(self) -> Floats:
        return self._walk.value[: self._problem.n].copy()

    @property
    def typical_rise(self) -> float:
        """The geometric mean of the latest uphill moves: the scale for the temperature."""
        count = self._walk.counters[UPHILL]
        return math.exp(self._walk.totals[RISE] / count) if count else 1.0

    def walk(self, warmth: float, work: int, better_than: float) -> Floats | None:
        """Walk at `warmth` times the typical rise. Returns the best feasible point met, if it is good enough."""
        walk, scale = self._walk, self.typical_rise
        walk.totals[BEST] = better_than
        if walk.counters[UPHILL] > 1000:
            walk.totals[RISE] *= 1000 / walk.counters[UPHILL]
            walk.counters[UPHILL] = 1000
        feasible = anneal(self._land, walk, warmth * scale, self._price * scale, work)
        self._price = float(
            np.clip(self._price * (1.5 if feasible < 0.2 else 0.85 if feasible > 0.7 else 1.0), 1e-3, 1e3)
        )
        if feasible < 0.01:
            self._stress_violated_rows()
        return walk.best.copy() if walk.totals[BEST] < better_than else None

    def _stress_violated_rows(self) -> None:
        """Shift weight to the rows that stay violated, which changes the landscape until the walk gets out."""
        land, bodies = self._land, self._walk.value[self._problem.graph.size : -1]
        violated = np.maximum(land.row_lower - bodies, bodies - land.row_upper) > 1e-7
        land.row_weight[:] = 0.98 * land.row_weight + (0.02 + violated) * self._plain_weights


def warm_up() -> None:
    builder = ProblemBuilder()
    problem = builder.build(builder.add_variable(0, 1, integer=True))
    Annealer(problem, 0).walk(1.0, 1, 0.0)


def _landscape(problem: Problem) -> Landscape:
    graph, rows, n = problem.graph, problem.rows, problem.n
    is_term = np.repeat(graph.op == Op.SUM, np.diff(graph.first))
    sums = sparse.csr_array((graph.weight * is_term, graph.child, graph.first), shape=(graph.size, graph.size))
    users = sparse.vstack([sums, rows.matrix, sparse.csr_array(problem.cost[np.newaxis])], format="csr").T.tocsr()
    users.eliminate_zeros()
    dependants = graph.support[n:].T.tocsr()
    members = problem.incidence.tocsr()
    member_weights = rows.matrix[members.nonzero()] if members.nnz else np.zeros(0)
    mean_coefficient = abs(rows.matrix).sum(axis=1) / np.maximum(np.diff(rows.matrix.indptr), 1)
    dependant_first, dependant = _lists(dependants)
    return Landscape(
        Nodes.of(graph), problem.lower, problem.upper, problem.integer,
        rows.lower, rows.upper, 1 / np.maximum(mean_coefficient, 1e-9),
        *_lists(users), users.data,
        dependant_first, dependant + n,
        *_lists(members), np.asarray(member_weights, dtype=np.float64),
    )  # fmt: skip


def _lists(matrix: Sparse) -> tuple[Indices, Indices]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
