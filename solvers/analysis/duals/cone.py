"""The directions in which a solution can move, to first order, with its integers fixed."""

import numpy as np
from scipy import sparse

from solvers.analysis.duals.slopes import slopes
from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.check import check
from solvers.model.problem import Problem
from solvers.model.rows import entry_rows
from solvers.model.tolerances import FEASIBILITY, SMALL_ROW

_ACTIVE = 10 * FEASIBILITY
"""An interior point method stays about this far from a side whose multiplier is small."""


class Cone:
    """Each variable is measured in its own size, each row in its largest slope, and the cost in its median one.

    The active constraints are of two kinds. A *limit* is a bound, or a row in one variable that can move: with the
    integers fixed there are many of those, and they need no LP. The others are the *links*.
    """

    def __init__(self, problem: Problem, x: Floats) -> None:
        self.gradient, self.jacobian = slopes(problem, x)
        self._find_active(problem, x)
        self.sizes = np.fmax(np.abs(x), problem.units[: problem.n])
        self.sizes[self.sizes == 0] = 1.0
        active = np.flatnonzero(self.row_at_lower | self.row_at_upper)
        self._hold_at_singularities(active)
        scales = np.where(self.held, 0.0, self.sizes)
        matrix = self.jacobian[active]
        matrix.data = np.where(self.held[matrix.indices], 0.0, matrix.data) * scales[matrix.indices]
        matrix.eliminate_zeros()
        cost = np.where(self.held, 0.0, self.gradient) * scales
        self.is_smooth = bool(np.isfinite(matrix.data).all() and np.isfinite(cost).all())
        self.cost_scale = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
        self.cost: Floats = cost / self.cost_scale
        counts = np.diff(matrix.indptr)
        self.constant_rows: Indices = active[counts == 0]
        self.links: Indices = active[counts > 1]
        linking = matrix[counts > 1]
        self.link_scales = np.zeros(len(self.links))
        np.fmax.at(self.link_scales, entry_rows(linking), np.abs(linking.data))
        self.matrix = sparse.csr_array(sparse.diags_array(1 / self.link_scales) @ linking)
        self._list_limits(active[counts == 1], matrix[counts == 1])

    def _find_active(self, problem: Problem, x: Floats) -> None:
        verdict, rows = check(problem, x), problem.rows
        row_play = _ACTIVE * np.fmax(verdict.row_scales, problem.row_units / SMALL_ROW)
        play = _ACTIVE * np.fmax(verdict.bound_scales, problem.units[: problem.n] / SMALL_ROW)
        self.row_at_lower: Mask = verdict.bodies - rows.lower <= row_play
        self.row_at_upper: Mask = rows.upper - verdict.bodies <= row_play
        self.at_lower: Mask = x - problem.lower <= play
        self.at_upper: Mask = problem.upper - x <= play
        self.held: Mask = problem.integer.copy()
        """The variables that stay as they are: the integers, and those that a discrete choice keeps at a bound."""
        for members in problem.ordered_sets:
            self.held[[j for j in members.variables if abs(x[j]) <= _ACTIVE]] = True
        for pair in problem.complementarities:
            self.held[pair.variable] |= self.at_lower[pair.variable] or self.at_upper[pair.variable]
            self.row_at_lower[pair.row] = self.row_at_upper[pair.row] = abs(verdict.bodies[pair.row]) <= _ACTIVE

    def _hold_at_singularities(self, active: Indices) -> None:
        """Such as a root's argument at its bound of 0, which no finite price moves."""
        matrix = self.jacobian[active]
        steep, undefined = np.isinf(self.gradient), np.isnan(self.gradient)
        steep[matrix.indices[np.isinf(matrix.data)]] = undefined[matrix.indices[np.isnan(matrix.data)]] = True
        self.held |= (steep & (self.at_lower | self.at_upper)) | (undefined & self.at_lower & self.at_upper)

    def _list_limits(self, rows: Indices, matrix: sparse.csr_array) -> None:
        """The rows, and then the bounds."""
        bounded = np.flatnonzero((self.at_lower | self.at_upper) & ~self.held)
        self.limit_rows, self.limit_bounds = rows, bounded
        self.limit_columns: Indices = np.concatenate([matrix.indices, bounded])
        self.limit_slopes: Floats = np.concatenate([matrix.data, self.sizes[bounded]])
        low = np.concatenate([self.row_at_lower[rows], self.at_lower[bounded]])
        high = np.concatenate([self.row_at_upper[rows], self.at_upper[bounded]])
        self.is_floor, self.is_ceiling = np.where(self.limit_slopes > 0, [low, high], [high, low])
        self.floors: Indices = np.bincount(self.limit_columns[self.is_floor], minlength=len(self.sizes))
        self.ceilings: Indices = np.bincount(self.limit_columns[self.is_ceiling], minlength=len(self.sizes))

    def box(self, reach: float) -> tuple[Floats, Floats]:
        """For a direction, which goes no further than `reach` where nothing limits it."""
        return (
            np.where((self.floors > 0) | self.held, 0.0, -reach),
            np.where((self.ceilings > 0) | self.held, 0.0, reach),
        )

    def sides(self) -> tuple[Floats, Floats]:
        """Of the links."""
        return (
            np.where(self.row_at_lower[self.links], 0.0, -np.inf),
            np.where(self.row_at_upper[self.links], 0.0, np.inf),
        )

    def raised_limits(self) -> tuple[Floats, Floats]:
        """For each limit, the range that its variable has once that limit's side has risen by 1."""
        shift, floors, ceilings = 1 / self.limit_slopes, self.floors, self.ceilings
        other_floor = np.where(floors[self.limit_columns] > self.is_floor, 0.0, -np.inf)
        other_ceiling = np.where(ceilings[self.limit_columns] > self.is_ceiling, 0.0, np.inf)
        return (
            np.maximum(other_floor, np.where(self.is_floor, shift, -np.inf)),
            np.minimum(other_ceiling, np.where(self.is_ceiling, shift, np.inf)),
        )
