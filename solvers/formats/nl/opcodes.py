"""What each .nl operator means, in terms of the graph's operators."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

from solvers.formats import limits
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.operators import Op

Combine = Callable[..., Affine]
"""Takes the builder, then the operands."""

ADD, SUBTRACT, MULTIPLY, NEGATE, SUM, PIECEWISE_LINEAR = 0, 1, 2, 16, 54, 64
COUNTED = -1
"""The arity of an operator whose number of operands follows it in the file."""

REFUSED = {
    61: "the constraint-programming operator 'numberof' on strings",
    65: "the constraint-programming operator 'if' on strings",
}


def _direct(op: Op) -> Combine:
    return lambda builder, *operands: builder.apply(op, *operands)


def _swapped(op: Op) -> Combine:
    return lambda builder, a, b: builder.apply(op, b, a)


def _negated(combine: Combine) -> Combine:
    return lambda builder, *operands: builder.apply(Op.NOT, combine(builder, *operands))


def _reduced(op: Op, of_none: float = math.nan) -> Combine:
    """Pair the operands up, round by round, which keeps the graph shallow."""

    def combine(builder: ProblemBuilder, *operands: Affine) -> Affine:
        level = list(operands) or [Affine(of_none)]
        while len(level) > 1:
            paired = [builder.apply(op, a, b) for a, b in zip(level[::2], level[1::2], strict=False)]
            level = paired + level[2 * len(paired) :]
        return level[0]

    return combine


def _ceil(builder: ProblemBuilder, a: Affine) -> Affine:
    return -builder.apply(Op.FLOOR, -a)


def _towards_zero(builder: ProblemBuilder, a: Affine, shift: float = 0.0) -> Affine:
    """The integer part of a, after adding `shift` to its magnitude."""
    nonnegative = builder.apply(Op.LESS_EQUAL, Affine(), a)
    return builder.apply(Op.IF, nonnegative, builder.apply(Op.FLOOR, a + shift), _ceil(builder, a - shift))


def _to_decimals(shift: float) -> Combine:
    def combine(builder: ProblemBuilder, a: Affine, decimals: Affine) -> Affine:
        scale = builder.power(Affine(10.0), decimals)
        return builder.divide(_towards_zero(builder, builder.multiply(a, scale), shift), scale)

    return combine


def _log10(builder: ProblemBuilder, a: Affine) -> Affine:
    return (
        builder.apply(Op.LOG, a) * (1 / math.log(10)) if a.terms or a.constant <= 0 else Affine(math.log10(a.constant))
    )


def _precision(builder: ProblemBuilder, a: Affine, digits: Affine) -> Affine:
    magnitude = builder.apply(Op.FLOOR, _log10(builder, builder.apply(Op.ABS, a)))
    rounded = _to_decimals(0.5)(builder, a, digits - magnitude - 1)
    return builder.apply(Op.IF, builder.apply(Op.EQUAL, a, Affine()), Affine(), rounded)


def _quotient(builder: ProblemBuilder, a: Affine, b: Affine) -> Affine:
    return _towards_zero(builder, builder.divide(a, b))


def _logistic(builder: ProblemBuilder, a: Affine) -> Affine:
    return builder.divide(Affine(1.0), builder.apply(Op.EXP, -a) + 1)


def _signed_power(builder: ProblemBuilder, a: Affine, b: Affine) -> Affine:
    if not b.terms:
        return builder.apply(Op.SIGNED_POWER, a, exponent=b.constant)
    size = builder.power(builder.apply(Op.ABS, a), b)
    return builder.apply(Op.IF, builder.apply(Op.LESS_EQUAL, Affine(), a), size, -size)


def _implies(builder: ProblemBuilder, condition: Affine, then: Affine, otherwise: Affine) -> Affine:
    unless = builder.apply(Op.OR, builder.apply(Op.NOT, condition), then)
    return builder.apply(Op.AND, unless, builder.apply(Op.OR, condition, otherwise))


def _iff(builder: ProblemBuilder, a: Affine, b: Affine) -> Affine:
    return _implies(builder, a, b, builder.apply(Op.NOT, b))


def _count(builder: ProblemBuilder, *conditions: Affine) -> Affine:
    total = Affine()
    for condition in conditions:
        total.add(builder.apply(Op.IF, condition, Affine(1.0), Affine()))
    return total


def _number_of(builder: ProblemBuilder, *operands: Affine) -> Affine:
    return _count(builder, *(builder.apply(Op.EQUAL, item, operands[0]) for item in operands[1:]))


def _some_equal(builder: ProblemBuilder, *items: Affine) -> Affine:
    if len(items) > limits.MAX_ALL_DIFFERENT:
        raise ValueError(f"the operator 'alldiff' is limited to {limits.MAX_ALL_DIFFERENT} operands")
    return _reduced(Op.OR, 0.0)(builder, *(builder.apply(Op.EQUAL, a, b) for a, b in combinations(items, 2)))


def piecewise_linear(builder: ProblemBuilder, *operands: Affine) -> Affine:
    """Slopes and breakpoints alternate, and the argument comes last. Each change of slope becomes a hinge."""
    *table, argument = operands
    slopes, breakpoints = _constants(table[::2]), _constants(table[1::2])
    if breakpoints != sorted(breakpoints):
        raise ValueError("the breakpoints of a piecewise-linear term must increase")
    total = argument * slopes[0]
    for point, before, after in zip(breakpoints, slopes, slopes[1:], strict=False):
        total.add(builder.apply(Op.MAX, argument - point, Affine()) - max(-point, 0.0), after - before)
    return total


def _constants(operands: Sequence[Affine]) -> list[float]:
    if any(operand.terms for operand in operands):
        raise ValueError("the slopes and breakpoints of a piecewise-linear term must be numbers")
    return [operand.constant for operand in operands]


_UNARY = {
    13: Op.FLOOR, 15: Op.ABS, 34: Op.NOT, 37: Op.TANH, 38: Op.TAN, 40: Op.SINH, 41: Op.SIN, 43: Op.LOG, 44: Op.EXP,
    45: Op.COSH, 46: Op.COS, 47: Op.ATANH, 49: Op.ATAN, 50: Op.ASINH, 51: Op.ASIN, 52: Op.ACOSH, 53: Op.ACOS,
}  # fmt: skip
_BINARY = {
    20: Op.OR, 21: Op.AND, 22: Op.LESS, 23: Op.LESS_EQUAL, 24: Op.EQUAL, 48: Op.ATAN2, 62: Op.LESS_EQUAL, 66: Op.EQUAL,
    68: Op.LESS,
}  # fmt: skip

OPERATORS: dict[int, tuple[int, Combine]] = {
    **{code: (1, _direct(op)) for code, op in _UNARY.items()},
    **{code: (2, _direct(op)) for code, op in _BINARY.items()},
    MULTIPLY: (2, ProblemBuilder.multiply),
    3: (2, ProblemBuilder.divide),
    4: (2, lambda builder, a, b: a - builder.multiply(b, _quotient(builder, a, b))),
    5: (2, ProblemBuilder.power),
    6: (2, lambda builder, a, b: builder.apply(Op.MAX, a - b, Affine())),
    11: (COUNTED, _reduced(Op.MIN)),
    12: (COUNTED, _reduced(Op.MAX)),
    14: (1, _ceil),
    28: (2, _swapped(Op.LESS_EQUAL)),
    29: (2, _swapped(Op.LESS)),
    30: (2, _negated(_direct(Op.EQUAL))),
    35: (3, _direct(Op.IF)),
    39: (1, lambda builder, a: builder.power(a, 0.5)),
    42: (1, _log10),
    55: (2, _quotient),
    56: (2, _precision),
    57: (2, _to_decimals(0.5)),
    58: (2, _to_decimals(0.0)),
    59: (COUNTED, _count),
    60: (COUNTED, _number_of),
    63: (2, _swapped(Op.LESS_EQUAL)),
    67: (2, _swapped(Op.LESS)),
    69: (2, _negated(_direct(Op.EQUAL))),
    70: (COUNTED, _reduced(Op.AND, 1.0)),
    71: (COUNTED, _reduced(Op.OR, 0.0)),
    72: (3, _implies),
    73: (2, _iff),
    74: (COUNTED, _negated(_some_equal)),
    75: (COUNTED, _some_equal),
    76: (2, ProblemBuilder.power),
    77: (1, lambda builder, a: builder.multiply(a, a)),
    78: (2, ProblemBuilder.power),
    79: (1, _logistic),
    80: (2, _signed_power),
}
"""The arity and the meaning of each opcode, other than those that add, and the piecewise-linear one."""
