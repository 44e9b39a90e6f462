"""Points to check before a large model is reformulated and presolved, which may take long."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats
from solvers.model.operators import Op
from solvers.model.problem import Problem


def first_guesses(problem: Problem) -> Iterator[Floats]:
    """The point nearest to 0 and the upper bounds. Where integers are compared, a point at which they differ."""
    origin = np.clip(0.0, problem.lower, problem.upper)
    yield from _distinct(problem, origin)
    yield origin
    yield np.where(problem.upper < np.inf, problem.upper, origin)


def _distinct(problem: Problem, origin: Floats) -> Iterator[Floats]:
    """Greedy colouring: the dearest variable first, each at the least value that none compared with it has."""
    graph, n = problem.graph, problem.n
    pairs = graph.child[graph.first[np.flatnonzero(graph.op == Op.EQUAL), None] + np.arange(2)]
    pairs = pairs[np.pad(problem.integer & (problem.lower > -np.inf), (0, graph.size - n))[pairs].all(axis=1)]
    if not len(pairs):
        return
    compared = sparse.csr_array((np.ones(pairs.size), (pairs.ravel(), pairs[:, ::-1].ravel())), shape=(n, n))
    x, variables = np.full(n, np.nan), np.unique(pairs)
    for j in variables[np.argsort(-problem.cost[variables], kind="stable")].tolist():
        taken = x[compared.indices[compared.indptr[j] : compared.indptr[j + 1]]]
        values = np.ceil(problem.lower[j]) + np.arange(len(taken) + 1)
        x[j] = values[~np.isin(values, taken)][0]
    yield np.where(np.isnan(x), origin, x)
