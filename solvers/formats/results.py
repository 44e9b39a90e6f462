"""What a run found, as plain data, and its three files."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from solvers.formats.bulk_text import Column, csv_text, json_text
from solvers.formats.findings import Conflict, Findings, Point, Relaxation
from solvers.formats.solutions import read_solution
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check
from solvers.model.difference import Difference
from solvers.model.evaluation import expression_values
from solvers.model.problem import Problem, Sense

__all__ = ["Improvement", "NearestPoint", "Result", "Violation", "nearest_point", "read_solution", "worst_violations"]

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
Reason = Literal["proof", "time_limit", "stall", "gap", "stopped", "exhausted"]

_SOL_OPTIONS = ("3", "1", "1", "0")
# AMPL's result codes. Those below 200 claim an optimum, so a solution without a proof counts as stopped at a limit.
# 400 and 470 do not say which: the user may have stopped the run, its pipeline may have ended, or it may still go on.
_SOL_OUTCOMES: dict[Status, tuple[int, str]] = {
    "optimal": (0, "optimal solution"),
    "feasible": (400, "feasible solution, not proved optimal"),
    "infeasible": (200, "infeasible problem"),
    "unbounded": (300, "unbounded problem"),
    "no_solution": (470, "no solution found, but one may exist"),
}


@dataclass(frozen=True)
class Improvement:
    seconds: float
    objective: float
    heuristic: str


@dataclass(frozen=True)
class Violation:
    kind: Literal["constraint", "bound", "integrality", "ordered set", "objective"]
    name: str
    violation: float | None
    """In the model's own units. None where an expression is undefined."""
    relative_violation: float | None = None
    """As the check measures it, to compare it with the tolerance."""


@dataclass(frozen=True)
class NearestPoint:
    """The least-violating point of a run that found no solution."""

    max_violation: float | None
    max_absolute_violation: float | None = field(default=None, kw_only=True)
    variables: dict[str, float] = field(repr=False)
    worst: tuple[Violation, ...]


