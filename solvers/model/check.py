"""The one check: how far a point is from being a solution of a problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem, SpecialOrderedSet

TOLERANCE = 1e-6
"""The largest violation of a solution. That of a row or a bound is relative to max(1, |the bound|)."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """A point's objective, in the minimising sense, and its violations: infinite where something is undefined."""

    objective: float
    bodies: Floats
    rows: Floats
    bounds: Floats
    integrality: Floats
    ordered_sets: Floats

    @cached_property
    def max_violation(self) -> float:
        if not np.isfinite(self.objective):
            return np.inf
        parts = (self.rows, self.bounds, self.integrality, self.ordered_sets)
        return max(float(part.max(initial=0.0)) for part in parts)

    @property
    def feasible(self) -> bool:
        return self.max_violation <= TOLERANCE


def check(problem: Problem, x: Floats) -> Verdict:
    values = problem.graph.evaluate(x)
    with np.errstate(all="ignore"):
        bodies = problem.rows.matrix @ values
        rows = violations(bodies, problem.rows.lower, problem.rows.upper)
        for pair in problem.complementarities:
            j = pair.variable
            projected = np.clip(x[j] - bodies[pair.row], problem.lower[j], problem.upper[j])
            rows[pair.row] = np.nan_to_num(abs(x[j] - projected), nan=np.inf)
        costed = np.flatnonzero(problem.cost)
        return Verdict(
            objective=float(problem.cost[costed] @ values[costed]) + problem.offset,
            bodies=bodies,
            rows=rows,
            bounds=violations(x, problem.lower, problem.upper),
            integrality=np.where(problem.integer & np.isfinite(x), np.abs(x - np.round(x)), 0.0),
            ordered_sets=np.array([_excess(members, x) for members in problem.ordered_sets]),
        )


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
