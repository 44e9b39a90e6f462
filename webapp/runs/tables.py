"""A point as tables of variables and constraints that can be searched and paged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from solvers import service

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Kind = Literal["continuous", "integer", "binary"]

ZERO = 1e-9
"""A value this small counts as zero. Where the check's scale is below 1, it is that much smaller."""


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
    violated: bool
    violation: float | None
    relative_violation: float | None


@dataclass(frozen=True)
class Constraint:
    name: str
    value: float | None
    lower: float | None
    upper: float | None
    slack: float | None
    active: bool
    violated: bool
    violation: float | None
    relative_violation: float | None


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
    excess: Floats
    """In the model's own units."""
    violations: Floats
    """As the check measures them."""
    scales: Floats
    """What the check's tolerance is relative to."""

    @cached_property
    def slack(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.minimum(self.values - self.lower, self.upper - self.values)

    @cached_property
    def violated(self) -> Mask:
        return ~(self.violations <= service.TOLERANCE)

    @cached_property
    def active(self) -> Mask:
        """As near to a bound as the check would let it be beyond."""
        return (self.slack <= service.TOLERANCE * self.scales) & ~self.violated

    @cached_property
    def units(self) -> Floats:
        return np.minimum(1.0, self.scales)

    def select(self, wanted: Filter) -> Indices:
        """In the model's order; but violated ones come worst first."""
        chosen = _matching(self.names, wanted.q)
        if wanted.nonzero:
            chosen &= np.abs(self.values) > ZERO * self.units
        if wanted.active:
            chosen &= self.active
        if not wanted.violated:
            return np.flatnonzero(chosen)
        found = np.flatnonzero(chosen & self.violated)
        return found[np.argsort(-self.violations[found], kind="stable")]

    def entry(self, i: int) -> dict[str, Any]:
        """The fields that a variable and a constraint have in common."""
        return {
            "name": self.names[i],
            "value": _finite(self.values[i]),
            "lower": _finite(self.lower[i]),
            "upper": _finite(self.upper[i]),
            "active": bool(self.active[i]),
            "violated": bool(self.violated[i]),
            "violation": _finite(self.excess[i]),
            "relative_violation": _finite(self.violations[i]),
        }


class Tables:
    def __init__(self, problem: service.Problem, x: Floats) -> None:
        verdict = service.check(problem, x)
        self.problem = problem
        self.variables = _Ranges(
            problem.variable_names,
            x,
            problem.lower,
            problem.upper,
            excess=np.where(verdict.bounds >= verdict.integrality, verdict.bound_excess, verdict.integrality),
            violations=np.maximum(verdict.bounds, verdict.integrality),
            scales=np.where(problem.integer, 1.0, verdict.bound_scales),
        )
        self.constraints = _Ranges(
            problem.row_names,
            verdict.bodies,
            problem.rows.lower,
            problem.rows.upper,
            excess=verdict.row_excess,
            violations=verdict.rows,
            scales=verdict.row_scales,
        )

    def variable(self, j: int) -> Variable:
        return Variable(kind=self._kind(j), **self.variables.entry(j))

    def constraint(self, i: int) -> Constraint:
        return Constraint(slack=_finite(self.constraints.slack[i]), **self.constraints.entry(i))

    def changed_since(self, before: Floats, q: str) -> Indices:
        """The integer variables first, as they are the decisions that a heuristic took."""
        after = self.variables.values
        size = np.where(self.problem.integer, 1.0, self.variables.units + np.abs(after))
        moved = np.abs(after - before) > service.TOLERANCE * size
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
