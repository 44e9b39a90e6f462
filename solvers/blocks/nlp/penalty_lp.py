"""The LP of one step of sequential linear programming: tangents that may be violated at a price."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.blocks.nlp.reduced_space import ReducedSpace
from solvers.blocks.subproblems.region import Region, root_box
from solvers.engines.highs import LinearStatus
from solvers.engines.simplex import Basis, RawRows, Simplex
from solvers.model.arrays import Floats
from solvers.model.rows import entry_rows
from solvers.search.clock import Budget
from solvers.search.state import Search

_WIDEST = 1e4
_ASSUMED_WIDTH = 100.0
"""For a variable whose range is beyond the widest, and so says nothing about its size."""
_FAINT = 1e-8
"""Slopes this small against their row's largest come from flows that are all but 0, and ruin HiGHS's scaling."""
_ROW_SIZE = 64.0


@dataclass(frozen=True, eq=False)
class Step:
    x: Floats
    slack: Floats
    """By how much each row's tangent is violated, in the row's unit."""


class PenaltyLp:
    """It keeps its shape from point to point, so that each solve starts from the basis of the one before.

    A variable is measured by its `width`, and the objective and each row by the most that one variable can move it.
    """

    def __init__(self, search: Search) -> None:
        space = self.space = search.shared(ReducedSpace)
        lower, upper = root_box(search)
        self.width = np.where(upper - lower <= _WIDEST, np.maximum(upper - lower, 1e-6), _ASSUMED_WIDTH)
        typical = np.clip(0.0, lower, upper) + self.width * search.rng.uniform(0.3, 0.7, len(lower))
        moves = abs(space.jacobian(typical.clip(lower, upper))) @ sparse.diags_array(self.width[space.kept])
        units = moves.max(axis=1).toarray().ravel()
        units[units == 0] = 1.0
        self.objective_unit, self._row_units = float(units[0]), units[1:]
        raised, lowered = (np.flatnonzero(space.nonlinear & np.isfinite(side)) for side in (space.lower, space.upper))
        self._slack_rows = where = np.concatenate([raised, lowered])
        signs = np.repeat([1.0, -1.0], [len(raised), len(lowered)])
        self._slacks = sparse.csr_array((signs, (where, np.arange(len(where)))), shape=(len(space.lower), len(where)))
        self._simplex = Simplex(len(space.kept) + len(where), steepest_edge=True)
        self.basis: Basis | None = None

    def measure(self, x: Floats) -> tuple[float, Floats]:
        """The objective, and each row's violation, in their units."""
        values = self.space.values(x)
        excess = np.maximum(0.0, np.maximum(self.space.lower - values[1:], values[1:] - self.space.upper))
        return float(values[0] / self.objective_unit), excess / self._row_units

    def solve(self, x: Floats, box: Region, prices: Floats, budget: Budget) -> Step | None:
        """Linearised at x. None if the LP is not solved."""
        kept, count = self.space.kept, len(self._slack_rows)
        if (model := self._linearised(x)) is None:
            return None
        gradient, rows = model
        cost = np.append(gradient, prices[self._slack_rows])
        lower = np.append((box.lower / self.width)[kept], np.zeros(count))
        upper = np.append((box.upper / self.width)[kept], np.full(count, np.inf))
        for basis in [None] if self.basis is None else [self.basis, None]:
            self._simplex.load(_ROW_SIZE * cost, lower, upper, rows, basis)
            if (status := self._simplex.solve(budget.remaining)) is not LinearStatus.FAILED:
                break
        if status in (LinearStatus.OPTIMAL, LinearStatus.LIMIT):
            self.basis = self._simplex.basis()
        if status is not LinearStatus.OPTIMAL:
            return None
        z, reached = self._simplex.solution()[0], x.copy()
        reached[kept] = z[: len(kept)] * self.width[kept]
        slack = np.bincount(self._slack_rows, z[len(kept) :], len(self._row_units)).astype(np.float64)
        return Step(self.space.extended(reached.clip(box.lower, box.upper)), slack)

    def _linearised(self, x: Floats) -> tuple[Floats, RawRows] | None:
        space, width = self.space, self.width[self.space.kept]
        values, slopes = space.values(x), space.jacobian(x)
        if not np.isfinite(values).all():
            return None
        units = np.append(self.objective_unit, self._row_units)
        row = entry_rows(slopes)
        slopes.data *= width[slopes.indices] / units[row]
        slopes.data[(np.abs(slopes.data) < _FAINT) & np.append(True, space.nonlinear)[row]] = 0.0
        slopes.eliminate_zeros()
        shift = (slopes @ (x[space.kept] / width) - values / units)[1:]
        matrix = sparse.hstack([slopes[1:], self._slacks], format="csr")
        lower, upper = (_ROW_SIZE * (side / self._row_units + shift) for side in (space.lower, space.upper))
        first, column = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        return slopes[:1].toarray()[0], RawRows(first, column, _ROW_SIZE * matrix.data, lower, upper)
