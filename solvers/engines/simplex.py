"""HiGHS's simplex method with little in between, for the thousands of small LPs a second that a tree solves."""

from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from solvers.engines.highs import LinearStatus
from solvers.engines.scaling import Int32s, Scaling
from solvers.engines.watchdog import watched
from solvers.model.arrays import Floats

Basis: TypeAlias = Any

_OPTIONS: dict[str, str | float] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    # Devex: exact steepest-edge weights for a basis that is handed over cost more than the few pivots from it.
    "simplex_dual_edge_weight_strategy": 1,
}
_STEEPEST_EDGE = {"simplex_dual_edge_weight_strategy": 2}
_DUAL, _PRIMAL = 1, 4
_ROWWISE, _MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
_STATUS = {
    highspy.HighsModelStatus.kOptimal: LinearStatus.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: LinearStatus.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: LinearStatus.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: LinearStatus.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: LinearStatus.LIMIT,
}


class RawRows(NamedTuple):
    """Compressed rows. `first` starts at 0 and has one more entry than there are rows."""

    first: Int32s
    column: Int32s
    coefficient: Floats
    lower: Floats
    upper: Floats


class Simplex:
    """Its answers are not to be trusted, and need not be: the caller proves what it needs from the multipliers."""

    def __init__(self, width: int, *, steepest_edge: bool = False) -> None:
        """Exact steepest edges pay where a solve takes hundreds of pivots."""
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_OPTIONS | (_STEEPEST_EDGE if steepest_edge else {})).items():
            self._highs.setOptionValue(name, value)
        self._columns, self._continuous = np.arange(width, dtype=np.int32), np.zeros(width, dtype=np.int32)
        self._no_integers, self._divisors = np.zeros(width, dtype=bool), np.zeros(0)
        self._scaling = Scaling(np.ones(width), np.ones(width), self._no_integers)
        self._accepted = False

    def load(self, cost: Floats, lower: Floats, upper: Floats, rows: RawRows, basis: Basis | None) -> None:
        self._scaling = scaling = Scaling(lower, upper, self._no_integers)
        rows, self._divisors = self._scaled(rows)
        status = self._highs.passModel(
            len(cost), len(rows.lower), len(rows.column), _ROWWISE, _MINIMISE, 0.0,
            scaling.cost(cost), lower / scaling.columns, upper / scaling.columns,
            rows.lower, rows.upper, rows.first, rows.column, rows.coefficient, self._continuous,
        )  # fmt: skip
        self._accepted = status != highspy.HighsStatus.kError
        self._highs.setOptionValue("simplex_iteration_limit", 1000 + 5 * (len(cost) + len(rows.lower)))
        if basis is not None and self._accepted:
            self._highs.setBasis(basis)

    def _scaled(self, rows: RawRows) -> tuple[RawRows, Floats]:
        coefficient, divisors = self._scaling.rows(rows.first, rows.column, rows.coefficient)
        return RawRows(rows.first, rows.column, coefficient, rows.lower / divisors, rows.upper / divisors), divisors

    def add_rows(self, rows: RawRows) -> None:
        rows, divisors = self._scaled(rows)
        self._divisors = np.concatenate([self._divisors, divisors])
        parts = (len(rows.column), rows.first, rows.column, rows.coefficient)
        self._note(self._highs.addRows(len(rows.lower), rows.lower, rows.upper, *parts))

    def delete_rows(self, rows: Int32s) -> None:
        self._divisors = np.delete(self._divisors, rows)
        self._note(self._highs.deleteRows(len(rows), rows))

    def set_cost(self, cost: Floats, magnified: float = 1.0) -> None:
        self._note(self._highs.changeColsCost(len(cost), self._columns, self._scaling.cost(cost, magnified)))

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        units = self._scaling.columns
        self._note(self._highs.changeColsBounds(len(lower), self._columns, lower / units, upper / units))

    def _note(self, status: Any) -> None:
        self._accepted = self._accepted and status != highspy.HighsStatus.kError

    def solve(self, seconds: float, *, primal: bool = False) -> LinearStatus:
        if not self._accepted:
            return LinearStatus.FAILED
        highs = self._highs
        # HiGHS's clock adds up over the runs of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 1e-3))
        highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        with watched(seconds):
            highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
            # Its primal method takes a step to a far bound for an endless one. The dual method goes on from there.
            highs.setOptionValue("simplex_strategy", _DUAL)
            with watched(seconds):
                highs.run()
        return _STATUS.get(highs.getModelStatus(), LinearStatus.FAILED)

    def solution(self) -> tuple[Floats, Floats]:
        """The point and the rows' multipliers."""
        solution, scaling = self._highs.getSolution(), self._scaling
        return solution.col_value * scaling.columns, solution.row_dual * (scaling.objective / self._divisors)

    def ray(self) -> Floats | None:
        """Multipliers that show why the LP is infeasible."""
        if not self._highs.getDualRayExist()[1]:
            return None
        return np.asarray(self._highs.getDualRay()[2] / self._divisors)

    def basis(self) -> Basis | None:
        basis = self._highs.getBasis()
        return basis if basis.valid and self._accepted else None
