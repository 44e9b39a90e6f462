"""The presolve steps that choose variables to remove."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows
from solvers.model.tolerances import FEASIBILITY, LARGEST_BOUND, ROUNDING
from solvers.presolve.row_reductions import activities, divided, leeway, with_bounds
from solvers.presolve.substitution import ReductionError, Substitution, lowered_sum
from solvers.propagation.domain import Domain
from solvers.propagation.nodes import Nodes, evaluate, forward_bounds

_LONGEST_CHAIN = 100
_FAR = 1e6
"""No reduction moves a number this large into a side, where it would swallow the small ones."""
_RATIO = 1e3
"""Nor does one replace a variable by a multiple of another that is larger, or smaller than its inverse."""


def fix_determined(problem: Problem, domain: Domain, substitution: Substitution) -> Problem:
    """Fix the variables that have one value left, and those that an equation then determines but for rounding.

    A range that is merely narrow is not enough: in other units, or beside a faint coefficient, it may be what matters.
    The objective is lowered by what its terms could have changed within the ranges that were left.
    """
    low, high = domain.lower[: problem.n], domain.upper[: problem.n]
    with np.errstate(invalid="ignore"):
        narrow = high - low <= 100 * ROUNDING * np.abs(low).clip(max=LARGEST_BOUND) + ROUNDING
    determined = low == high
    if (narrow := narrow & ~determined & ~problem.integer).any():
        equations = problem.incidence[problem.rows.lower == problem.rows.upper]
        for _ in range(_LONGEST_CHAIN):
            follows = narrow & ~determined & ((equations @ ~determined == 1) @ equations > 0)
            if not follows.any():
                break
            determined |= follows
    middle = np.where(determined, low, 0.0) / 2 + np.where(determined, high, 0.0) / 2
    tidy = np.round(middle.clip(-1e15, 1e15), 9)
    substitution.fix(determined, np.where((low <= tidy) & (tidy <= high), tidy, middle))
    if not (rounded := determined & (low < high)).any():
        return problem
    support = problem.graph.support
    settled = (problem.cost != 0) & (support @ ~determined == 0) & (support @ rounded > 0)
    settled &= (domain.lower > 0) | (domain.upper < 0)
    slip = float(np.abs(problem.cost[settled]) @ (domain.upper[settled] - domain.lower[settled]))
    if not slip < LARGEST_BOUND:
        raise ReductionError
    return replace(problem, offset=problem.offset - slip)


def fix_dominated(problem: Problem, substitution: Substitution) -> None:
    """Fix each linear variable at a bound towards which neither a row nor the cost objects to its moving."""
    n, (locked_up, locked_down) = problem.n, problem.rows.locks()
    may_rise, may_fall = (problem.cost <= 0) & ~locked_up, (problem.cost >= 0) & ~locked_down
    may_rise[problem.graph.child] = may_fall[problem.graph.child] = False
    target = np.select([may_rise & may_fall, may_rise], [0.0, np.inf], -np.inf)[:n].clip(problem.lower, problem.upper)
    substitution.fix((may_rise | may_fall)[:n] & (np.abs(target) < _FAR) & substitution.kept, target)


def aggregate_doubletons(problem: Problem, substitution: Substitution) -> Problem:
    """Solve equations in two variables for one of them, and give its bounds to the other."""
    rows, matrix = problem.rows, problem.rows.matrix
    pairs = np.flatnonzero((np.diff(matrix.indptr) == 2) & (rows.lower == rows.upper))
    entries = matrix.indptr[pairs, None] + np.arange(2)
    linear = matrix.indices[entries].max(axis=1, initial=0) < problem.n
    if not linear.any():
        return problem
    entries, sides = np.vstack([entries[linear, ::-1], entries[linear]]), np.tile(rows.upper[pairs[linear]], 2)
    (x, y), (a, b) = matrix.indices[entries].T, matrix.data[entries].T
    shift, scale, integer, nonlinear = sides / a, -b / a, problem.integer, problem.nonlinear_variables
    safe = substitution.kept[x] & substitution.kept[y] & (np.abs(shift) < _FAR)
    safe &= (np.abs(scale) <= _RATIO) & (np.abs(scale) >= 1 / _RATIO)
    safe &= ~integer[x] | (integer[y] & (np.abs(scale) == 1) & (shift % 1 == 0))
    # Inside a function, a shift would add a node and could round an argument out of its domain.
    safe &= ~nonlinear[x] | (shift == 0)
    removed: dict[int, int] = {}
    sources: set[int] = set()
    for k in np.flatnonzero(safe)[np.argsort(nonlinear[x[safe]], kind="stable")].tolist():
        if x[k] not in removed and x[k] not in sources and y[k] not in removed:
            removed[x[k]] = k
            sources.add(y[k])
    if not (chosen := list(removed.values())):
        return problem
    x, y, shift, scale = x[chosen], y[chosen], shift[chosen], scale[chosen]
    substitution.shift[x], substitution.scale[x], substitution.source[x] = shift, scale, y
    lower, upper = divided(problem.lower[x] - shift, problem.upper[x] - shift, scale)
    lower, upper = (
        np.where(integer[y], np.ceil(lower - FEASIBILITY - ROUNDING * np.abs(lower)), lower),
        np.where(integer[y], np.floor(upper + FEASIBILITY + ROUNDING * np.abs(upper)), upper),
    )
    start = problem.start.copy()
    start[y] = np.where(np.isnan(start[y]), (start[x] - shift) / scale, start[y])
    return with_bounds(replace(problem, start=start), y, lower, upper)


@dataclass(frozen=True, eq=False)
class Definitions:
    """x[variables] = constants + matrix @ z, where z does not depend on those variables."""

    nodes: Nodes
    variables: Indices
    constants: Floats
    matrix: Sparse

    def complete(self, x: Floats) -> None:
        z = np.empty(len(self.nodes.op))
        z[: len(x)] = x
        evaluate(self.nodes, z)
        x[self.variables] = self.constants + self.matrix @ z


def inline_objective_variables(problem: Problem, substitution: Substitution) -> tuple[Problem, Definitions] | None:
    """Replace each variable that only carries one row's value into the objective by that value.

    The variables are fixed at 0 in `substitution`, and the Definitions give their true values.
    """
    entries = _singleton_entries(problem, substitution.kept & (problem.cost[: problem.n] != 0))
    return _inlined(problem, substitution, entries, alone=np.count_nonzero(problem.cost) == 1)


def inline_free_slacks(problem: Problem, substitution: Substitution) -> tuple[Problem, Definitions] | None:
    """The same for a variable without a cost that occurs in one equation, which implies its bounds and so goes too."""
    entries = _singleton_entries(problem, substitution.kept & (problem.cost[: problem.n] == 0))
    is_defining = (problem.rows.lower == problem.rows.upper) & ~problem.nonlinear_rows
    return _inlined(problem, substitution, entries[is_defining[entry_rows(problem.rows.matrix)[entries]]], alone=False)


def _inlined(
    problem: Problem, substitution: Substitution, entries: Indices, *, alone: bool
) -> tuple[Problem, Definitions] | None:
    """A variable that is `alone` in the objective may leave its bounds behind as the sides of its row."""
    if not len(entries):
        return None
    rows, matrix = problem.rows, problem.rows.matrix
    row, x, a = entry_rows(matrix)[entries], matrix.indices[entries].astype(np.int64), matrix.data[entries]
    side = np.where(problem.cost[x] * a > 0, rows.lower[row], rows.upper[row])
    row, x, a, side = (each[np.isfinite(side)] for each in (row, x, a, side))
    data = matrix.data.copy()
    data[entries] = 0.0
    rest = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)[row]
    rest.eliminate_zeros()
    rest.data /= -a[entry_rows(rest)]
    least, greatest = activities(rest, *forward_bounds(problem.graph, problem.lower, problem.upper))
    floor_implied = least + side / a >= problem.lower[x] - leeway(problem.lower[x])
    cap_implied = greatest + side / a <= problem.upper[x] + leeway(problem.upper[x])
    equation = rows.lower[row] == rows.upper[row]
    # An inequality is tight at an optimum only if no bound stops the variable first.
    chosen = np.where(
        alone, equation | np.where(problem.cost[x] > 0, floor_implied, cap_implied), floor_implied & cap_implied
    )
    if not chosen.any():
        return None
    row, x, a, side, rest = row[chosen], x[chosen], a[chosen], side[chosen], rest[chosen]
    low = np.where(floor_implied[chosen], -np.inf, problem.lower[x])
    high = np.where(cap_implied[chosen], np.inf, problem.upper[x])
    lower, upper = rows.lower.copy(), rows.upper.copy()
    lower[row], upper[row] = divided(low - side / a, high - side / a, -1 / a)
    cost = problem.cost + problem.cost[x] @ rest
    offset = lowered_sum(problem.offset, problem.cost[x] * (side / a))
    substitution.scale[x] = 0.0
    inlined = replace(problem, rows=Rows(matrix, lower, upper), cost=cost, offset=offset)
    return inlined, Definitions(Nodes.of(problem.graph), x, side / a, rest)


def _singleton_entries(problem: Problem, available: Mask) -> Indices:
    """At most one entry a row: that of a continuous linear variable that occurs in no other row."""
    matrix, n = problem.rows.matrix, problem.n
    carrier = np.bincount(matrix.indices, minlength=problem.graph.size) == 1
    carrier[n:] = False
    carrier[:n] &= available & ~problem.integer & ~problem.nonlinear_variables
    entries = np.flatnonzero(carrier[matrix.indices] & (np.abs(matrix.data) > 1 / _FAR))
    return entries[np.unique(entry_rows(matrix)[entries], return_index=True)[1]]
