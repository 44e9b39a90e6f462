"""A point as tables of variables and constraints that can be searched and paged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from solvers import service

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Kind = Literal["continuous", "integer", "binary"]

ZERO = 1e-9


@dataclass(frozen=True)
class Filter:
    q: str = ""
    nonzero: bool = False
    active: bool = False
    violated: bool = False


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Kind
    value: float | None
    lower: float | None
    upper: float | None
    active: bool
    violation: float | None


@dataclass(frozen=True)
class Constraint:
    name: str
    value: float | None
    lower: float | None
    upper: float | None
    slack: float | None
    active: bool
    violation: float | None


@dataclass(frozen=True)
class Change:
    name: str
    kind: Kind
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class _Ranges:
    """Named values that should lie between bounds."""

    names: Sequence[str]
    values: Floats
    lower: Floats
    upper: Floats
    violations: Floats

    @cached_property
    def slack(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.minimum(self.values - self.lower, self.upper - self.values)

    @cached_property
    def active(self) -> Mask:
        at_bound = np.abs(self.slack) <= service.TOLERANCE * np.maximum(1.0, np.abs(self.values))
        return np.asarray(at_bound & np.isfinite(self.values))

    def select(self, wanted: Filter) -> Indices:
        """In the model's order; but violated ones come worst first."""
        chosen = _matching(self.names, wanted.q)
        if wanted.nonzero:
            chosen &= np.abs(self.values) > ZERO
        if wanted.active:
            chosen &= self.active
        if not wanted.violated:
            return np.flatnonzero(chosen)
        found = np.flatnonzero(chosen & (self.violations > service.TOLERANCE))
        return found[np.argsort(-self.violations[found], kind="stable")]

    def numbers(self, i: int) -> tuple[float | None, float | None, float | None]:
        return _finite(self.values[i]), _finite(self.lower[i]), _finite(self.upper[i])


class Tables:
    def __init__(self, problem: service.Problem, x: Floats) -> None:
        verdict = service.check(problem, x)
        violations = np.maximum(verdict.bounds, verdict.integrality)
        self.problem = problem
        self.variables = _Ranges(problem.variable_names, x, problem.lower, problem.upper, violations)
        self.constraints = _Ranges(
            problem.row_names, verdict.bodies, problem.rows.lower, problem.rows.upper, verdict.rows
        )

    def variable(self, j: int) -> Variable:
        all_ = self.variables
        return Variable(
            all_.names[j], self._kind(j), *all_.numbers(j), bool(all_.active[j]), _finite(all_.violations[j])
        )

    def constraint(self, i: int) -> Constraint:
        all_ = self.constraints
        return Constraint(
            all_.names[i], *all_.numbers(i), _finite(all_.slack[i]), bool(all_.active[i]), _finite(all_.violations[i])
        )

    def changed_since(self, before: Floats, q: str) -> Indices:
        """The integer variables first, as they are the decisions that a heuristic took."""
        moved = ~np.isclose(before, self.variables.values, rtol=service.TOLERANCE, atol=service.TOLERANCE)
        found = np.flatnonzero(moved & _matching(self.variables.names, q))
        return found[np.argsort(~self.problem.integer[found], kind="stable")]

    def change(self, j: int, before: Floats) -> Change:
        return Change(self.variables.names[j], self._kind(j), float(before[j]), float(self.variables.values[j]))

    def _kind(self, j: int) -> Kind:
        return "binary" if self.problem.binary[j] else "integer" if self.problem.integer[j] else "continuous"


def _matching(names: Sequence[str], q: str) -> Mask:
    if not q:
        return np.ones(len(names), dtype=bool)
    text = q.casefold()
    return np.array([text in name.casefold() for name in names], dtype=bool)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
