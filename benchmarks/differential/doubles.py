"""Evaluation in doubles. It is quick, and serves only to propose points and to see that they are defined."""

import math
import operator
from collections.abc import Callable, Sequence

from benchmarks.differential.expressions import Expression

Function = Callable[[Sequence[float]], float]

_NAMED = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh atan2 floor ceil"
OPERATIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _NAMED.split()},
    "+": lambda *terms: sum(terms),
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "abs": abs,
    "min": min,
    "max": max,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}


def compiled(expression: Expression) -> Function:
    """The expression as a function of a point, which is NaN where it is undefined or overflows."""
    inner = _closure(expression)

    def function(x: Sequence[float]) -> float:
        try:
            value = float(inner(x))
        except (ValueError, ArithmeticError):
            return math.nan
        return value if math.isfinite(value) else math.nan

    return function


def _closure(expression: Expression) -> Function:
    if expression.op == "number":
        return lambda x: expression.value
    if expression.op == "variable":
        return operator.itemgetter(expression.index)
    operands = [_closure(operand) for operand in expression.operands]
    if expression.op == "if":
        condition, then, otherwise = operands
        return lambda x: then(x) if condition(x) else otherwise(x)
    operation = OPERATIONS[expression.op]
    if len(operands) == 2:
        a, b = operands
        return lambda x: operation(a(x), b(x))
    return lambda x: operation(*[operand(x) for operand in operands])
