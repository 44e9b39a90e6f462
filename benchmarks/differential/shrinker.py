"""Makes a failing model smaller, one greedy step at a time, for as long as it fails in the same way."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

from benchmarks.differential.claims import Fault, faults
from benchmarks.differential.doubles import compiled
from benchmarks.differential.expressions import COMPARISONS, Expression, number, total, variable
from benchmarks.differential.model import Model, Point, Row
from benchmarks.differential.trial import Solve
from benchmarks.differential.witnesses import find_witnesses


@dataclass(frozen=True)
class Failure:
    model: Model
    pipeline: str
    fault: Fault


def shrink(failure: Failure, solve: Solve, seconds: float) -> Failure:
    deadline, tried = time.monotonic() + seconds, {failure.model}
    while True:
        x = failure.fault.point or tuple(each.nearest(1.0) for each in failure.model.variables)
        for model, point in _smaller_models(failure.model, x):
            if time.monotonic() > deadline:
                return failure
            if model not in tried and (fault := _recurrence(failure, model, point, solve)):
                failure = Failure(model, failure.pipeline, fault)
                break
            tried.add(model)
        else:
            return failure


def _recurrence(failure: Failure, model: Model, x: Point, solve: Solve) -> Fault | None:
    # A model with an undefined constant is rightly refused, which is not the exception that is being shrunk.
    constants = (node for expression in model.expressions for node in expression.nodes() if not node.variables)
    if any(math.isnan(compiled(node)(x)) for node in constants):
        return None
    found = faults(model, solve(model, failure.pipeline), find_witnesses(model, [x], Random(0)))
    return next((fault for fault in found if fault.kind == failure.fault.kind), None)


def _smaller_models(model: Model, x: Point) -> Iterator[tuple[Model, Point]]:
    """The largest cuts come first."""
    for i in range(len(model.rows)):
        yield replace(model, rows=model.rows[:i] + model.rows[i + 1 :]), x
    for j in range(len(x)) if len(x) > 1 else ():
        yield _fixed(model, j, x[j]), x[:j] + x[j + 1 :]
    for objective in _simpler(model.objective, x):
        yield replace(model, objective=objective), x
    for i, row in enumerate(model.rows):
        for simpler in _simpler_rows(row, x):
            yield replace(model, rows=(*model.rows[:i], simpler, *model.rows[i + 1 :])), x


def _fixed(model: Model, j: int, value: float) -> Model:
    others = model.variables[:j] + model.variables[j + 1 :]
    return model.substitute(others, lambda k: number(value) if k == j else variable(k - (k > j)))


def _simpler_rows(row: Row, x: Point) -> Iterator[Row]:
    if math.isfinite(row.lower) and math.isfinite(row.upper):
        yield from (Row(row.body, lower=row.lower), Row(row.body, upper=row.upper))
    yield from (Row(body, row.lower, row.upper) for body in _simpler(row.body, x) if body.variables)
    if (short := Row(row.body, _short(row.lower), _short(row.upper))) != replace(row, big_m=None):
        yield short


def _simpler(expression: Expression, x: Point) -> Iterator[Expression]:
    """With one node replaced by its value at the point or by an operand, or with one term or some digits fewer."""
    operands = expression.operands
    if expression.op == "number" and _short(expression.value) != expression.value:
        yield number(_short(expression.value))
    if operands and expression.op not in COMPARISONS:
        if not math.isnan(value := compiled(expression)(x)):
            yield number(value)
        yield from (operand for operand in operands if operand.op not in COMPARISONS)
    if expression.op == "+":
        yield from (total(*operands[:k], *operands[k + 1 :]) for k in range(len(operands)))
    for k, operand in enumerate(operands):
        for simpler in _simpler(operand, x):
            yield replace(expression, operands=(*operands[:k], simpler, *operands[k + 1 :]))


def _short(value: float) -> float:
    return float(f"{value:.2g}")
