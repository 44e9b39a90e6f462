"""A point as lists of variables, constraints and named expressions that can be searched, sorted and paged."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from solvers import service
from webapp.runs.components import ComponentKind, Components, Indices, components_of

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Kind = Literal["continuous", "integer", "binary"]
Quantity = Literal["value", "lower", "upper", "slack", "dual"]


@dataclass(frozen=True)
class Filter:
    q: str = ""
    nonzero: bool = False
    active: bool = False
    violated: bool = False
    component: str = ""
    scalars: bool = False
    sort: str = ""
    """`name` or a quantity, with a minus for a descending order; or `declared`, for component after component."""


@dataclass(frozen=True)
class Expression:
    name: str
    component: str
    index: tuple[str, ...]
    doc: str
    units: str
    value: float | None
    denoised: float | None


@dataclass(frozen=True)
class _Bounded(Expression):
    lower: float | None
    upper: float | None
    active: bool
    violated: bool
    violation: float | None
    relative_violation: float | None


@dataclass(frozen=True)
class Variable(_Bounded):
    kind: Kind
    reduced_cost: float | None


@dataclass(frozen=True)
class Constraint(_Bounded):
    slack: float | None
    dual: float | None


@dataclass(frozen=True)
class Change:
    name: str
    kind: Kind
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Ranges:
    """Named values that should lie between bounds."""

    components: Components
    names: Sequence[str]
    values: Floats
    denoised: Floats
    lower: Floats
    upper: Floats
    excess: Floats
    """In the model's own units."""
    violations: Floats
    """As the check measures them."""
    scales: Floats
    """What the check's tolerance is relative to."""
    duals: Floats
    """Of variables, the reduced costs. NaN where there is none."""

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

    def quantity(self, name: str) -> Floats:
        """With noise as 0."""
        if name == "slack":
            return np.where(self.active, 0.0, self.slack)
        return {"value": self.denoised, "lower": self.lower, "upper": self.upper, "dual": self.duals}[name]

    def select(self, wanted: Filter) -> Indices:
        """Unless they are sorted, they come in the file's order; but violated ones come worst first."""
        found = self._among(wanted)
        found = found[matching(self.names, wanted.q, found)]
        if wanted.nonzero:
            found = found[self.denoised[found] != 0]
        if wanted.active:
            found = found[self.active[found]]
        if wanted.violated:
            found = found[self.violated[found]]
        key = wanted.sort.removeprefix("-")
        if key == "name":
            return found[ordered(alphabetical_ranks([self.names[i] for i in found]), wanted.sort)]
        if key and key != "declared":
            return found[ordered(self.quantity(key)[found], wanted.sort)]
        return found[ordered(self.violations[found], "-")] if wanted.violated else found

    def _among(self, wanted: Filter) -> Indices:
        if wanted.component:
            return np.asarray(self.components.named(wanted.component).positions, dtype=np.intp)
        if wanted.scalars:
            return self.components.scalars
        return self.components.positions if wanted.sort == "declared" else np.arange(len(self.names))

    def entry(self, i: int) -> dict[str, Any]:
        values = {"value": finite(self.values[i]), "denoised": finite(self.denoised[i])}
        return {"name": self.names[i]} | vars(self.components.entry(i)) | values

    def bounded_entry(self, i: int) -> dict[str, Any]:
        """The fields that a variable and a constraint have in common."""
        return self.entry(i) | {
            "lower": finite(self.lower[i]),
            "upper": finite(self.upper[i]),
            "active": bool(self.active[i]),
            "violated": bool(self.violated[i]),
            "violation": finite(self.excess[i]),
            "relative_violation": finite(self.violations[i]),
        }


