"""What a run claims, and which of its claims are false."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from benchmarks.differential.evaluator import UndecidableError, UndefinedError, evaluate
from benchmarks.differential.expressions import split_linear
from benchmarks.differential.feasibility import violations
from benchmarks.differential.model import Model, Point
from benchmarks.differential.ranges import is_bounded

RELATIVE_GAP, ABSOLUTE_GAP = 1e-4, 1e-6
_ROUNDINGS = 200
"""Times the running error bound, this is about 1e-13 of the magnitude of the objective's terms."""


@dataclass(frozen=True)
class Solution:
    x: Point
    objective: float


@dataclass(frozen=True)
class Claims:
    status: str
    """The solver's status, or `crash`, `exception` or `hang`."""
    objective: float | None = None
    bound: float | None = None
    solutions: tuple[Solution, ...] = ()
    """Every incumbent, the best last."""
    interim_bound: float | None = None
    """The tightest that was announced during the run."""
    error: str = ""


@dataclass(frozen=True)
class Fault:
    kind: str
    description: str
    point: Point | None = None
    """The witness, or the false solution."""


def faults(model: Model, claims: Claims, witnesses: Sequence[Point]) -> list[Fault]:
    """The first fault of each kind."""
    if claims.error:
        return [Fault(claims.status, claims.error)]
    first: dict[str, Fault] = {}
    for fault in (*_false_solutions(model, claims), *_false_proofs(model, claims, witnesses)):
        first.setdefault(fault.kind, fault)
    return list(first.values())


def _false_solutions(model: Model, claims: Claims) -> Iterator[Fault]:
    best = claims.solutions[-1].objective if claims.solutions else None
    statuses = ("optimal", "feasible") if claims.solutions else ("infeasible", "no_solution")
    if claims.objective != best or claims.status not in (*statuses, "unbounded"):
        yield Fault("wrong objective", f"It ends {claims.status} at {claims.objective}, with an incumbent of {best}.")
    for solution in claims.solutions:
        if broken := next(violations(model, solution.x), None):
            yield Fault("false solution", f"It reports a solution, but {broken}.", solution.x)
            continue
        try:
            at = evaluate(model.objective, solution.x)
        except UndecidableError:
            continue
        if not abs(solution.objective - at.value) <= _ROUNDINGS * at.error:
            text = f"It reports {solution.objective!r} for a solution whose objective is {float(at.value)!r}."
            yield Fault("wrong objective", text, solution.x)


def _false_proofs(model: Model, claims: Claims, witnesses: Sequence[Point]) -> Iterator[Fault]:
    if claims.status == "unbounded" and is_bounded(model):
        yield Fault("false unbounded", "It ends unbounded, but interval arithmetic bounds the objective.")
    own_rounding = sum(_rounding(model, each.x) for each in claims.solutions[-1:] if all(map(math.isfinite, each.x)))
    for x in witnesses:
        value, rounding = float(evaluate(model.objective, x).value), _rounding(model, x) + own_rounding
        refutation = f"but a feasible point has the objective {value!r}."
        if claims.status == "infeasible":
            yield Fault("false infeasible", f"It ends infeasible, {refutation}", x)
        elif claims.status == "optimal" and _beats(model, value, claims.objective, rounding, with_gap=True):
            yield Fault("false optimal", f"It ends optimal at {claims.objective!r}, {refutation}", x)
        elif _beats(model, value, claims.bound, rounding):
            yield Fault("false bound", f"It ends with the bound {claims.bound!r}, {refutation}", x)
        elif _beats(model, value, claims.interim_bound, rounding):
            yield Fault("false interim bound", f"It announces the bound {claims.interim_bound!r}, {refutation}", x)


def _beats(model: Model, value: float, claimed: float | None, rounding: float, *, with_gap: bool = False) -> bool:
    if claimed is None:
        return False
    gap = max(ABSOLUTE_GAP, RELATIVE_GAP * max(abs(value), abs(claimed))) if with_gap else 0.0
    return model.sign * (claimed - value) > gap + rounding


def _rounding(model: Model, x: Point) -> float:
    """What rounding may do to the objective at a point. The terms of an objective variable are those of its row."""
    try:
        at = evaluate(model.objective, x)
        error = at.error + 2 * math.ulp(at.size)
        costs, rest = split_linear(model.objective)
        if len(costs) == 1 and not rest.variables:
            [(j, cost)] = costs.items()
            for row in model.rows if not model.variables[j].integer else ():
                if coefficient := split_linear(row.body)[0].get(j):
                    body = evaluate(row.body, x)
                    tight = min(abs(body.value - side) for side in (row.lower, row.upper)) <= _ROUNDINGS * body.error
                    error += tight * abs(cost / coefficient) * body.error
    except (UndefinedError, UndecidableError):
        return 0.0
    return _ROUNDINGS * error
