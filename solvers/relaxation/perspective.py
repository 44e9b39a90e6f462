"""Perspective cuts (Frangioni and Gentile): rows on nodes that one binary switches off, made tight where it is off."""

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows
from solvers.model.tolerances import FEASIBILITY
from solvers.propagation.domain import Domain

_NONE = -1
_MOST_PROBES = 5000
_LEAST_ON = 1e-3
_FIXED = 1e-12
"""A node whose range is this narrow counts as fixed. The rows that rest on that give up ten times as much."""


class Perspective:
    """Knows for each operator, and for its variables, a binary whose being 0 fixes it, if there is one."""

    def __init__(self, problem: Problem) -> None:
        domain, size = Domain(problem), problem.graph.size
        self._switch, self._off = np.full(size, _NONE), np.zeros(size)
        wanted = np.ones(size, dtype=bool)
        wanted[: problem.n] = problem.nonlinear_variables
        wanted &= ~domain.integral & (domain.lower < domain.upper)
        # Only a binary beside such a variable can switch it.
        beside = (problem.incidence @ wanted[: problem.n] > 0) @ problem.incidence > 0
        is_open = domain.lower[: problem.n] < domain.upper[: problem.n]
        for binary in np.flatnonzero(problem.binary & beside & is_open)[:_MOST_PROBES].tolist():
            with domain.scope():
                if domain.tighten(binary, 0.0, 0.0):
                    nodes = domain.changed_since(0)
                    nodes = nodes[wanted[nodes] & (domain.upper[nodes] - domain.lower[nodes] <= _FIXED)]
                    self._switch[nodes], self._off[nodes], wanted[nodes] = binary, domain.lower[nodes], False

    def switched_on(self, z: Floats) -> Floats:
        """Where to separate: each switched node as far from its off value as it would be with its binary at 1."""
        on = np.where(self._switch == _NONE, 1.0, z[self._switch])
        return np.where((on < _LEAST_ON) | (on > 1 - _LEAST_ON), z, self._off + (z - self._off) / on.clip(_LEAST_ON))

    def strengthened(self, rows: Rows) -> Rows:
        """An inequality on the nodes of one binary loses the slack that it has where that binary is 0.

        With the binary y, and the slack s = a @ off - low, `a @ z >= low` becomes `a @ z >= low + s (1 - y)`.
        """
        matrix = rows.matrix
        if not matrix.nnz or (self._switch == _NONE).all():
            return rows
        switch = self._switch[matrix.indices[matrix.indptr[:-1].clip(max=matrix.nnz - 1)]]
        row = entry_rows(matrix)
        mixed = np.bincount(row, self._switch[matrix.indices] != switch[row], len(rows)) > 0
        off, is_floor = matrix @ self._off, rows.upper == np.inf
        margin = 10 * _FIXED * (abs(matrix) @ (1 + np.abs(self._off)))
        slack = np.where(is_floor, off - rows.lower, rows.upper - off) - margin
        chosen = (switch != _NONE) & ~mixed & (is_floor != (rows.lower == -np.inf)) & (slack > FEASIBILITY)
        shift = np.where(chosen, np.where(is_floor, slack, -slack), 0.0)
        added = sparse.csr_array((shift[chosen], (np.flatnonzero(chosen), switch[chosen])), shape=matrix.shape)
        return Rows(matrix + added, rows.lower + shift, rows.upper + shift)