@dataclass(frozen=True)
class Alternative:
    objective: float
    variables: dict[str, float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Result:
    """`objective` and `bound` are in the user's sense. Without a solution, `variables` is empty."""

    status: Status
    sense: Sense | None
    """None only if the run was stopped before the model had been read."""
    objective: float | None
    bound: float | None
    max_violation: float | None
    """As the check measures it, to compare it with the tolerance."""
    max_absolute_violation: float | None = None
    """In the model's own units."""
    seconds: float
    variables: dict[str, float] = field(repr=False)
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    nearest: NearestPoint | None = None
    variable_count: int = field(repr=False)
    constraint_count: int = field(repr=False)
    """Without logical constraints, as the .sol format counts them."""
    reason: Reason | None = None
    """Why the search ended, if that is known."""
    last_gain: float | None = field(default=None, repr=False)
    """The seconds at which the best solution was found."""
    found_again: int = field(default=0, repr=False)
    """How often its objective was reached again by a heuristic that did not start from it."""
    weak_bound: str | None = field(default=None, repr=False)
    """Why the gap is large, if it is."""
    expressions: dict[str, float | None] = field(default_factory=dict, repr=False)
    polished: bool = field(default=False, repr=False)
    """Whether the solution was shown to meet the first-order conditions of an optimum with its integers fixed."""
    duals: dict[str, float | None] | None = field(default=None, repr=False)
    """The change in the objective for each unit by which a constraint's side rises, with the integers fixed."""
    reduced_costs: dict[str, float | None] | None = field(default=None, repr=False)
    """The same for the bound that a continuous variable is at."""
    multipliers: dict[str, float] | None = field(default=None, repr=False)
    """One whole solution of the dual, as cuts need it. It differs from `duals` only where there are several."""
    bound_multipliers: dict[str, float] | None = field(default=None, repr=False)
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False)
    conflict: Conflict | None = None
    relaxation: Relaxation | None = field(default=None, repr=False)
    """Its point is `nearest`."""
    solve: dict[str, int | str | None] | None = field(default=None, repr=False)
    """Which of a script's solves this is, if it has several."""

    @classmethod
    def of(
        cls,
        problem: Problem,
        values: Sequence[float] | Floats | None,
        *,
        status: Status,
        bound: float | None = None,
        seconds: float = 0.0,
        history: Iterable[Improvement] = (),
        nearest: Sequence[float] | Floats | None = None,
        findings: Findings | None = None,
        reason: Reason | None = None,
        found_again: int = 0,
    ) -> "Result":
        """`nearest` is used only when there are no `values`. Findings that do not hold for these are left out."""
        x = None if values is None else np.asarray(values, dtype=np.float64)
        verdict = None if x is None else check(problem, x)
        objective = _finite(problem.in_user_sense(verdict.objective)) if verdict else None
        findings = (findings or Findings()).at(objective, bound)
        if x is not None and objective is not None and findings.alternatives:
            findings = replace(findings, alternatives=_led_by(problem, x, objective, findings.alternatives))
        if findings.relaxation:
            nearest = findings.relaxation.values
        result = cls(
            status=status,
            sense=problem.sense,
            objective=objective,
            bound=_finite(bound),
            max_violation=_finite(verdict.max_violation) if verdict else None,
            max_absolute_violation=_finite(verdict.max_excess) if verdict else None,
            seconds=seconds,
            variables={} if values is None else _named(problem, values),
            history=tuple(history),
            nearest=nearest_point(problem, nearest) if values is None and nearest is not None else None,
            variable_count=problem.n,
            constraint_count=problem.m - problem.logical_rows,
            reason=reason,
            found_again=found_again,
            expressions={} if x is None else expression_values(problem, x),
        )
        return with_findings(result, findings, problem.row_names)

    def to_json(self) -> str:
        return self._json(self._column())

    def _json(self, variables: Column) -> str:
        fields = {"format": FORMAT} | vars(self) | {"variables": variables}
        if self.relaxation:
            fields["relaxation"] = {"changes": list(map(vars, self.relaxation.changes)), "least": self.relaxation.least}
        if self.solve is None:
            del fields["solve"]
        return json_text(fields)

    @classmethod
    def from_json(cls, text: str) -> Self:
        data: dict[str, Any] = json.loads(text)
        if (version := data.pop("format")) != FORMAT:
            raise ValueError(f"format {version} is not known to this version")
        if point := data["nearest"]:
            # A file without relative violations is from before they were told apart, and its violations are those.
            worst = (Violation(**{"relative_violation": each["violation"]} | each) for each in point["worst"])
            data["nearest"] = NearestPoint(**point | {"worst": tuple(worst)})
        data["history"] = tuple(Improvement(**step) for step in data["history"])
        data["alternatives"] = tuple(Alternative(**each) for each in data.get("alternatives", ()))
        for name, kind in (("conflict", Conflict), ("relaxation", Relaxation)):
            data[name] = kind.from_json(data[name]) if data.get(name) else None
        return cls(**data)

    def to_sol(
        self,
        *,
        outcome: tuple[int, str] | None = None,
        options: Sequence[str] = _SOL_OPTIONS,
        tolerance: str | None = None,
    ) -> str:
        """A caller of the AMPL protocol may get another code and message, and its header's options echoed."""
        return self._sol(self._column(), outcome, options, tolerance)

    def _sol(
        self,
        variables: Column,
        outcome: tuple[int, str] | None = None,
        options: Sequence[str] = _SOL_OPTIONS,
        tolerance: str | None = None,
    ) -> str:
        code, message = outcome or _SOL_OUTCOMES[self.status]
        if self.objective is not None:
            message += f"; objective {self.objective!r}"
        # The format has all duals or none, and rows that share a name have only one here.
        duals = list((self.multipliers or {}).values())[: self.constraint_count]
        duals = duals if len(duals) == self.constraint_count else []
        sizes = (self.constraint_count, len(duals), self.variable_count, len(self.variables))
        lines = (f"Incumbent: {message}", "", "Options", *options, *sizes, *([tolerance] if tolerance else []))
        return "\n".join([*map(str, (*lines, *duals)), *variables.numbers, f"objno 0 {code}\n"])

    def to_csv(self) -> str:
        return csv_text(self._column())

    def _column(self) -> Column:
        return Column(self.variables, list(map(str, self.variables.values())))

    def write(self, folder: Path) -> None:
        """Write solution.json, solution.sol and solution.csv, each whole or not at all."""
        column = self._column()
        for suffix, text in (("json", self._json(column)), ("sol", self._sol(column)), ("csv", csv_text(column))):
            partial = folder / f"solution.{suffix}.partial"
            partial.write_bytes(text.encode())
            partial.replace(partial.with_suffix(""))


