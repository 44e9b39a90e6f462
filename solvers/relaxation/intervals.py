"""Interval arithmetic. An interval is a pair of floats, and is empty if the first is the larger."""

import math

import numpy as np

from solvers.model.operators import Op
from solvers.relaxation.compiled import kernel
from solvers.relaxation.functions import INF, inverse, is_power, natural_domain, parity, tan_branch, value

Interval = tuple[float, float]

EMPTY = (INF, -INF)
WHOLE = (-INF, INF)
ROUNDING = 1e-14
"""A relative margin that covers the rounding error of one operation or library function."""
TURN = 2 * math.pi


@kernel
def outward(x: Interval) -> Interval:
    low, high = x
    return low * (1 - math.copysign(ROUNDING, low)), high * (1 + math.copysign(ROUNDING, high))


@kernel
def negated(x: Interval) -> Interval:
    return -x[1], -x[0]


@kernel
def hull(x: Interval, y: Interval) -> Interval:
    return min(x[0], y[0]), max(x[1], y[1])


@kernel
def meet(x: Interval, within: Interval) -> Interval:
    """The intersection. If x misses `within` by no more than the feasibility tolerance, the end that it is near."""
    low, high = max(x[0], within[0]), min(x[1], within[1])
    if low == INF or high == -INF or low - high > 1e-6 * max(1.0, min(abs(low), abs(high))):
        return EMPTY
    return min(low, within[1]), max(high, within[0])


@kernel
def multiply(x: Interval, y: Interval) -> Interval:
    result = EMPTY
    for a in x:
        for b in y:
            corner = 0.0 if a == 0 or b == 0 else a * b
            result = hull(result, (corner, corner))
    return outward(result)


@kernel
def divide(x: Interval, y: Interval, within: Interval) -> Interval:
    """The hull of the quotients by nonzero members of y that lie in `within`."""
    result = EMPTY
    if y[1] > 0:
        result = meet(multiply(x, (1 / y[1], 1 / y[0] if y[0] > 0 else INF)), within)
    if y[0] < 0:
        result = hull(result, meet(multiply(x, (1 / y[1] if y[1] < 0 else -INF, 1 / y[0])), within))
    return result


@kernel
def factor(product: Interval, other: Interval, within: Interval) -> Interval:
    """The members of `within` that give a member of `product` when multiplied by one of `other`."""
    if other[0] <= 0 <= other[1] and product[0] <= 1e-9 and product[1] >= -1e-9:
        return within
    return divide(product, other, within)


@kernel
def _magnitude_power(x: Interval, c: float) -> Interval:
    """The powers of the interval's nonnegative part."""
    if x[1] < 0 or (c < 0 and x[1] == 0):
        return EMPTY
    low, high = abs(max(x[0], 0.0)), abs(x[1])
    a, b = (low * low, high * high) if c == 2 else (math.pow(low, c), math.pow(high, c))
    return outward((min(a, b), max(a, b)))


@kernel
def _sine_image(x: Interval) -> Interval:
    if not (x[1] - x[0] < TURN and abs(x[0]) < 1e6):
        return -1.0, 1.0
    a, b = math.sin(x[0]), math.sin(x[1])
    margin = ROUNDING * (1 + abs(x[0]))
    low = -1.0 if _next_turn(-math.pi / 2, x[0]) <= x[1] else max(min(a, b) - margin, -1.0)
    high = 1.0 if _next_turn(math.pi / 2, x[0]) <= x[1] else min(max(a, b) + margin, 1.0)
    return low, high


@kernel
def _next_turn(angle: float, start: float) -> float:
    """The first of the angle's repetitions from `start` on."""
    return angle + TURN * float(np.ceil((start - angle) / TURN - 1e-9))


@kernel
def _first_with_sine(start: float, z: Interval) -> float:
    if not abs(start) < 1e6:
        return start
    if math.sin(start) < z[0] - 1e-9:
        return _next_turn(math.asin(min(z[0] - 1e-9, 1.0)), start) - 1e-9
    if math.sin(start) > z[1] + 1e-9:
        return _next_turn(math.pi - math.asin(max(z[1] + 1e-9, -1.0)), start) - 1e-9
    return start


@kernel
def image(op: int, c: float, x: Interval) -> Interval:
    """The values of a function of one argument on the part of x where it is defined."""
    x = meet(x, natural_domain(op, c))
    if x[0] > x[1]:
        return EMPTY
    if is_power(op):
        c = 1.0 if op == Op.ABS else c
        if c == 0:
            return -1.0, 1.0
        mirrored = _magnitude_power(negated(x), c) if x[0] < 0 else EMPTY
        return hull(_magnitude_power(x, c), mirrored if parity(op, c) > 0 else negated(mirrored))
    if op in (Op.SIN, Op.COS):
        phase = 0.0 if op == Op.SIN else math.pi / 2
        return _sine_image((x[0] + phase, x[1] + phase))
    if op == Op.TAN and math.isnan(tan_branch(x[0], x[1])):
        return WHOLE
    a, b = value(op, c, x[0]), value(op, c, x[1])
    return outward((1.0 if op == Op.COSH and x[0] < 0 < x[1] else min(a, b), max(a, b)))


@kernel
def preimage(op: int, c: float, z: Interval, x: Interval) -> Interval:
    """An interval that holds every member of x at which the function's value is in z."""
    if is_power(op):
        c = 1.0 if op == Op.ABS else c
        if c == 0:
            return x
        sign = parity(op, c)
        mirrored = EMPTY if sign == 0 else _magnitude_power(z if sign > 0 else negated(z), 1 / c)
        return hull(meet(_magnitude_power(z, 1 / c), x), meet(negated(mirrored), x))
    if op in (Op.SIN, Op.COS):
        phase = 0.0 if op == Op.SIN else math.pi / 2
        low, high = _first_with_sine(x[0] + phase, z), -_first_with_sine(-x[1] - phase, negated(z))
        return low - phase - 1e-9, high - phase + 1e-9
    if op == Op.TAN:
        middle = tan_branch(x[0], x[1])
        return x if math.isnan(middle) else (middle + math.atan(z[0]) - 1e-9, middle + math.atan(z[1]) + 1e-9)
    a, b = inverse(op, z[0]), inverse(op, z[1])
    result = outward((min(a, b), max(a, b)))
    if op == Op.COSH:
        return hull(meet(result, x), meet(negated(result), x))
    return meet(result, natural_domain(op, c))


@kernel
def binary_image(op: int, a: Interval, b: Interval, within: Interval) -> Interval:
    if op == Op.PRODUCT:
        return multiply(a, b)
    if op == Op.QUOTIENT:
        return divide(a, b, within)
    result = EMPTY
    if op == Op.GENERAL_POWER:
        # A negative base is allowed at integer exponents, with either sign as the result.
        for base in (max(a[0], -a[1], 0.0), max(-a[0], a[1])):
            for exponent in b:
                corner = math.pow(abs(base), exponent)
                result = hull(result, (corner, corner))
        return outward(result if a[0] >= 0 else (-result[1], result[1]))
    if a[0] <= 0 <= a[1] and b[0] <= 0:
        return -math.pi, math.pi
    for rise in a:
        for run in b:
            corner = math.atan2(rise, run)
            result = hull(result, (corner, corner))
    return outward(result)
