"""A walk of jumps on one problem."""

import numpy as np
from scipy import sparse

from solvers.blocks.local_search.jump.moves import VIOLATED, Compressed, Model, Point
from solvers.blocks.local_search.jump.steps import Memory, take_steps
from solvers.model.arrays import Floats, Sparse
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import entry_rows
from solvers.model.tolerances import FEASIBILITY
from solvers.propagation.nodes import Nodes, evaluate


class JumpWalk:
    def __init__(self, problem: Problem, lower: Floats, upper: Floats, seed: int) -> None:
        """`lower` and `upper` bound the variables. `move_to` gives the walk its first point."""
        self._problem = problem
        self._matrix = sparse.vstack([problem.rows.matrix, sparse.csr_array(problem.cost[None, :])], format="csr")
        self._model = _model(problem, self._matrix, lower, upper)
        m, size = self._matrix.shape
        self._point = Point(
            z=np.zeros(size),
            activity=np.zeros(m),
            saved=np.zeros(size),
            pending=np.zeros(size),
            change=np.zeros(m),
            is_touched=np.zeros(m, dtype=bool),
            touched=np.zeros(m, dtype=np.int64),
            counters=np.zeros(4, dtype=np.int64),
        )
        violated, place, tabu_until = (np.zeros(length, dtype=np.int64) for length in (m, m, problem.n))
        self._memory = Memory(np.ones(m), violated, place, tabu_until, np.array([seed], dtype=np.int64))

    @property
    def x(self) -> Floats:
        return self._point.z[: self._problem.n].copy()

    @property
    def objective(self) -> float:
        return float(self._point.activity[-1]) + self._problem.offset

    @property
    def violated(self) -> int:
        """The number of violated rows, among them the objective if it is above what was demanded."""
        return int(self._point.counters[VIOLATED])

    def move_to(self, x: Floats) -> bool:
        """False if something is undefined there. The walk cannot go on from such a point."""
        z = self._point.z
        z[: len(x)] = x
        evaluate(self._model.nodes, z)
        self._point.activity[:] = self._matrix @ z
        self._list_violated()
        return bool(np.isfinite(z).all())

    def demand(self, objective: float) -> None:
        """Make the objective a row with this upper side."""
        self._model.row_upper[-1] = objective - self._problem.offset
        self._list_violated()

    def walk(self, work: int) -> None:
        """Until nothing is violated, or about that many entries have been visited. Sums are then made afresh."""
        take_steps(self._model, self._point, self._memory, work)
        self.move_to(self.x)

    def _list_violated(self) -> None:
        model, memory, activity = self._model, self._memory, self._point.activity
        with np.errstate(invalid="ignore"):
            rows = np.flatnonzero(np.abs(activity - activity.clip(model.row_lower, model.row_upper)) > model.tolerance)
        memory.place[:] = -1
        memory.violated[: len(rows)], memory.place[rows] = rows, np.arange(len(rows))
        self._point.counters[VIOLATED] = len(rows)


def _model(problem: Problem, matrix: Sparse, lower: Floats, upper: Floats) -> Model:
    graph, m = problem.graph, matrix.shape[0]
    of_sums = graph.weight * np.repeat(graph.op == Op.SUM, np.diff(graph.first))
    sums = sparse.csr_array((of_sums, graph.child, graph.first), shape=(graph.size, graph.size), copy=True)
    sums.eliminate_zeros()
    lengths = np.maximum(np.diff(matrix.indptr), 1)
    logarithms = np.bincount(entry_rows(matrix), np.log(np.abs(matrix.data).clip(1e-9, 1e9)), m)
    return Model(
        Nodes.of(graph),
        lower,
        upper,
        np.ascontiguousarray(problem.integer),
        row_lower=np.append(problem.rows.lower, -np.inf),
        row_upper=np.append(problem.rows.upper, np.inf),
        tolerance=np.full(m, 0.1 * FEASIBILITY),
        scale=np.exp(logarithms / lengths),
        dependents=_compressed(graph.support.T),
        sums=_compressed(sums.T),
        rows=_compressed(matrix.T),
        variables=_compressed(abs(matrix) @ graph.support),
    )


def _compressed(matrix: sparse.sparray) -> Compressed:
    lines = sparse.csr_array(matrix)
    lines.sort_indices()
    return Compressed(lines.indptr.astype(np.int64), lines.indices.astype(np.int64), lines.data.astype(np.float64))