def with_findings(result: Result, findings: Findings, row_names: Sequence[str]) -> Result:
    """They must be those that hold for this result."""
    duals, relaxation, names = findings.duals, findings.relaxation, result.variables
    multipliers, of_bounds = (duals.multipliers, duals.bound_multipliers) if duals else (None, None)
    return replace(
        result,
        last_gain=result.history[-1].seconds if result.history else None,
        weak_bound=findings.weak_bound if result.status == "feasible" else None,
        polished=duals is not None and duals.stationary,
        duals=_by_row(row_names, duals.constraints) if duals else None,
        reduced_costs=dict(zip(names, duals.variables, strict=True)) if duals else None,
        multipliers=None if multipliers is None else dict(zip(row_names, multipliers, strict=True)),
        bound_multipliers=None if of_bounds is None else dict(zip(names, of_bounds, strict=True)),
        alternatives=tuple(
            Alternative(point.objective, dict(zip(names, point.values, strict=True))) for point in findings.alternatives
        ),
        conflict=findings.conflict if result.status == "infeasible" else None,
        relaxation=replace(relaxation, values=()) if relaxation else None,
    )


def nearest_point(problem: Problem, values: Sequence[float] | Floats) -> NearestPoint:
    x = np.asarray(values, dtype=np.float64)
    verdict = check(problem, x)
    return NearestPoint(
        max_violation=_finite(verdict.max_violation),
        max_absolute_violation=_finite(verdict.max_excess),
        variables=_named(problem, x),
        worst=worst_violations(problem, x),
    )


def worst_violations(problem: Problem, x: Floats, limit: int = 10) -> tuple[Violation, ...]:
    """What a point violates by more than the tolerance, with the largest relative violation first."""
    verdict = check(problem, x)
    jump = np.array([verdict.objective_jump if math.isfinite(verdict.objective) else np.inf])
    set_names = [members.name for members in problem.ordered_sets]
    groups: tuple[tuple[Any, Sequence[str], Floats, Floats], ...] = (
        ("constraint", problem.row_names, verdict.row_excess, verdict.rows),
        ("bound", problem.variable_names, verdict.bound_excess, verdict.bounds),
        ("integrality", problem.variable_names, verdict.integrality, verdict.integrality),
        ("ordered set", set_names, verdict.ordered_sets, verdict.ordered_sets),
        ("objective", ["objective"], jump, jump),
    )
    found = [
        (relative[i], Violation(kind, names[i], _finite(amounts[i]), _finite(relative[i])))
        for kind, names, amounts, relative in groups
        for i in np.argsort(-relative, kind="stable")[:limit]
        if relative[i] > TOLERANCE
    ]
    return tuple(violation for _, violation in sorted(found, key=lambda pair: -pair[0])[:limit])


def _led_by(problem: Problem, x: Floats, objective: float, points: Sequence[Point]) -> tuple[Point, ...]:
    """Another worker may have improved on the solution that led them, or they may be from after this one."""
    difference, sign = Difference(problem, x), problem.in_user_sense(1.0)
    others = (
        point
        for point in points
        if sign * point.objective >= sign * objective and difference.tells_apart(x, np.array(point.values))
    )
    return (Point(objective, (x + 0.0).tolist()), *others)[: len(points)]


def _by_row(names: Sequence[str], duals: Sequence[float | None]) -> dict[str, float | None]:
    """A condition that has become several rows has no one dual."""
    named = dict(zip(names, duals, strict=True))
    if len(named) < len(names):
        named |= {name: None for name, count in Counter(names).items() if count > 1}
    return named


def _named(problem: Problem, values: Sequence[float] | Floats) -> dict[str, float]:
    return dict(zip(problem.variable_names, (np.asarray(values, dtype=np.float64) + 0.0).tolist(), strict=True))


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
