"""Recognises a model that pays for each linear row that it gives up, as in classification or fitting with outliers.

The binary may release its row by a big M, or through a slack and a complementarity: propagation finds out how far.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.problem import Problem
from solvers.presolve.substitution import with_rows
from solvers.propagation.domain import Domain
from solvers.search.state import Search

_MOST_SHARED = 60
_FEWEST_ROWS = 30
_OWN_ROWS = 4
"""A continuous variable in more rows than this is shared by all, and is no slack."""
_SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class SoftRows:
    """Minimise `constant` plus the prices of the violated rows of `matrix @ w <= sides`."""

    matrix: Floats
    sides: Floats
    prices: Floats
    """Higher than all others together for a row that must hold."""
    constant: float
    shared: Indices
    """The problem's variables that w stands for."""
    switch: Indices
    """The binary that releases each row, or -1."""
    cheapest: Floats
    """A point of the problem with every binary at its cheaper value."""

    def point(self, w: Floats) -> Floats:
        """Its slacks are still to be completed."""
        x = self.cheapest.copy()
        released = self.switch[(self.matrix @ w > self.sides + _SLACK) & (self.switch >= 0)]
        x[self.shared], x[released] = w, 1 - x[released]
        return x


def soft_rows(search: Search) -> SoftRows | None:
    return search.shared(_soft_rows)


def _soft_rows(search: Search) -> SoftRows | None:
    return find_soft_rows(search.problem)


def find_soft_rows(problem: Problem) -> SoftRows | None:
    binary, cost = problem.binary, problem.cost[: problem.n]
    only_binaries_cost = np.count_nonzero(problem.cost) == np.count_nonzero(cost[binary]) == problem.integer.sum()
    if binary.sum() < _FEWEST_ROWS or not only_binaries_cost:
        return None
    is_shared = ~binary & (problem.incidence.sum(axis=0) > _OWN_ROWS)
    if not 0 < is_shared.sum() <= _MOST_SHARED or problem.nonlinear_variables[is_shared].any():
        return None
    is_linking = problem.incidence @ is_shared > 0
    if (switch := _switches(problem, is_shared, is_linking)) is None:
        return None
    cheapest = (cost < 0).astype(np.float64)
    kept, released = (_sides(problem, is_shared, is_linking, x) for x in (cheapest, 1 - cheapest))
    if kept is None or released is None or (kept > released).any():
        return None
    shared = np.flatnonzero(is_shared)
    matrix, identity = problem.rows.matrix[is_linking][:, shared].toarray(), np.eye(len(shared))
    is_soft, switch = kept < released, np.tile(switch, 2)
    if is_soft.sum() < _FEWEST_ROWS:
        return None
    matrix = np.vstack([matrix, -matrix])
    matrix = np.vstack([matrix[is_soft], matrix, identity, -identity])
    sides = np.concatenate([kept[is_soft], released, problem.upper[shared], -problem.lower[shared]])
    switch = np.append(switch[is_soft], np.full(len(sides) - is_soft.sum(), -1))
    prices = np.where(switch >= 0, np.abs(cost[switch]), 2 * np.abs(cost).sum())
    binds, constant = np.isfinite(sides), float(cost @ cheapest + problem.offset)
    return SoftRows(matrix[binds], sides[binds], prices[binds], constant, shared, switch[binds], cheapest)


def _switches(problem: Problem, is_shared: Mask, is_linking: Mask) -> Indices | None:
    """Each linking row's binary, or -1. None if, without the shared variables, a part has two rows or two binaries."""
    own = problem.incidence @ sparse.diags_array((~is_shared).astype(np.float64))
    links = sparse.block_array([[sparse.csr_array((problem.m, problem.m)), own], [None, sparse.eye_array(problem.n)]])
    count, part = connected_components(links, directed=False)
    of_row, of_binary = part[: problem.m][is_linking], part[problem.m :][problem.binary]
    if max(np.bincount(of_row).max(), np.bincount(of_binary).max()) > 1:
        return None
    switch = np.full(count, -1)
    switch[of_binary] = np.flatnonzero(problem.binary)
    return np.asarray(switch[of_row])


def _sides(problem: Problem, is_shared: Mask, is_linking: Mask, x: Floats) -> Floats | None:
    """With the binaries at x: upper limits on the shared part of the linking rows, and then on its negative."""
    domain, rows = Domain(with_rows(problem, ~is_linking)), problem.rows[is_linking]
    box = (np.where(problem.binary, x, side) for side in (problem.lower, problem.upper))
    if not (domain.feasible and domain.restrict(*box)):
        return None
    is_own = np.append(~is_shared, np.ones(problem.graph.size - problem.n, dtype=bool))
    own, lower, upper = rows.matrix[:, is_own], domain.lower[: len(is_own)][is_own], domain.upper[: len(is_own)][is_own]
    positive, negative = own.maximum(0), own.minimum(0)
    positive.eliminate_zeros()
    negative.eliminate_zeros()
    least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
    return np.concatenate([rows.upper - least, most - rows.lower])
