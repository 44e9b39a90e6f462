"""LPs and MILPs, solved by HiGHS on one thread."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from solvers.engines.scaling import Scaling
from solvers.engines.watchdog import watched
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows
from solvers.model.tolerances import FEASIBILITY, HIGHS_DUAL, HIGHS_FAINTEST, HIGHS_RANGE

_LARGEST = 1e14
"""HiGHS refuses larger coefficients."""
_INFINITY = 1e20
"""HiGHS takes this for infinite."""
_HASTY = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_shifting": True,
    "mip_heuristic_run_zi_round": True,
    "mip_pool_soft_limit": 100,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise `cost @ x + offset` over the box and the rows, with the `integer` columns integral."""

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    integer: Mask
    offset: float = 0.0

    @property
    def width(self) -> int:
        return len(self.cost)

    @cached_property
    def scaled(self) -> tuple["LinearProgram", Scaling]:
        """The program that HiGHS is given, and the way back."""
        lower, upper = (np.ascontiguousarray(side, dtype=np.float64) for side in (self.lower, self.upper))
        scaling = Scaling(lower, upper, np.ascontiguousarray(self.integer))
        cost, rows = scaling.cost(self.cost), _scaled_rows(self.rows, scaling)
        box = lower / scaling.columns, upper / scaling.columns
        return LinearProgram(cost, *box, rows, self.integer, self.offset / scaling.objective), scaling

    def believed(self, bound: float) -> float:
        """What can be taken as proved if HiGHS, without its presolve, claims this bound.

        With numbers far apart it has called feasible MILPs infeasible. And it takes a faint reduced cost for 0, which
        matters as much as the column can move.
        """
        return bound - self._doubt if self._doubt < np.inf else -np.inf

    @cached_property
    def _doubt(self) -> float:
        program, scaling = self.scaled
        rows = program.rows
        entries, sides = np.abs(rows.matrix.data[rows.matrix.data != 0]), np.append(rows.lower, rows.upper)
        sizes = np.abs(np.concatenate([entries, sides[np.isfinite(sides)], program.lower, program.upper, program.cost]))
        if not (sizes <= HIGHS_RANGE).all() or (entries < HIGHS_FAINTEST).any():
            return np.inf
        doubt = HIGHS_DUAL * (program.upper - program.lower).sum() + FEASIBILITY * (scaling.objective > 1)
        return float(doubt) * scaling.objective

    def with_rows(self, *rows: Rows) -> "LinearProgram":
        return replace(self, rows=Rows.stack([self.rows, *rows], self.width))

    def with_columns(
        self, cost: Floats, lower: Floats | float = 0.0, upper: Floats | float = np.inf
    ) -> "LinearProgram":
        """Append continuous columns that no row mentions yet."""
        return LinearProgram(
            np.concatenate([self.cost, cost]),
            np.concatenate([self.lower, np.broadcast_to(lower, cost.shape)]),
            np.concatenate([self.upper, np.broadcast_to(upper, cost.shape)]),
            self.rows.widened(self.width + len(cost)),
            np.concatenate([self.integer, np.zeros(len(cost), dtype=bool)]),
            self.offset,
        )

    def relaxed(self) -> "LinearProgram":
        return replace(self, integer=np.zeros(self.width, dtype=bool))


class LinearStatus(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()  # with a cutoff: nothing is better than it
    UNBOUNDED = auto()  # or infeasible: HiGHS cannot always tell which
    LIMIT = auto()
    FAILED = auto()


@dataclass(frozen=True, eq=False)
class LinearResult:
    status: LinearStatus
    x: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf
    """What can be believed of the claimed bound. That is nothing after HiGHS's presolve, which has cut off optima."""
    claimed_bound: float = -np.inf
    """HiGHS's own word, which may guide a heuristic and proves nothing."""


@dataclass(frozen=True, kw_only=True)
class MilpLimits:
    seconds: float
    nodes: int | None = None
    gap: float = 1e-4
    cutoff: float = np.inf
    patience: float = np.inf
    """Stop once there is a solution and this many seconds have passed without a better one."""
    presolve: bool = True
    hasty: bool = False
    """Leave out the work that pays off only in a long solve."""
    seed: int = 0


def solve_milp(
    program: LinearProgram,
    limits: MilpLimits,
    *,
    start: Floats | None = None,
    on_solution: Callable[[Floats], bool | None] | None = None,
) -> LinearResult:
    """Solve a MILP, or an LP. `on_solution` gets each improving solution, and returns True to end the solve."""
    highs, scaling = load(program), program.scaled[1]
    if highs is None:
        return LinearResult(LinearStatus.FAILED)
    set_limits(highs, limits)
    if not program.integer.any():
        with watched(limits.seconds):
            highs.run()
        result = _lp_result(highs, scaling)
        return result if limits.presolve else replace(result, bound=program.believed(result.claimed_bound))
    set_options(highs, objective_bound=float(limits.cutoff / scaling.objective))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start / scaling.columns[: len(start)])
    watcher = _Watcher(highs, limits.patience, on_solution and (lambda x: on_solution(x * scaling.columns)))
    with watched(limits.seconds):
        highs.run()
    if watcher.error:
        raise watcher.error
    return milp_result(highs, program, limits)


def set_limits(highs: Any, limits: MilpLimits) -> None:
    """All but the cutoff and the patience."""
    set_options(highs, time_limit=max(float(limits.seconds), 1e-3), random_seed=limits.seed, mip_rel_gap=limits.gap)
    set_options(highs, presolve="choose" if limits.presolve else "off")
    set_options(highs, mip_max_nodes=limits.nodes and min(limits.nodes, 2**31 - 1))
    if limits.hasty:
        set_options(highs, **_HASTY)


