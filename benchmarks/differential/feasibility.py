"""The two standards for a point: a solution may use the tolerance, and a witness may not."""

import math
from collections.abc import Iterator
from fractions import Fraction

from benchmarks.differential.doubles import compiled
from benchmarks.differential.evaluator import UndecidableError, UndefinedError, Value, evaluate
from benchmarks.differential.expressions import Expression, variable
from benchmarks.differential.model import Model, Point, Row

TOLERANCE = 1e-6
_NEARBY = 1e-14
"""How far, relative to a variable's value, an equation's exact root may be from a witness."""


def violations(model: Model, x: Point) -> Iterator[str]:
    """Each way in which a point breaks the rule for a solution, by more than rounding in doubles explains."""
    if not all(map(math.isfinite, x)):
        yield "it lacks a finite value for a variable"
        return
    yield from (f"x{j} is not an integer" for j, each in enumerate(model.variables) if each.integer and x[j] % 1)
    rows = {f"row {i}": row for i, row in enumerate(model.rows)} | {"the objective": Row(model.objective)}
    for name, row in rows.items():
        try:
            if excess := _excess(row, evaluate(row.body, x), _integer_part(model, row.body, x)):
                yield f"{name} is violated by {excess:.3g}"
        except UndefinedError:
            yield f"{name} is undefined"
        except UndecidableError:
            continue
    for j, each in enumerate(model.variables):
        if excess := _excess(Row(variable(j), each.lower, each.upper), Value(Fraction(x[j])), Fraction(0)):
            yield f"a bound of x{j} is violated by {excess:.3g}"


def _excess(row: Row, body: Value, integer_part: Fraction) -> float:
    """The violation if it is beyond the tolerance, else 0."""
    if row.lower <= body.value <= row.upper:
        return 0.0
    side = Fraction(row.lower if body.value < row.lower else row.upper)
    tolerance = TOLERANCE * float(max(1, min(abs(side), abs(side - integer_part))))
    violation = float(abs(body.value - side))
    return violation if violation > tolerance + body.error + math.ulp(side) else 0.0


def _integer_part(model: Model, expression: Expression, x: Point) -> Fraction:
    """The sum of the terms that integers alone decide, with factors that they decide multiplied out."""

    def decided(part: Expression) -> bool:
        return all(model.variables[j].integer for j in part.variables)

    if decided(expression):
        return evaluate(expression, x).value
    op, operands = expression.op, expression.operands
    if op == "+":
        return sum(_integer_part(model, term, x) for term in operands)
    if op == "*" and any(map(decided, operands)):
        return math.prod(_integer_part(model, factor, x) for factor in operands)
    if op == "/" and decided(operands[1]):
        return _integer_part(model, operands[0], x) / evaluate(operands[1], x).value
    return Fraction(0)


def is_witness(model: Model, x: Point) -> bool:
    """Whether a point is defined in doubles and feasible with no tolerance, but for the rounding of equations."""
    if not all(
        math.isfinite(value) and each.nearest(value) == value for each, value in zip(model.variables, x, strict=True)
    ):
        return False
    if any(math.isnan(compiled(expression)(x)) for expression in model.expressions):
        return False
    spare = {j for j, each in enumerate(model.variables) if not each.integer}
    try:
        evaluate(model.objective, x)
        return all(_holds(model, row, x, spare) for row in model.rows)
    except (UndefinedError, UndecidableError):
        return False


def _holds(model: Model, row: Row, x: Point, spare: set[int]) -> bool:
    """An equation that holds only to rounding must have a root nearby, along a spare variable, which it uses up.

    Without that, 1 + 1e-20 * x == 1 would hold at any x. Among integers alone, the rounding of the side is allowed.
    """
    body = evaluate(row.body, x)
    if row.lower <= body.value - body.doubt and body.value + body.doubt <= row.upper:
        return True
    if row.lower != row.upper or abs(body.value - Fraction(row.lower)) > body.error:
        return False
    if all(model.variables[j].integer for j in row.body.variables):
        return float(body.value) == row.lower != 0
    for j in sorted(row.body.variables & spare - _pinned(model, row), reverse=True):
        ends = [model.variables[j].nearest(x[j] * (1 + step)) for step in (-_NEARBY, _NEARBY)]
        low, high = sorted(evaluate(row.body, (*x[:j], end, *x[j + 1 :])).value for end in ends)
        if low < row.lower < high:
            spare.remove(j)
            return True
    return False


def _pinned(model: Model, row: Row) -> set[int]:
    """The variables that another equation leaves no room to move, since nothing else in it can."""
    loose = {j for j, each in enumerate(model.variables) if not each.integer and each.lower < each.upper}
    others = [other.body.variables & loose for other in model.rows if other.lower == other.upper and other != row]
    return {
        j for variables in others if len(variables) == 1 and variables < row.body.variables & loose for j in variables
    }