class Tables:
    def __init__(self, problem: service.Problem, x: Floats, duals: service.Duals | None = None) -> None:
        verdict, denoised, components = service.check(problem, x), service.denoised(problem, x), components_of(problem)
        self.problem, self.x, self.duals = problem, x, duals
        self.variables = Ranges(
            components["variable"],
            problem.variable_names,
            x,
            denoised.variables,
            problem.lower,
            problem.upper,
            excess=np.where(verdict.bounds >= verdict.integrality, verdict.bound_excess, verdict.integrality),
            violations=np.maximum(verdict.bounds, verdict.integrality),
            scales=np.where(problem.integer, 1.0, verdict.bound_scales),
            duals=np.array(duals.variables, dtype=np.float64) if duals else np.full(problem.n, np.nan),
        )
        self.constraints = Ranges(
            components["constraint"],
            problem.row_names,
            verdict.bodies,
            denoised.bodies,
            problem.rows.lower,
            problem.rows.upper,
            excess=verdict.row_excess,
            violations=verdict.rows,
            scales=verdict.row_scales,
            duals=np.array(duals.constraints, dtype=np.float64) if duals else np.full(problem.m, np.nan),
        )

    @cached_property
    def expressions(self) -> Ranges:
        named = service.expression_values(self.problem, self.x)
        values = np.array(list(named.values()), dtype=np.float64)
        denoised = service.expression_values(self.problem, self.variables.denoised)
        zeros, unlimited = np.zeros(len(values)), np.full(len(values), np.inf)
        return Ranges(
            components_of(self.problem)["expression"],
            list(named),
            values,
            np.where(np.array(list(denoised.values()), dtype=np.float64) == 0, 0.0, values),
            -unlimited,
            unlimited,
            excess=zeros,
            violations=zeros,
            scales=zeros,
            duals=zeros + np.nan,
        )

    def of_kind(self, kind: ComponentKind) -> Ranges:
        return self.expressions if kind == "expression" else self.variables if kind == "variable" else self.constraints

    def variable(self, j: int) -> Variable:
        reduced_cost = finite(self.variables.duals[j])
        return Variable(kind=self.kind(j), reduced_cost=reduced_cost, **self.variables.bounded_entry(j))

    def constraint(self, i: int) -> Constraint:
        rows = self.constraints
        return Constraint(slack=finite(rows.slack[i]), dual=finite(rows.duals[i]), **rows.bounded_entry(i))

    def expression(self, i: int) -> Expression:
        return Expression(**self.expressions.entry(i))

    def differs_from(self, other: Floats) -> Mask:
        size = np.where(self.problem.integer, 1.0, np.minimum(1.0, self.variables.scales) + np.abs(self.x))
        return np.abs(self.x - other) > service.TOLERANCE * size

    def integers_first(self, chosen: Mask, q: str) -> Indices:
        """They are the decisions, which the continuous variables follow."""
        found = self.variables.components.positions
        found = found[chosen[found]]
        found = found[matching(self.variables.names, q, found)]
        return found[np.argsort(~self.problem.integer[found], kind="stable")]

    def changed_since(self, before: Floats, q: str) -> Indices:
        return self.integers_first(self.differs_from(before), q)

    def change(self, j: int, before: Floats) -> Change:
        return Change(self.variables.names[j], self.kind(j), float(before[j]), float(self.x[j]))

    def kind(self, j: int) -> Kind:
        return "binary" if self.problem.binary[j] else "integer" if self.problem.integer[j] else "continuous"


def matching(names: Sequence[str], q: str, among: Indices) -> Mask:
    if not q:
        return np.ones(len(among), dtype=bool)
    text = q.casefold()
    return np.array([text in names[i].casefold() for i in among.tolist()], dtype=bool)


def ordered(keys: Floats, sort: str) -> Indices:
    """Descending if `sort` starts with a minus. Either way NaN comes last, and equals keep their order."""
    return np.argsort(-keys if sort.startswith("-") else keys, kind="stable")


def alphabetical_ranks(names: Sequence[str]) -> Floats:
    """x[2] comes before x[10]."""
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()) for name in names]
    return np.argsort(sorted(range(len(names)), key=padded.__getitem__)).astype(np.float64)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
