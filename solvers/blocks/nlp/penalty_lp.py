"""The LP of one step of sequential linear programming: tangents that may be violated at a price."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.blocks.nlp.reduced_space import ReducedSpace
from solvers.blocks.nlp.reduction import simplified
from solvers.blocks.subproblems.region import Region, root_box
from solvers.engines.highs import LinearProgram, LinearStatus
from solvers.engines.simplex import Basis, RawRows, Simplex
from solvers.model.arrays import Floats
from solvers.model.rows import Rows, entry_rows
from solvers.search.clock import Budget
from solvers.search.state import Search

_WIDEST = 1e4
_ASSUMED_WIDTH = 100.0
"""For a variable whose range is beyond the widest, and so says nothing about its size."""
_FAINT = 1e-8
"""Slopes this small against their row's largest come from flows that are all but 0, and ruin HiGHS's scaling."""
_ROW_SIZE = 64.0
_VAST = 1e20


@dataclass(frozen=True, eq=False)
class Step:
    x: Floats
    slack: Floats
    """By how much each row's tangent is violated, in the row's unit."""


class PenaltyLp:
    """It keeps its shape from point to point, so that each solve starts from the basis of the one before.

    A variable is measured by its `width`, and the objective and each row by the most that one variable can move it.
    The columns are the kept variables, the slacks, and with `drag` one more for each nonlinear variable: that takes
    its fall, and its own column its rise. So a move can have a cost, which keeps those still that need not move.
    """

    def __init__(self, search: Search, *, drag: bool = False) -> None:
        problem, space, (lower, upper) = search.problem, search.shared(ReducedSpace), root_box(search)
        self.space, self._integer = space, problem.integer
        self.curved = problem.nonlinear_variables & ~problem.integer
        narrowest = 1e-3 * np.abs(lower).clip(1e-3, 1e9)
        self.width = np.where(upper - lower <= _WIDEST, np.maximum(upper - lower, narrowest), _ASSUMED_WIDTH)
        typical = np.clip(0.0, lower, upper) + self.width * search.rng.uniform(0.3, 0.7, problem.n)
        slopes = space.jacobian(typical.clip(lower, upper))
        self._units = (abs(slopes) @ sparse.diags_array(self.width[space.kept])).max(axis=1).toarray().ravel()
        self._units[self._units == 0] = 1.0
        # The LP's own units. Beside integers the model's are kept, lest a tolerance on a big M grow with its range.
        is_mixed = problem.integer.any()
        self._column_units = np.ones(len(space.kept)) if is_mixed else self.width[space.kept]
        self._divisors = np.where(np.append(False, is_mixed & ~space.nonlinear), 1.0, self._units / _ROW_SIZE)

        raised, lowered = (np.flatnonzero(space.nonlinear & np.isfinite(side)) for side in (space.lower, space.upper))
        self._slack_rows = where = np.concatenate([raised, lowered])
        self._slack_signs = np.repeat([1.0, -1.0], [len(raised), len(lowered)])
        entries = _ROW_SIZE * self._slack_signs, (where, np.arange(len(where)))
        self._slacks = sparse.csr_array(entries, shape=(len(space.lower), len(where)))
        self._dragged = np.flatnonzero(self.curved[space.kept] & drag)

        origin = space.values(np.zeros(problem.n))[1:]
        self._linear = Rows(slopes[1:], space.lower - origin, space.upper - origin)[~space.nonlinear]
        self._needed = np.ones(len(space.lower), dtype=bool)
        self._simplex = Simplex(len(space.kept) + len(where) + len(self._dragged), steepest_edge=True)
        self._basis: Basis | None = None

    def measure(self, x: Floats) -> tuple[float, Floats]:
        """The objective, and each row's violation, in their units. What is undefined is vast."""
        values = self.space.values(x)
        excess = np.maximum(0.0, np.maximum(self.space.lower - values[1:], values[1:] - self.space.upper))
        measures = np.nan_to_num(np.append(values[0], excess) / self._units, nan=_VAST, posinf=_VAST, neginf=_VAST)
        return float(measures[0]), measures[1:]

    def objective(self, x: Floats) -> float:
        """In the search's own terms."""
        return float(self.space.values(x)[0])

    def merit(self, x: Floats, prices: Floats) -> float:
        objective, violations = self.measure(x)
        return float(objective + prices @ violations)

    def trust_region(self, region: Region, x: Floats, radius: float) -> Region:
        reach = np.where(self.curved, radius * self.width, np.inf)
        return region.within(x - reach, x + reach)

    def focus(self, region: Region) -> Region:
        """Leave out, until the next call, the linear rows that the region makes idle. Solve within the result."""
        space, lower, upper = self.space, region.lower.copy(), region.upper.copy()
        needed = space.nonlinear.copy()
        lower[space.kept], upper[space.kept], needed[~space.nonlinear] = simplified(
            self._linear, lower[space.kept], upper[space.kept]
        )
        if not np.array_equal(needed, self._needed):
            self._needed, self._basis = needed, None
        return Region(lower, upper)

    def program(self, x: Floats, box: Region, prices: Floats | None, drag: float = 0.0) -> LinearProgram | None:
        """Linearised at x, or None outside a function's domain. Without prices, the nonlinear rows are left out."""
        space, units, dragged, count = self.space, self._column_units, self._dragged, len(self._slack_rows)
        values, slopes = space.values(x), space.jacobian(x)
        if not np.isfinite(values).all():
            return None
        row, column = entry_rows(slopes), slopes.indices
        is_faint = np.abs(slopes.data) * self.width[space.kept][column] < _FAINT * self._units[row]
        slopes.data *= ~(is_faint & np.append(True, space.nonlinear)[row]) * units[column] / self._divisors[row]
        slopes.eliminate_zeros()
        here, lower, upper = (each[space.kept] / units for each in (x, box.lower, box.upper))
        shift = (slopes @ here - values / self._divisors)[1:]
        cost, slopes = slopes[:1].toarray()[0], slopes[1:]
        sides = (side / self._divisors[1:] + shift for side in (space.lower, space.upper))
        rows = Rows(sparse.hstack([slopes, self._slacks, -slopes[:, dragged]], format="csr"), *sides)

        toll, here = _ROW_SIZE * drag * (units / self.width[space.kept])[dragged], here.clip(lower, upper)[dragged]
        fall_cost, most_fall = toll - cost[dragged], here - lower[dragged]
        cost[dragged], lower[dragged] = cost[dragged] + toll, here
        slack_cost = np.zeros(count) if prices is None else _ROW_SIZE * prices[self._slack_rows]
        return LinearProgram(
            np.concatenate([cost, slack_cost, fall_cost]),
            np.append(lower, np.zeros(count + len(dragged))),
            np.concatenate([upper, np.full(count, np.inf), most_fall]),
            rows[self._needed & ~space.nonlinear if prices is None else self._needed],
            np.append(self._integer[space.kept], np.zeros(count + len(dragged), dtype=bool)),
        )

    def solve(self, x: Floats, box: Region, prices: Floats, budget: Budget, drag: float = 0.0) -> Step | None:
        """With integrality relaxed. None if the LP is not solved."""
        if (program := self.program(x, box, prices, drag)) is None:
            return None
        matrix = program.rows.matrix
        first, column = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        rows = RawRows(first, column, matrix.data, program.rows.lower, program.rows.upper)
        for basis in [None] if self._basis is None else [self._basis, None]:
            self._simplex.load(program.cost, program.lower, program.upper, rows, basis)
            if (status := self._simplex.solve(budget.remaining)) is not LinearStatus.FAILED:
                break
        if status is not LinearStatus.OPTIMAL:
            return None
        self._basis = self._simplex.basis()
        return self.step(self._simplex.solution()[0], box)

    def step(self, z: Floats, box: Region) -> Step:
        """What a point of the program stands for."""
        kept, x = self.space.kept, np.zeros(len(self.width))
        x[kept], slacks, falls = np.split(z, [len(kept), len(kept) + len(self._slack_rows)])
        x[kept[self._dragged]] -= falls
        x[kept] *= self._column_units
        slack = np.bincount(self._slack_rows, slacks, len(self.space.lower)).astype(np.float64)
        return Step(self.space.extended(x.clip(box.lower, box.upper)), slack)

    def columns(self, x: Floats) -> Floats:
        """The point that stands for x in the program at x."""
        values, space, rows = self.space.values(x)[1:], self.space, self._slack_rows
        missing = np.where(self._slack_signs > 0, (space.lower - values)[rows], (values - space.upper)[rows])
        slacks = np.maximum(missing, 0.0) / self._units[1 + rows]
        return np.concatenate([x[space.kept] / self._column_units, slacks, np.zeros(len(self._dragged))])
