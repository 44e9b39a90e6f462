"""A dual simplex method for LPs so small that a call to HiGHS takes longer than the few pivots of a tree's node.

Its dense inverse has a row and a column for each variable, however many rows the LP has.
The constraints are the n variables' bounds, then the rows. A vertex is where n of them are active.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.propagation.compiled import kernel

SOLVED, CUT_OFF, STUCK = range(3)
"""How a solve ends. An infeasible LP counts as cut off."""

_FAR = 1e7
"""Stands for a missing bound that the cost pushes a variable towards."""
_FEASIBLE = 1e-7
_FLAT = 1e-9
_SMALLEST_PIVOT = 1e-7
_NOISE = 1e-10


class Polytope(NamedTuple):
    """All constraints, the bounds first, by rows and by columns."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_first: Indices
    row_column: Indices
    row_entry: Floats
    column_first: Indices
    column_row: Indices
    column_entry: Floats

    @classmethod
    def of(cls, cost: Floats, matrix: Sparse) -> Self:
        by_column = matrix.tocsc()
        return cls(
            cost, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0]),
            matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data,
            by_column.indptr.astype(np.int64), by_column.indices.astype(np.uint32), by_column.data,
        )  # fmt: skip


class Vertex(NamedTuple):
    active: Indices
    slope: Floats
    """`slope[j, k]` is how variable j changes with the k-th active constraint. Its last row is the objective's."""
    value: Floats
    """Of every constraint, so that it begins with the point."""
    weight: Floats
    """Devex's estimate of the squared length of each constraint's pivot row."""
    change: Floats
    """Of every constraint, in the move that is being put together."""
    pivot_row: Floats
    entry: Indices
    entries: Indices
    """The first `entries[0]` of `entry` are where the pivot row is not zero."""
    scratch: Floats

    @classmethod
    def of(cls, lp: Polytope) -> Self:
        n, constraints = len(lp.cost), len(lp.lower)
        return cls(
            active=np.arange(n),
            slope=np.vstack([np.eye(n), lp.cost]),
            value=np.zeros(constraints),
            weight=np.ones(constraints),
            change=np.zeros(constraints),
            pivot_row=np.zeros(n),
            entry=np.zeros(n, dtype=np.uint32),
            entries=np.zeros(1, dtype=np.int64),
            scratch=np.zeros(n),
        )


@kernel
def reset(lp: Polytope, at: Vertex) -> None:
    """Make the bounds active. This is also what clears the rounding errors that pivots add up."""
    n = len(lp.cost)
    at.slope[:] = 0.0
    for j in range(n):
        at.active[j], at.slope[j, j], at.slope[n, j] = j, 1.0, lp.cost[j]
    at.value[:] = 0.0


@kernel
def objective(lp: Polytope, at: Vertex) -> float:
    total = 0.0
    for j in range(len(lp.cost)):
        total += lp.cost[j] * at.value[j]
    return total


@kernel
def solve(lp: Polytope, at: Vertex, cutoff: float) -> int:
    """From the last vertex. After STUCK, only `reset` helps."""
    n = len(lp.cost)
    _follow_bounds(lp, at)
    at.weight[:] = 1.0
    reached = objective(lp, at)
    for _ in range(200 + 10 * n):
        if reached > cutoff:
            return CUT_OFF
        entering = _most_violated(lp, at)
        if entering < 0:
            return SOLVED
        shortfall = min(max(at.value[entering], lp.lower[entering]), lp.upper[entering]) - at.value[entering]
        _price(lp, at, entering)
        k = _leaving(lp, at, shortfall)
        if k < 0:
            return CUT_OFF
        if not _pivot(lp, at, entering, k, shortfall):
            break
        reached += at.slope[n, k] * shortfall
    return STUCK


@kernel
def _follow_bounds(lp: Polytope, at: Vertex) -> None:
    """Move each active constraint to the side that its multiplier asks for."""
    n = len(lp.cost)
    at.scratch[:] = 0.0
    for k in range(n):
        i, multiplier = at.active[k], at.slope[n, k]
        wish = at.value[i]
        if abs(multiplier) > 10 * _FLAT:
            side = lp.lower[i] if multiplier > 0 else lp.upper[i]
            wish = side if math.isfinite(side) else -math.copysign(_FAR, multiplier) if i < n else wish
        change = min(max(wish, lp.lower[i]), lp.upper[i]) - at.value[i]
        if abs(change) > 0.1 * _FEASIBLE:
            for j in range(n):
                at.scratch[j] += change * at.slope[j, k]
    for j in range(n):
        if at.scratch[j]:
            _touch(lp, at, j, at.scratch[j])
    _move(at, 1.0, 0.0)


