"""Mends a point that misses rows only by the rounding of their large terms.

With squared pressures in pascals, neighbouring values of a term are 0.004 apart. Such an equation holds to 1e-6 only
where its terms happen to cancel exactly, which no solver aims for. A few changes in the last digits find such a point.
"""

import numpy as np

from solvers.model.arrays import Floats, Indices
from solvers.model.check import Verdict
from solvers.model.problem import Problem
from solvers.model.tolerances import ADMISSION, EPSILON, ROUNDING

_NOISE = 100 * ROUNDING
"""A row is missed only by rounding if by no more than this share of its terms."""
_LONGEST_MOVE = 1e-9
"""Relative to the variable, so that the objective and the other rows hardly change."""
_TRIES = 60
_MOST_ROWS = 300


def with_last_digits(problem: Problem, x: Floats, verdict: Verdict) -> Floats | None:
    """None if that is not what is wrong with the point, or does not help. The point still has to be checked."""
    missed = verdict.rows > ADMISSION
    if problem.verbatim is None or not 0 < np.count_nonzero(missed) <= _MOST_ROWS:
        return None
    noise = _NOISE * verdict.row_magnitudes
    if not (verdict.row_excess <= noise)[missed].all():
        return None
    slack = np.minimum(verdict.bodies - problem.rows.lower, problem.rows.upper - verdict.bodies)
    delicate = np.flatnonzero((noise > ADMISSION * verdict.row_scales) & (slack < noise))
    return _Mender(problem, x, verdict, delicate).mend(np.flatnonzero(missed))


class _Mender:
    def __init__(self, problem: Problem, x: Floats, verdict: Verdict, delicate: Indices) -> None:
        assert problem.verbatim
        self._problem, self._body, self._x = problem, problem.verbatim, x.copy()
        self._allowed, self._delicate = ADMISSION * verdict.row_scales, delicate
        self._rows_of = problem.incidence[delicate].tocsc()
        self._rng = np.random.default_rng(0)

    def mend(self, missed: Indices) -> Floats | None:
        """Row by row, never at the cost of one that holds."""
        open_rows = set(missed.tolist())
        for row in missed.tolist():
            if self._miss(row, self._x) and not self._mend_row(row, open_rows):
                return None
            open_rows.discard(row)
        return self._x

    def _mend_row(self, row: int, open_rows: set[int]) -> bool:
        problem = self._problem
        variables = problem.incidence[[row]].indices
        variables = variables[(~problem.integer & (problem.lower < problem.upper) & (self._x != 0))[variables]]
        # A variable that is in no other delicate row is free to move, so those are drawn most often.
        odds = 1 / np.maximum(np.diff(self._rows_of.indptr)[variables], 1) ** 3
        for attempt in range(_TRIES if len(variables) else 0):
            shaken, solved = self._rng.choice(variables, 2, p=odds / odds.sum()).tolist()
            x = self._x.copy()
            x[shaken] *= 1 + EPSILON * self._rng.integers(-attempt, attempt + 1)
            if self._solve(row, x, solved) and not any(self._miss(i, x) for i in self._beside(x) - open_rows):
                self._x = x
                return True
        return False

    def _beside(self, x: Floats) -> set[int]:
        return set(self._delicate[self._rows_of[:, np.flatnonzero(x != self._x)].indices].tolist())

    def _solve(self, row: int, x: Floats, j: int) -> bool:
        """Newton's steps in one variable."""
        before, step = self._body(row, x), _LONGEST_MOVE * x[j]
        slope = (self._body(row, np.where(np.arange(len(x)) == j, x + step, x)) - before) / step
        for _ in range(3):
            if not (miss := self._miss(row, x)):
                return bool(((self._problem.lower <= x) & (x <= self._problem.upper))[x != self._x].all())
            if not abs(miss) < abs(slope * step):
                break
            moved = x[j] - miss / slope
            x[j] = moved if moved != x[j] else np.nextafter(moved, -miss * slope * np.inf)
        return False

    def _miss(self, row: int, x: Floats) -> float:
        """By how much the body is above its range, or below it if negative. 0 within the tolerance."""
        rows, body = self._problem.rows, self._body(row, x)
        miss = body - min(max(body, rows.lower[row]), rows.upper[row])
        return 0.0 if abs(miss) <= self._allowed[row] else float(miss)
