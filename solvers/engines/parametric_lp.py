"""An LP that is solved again and again with one range changed. Its caller has scaled it."""

import math
from typing import Any

import highspy
import numpy as np

from solvers.engines.highs import set_options
from solvers.engines.watchdog import watched
from solvers.model.arrays import Floats
from solvers.model.rows import Rows

_TOLERANCE = 1e-9


class ParametricLp:
    def __init__(self, cost: Floats, lower: Floats, upper: Floats, rows: Rows) -> None:
        """Only the columns that occur in a row reach HiGHS."""
        self._rows, self._columns = rows, np.unique(rows.matrix.indices)
        self._places = np.arange(len(self._columns), dtype=np.int32)
        self._lower, self._upper = lower, upper
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        set_options(self._highs, output_flag=False, threads=1, small_matrix_value=1e-12)
        set_options(self._highs, primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=_TOLERANCE)
        matrix, kept = rows.matrix[:, self._columns], self._columns
        self._highs.addCols(len(kept), cost[kept], lower[kept], upper[kept], 0, [], [], [])
        first, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        status = self._highs.addRows(len(rows), rows.lower, rows.upper, matrix.nnz, first, columns, matrix.data)
        self._is_loaded = status != highspy.HighsStatus.kError

    def duals(self, seconds: float) -> Floats | None:
        """Of the rows, at an optimum."""
        if not len(self._rows):
            return np.zeros(0)
        return None if math.isnan(self._optimum(seconds)) else np.array(self._highs.getSolution().row_dual)

    def restate(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._lower, self._upper, kept = lower, upper, self._columns
        self._highs.changeColsCost(len(kept), self._places, cost[kept])
        self._highs.changeColsBounds(len(kept), self._places, lower[kept], upper[kept])
        set_options(self._highs, presolve="off")

    def optimum_with_row(self, row: int, lower: float, upper: float, seconds: float) -> float:
        """NaN if there is none, or no time."""
        if seconds <= 0:
            return math.nan
        self._highs.changeRowBounds(row, lower, upper)
        optimum = self._optimum(seconds)
        self._highs.changeRowBounds(row, self._rows.lower[row], self._rows.upper[row])
        return optimum

    def optimum_with_column(self, column: int, lower: float, upper: float, seconds: float) -> float:
        """The same for a column that occurs in a row."""
        if seconds <= 0:
            return math.nan
        place = int(np.searchsorted(self._columns, column))
        self._highs.changeColBounds(place, lower, upper)
        optimum = self._optimum(seconds)
        self._highs.changeColBounds(place, self._lower[column], self._upper[column])
        return optimum

    def _optimum(self, seconds: float) -> float:
        # HiGHS's clock adds up over the runs of one object.
        set_options(self._highs, time_limit=self._highs.getRunTime() + max(float(seconds), 1e-3))
        with watched(seconds):
            self._highs.run()
        is_solved = self._is_loaded and self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(self._highs.getObjectiveValue()) if is_solved else math.nan