@kernel
def _most_violated(lp: Polytope, at: Vertex) -> int:
    """-1 if none is."""
    worst, most = -1, 0.0
    for i in range(len(at.value)):
        excess = max(lp.lower[i] - at.value[i], at.value[i] - lp.upper[i])
        at.change[i] = excess * excess / at.weight[i] if excess > _FEASIBLE else 0.0
    for i in range(len(at.value)):
        if at.change[i] > most:
            worst, most = i, at.change[i]
    at.change[:] = 0.0
    return worst


@kernel
def _price(lp: Polytope, at: Vertex, entering: int) -> None:
    """Work out the pivot row: how the entering constraint changes with the active ones."""
    n, row, count = len(lp.cost), at.pivot_row, 0
    row[:] = 0.0
    for place in range(lp.row_first[entering], lp.row_first[entering + 1]):
        _add_multiple(row, lp.row_entry[place], at.slope[lp.row_column[place]])
    for k in range(n):
        at.entry[count] = k
        count += abs(row[k]) > _NOISE
    at.entries[0] = count


@kernel
def _leaving(lp: Polytope, at: Vertex, shortfall: float) -> int:
    """The place of the active constraint that gives way, or -1, by Harris's two-pass ratio test."""
    n, row, entries = len(lp.cost), at.pivot_row, at.entry[: at.entries[0]]
    limit, chosen, largest = math.inf, -1, 0.0
    for k in entries:
        i, rising = at.active[k], shortfall * row[k] > 0
        room = lp.upper[i] - at.value[i] if rising else at.value[i] - lp.lower[i]
        at.scratch[k] = math.nan
        if abs(row[k]) > _SMALLEST_PIVOT and room > 10 * _FEASIBLE:
            price = max(at.slope[n, k] if rising else -at.slope[n, k], 0.0)
            at.scratch[k] = price / abs(row[k])
            limit = min(limit, (price + _FLAT) / abs(row[k]))
    for k in entries:
        if at.scratch[k] <= limit and abs(row[k]) > largest:
            chosen, largest = int(k), abs(row[k])
    return chosen


@kernel
def _pivot(lp: Polytope, at: Vertex, entering: int, k: int, shortfall: float) -> bool:
    """Returns whether the inverse still seems accurate."""
    n, scale = len(lp.cost), 1 / at.pivot_row[k]
    for j in range(n + 1):
        if at.slope[j, k]:
            rate = at.slope[j, k] * scale
            _eliminate(at, at.slope[j], rate, _NOISE if j < n else 0.0)
            at.slope[j, k] = rate
            if j < n:
                _touch(lp, at, j, rate)
    at.active[k], drift = entering, abs(at.change[entering] - 1)
    for i in at.active:
        drift += abs(at.change[np.uint64(i)])
    _move(at, shortfall, at.weight[entering])
    return bool(drift < 1 + 1e-5)


@kernel
def _eliminate(at: Vertex, target: Floats, rate: float, noise: float) -> None:
    row = at.pivot_row
    if 8 * at.entries[0] > len(row):
        for k in range(len(row)):
            result = target[k] - rate * row[k]
            target[k] = result if abs(result) > noise else 0.0
    else:
        for k in at.entry[: at.entries[0]]:
            result = target[k] - rate * row[k]
            target[k] = result if abs(result) > noise else 0.0


@kernel
def _touch(lp: Polytope, at: Vertex, j: int, step: float) -> None:
    """Add a step of one variable to the next move."""
    for place in range(np.uint64(lp.column_first[j]), np.uint64(lp.column_first[j + 1])):
        at.change[lp.column_row[place]] += step * lp.column_entry[place]


@kernel
def _move(at: Vertex, length: float, weight: float) -> None:
    for i in range(len(at.value)):
        at.value[i] += length * at.change[i]
        at.weight[i] = max(at.weight[i], at.change[i] * at.change[i] * weight)
        at.change[i] = 0.0


@kernel
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]
