"""What a run found, as plain data, and its three files."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from solvers.formats.solutions import as_text_cell, read_solution
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check
from solvers.model.problem import Problem, Sense

__all__ = ["Improvement", "NearestPoint", "Result", "Violation", "nearest_point", "read_solution", "worst_violations"]

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]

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
    ) -> Self:
        """`nearest` is used only when there are no `values`."""
        verdict = None if values is None else check(problem, np.asarray(values, dtype=np.float64))
        return cls(
            status=status,
            sense=problem.sense,
            objective=_finite(problem.in_user_sense(verdict.objective)) if verdict else None,
            bound=_finite(bound),
            max_violation=_finite(verdict.max_violation) if verdict else None,
            max_absolute_violation=_finite(verdict.max_excess) if verdict else None,
            seconds=seconds,
            variables={} if values is None else _named(problem, values),
            history=tuple(history),
            nearest=nearest_point(problem, nearest) if values is None and nearest is not None else None,
            variable_count=problem.n,
            constraint_count=problem.m - problem.logical_rows,
        )

    def to_json(self) -> str:
        return _json_object({"format": FORMAT} | vars(self), "\n") + "\n"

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
        return cls(**data)

    def to_sol(self) -> str:
        code, message = _SOL_OUTCOMES[self.status]
        if self.objective is not None:
            message += f"; objective {self.objective!r}"
        sizes = (self.constraint_count, 0, self.variable_count, len(self.variables))
        lines = (f"Incumbent: {message}", "", "Options", 3, 1, 1, 0, *sizes, *self.variables.values())
        return "".join(f"{line}\n" for line in lines) + f"objno 0 {code}\n"

    def to_csv(self) -> str:
        text = io.StringIO()
        # Excel takes a file without a byte-order mark for a legacy code page.
        if not all(name.isascii() for name in self.variables):
            text.write("\ufeff")
        rows = ((as_text_cell(name), value) for name, value in self.variables.items())
        csv.writer(text).writerows([("variable", "value"), *rows])
        return text.getvalue()

    def write(self, folder: Path) -> None:
        """Write solution.json, solution.sol and solution.csv, each whole or not at all."""
        for suffix, text in (("json", self.to_json()), ("sol", self.to_sol()), ("csv", self.to_csv())):
            partial = folder / f"solution.{suffix}.partial"
            partial.write_bytes(text.encode())
            partial.replace(partial.with_suffix(""))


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


def _json_object(fields: dict[str, Any], newline: str) -> str:
    """As `json.dumps` with `indent=2`, which takes seconds for a million variables because it then runs in Python."""
    inner = newline + "  "

    def text(value: object) -> str:
        if isinstance(value, NearestPoint):
            return _json_object(vars(value), inner)
        if isinstance(value, dict) and value:
            entries = json.dumps(value, separators=(f",{inner}  ", ": "), allow_nan=False)[1:-1]
            return f"{{{inner}  {entries}{inner}}}"
        return json.dumps(value, indent=2, allow_nan=False, default=vars).replace("\n", inner)

    return "{" + ",".join(f'{inner}"{name}": {text(value)}' for name, value in fields.items()) + newline + "}"


def _named(problem: Problem, values: Sequence[float] | Floats) -> dict[str, float]:
    return dict(zip(problem.variable_names, (np.asarray(values, dtype=np.float64) + 0.0).tolist(), strict=True))


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
