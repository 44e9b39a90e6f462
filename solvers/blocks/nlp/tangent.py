"""The problem's first-order model at a point, which is exact once enough variables are fixed."""

import numpy as np
from scipy import sparse

from solvers.blocks.nlp.reduction import Reducer
from solvers.blocks.subproblems.region import Region
from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats, Mask
from solvers.model.derivatives import Derivatives
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.search.state import Search

STEEPEST = 1e9
"""Slopes are cut to this. Steeper ones come from singularities, such as a root at 0."""


def derivatives(search: Search) -> Derivatives:
    """For `search.shared`."""
    return Derivatives(search.problem)


def is_linear_in(problem: Problem, free: Mask) -> bool:
    """Whether fixing all other variables leaves every row and the objective linear."""
    graph = problem.graph
    varies = graph.support @ free > 0
    nodes = np.flatnonzero(varies & (graph.op > Op.SUM))
    op, left, right = graph.op[nodes], graph.child[graph.first[nodes]], graph.child[graph.first[nodes + 1] - 1]
    scaled = (op == Op.PRODUCT) & ~(varies[left] & varies[right]) | (op == Op.QUOTIENT) & ~varies[right]
    return bool(scaled.all())


def tangent_program(search: Search, region: Region, x: Floats) -> LinearProgram:
    """The MILP with everything nonlinear replaced by its tangent at x. The tangent rows come first, in order.

    What is undefined at x is left out.
    """
    problem, functions, reducer = search.problem, search.shared(derivatives), search.shared(Reducer)
    x = np.clip(x[: problem.n], region.lower, region.upper)
    free = region.lower < region.upper
    [objective], bodies = functions.values(x)
    gradient, entries = functions.slopes(x)
    pattern = functions.jacobian_pattern
    slopes = tamed(entries) * free[pattern.indices]
    jacobian = sparse.csr_array((slopes, pattern.indices, pattern.indptr), shape=pattern.shape, copy=True)
    jacobian.eliminate_zeros()
    shift, defined = np.where(np.isfinite(bodies), jacobian @ x - bodies, 0.0), np.isfinite(bodies)
    tangents = Rows(
        jacobian,
        np.where(defined, reducer.nonlinear.lower + shift, -np.inf),
        np.where(defined, reducer.nonlinear.upper + shift, np.inf),
    )
    cost = tamed(gradient) * free
    offset = float(objective - cost @ x) if np.isfinite(objective) else 0.0
    rows = Rows.stack([tangents, reducer.linear, region.rows], problem.n)
    return LinearProgram(cost, region.lower, region.upper, rows, problem.integer, offset)


def tamed(slopes: Floats) -> Floats:
    return np.nan_to_num(slopes).clip(-STEEPEST, STEEPEST)
