"""How an analysis has a problem of its own making searched, and the ways to make one from the user's."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.search.events import Status


@dataclass(frozen=True, eq=False)
class Outcome:
    status: Status
    solutions: list[Floats]
    """The best first."""


class Subsearch(Protocol):
    def __call__(self, problem: Problem, start: Floats, seconds: float, patience: float) -> Outcome:
        """A whole search, with its proofs. It ends early once its best solution has stood for `patience` seconds."""


def with_variables(problem: Problem, count: int) -> Problem:
    """With new ones, from 0 upwards, after the others. Nothing uses them yet."""
    graph, n = problem.graph, problem.n

    def moved(nodes: Indices) -> Indices:
        return np.where(nodes < n, nodes, nodes + count)

    def padded(values: NDArray[Any], fill: float) -> NDArray[Any]:
        return np.insert(values, n, np.full(count, fill))

    matrix, shape = problem.rows.matrix, (problem.m, graph.size + count)
    wider = sparse.csr_array((matrix.data, moved(matrix.indices), matrix.indptr), shape=shape)
    op, first = padded(graph.op, Op.VARIABLE), padded(graph.first, 0)
    return replace(
        problem,
        graph=Graph(n + count, op, first, moved(graph.child), graph.weight, padded(graph.constant, 0.0)),
        lower=padded(problem.lower, 0.0),
        upper=padded(problem.upper, np.inf),
        integer=padded(problem.integer, False),
        rows=replace(problem.rows, matrix=wider),
        cost=padded(problem.cost, 0.0),
        start=padded(problem.start, np.nan),
        variable_names=(*problem.variable_names, *(f"_added[{k}]" for k in range(count))),
    )


def with_nodes(problem: Problem, op: Op, children: Indices, weights: Floats, constants: Floats) -> Problem:
    """With a new last node for each of the children."""
    graph, count = problem.graph, len(children)
    longer = Graph(
        graph.n,
        np.append(graph.op, np.full(count, op)),
        np.append(graph.first, graph.first[-1] + 1 + np.arange(count)),
        np.append(graph.child, children),
        np.append(graph.weight, weights),
        np.append(graph.constant, constants),
    )
    return replace(problem, graph=longer, rows=problem.rows.widened(longer.size), cost=np.pad(problem.cost, (0, count)))


def with_row(problem: Problem, row: Rows, name: str) -> Problem:
    """It goes before the logical rows, which stay last."""
    place = problem.m - problem.logical_rows
    rows = Rows.stack([problem.rows, row], problem.graph.size)[np.insert(np.arange(problem.m), place, problem.m)]
    return replace(problem, rows=rows, row_names=(*problem.row_names[:place], name, *problem.row_names[place:]))


def without_other_variables(problem: Problem, kept: Indices) -> Problem:
    """The others must occur nowhere. `kept` is in rising order."""
    graph = problem.graph
    nodes = np.append(kept, np.arange(problem.n, graph.size))
    matrix: Sparse = problem.rows.matrix[:, nodes]
    first, child = graph.first[np.append(nodes, graph.size)], np.searchsorted(nodes, graph.child)

    def place(variable: int) -> int:
        return int(np.searchsorted(kept, variable))

    return replace(
        problem,
        graph=Graph(len(kept), graph.op[nodes], first, child, graph.weight, graph.constant[nodes]),
        lower=problem.lower[kept],
        upper=problem.upper[kept],
        integer=problem.integer[kept],
        rows=replace(problem.rows, matrix=matrix),
        cost=problem.cost[nodes],
        start=problem.start[kept],
        variable_names=tuple(problem.variable_names[j] for j in kept.tolist()),
        ordered_sets=tuple(replace(s, variables=tuple(map(place, s.variables))) for s in problem.ordered_sets),
        complementarities=tuple(replace(pair, variable=place(pair.variable)) for pair in problem.complementarities),
    )