class _Watcher:
    """Passes on improving solutions. Only the interrupt callback can end a solve, and no callback may raise."""

    def __init__(self, highs: Any, patience: float, on_solution: Callable[[Floats], bool | None] | None) -> None:
        self._patience, self._on_solution = patience, on_solution
        self._give_up_at = np.inf
        self.error: Exception | None = None
        if on_solution or patience < np.inf:
            highs.cbMipImprovingSolution.subscribe(self._improved)
            highs.cbMipInterrupt.subscribe(self._poll)

    def _improved(self, event: Any) -> None:
        if self._give_up_at < 0:
            return
        self._give_up_at = event.data_out.running_time + self._patience
        try:
            if self._on_solution and self._on_solution(np.array(event.data_out.mip_solution)):
                self._give_up_at = -1.0
        except Exception as error:  # noqa: BLE001 - raised again once HiGHS has returned
            self.error, self._give_up_at = error, -1.0

    def _poll(self, event: Any) -> None:
        if event.data_out.running_time > self._give_up_at:
            event.interrupt()


class WarmLp:
    """An LP that gains rows and is solved again, each time from the last basis."""

    def __init__(self, program: LinearProgram) -> None:
        program = program.relaxed()
        self._highs, self._scaling = load(program), program.scaled[1]
        if self._highs is not None:
            set_options(self._highs, presolve="off")

    def add_rows(self, rows: Rows) -> None:
        rows = _scaled_rows(rows, self._scaling)
        matrix = rows.matrix
        first, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        if self._highs is None:
            return
        status = self._highs.addRows(len(rows), rows.lower, rows.upper, matrix.nnz, first, columns, matrix.data)
        # HiGHS reports a refusal by status alone, and would go on to solve another LP than was asked.
        if status == highspy.HighsStatus.kError:
            self._highs = None

    def solve(self, seconds: float) -> LinearResult:
        if self._highs is None:
            return LinearResult(LinearStatus.FAILED)
        # HiGHS's clock adds up over the runs of one object.
        set_options(self._highs, time_limit=self._highs.getRunTime() + max(float(seconds), 1e-3))
        with watched(seconds):
            self._highs.run()
        return _lp_result(self._highs, self._scaling)


def _scaled_rows(rows: Rows, scaling: Scaling) -> Rows:
    matrix = rows.matrix
    first, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    coefficients, divisors = scaling.rows(first, columns, matrix.data)
    # HiGHS would drop a NaN coefficient silently: make it one that is refused.
    coefficients[np.isnan(coefficients)] = np.inf
    scaled = sparse.csr_array((coefficients, columns, first), shape=matrix.shape)
    return Rows(scaled, rows.lower / divisors, rows.upper / divisors)


def load(program: LinearProgram) -> Any:
    """A solver holding the scaled program, or None if HiGHS cannot take its numbers."""
    program = program.scaled[0]
    rows, matrix = program.rows, program.rows.matrix
    sides = (program.lower, program.upper, rows.lower, rows.upper)
    if not (np.abs(program.cost) < _INFINITY).all() or any(np.isnan(side).any() for side in sides):
        return None
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    set_options(highs, output_flag=False, threads=1, large_matrix_value=_LARGEST, small_matrix_value=1e-12)
    status = highs.passModel(
        program.width, len(rows), matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize),
        program.offset, program.cost, *sides,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, program.integer.astype(np.int32),
    )  # fmt: skip
    return None if status == highspy.HighsStatus.kError else highs


def set_options(highs: Any, **options: str | float | None) -> None:
    for name, value in options.items():
        if value is not None and highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses the option {name}={value}")


def _status(highs: Any) -> LinearStatus:
    match highs.getModelStatus().name:
        case "kOptimal":
            return LinearStatus.OPTIMAL
        case "kInfeasible":
            return LinearStatus.INFEASIBLE
        case "kUnbounded" | "kUnboundedOrInfeasible":
            return LinearStatus.UNBOUNDED
        case "kTimeLimit" | "kIterationLimit" | "kSolutionLimit" | "kInterrupt":
            return LinearStatus.LIMIT
    return LinearStatus.FAILED


def _lp_result(highs: Any, scaling: Scaling) -> LinearResult:
    status = _status(highs)
    if status is not LinearStatus.OPTIMAL:
        return LinearResult(status, claimed_bound=np.inf if status is LinearStatus.INFEASIBLE else -np.inf)
    x, objective = highs.getSolution().col_value * scaling.columns, highs.getObjectiveValue() * scaling.objective
    return LinearResult(status, x, objective, claimed_bound=objective)


def milp_result(highs: Any, program: LinearProgram, limits: MilpLimits) -> LinearResult:
    status, info, scaling = _status(highs), highs.getInfo(), program.scaled[1]
    reached = {LinearStatus.INFEASIBLE: np.inf} | dict.fromkeys(
        (LinearStatus.OPTIMAL, LinearStatus.LIMIT), info.mip_dual_bound * scaling.objective
    )
    # Nodes above the cutoff were pruned unexplored, so a bound beyond it is not proven.
    claimed = min(reached.get(status, -np.inf), limits.cutoff)
    result = LinearResult(
        status, bound=-np.inf if limits.presolve else program.believed(claimed), claimed_bound=claimed
    )
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return result
    x = highs.getSolution().col_value * scaling.columns
    return replace(result, x=x, objective=info.objective_function_value * scaling.objective)
