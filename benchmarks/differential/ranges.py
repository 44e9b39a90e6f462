"""Coarse interval arithmetic, to show that an M is large enough or that an objective is bounded."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from benchmarks.differential.doubles import OPERATIONS
from benchmarks.differential.evaluator import DOMAINS
from benchmarks.differential.expressions import COMPARISONS, Expression, split_linear, total, variable
from benchmarks.differential.model import Model, Variable

Range = tuple[float, float]

_EVERYTHING = (-math.inf, math.inf)
_FIXED = {"sin": (-1.0, 1.0), "cos": (-1.0, 1.0), "atan2": (-4.0, 4.0), "tan": _EVERYTHING}
_FIXED |= dict.fromkeys(COMPARISONS, (0.0, 1.0))


def enclosure(expression: Expression, box: Sequence[Variable]) -> Range:
    """A range that holds every value that the expression has in the box."""
    op = expression.op
    if op == "number":
        return expression.value, expression.value
    if op == "variable":
        return box[expression.index].lower, box[expression.index].upper
    if op in _FIXED:
        return _FIXED[op]
    ranges = [enclosure(operand, box) for operand in expression.operands]
    if op == "if":
        return min(ranges[1][0], ranges[2][0]), max(ranges[1][1], ranges[2][1])
    if op == "+":
        return _hull(lambda *terms: math.fsum(terms), zip(*ranges, strict=True))
    if op == "**":
        return _power(*ranges)
    if op == "/" and ranges[1][0] <= 0 <= ranges[1][1]:
        return _EVERYTHING
    if op in DOMAINS:
        ranges = [tuple(min(max(end, DOMAINS[op][0]), DOMAINS[op][1]) for end in ranges[0])]
    if op in ("abs", "cosh"):
        ranges = [_with_zero(ranges[0])]
    return _hull(OPERATIONS[op], product(*ranges))


def _with_zero(ends: Range) -> tuple[float, ...]:
    return (*ends, 0.0) if ends[0] < 0 < ends[1] else ends


def _power(base: Range, exponent: Range) -> Range:
    if exponent[0] != exponent[1] and base[0] < 0:
        return _EVERYTHING
    if exponent[0] % 1:
        base = (max(base[0], 0.0), max(base[1], 0.0))
    return _hull(math.pow, product(_with_zero(base), exponent))


def _hull(function: Callable[..., float], corners: Iterable[tuple[float, ...]]) -> Range:
    """Of a function whose extremes are among these points, rounded outward."""
    try:
        values = [float(function(*corner)) for corner in corners]
    except (ValueError, ArithmeticError):
        return _EVERYTHING
    low, high = min(values), max(values)
    if any(map(math.isnan, values)) or low == math.inf or high == -math.inf:
        return _EVERYTHING
    return low - 4 * math.ulp(low), high + 4 * math.ulp(high)


def is_bounded(model: Model) -> bool:
    """Whether the objective provably has a bound, given the variables' bounds and those that single rows imply."""
    box = list(model.variables)
    for row in model.rows:
        coefficients, rest = split_linear(row.body)
        for j, coefficient in coefficients.items():
            others = total(rest, *(c * variable(k) for k, c in coefficients.items() if k != j))
            side = variable(len(box))
            low, high = enclosure((side - others) / coefficient, [*box, Variable(row.lower, row.upper)])
            box[j] = Variable(max(low, box[j].lower), min(high, box[j].upper))
    return math.isfinite(enclosure(model.objective, box)[model.maximise])
