"""Evaluation in rational arithmetic, and in 200 bits where a value is irrational.

Each value carries a running error bound (Higham, "Accuracy and Stability of Numerical Algorithms", section 3.3) on
what an evaluation in doubles may lose. Scaled down, the same bound covers what the 200 bits may lose.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import mpmath

from benchmarks.differential.doubles import OPERATIONS
from benchmarks.differential.expressions import COMPARISONS, Expression
from benchmarks.differential.model import Point

_MP = mpmath.MPContext()
_MP.prec = 200
_DOUBT = Fraction(1, 2**120)
"""The error of the high precision as a share of that of doubles, with 27 bits to spare."""
_EPSILON = math.ulp(1.0)
_UNDERFLOW = 4 * math.ulp(0.0)
_SMALLEST, _LARGEST = _MP.ldexp(1, -1300), _MP.ldexp(1, 1024)

DOMAINS = {
    "log": (0, math.inf), "log10": (0, math.inf), "sqrt": (0, math.inf), "acosh": (1, math.inf),
    "asin": (-1, 1), "acos": (-1, 1), "atanh": (-1, 1),
}  # fmt: skip
_POLES_AT_ENDS = ("log", "log10", "atanh")


class UndefinedError(Exception):
    """A function's argument is outside its domain, or its value is beyond the doubles."""


class UndecidableError(Exception):
    """An argument is within rounding of a pole, a step or the end of a domain, so that doubles may give anything."""


@dataclass(frozen=True)
class Value:
    value: Fraction
    error: float = 0.0
    """A bound on the rounding error of an evaluation in doubles."""
    exact: bool = True

    @property
    def size(self) -> float:
        return abs(float(self.value))

    @property
    def doubt(self) -> Fraction:
        """A bound on the error of `value` itself."""
        return Fraction(0) if self.exact else Fraction(self.error) * _DOUBT

    @property
    def ends(self) -> set[Fraction]:
        return {self.value - Fraction(self.error), self.value + Fraction(self.error)}


def evaluate(expression: Expression, x: Point) -> Value:
    if expression.op == "number":
        return Value(Fraction(expression.value))
    if expression.op == "variable":
        return Value(Fraction(x[expression.index]))
    if expression.op == "if":
        condition, then, otherwise = expression.operands
        return evaluate(then if evaluate(condition, x).value else otherwise, x)
    operands = [evaluate(operand, x) for operand in expression.operands]
    try:
        result = _apply(expression.op, operands)
        if math.isfinite(result.size + result.error):
            return result
    except OverflowError:
        pass  # Another order of the same products and sums need not overflow.
    raise UndecidableError


def _apply(op: str, operands: list[Value]) -> Value:
    if op in _ARITHMETIC:
        return _ARITHMETIC[op](*operands)
    if op in ("abs", "min", "max"):
        value = OPERATIONS[op](*(each.value for each in operands))
        return Value(value, max(each.error for each in operands), all(each.exact for each in operands))
    if op in COMPARISONS:
        a, b = operands
        _require_clear(Value(a.value - b.value, a.error + b.error, a.exact and b.exact), 0)
        return Value(Fraction(OPERATIONS[op](a.value, b.value)))
    [a] = operands
    if op in ("floor", "ceil"):
        _require_clear(a, round(a.value))
        return Value(Fraction(OPERATIONS[op](a.value)))
    return _function(op, a)


def _require_clear(a: Value, step: int) -> None:
    """Exactly on a step is clear, as in floor(4 / 2)."""
    if abs(a.value - step) <= a.error and not (a.exact and a.value == step and a.error < 1e-6):
        raise UndecidableError


def _require_off_pole(a: Value, pole: float = 0) -> None:
    if a.exact and a.value == pole:
        raise UndefinedError
    if abs(a.value - pole) <= 2 * a.error:
        raise UndecidableError


def _require_within(a: Value, low: float, high: float) -> None:
    if max(a.ends) < low or min(a.ends) > high:
        raise UndefinedError
    if a.value - a.doubt < low or a.value + a.doubt > high:
        raise UndecidableError


