"""Bounds on every node of a problem, tightened by interval propagation and restored on backtracking."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices
from solvers.model.check import forgiving_sides
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.tolerances import EPSILON, FEASIBILITY
from solvers.propagation import kernels
from solvers.propagation.kernels import QUEUED, TRAIL_LENGTH, Network, State
from solvers.propagation.nodes import integral_nodes


class Domain:
    """`lower` and `upper` cover all nodes, variables first, and change in place. No feasible point lies outside.

    A method that returns False has proved that no feasible point is left. The bounds then mean nothing until `undo`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.network = _network(problem)
        self.feasible = self._start()
        if not self.feasible:
            # Propagation can magnify an inconsistency that the check would forgive.
            self.network.lower[: problem.m], self.network.upper[: problem.m] = forgiving_sides(problem)
            self.feasible = self._start()
        self.integral = self.network.integral[:-1]

    def _start(self) -> bool:
        problem, size, count = self.problem, self.problem.graph.size + 1, len(self.network.op)
        self.state = State(
            lower=np.full(size, -np.inf),
            upper=np.full(size, np.inf),
            counters=np.zeros(4, dtype=np.int64),
            # The nodes' definitions come last in the network, and go first so that the rows see bounded nodes.
            queue=np.roll(np.arange(count), -problem.m - 1),
            waiting=np.ones(count, dtype=bool),
            saved_in=np.zeros(size, dtype=np.int64),
            wakings=np.zeros(size, dtype=np.int64),
            trail_node=np.empty(2 * size, dtype=np.int64),
            trail_lower=np.empty(2 * size),
            trail_upper=np.empty(2 * size),
        )
        self.lower, self.upper = self.state.lower[:-1], self.state.upper[:-1]
        lower = np.where(problem.integer, np.ceil(problem.lower - FEASIBILITY) + 0.0, problem.lower)
        upper = np.where(problem.integer, np.floor(problem.upper + FEASIBILITY), problem.upper)
        consistent = _ordered(lower, upper) and _ordered(
            self.network.lower[: problem.m], self.network.upper[: problem.m]
        )
        self.lower[: problem.n], self.upper[: problem.n] = np.minimum(lower, upper), upper
        self.state.counters[QUEUED] = count
        kernels.begin(self.state)
        feasible = kernels.propagate(self.network, self.state, consistent)
        self.state.counters[TRAIL_LENGTH] = 0
        return feasible

    @property
    def objective_bound(self) -> float:
        """A lower bound on the objective within the domain."""
        return float(self.state.lower[-1]) + self.problem.offset - EPSILON * abs(self.problem.offset)

    def tighten(self, node: int, lower: float, upper: float) -> bool:
        self.reserve()
        return kernels.tighten(self.network, self.state, int(node), float(lower), float(upper))

    def restrict(self, lower: Floats, upper: Floats) -> bool:
        """Tighten the first `len(lower)` nodes at once: usually the variables."""
        self.reserve()
        low, high = np.ascontiguousarray(lower, dtype=np.float64), np.ascontiguousarray(upper, dtype=np.float64)
        return kernels.restrict(self.network, self.state, low, high)

    def cut_off(self, value: float) -> bool:
        """Keep only the points whose objective, with its offset, is at most `value`."""
        self.network.upper[self.problem.m] = 0.0
        return self.tighten(len(self.lower), -np.inf, value - self.problem.offset + EPSILON * abs(self.problem.offset))

    @contextmanager
    def scope(self) -> Iterator[Self]:
        """Restores the bounds on leaving. Unless there is a cutoff, `objective_bound` is not kept up meanwhile.

        The objective is often the longest row by far, and every change would have it summed again.
        """
        mark, sides, m = self.mark(), self.network.upper, self.problem.m
        side, sides[m] = sides[m], np.inf if self.state.upper[-1] == np.inf else 0.0
        try:
            yield self
        finally:
            self.undo(mark)
            sides[m] = side

    def mark(self) -> int:
        return int(self.state.counters[TRAIL_LENGTH])

    def changed_since(self, mark: int) -> Indices:
        nodes = self.state.trail_node[mark : self.mark()]
        return np.asarray(nodes[nodes < len(self.lower)])

    def undo(self, mark: int) -> None:
        kernels.undo(self.state, int(mark))

    def jump(self, lower: Floats, upper: Floats) -> None:
        """Go to bounds on all nodes that this domain has had before. The marks and the cutoff are forgotten."""
        self.lower[:], self.upper[:] = lower, upper
        self.state.lower[-1], self.state.upper[-1] = -np.inf, np.inf
        self.state.counters[TRAIL_LENGTH] = 0

    def reserve(self, rounds: int = 1) -> None:
        """Make room on the trail for that many rounds of propagation. This may replace `state`."""
        state = self.state
        needed = state.counters[TRAIL_LENGTH] + rounds * len(state.lower)
        if needed > len(state.trail_node):
            self.state = state._replace(
                trail_node=np.resize(state.trail_node, 2 * needed),
                trail_lower=np.resize(state.trail_lower, 2 * needed),
                trail_upper=np.resize(state.trail_upper, 2 * needed),
            )


def _ordered(lower: Floats, upper: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        return bool((lower - upper <= FEASIBILITY * np.minimum(np.abs(lower), np.abs(upper)).clip(1.0, 1e300)).all())


def _network(problem: Problem) -> Network:
    """The rows, then `cost @ z <= an extra last node`, then the definition of each node."""
    graph, matrix, n = problem.graph, problem.rows.matrix, problem.n
    if matrix.nnz != np.count_nonzero(matrix.data):
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    costed = np.flatnonzero(problem.cost)
    starts, op, constant = graph.first[n:-1], graph.op[n:], graph.constant[n:]
    sides = np.where(op == Op.SUM, -constant, constant)
    lengths = np.concatenate([[0], np.diff(matrix.indptr), [len(costed) + 1], np.diff(graph.first[n:]) + 1])
    first: Indices = np.cumsum(lengths, dtype=np.int64)
    defined = np.insert(graph.child, starts, np.arange(n, graph.size))
    column = np.concatenate([matrix.indices, costed, [graph.size], defined], dtype=np.int64)
    coefficient = np.concatenate([matrix.data, problem.cost[costed], [-1.0], np.insert(graph.weight, starts, -1.0)])
    watchers = sparse.csr_array((coefficient, column, first), shape=(len(first) - 1, graph.size + 1)).tocsc()
    return Network(
        op=np.concatenate([np.full(problem.m + 1, Op.SUM), op], dtype=np.int64),
        first=first,
        column=column,
        coefficient=coefficient,
        lower=np.concatenate([problem.rows.lower, [-np.inf], sides]),
        upper=np.concatenate([problem.rows.upper, [0.0], sides]),
        watch_first=watchers.indptr.astype(np.int64),
        watcher=watchers.indices.astype(np.int64),
        integral=np.append(integral_nodes(graph, problem.integer), False),
    )
