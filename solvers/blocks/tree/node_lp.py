"""The linear relaxation of one box after another: the problem's rows, the envelopes, then the cuts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.tree.branching_scores import price_envelopes
from solvers.engines.highs import LinearStatus
from solvers.engines.simplex import Basis, RawRows, Simplex
from solvers.model.arrays import Floats
from solvers.model.check import forgiving_sides
from solvers.model.rows import Rows
from solvers.model.tolerances import EPSILON, allowed_gap
from solvers.relaxation.row_buffer import RowBuffer, Site, drop_slack_rows
from solvers.relaxation.safe_bounds import dual_bound
from solvers.search.clock import Budget
from solvers.search.state import Search

_CUT_ROUNDS_HELD = 8
_VIOLATION = 1e-8
_STRAY = 1e-12
_MAGNIFIED = 2.0**17
_PATIENCE = 10
_FENCE = 1e6
"""An unbounded LP is solved again within this distance of the origin, for a point at which to cut and branch."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What a box hands on to the boxes inside it."""

    basis: Basis | None
    cuts: RawRows


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A proven bound: infinite for an empty box, minus infinite if the LP failed. Only a solved LP has the rest."""

    bound: float
    z: Floats | None = None
    reduced: Floats | None = None
    multipliers: Floats | None = None


class NodeLp:
    def __init__(self, search: Search) -> None:
        self._search, problem = search, search.problem
        self.relaxation = search.shared(Convexification).relaxation
        size = problem.graph.size
        fixed = Rows.stack([problem.rows, self.relaxation.definitions], size)
        (rows, entries), self._cut_room = self.relaxation.envelope_room, self.relaxation.cut_room
        self._buffer = RowBuffer.with_room(
            len(fixed) + rows + _CUT_ROUNDS_HELD * self._cut_room[0] + 200,
            fixed.matrix.nnz + entries + _CUT_ROUNDS_HELD * self._cut_room[1] + 20 * size + 2000,
        )
        self._row_upper = np.full(len(self._buffer.lower), np.inf)
        self._row_upper[: len(fixed)] = fixed.upper
        self._append(_raw(fixed))
        self._envelopes_start = self._cuts_start = len(fixed)
        self._simplex, self._zeros, self._scratch = Simplex(size), np.zeros(size), np.zeros(size)
        self._dropped = np.zeros(len(self._row_upper), dtype=np.int32)
        self._lower, self._upper = self._zeros, self._zeros
        self._conflicts, self._conflicts_seen = Rows.none(size), 0
        self.solves = self._sharpenings_in_vain = 0

    def solve_root(self, lower: Floats, upper: Floats, budget: Budget) -> Relaxed:
        """Load the first box and solve. If that shows a contradiction, the rows are widened for good."""
        self.load(lower, upper, None)
        if (relaxed := self.solve(budget)).bound < math.inf:
            return relaxed
        problem = self._search.problem
        self._buffer.lower[: problem.m], self._row_upper[: problem.m] = forgiving_sides(problem)
        self.load(lower, upper, None)
        return self.solve(budget)

    def load(self, lower: Floats, upper: Floats, warm: WarmStart | None) -> None:
        self._lower, self._upper = lower.copy(), upper.copy()
        self._buffer.length[0] = self._envelopes_start
        self.relaxation.write_envelopes(self._buffer, lower, upper)
        self._cuts_start = int(self._buffer.length[0])
        if warm:
            self._append(warm.cuts)
        self._simplex.load(self._search.problem.cost, lower, upper, self._rows(0), warm and warm.basis)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The bounds that were loaded, to which reduced costs refer."""
        return self._lower, self._upper

    def solve(self, budget: Budget) -> Relaxed:
        problem = self._search.problem
        status = self._run(budget)
        if is_fenced := status is LinearStatus.UNBOUNDED:
            centre = np.clip(0.0, self._lower, self._upper)
            reach = _FENCE + np.abs(centre)
            self._simplex.set_bounds(np.maximum(self._lower, centre - reach), np.minimum(self._upper, centre + reach))
            status = self._run(budget)
        relaxed = self._proven(status, problem.cost, problem.offset)
        if relaxed.z is None and relaxed.bound < math.inf and status is not LinearStatus.LIMIT:
            self._simplex.load(problem.cost, self._lower, self._upper, self._rows(0), None)
            relaxed = self._proven(self._run(budget), problem.cost, problem.offset)
        if is_fenced and relaxed.bound == -math.inf:
            return relaxed
        if is_fenced:
            self._simplex.set_bounds(self._lower, self._upper)
        return self._sharpened(relaxed, budget)

    def _sharpened(self, relaxed: Relaxed, budget: Budget) -> Relaxed:
        """A bound well below the LP's value comes from a reduced cost that HiGHS took for 0, on a far bound."""
        problem = self._search.problem
        if relaxed.z is None or self._sharpenings_in_vain > _PATIENCE + self.solves // 20:
            return relaxed
        value = float(problem.cost @ relaxed.z) + problem.offset
        if value - relaxed.bound <= 0.01 * allowed_gap(value):
            return relaxed
        self._simplex.set_cost(problem.cost, _MAGNIFIED)
        again = self._proven(self._run(budget, primal=True), problem.cost, problem.offset)
        self._simplex.set_cost(problem.cost)
        self._sharpenings_in_vain += not again.bound > relaxed.bound + 0.01 * allowed_gap(value)
        return relaxed if again.z is None else again if again.bound >= relaxed.bound else replace(relaxed, z=again.z)

    def minimise(self, cost: Floats, budget: Budget) -> Relaxed:
        """With another objective, until the next `load`."""
        self._simplex.set_cost(cost)
        return self._proven(self._run(budget, primal=True), cost, 0.0)

    def _run(self, budget: Budget, *, primal: bool = False) -> LinearStatus:
        self.solves += 1
        return self._simplex.solve(budget.remaining, primal=primal)

    def _proven(self, status: LinearStatus, cost: Floats, offset: float) -> Relaxed:
        if status is LinearStatus.OPTIMAL:
            z, multipliers = self._simplex.solution()
            bound, reduced = self._dual_bound(z, multipliers, cost)
            return Relaxed(bound + offset - EPSILON * abs(offset), z, reduced, multipliers)
        if status is LinearStatus.INFEASIBLE and (ray := self._simplex.ray()) is not None:
            ray /= np.abs(ray).max(initial=1e-300)
            if self._dual_bound(self._zeros, ray, self._zeros)[0] > 0:
                return Relaxed(math.inf)
        return Relaxed(-math.inf)

    def _dual_bound(self, z: Floats, multipliers: Floats, cost: Floats) -> tuple[float, Floats]:
        """And the reduced costs. Any multipliers give a bound, so those that look like noise may be left out."""
        site, reduced = Site(self._lower, self._upper, z, 0.0), cost.copy()
        bound = dual_bound(self._buffer, self._row_upper, site, multipliers, reduced, self._scratch)
        if bound == -math.inf:
            sizes, reduced = np.abs(multipliers), cost.copy()
            cleaned = np.where(sizes > _STRAY * sizes.max(initial=0.0), multipliers, 0.0)
            bound = dual_bound(self._buffer, self._row_upper, site, cleaned, reduced, self._scratch)
        return bound, reduced

    def separate(self, z: Floats) -> bool:
        """Add cuts that z violates. False if there are none."""
        buffer = self._buffer
        if not self._has_room(*self._cut_room):
            self._drop_slack_cuts(z)
        start = int(buffer.length[0])
        if self._has_room(*self._cut_room):
            self.relaxation.write_cuts(buffer, Site(self._lower, self._upper, z, _VIOLATION))
        if self._search.conflicts:
            self._append_conflicts(z)
        if buffer.length[0] > start:
            self._simplex.add_rows(self._rows(start))
        return bool(buffer.length[0] > start)

    def _append_conflicts(self, z: Floats) -> None:
        conflicts = self._search.conflicts
        if len(conflicts) > self._conflicts_seen:
            new = Rows.stack(conflicts[self._conflicts_seen :], len(z))
            both_ways = [self._conflicts, new, Rows(-new.matrix, -new.upper, -new.lower)]
            self._conflicts, self._conflicts_seen = Rows.stack(both_ways, len(z)), len(conflicts)
        violated = np.flatnonzero(self._conflicts.matrix @ z < self._conflicts.lower - 1e-6)[:10]
        if len(violated) and self._has_room(len(rows := self._conflicts[violated]), rows.matrix.nnz):
            self._append(_raw(rows))

    def limit_objective(self, value: float) -> None:
        """Add the row objective <= value, until the next `load`."""
        problem, start = self._search.problem, int(self._buffer.length[0])
        columns = np.flatnonzero(problem.cost).astype(np.int32)
        if value < math.inf and self._has_room(1, len(columns)):
            side = np.array([problem.offset - value])
            self._append(
                RawRows(np.array([0, len(columns)], dtype=np.int32), columns, -problem.cost[columns], side, side)
            )
            self._simplex.add_rows(self._rows(start))

    def warm_start(self, z: Floats | None) -> WarmStart:
        """The basis, and the cuts that are tight at its solution z."""
        if z is not None:
            self._drop_slack_cuts(z)
        return WarmStart(self._simplex.basis(), RawRows._make(part.copy() for part in self._rows(self._cuts_start)))

    def prices(self, multipliers: Floats, reduced: Floats) -> Floats:
        """For each node, what the bound would gain per unit by which its envelopes and bounds were tightened."""
        prices = np.abs(reduced)
        price_envelopes(self._buffer, self._envelopes_start, self._cuts_start, multipliers, prices)
        return prices

    def _drop_slack_cuts(self, z: Floats) -> None:
        if count := drop_slack_rows(self._buffer, self._cuts_start, z, self._dropped):
            self._simplex.delete_rows(self._dropped[:count])

    def _has_room(self, rows: int, entries: int) -> bool:
        buffer, count = self._buffer, self._buffer.length[0]
        return bool(count + rows < len(buffer.lower) and buffer.first[count] + entries + 3 < len(buffer.column))

    def _rows(self, start: int) -> RawRows:
        buffer, end = self._buffer, self._buffer.length[0]
        entries = slice(buffer.first[start], buffer.first[end])
        first = buffer.first[start : end + 1] - buffer.first[start]
        sides = buffer.lower[start:end], self._row_upper[start:end]
        return RawRows(first, buffer.column[entries], buffer.coefficient[entries], *sides)

    def _append(self, rows: RawRows) -> None:
        buffer, start = self._buffer, self._buffer.length[0]
        end, place = start + len(rows.lower), buffer.first[start]
        entries = slice(place, place + len(rows.column))
        buffer.first[start : end + 1], buffer.lower[start:end], buffer.length[0] = rows.first + place, rows.lower, end
        buffer.column[entries], buffer.coefficient[entries] = rows.column, rows.coefficient


def _raw(rows: Rows) -> RawRows:
    return RawRows(rows.matrix.indptr, rows.matrix.indices, rows.matrix.data, rows.lower, rows.upper)