def _rounded(value: Fraction, error: float, exact: bool) -> Value:
    return Value(value, error + _EPSILON * abs(float(value)) + _UNDERFLOW, exact)


def _sum(*terms: Value) -> Value:
    """The bound holds for any order of the terms."""
    error = sum(term.error + (len(terms) - 1) * _EPSILON / 2 * term.size for term in terms)
    return Value(sum(term.value for term in terms), error, all(term.exact for term in terms))


def _product(a: Value, b: Value) -> Value:
    exact = (a.exact and b.exact) or any(each.exact and not each.value for each in (a, b))
    return _rounded(a.value * b.value, a.size * b.error + b.size * a.error + a.error * b.error, exact)


def _quotient(a: Value, b: Value) -> Value:
    _require_off_pole(b)
    value = a.value / b.value
    return _rounded(value, (a.error + abs(float(value)) * b.error) / (b.size - b.error), a.exact and b.exact)


def _power(base: Value, exponent: Value) -> Value:
    whole = exponent.exact and exponent.value.denominator == 1
    if exponent.value < 0:
        _require_off_pole(base)
    if whole and base.value <= 0:
        corners = set(product(base.ends, [exponent.value]))
    else:
        if base.value < 0:
            _require_clear(exponent, round(exponent.value))
        _require_within(base, 0, math.inf)
        corners = set(product([end if whole else max(end, Fraction(0)) for end in base.ends], exponent.ends))
    value, error = _spread(_MP.power, (base.value, exponent.value), corners)
    if whole and base.exact and abs(exponent.value) <= 64:
        return _rounded(base.value**exponent.value, error, exact=True)
    return _rounded(value, error, base.exact and exponent.exact and base.value in (0, 1))


def _atan2(y: Value, x: Value) -> Value:
    if y.size <= y.error and x.value <= x.error:
        raise UndecidableError  # On the cut, the sign of a zero decides.
    return _rounded(*_spread(_MP.atan2, (y.value, x.value), set(product(y.ends, x.ends))), exact=False)


def _function(name: str, a: Value) -> Value:
    low, high = DOMAINS.get(name, (-math.inf, math.inf))
    _require_within(a, low, high)
    if name in _POLES_AT_ENDS:
        for pole in filter(math.isfinite, (low, high)):
            _require_off_pole(a, pole)
    if name in ("sin", "cos", "tan") and a.error > (abs(math.cos(a.value)) / 2 if name == "tan" else 0.1):
        raise UndecidableError
    value, error = _spread(getattr(_MP, name), (a.value,), {(min(max(end, low), high),) for end in a.ends})
    rational = value**2 == a.value if name == "sqrt" else a.value in (0, 1) and value in (0, 1)
    return _rounded(value, error, a.exact and rational)


def _spread(
    function: Callable[..., mpmath.mpf], centre: tuple[Fraction, ...], corners: set[tuple[Fraction, ...]]
) -> tuple[Fraction, float]:
    """A function's value, and how far it may be off at rounded arguments, in a library that is good to 3 ulps."""
    value = _call(function, centre)
    try:
        spread = max((abs(_call(function, corner) - value) for corner in corners - {centre}), default=0)
    except UndefinedError:
        raise UndecidableError from None
    return value, float(spread) + 2 * _EPSILON * abs(float(value))


def _call(function: Callable[..., mpmath.mpf], arguments: tuple[Fraction, ...]) -> Fraction:
    try:
        result = function(*(_MP.mpf(each.numerator) / each.denominator for each in arguments))
    except ZeroDivisionError:
        raise UndefinedError from None
    if not abs(result) < _LARGEST:
        raise UndefinedError
    # What lies far below the doubles keeps only its sign, lest the fractions grow without limit.
    mantissa, exponent = (max(abs(result), _SMALLEST) if result else result).man_exp
    return int(_MP.sign(result)) * int(mantissa) * Fraction(2) ** exponent


_ARITHMETIC: dict[str, Callable[..., Value]] = {"+": _sum, "*": _product, "/": _quotient, "**": _power, "atan2": _atan2}
