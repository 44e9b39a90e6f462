"""The least change in the constraints' sides that gives a model a solution.

Each side gets a slack, and their sum is minimised. A slack counts relative to the size of its row, so that units do not
decide, and a load of 3000 that should be 300 takes the blame before the limits of the plant do. Bounds stay, unless
they contradict themselves: they often keep an expression defined.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from solvers.analysis.subsearch import Subsearch, with_variables
from solvers.formats.findings import Change, Relaxation, Side
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check
from solvers.model.problem import Problem
from solvers.model.rows import Rows

_PATIENCE = 0.3
"""The share of its time for which the search goes on without a gain."""


def least_relaxation(problem: Problem, near: Floats, search: Subsearch, seconds: float) -> Relaxation | None:
    """It has no changes if a solution of the model itself has turned up."""
    elastic, start = _elastic(problem, near)
    outcome = search(elastic, start, seconds, _PATIENCE * seconds)
    is_proved = outcome.status == "optimal"
    if not outcome.solutions or (not is_proved and np.array_equal(outcome.solutions[0], start)):
        return None
    x = outcome.solutions[0][: problem.n]
    changes = sorted(_changes(problem, x), key=lambda pair: -pair[0])
    return Relaxation(tuple(change for _, change in changes), is_proved, (x + 0.0).tolist())


def _elastic(problem: Problem, near: Floats) -> tuple[Problem, Floats]:
    """And the solution of it that `near` stands for."""
    lower, upper = _uncrossed(problem)
    low, high = np.sort([problem.rows.lower, problem.rows.upper], axis=0)
    raised, lowered = np.flatnonzero(low > -np.inf), np.flatnonzero(high < np.inf)
    where, sides = np.append(raised, lowered), np.append(low[raised], high[lowered])
    factors = np.repeat([1.0, -1.0], [len(raised), len(lowered)]) * _sizes(sides, problem.row_units[where])
    wide = with_variables(replace(problem, lower=lower, upper=upper), len(where))
    slacks = problem.n + np.arange(len(where))
    matrix = wide.rows.matrix + sparse.csr_array((factors, (where, slacks)), shape=wide.rows.matrix.shape)
    cost = np.bincount(slacks, minlength=wide.graph.size).astype(np.float64)
    x = np.where(problem.integer, np.round(near), near).clip(lower, upper)
    needed = np.nan_to_num((sides - check(problem, x).bodies[where]) / factors, posinf=0.0).clip(min=0.0)
    return replace(wide, rows=Rows(matrix, low, high), cost=cost, offset=0.0, sense="min"), np.append(x, needed)


def _uncrossed(problem: Problem) -> tuple[Floats, Floats]:
    lower = np.where(problem.integer, np.ceil(problem.lower - TOLERANCE), problem.lower)
    upper = np.where(problem.integer, np.floor(problem.upper + TOLERANCE), problem.upper)
    return np.minimum(lower, upper), np.maximum(lower, upper)


def _sizes(sides: Floats, units: Floats) -> Floats:
    sizes = np.fmax(np.abs(sides), units)
    return np.where(sizes > 0, sizes, 1.0)


def _changes(problem: Problem, x: Floats) -> Iterator[tuple[float, Change]]:
    """Each with its relative size."""
    verdict, rows = check(problem, x), problem.rows
    kind: Literal["constraint", "bound"]
    side: Side
    for kind, names, values, ends, units, violations in (
        ("constraint", problem.row_names, verdict.bodies, (rows.lower, rows.upper), problem.row_units, verdict.rows),
        ("bound", problem.variable_names, x, (problem.lower, problem.upper), problem.units, verdict.bounds),
    ):
        for side, end, amounts in (("lower", ends[0], ends[0] - values), ("upper", ends[1], values - ends[1])):
            for i in np.flatnonzero((violations > TOLERANCE) & (amounts > 0) & (amounts < np.inf)).tolist():
                change = Change(kind, names[i], side, float(end[i]), float(values[i]), float(amounts[i]))
                yield change.amount / float(_sizes(end[i], units[i])), change
