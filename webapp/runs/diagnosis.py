"""Why a run has no solution: its conflict and its least relaxation, with what the model says of each name."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from solvers import service
from webapp.runs.components import ComponentKind, components_of
from webapp.runs.tables import finite

SHOWN = 500
"""Of each list. solution.json has them all."""


@dataclass(frozen=True)
class Limit:
    """A constraint, or a variable's bounds."""

    kind: Literal["constraint", "bound"]
    name: str
    component: str
    doc: str
    units: str
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Move:
    limit: Limit
    side: Literal["lower", "upper"]
    old: float
    new: float
    amount: float


@dataclass(frozen=True)
class Conflict:
    irreducible: bool
    constraint_count: int
    bound_count: int
    items: list[Limit]


@dataclass(frozen=True)
class Relaxation:
    least: bool
    total: int
    items: list[Move]


@dataclass(frozen=True)
class Diagnosis:
    conflict: Conflict | None = None
    relaxation: Relaxation | None = None


def diagnosis(problem: service.Problem, findings: service.Findings) -> Diagnosis:
    limits, conflict, relaxation = _Limits(problem), findings.conflict, findings.relaxation
    return Diagnosis(
        conflict=None if conflict is None else _conflict(limits, conflict),
        relaxation=None if relaxation is None else _relaxation(limits, relaxation),
    )


class _Limits:
    def __init__(self, problem: service.Problem) -> None:
        self._problem = problem

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self._problem.row_names)}

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self._problem.variable_names)}

    def named(self, kind: Literal["constraint", "bound"], name: str, side: str = "both") -> Limit:
        is_row = kind == "constraint"
        if (position := (self._rows if is_row else self._columns).get(name)) is None:
            # An ordered set is no row.
            return Limit(kind, name, name, "", "", None, None)
        sides = self._problem.rows if is_row else self._problem
        component_kind: ComponentKind = "constraint" if is_row else "variable"
        entry = components_of(self._problem)[component_kind].entry(position)
        lower = None if side == "upper" else finite(sides.lower[position])
        upper = None if side == "lower" else finite(sides.upper[position])
        return Limit(kind, name, entry.component, entry.doc, entry.units, lower, upper)


def _conflict(limits: _Limits, conflict: service.Conflict) -> Conflict:
    bounds = list(zip(conflict.bounds, conflict.sides, strict=True))
    items = [limits.named("constraint", name) for name in conflict.constraints[:SHOWN]]
    items += [limits.named("bound", name, side) for name, side in bounds[:SHOWN]]
    return Conflict(conflict.irreducible, len(conflict.constraints), len(bounds), items)


def _relaxation(limits: _Limits, relaxation: service.Relaxation) -> Relaxation:
    items = [
        Move(limits.named(each.kind, each.name), each.side, each.old, each.new, each.amount)
        for each in relaxation.changes[:SHOWN]
    ]
    return Relaxation(relaxation.least, len(relaxation.changes), items)
