"""The one check: how far a point is from being a solution of a problem."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.operators import TOLERANT
from solvers.model.problem import Problem, SpecialOrderedSet

TOLERANCE = 1e-6
"""The largest violation of a solution. That of a row or a bound is relative to max(1, |the bound|)."""
_KINK = 10 * TOLERANCE
"""A change in the objective up to this is put down to the slopes on either side of a kink, not to a step."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """A point's objective, in the minimising sense, and its violations: infinite where something is undefined."""

    objective: float
    bodies: Floats
    rows: Floats
    bounds: Floats
    integrality: Floats
    ordered_sets: Floats
    objective_jump: float = 0.0
    """By what share the objective changes at a step that is within the tolerance of the point."""

    @cached_property
    def max_violation(self) -> float:
        if not np.isfinite(self.objective):
            return np.inf
        parts = (self.rows, self.bounds, self.integrality, self.ordered_sets)
        return max(self.objective_jump, *(float(part.max(initial=0.0)) for part in parts))

    @property
    def feasible(self) -> bool:
        return self.max_violation <= TOLERANCE


def check(problem: Problem, x: Floats) -> Verdict:
    values = problem.graph.evaluate(x)
    with np.errstate(all="ignore"):
        bodies = problem.rows.matrix @ values
        verdict = Verdict(
            objective=_objective(problem, values),
            bodies=bodies,
            rows=_row_violations(problem, x, bodies),
            bounds=violations(x, problem.lower, problem.upper),
            integrality=np.where(problem.integer & np.isfinite(x), np.abs(x - np.round(x)), 0.0),
            ordered_sets=np.array([_excess(members, x) for members in problem.ordered_sets]),
        )
        return _allowing_for_steps(problem, x, verdict) if problem.graph.is_discrete else verdict


def _allowing_for_steps(problem: Problem, x: Floats, exact: Verdict) -> Verdict:
    """Evaluate again, with comparisons and floor taking numbers within the tolerance for equal.

    That is how a logical constraint is meant to hold. Everything else has to hold both ways: otherwise x = 3 - 1e-9
    would satisfy x >= 3 and also have a floor of 2.
    """
    values = problem.graph.evaluate(x, TOLERANT)
    rows = _row_violations(problem, x, problem.rows.matrix @ values)
    algebraic = slice(problem.m - problem.logical_rows)
    rows[algebraic] = np.maximum(rows, exact.rows)[algebraic]
    jump = abs(_objective(problem, values) - exact.objective) / max(1.0, abs(exact.objective))
    return replace(exact, rows=rows, objective_jump=0.0 if jump <= _KINK else float(np.nan_to_num(jump, nan=np.inf)))


def _objective(problem: Problem, values: Floats) -> float:
    costed = np.flatnonzero(problem.cost)
    return float(problem.cost[costed] @ values[costed]) + problem.offset


def _row_violations(problem: Problem, x: Floats, bodies: Floats) -> Floats:
    rows = violations(bodies, problem.rows.lower, problem.rows.upper)
    for pair in problem.complementarities:
        j = pair.variable
        # x - clip(x - body, lower, upper), arranged so that a large x does not swallow a small body.
        residual = np.clip(bodies[pair.row], x[j] - problem.upper[j], x[j] - problem.lower[j])
        rows[pair.row] = abs(residual) if np.isfinite(residual) else np.inf
    return rows


def violations(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """How far each value is outside its range, relative to max(1, |the bound that it breaks|)."""
    with np.errstate(invalid="ignore"):
        nearest = np.clip(values, lower, upper)
        distance = np.maximum(lower - values, values - upper).clip(min=0.0) / np.maximum(1.0, np.abs(nearest))
    return np.where(np.isfinite(distance), distance, np.inf)


def _excess(members: SpecialOrderedSet, x: Floats) -> float:
    """The largest magnitude outside the best choice of neighbours that may be nonzero."""
    size = np.abs(x[list(members.variables)])
    if len(size) <= members.kind:
        return 0.0
    before = np.maximum.accumulate(np.append(0.0, size[: -members.kind]))
    after = np.maximum.accumulate(np.append(0.0, size[: members.kind - 1 : -1]))[::-1]
    return float(np.nan_to_num(np.maximum(before, after).min(), nan=np.inf))
