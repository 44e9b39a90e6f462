"""Recognises a model whose nonlinear rows relate pairs of points."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.model.arrays import Indices, Sparse
from solvers.model.problem import Problem
from solvers.search.state import Search

_FEWEST_POINTS = 5
_COMMON = 0.6
"""A variable in a larger share of the rows, such as a common radius, belongs to no point."""


@dataclass(frozen=True, eq=False)
class Layout:
    coordinates: list[Indices]
    """The variables of each point."""
    rows: Sparse
    """A row for each point, marking the constraints that it occurs in."""
    point_of: Indices
    """For an integer variable, the point with which it shares the most constraints. Otherwise, or if none, -1."""


def layout(search: Search) -> Layout | None:
    return search.shared(_layout)


def _layout(search: Search) -> Layout | None:
    return find_layout(search.problem)


def find_layout(problem: Problem) -> Layout | None:
    """A point is a set of continuous variables that occur in the same nonlinear inequalities."""
    is_equation = problem.rows.lower == problem.rows.upper
    inequalities = problem.nonlinear_rows & ~is_equation
    if problem.integer.all() or inequalities.sum() < 2 * max(_FEWEST_POINTS, is_equation.sum()):
        return None
    incidence = problem.incidence[inequalities]
    counts = incidence.sum(axis=0)
    placed = np.flatnonzero(
        ~problem.integer & problem.nonlinear_variables & (counts > 0) & (counts <= _COMMON * incidence.shape[0])
    )
    # Equal columns have equal sums of random whole numbers, and others almost surely do not.
    signature = np.random.default_rng(0).integers(2**32, size=incidence.shape[0]) @ incidence[:, placed]
    distinct, point = np.unique(signature, return_inverse=True)
    points = len(distinct)
    members = sparse.csr_array((np.ones(len(placed)), (point, placed)), shape=(points, problem.n))
    pairs = np.count_nonzero(np.diff((incidence @ members.T).indptr) == 2)
    if points < max(_FEWEST_POINTS, is_equation.sum()) or pairs < max(2 * points, incidence.shape[0] / 2):
        return None
    rows = (members @ problem.incidence.T).sign()
    shared = (problem.incidence.T @ rows.T).tocsr()
    point_of = np.where(problem.integer & (np.diff(shared.indptr) > 0), shared.argmax(axis=1), -1)
    return Layout(np.split(members.indices.astype(np.int64), members.indptr[1:-1]), rows, point_of)
