"""Interval arithmetic. An interval is a pair of floats, and is empty if the first is the larger."""

import math

import numpy as np

from solvers.model.operators import Op
from solvers.model.tolerances import ANGLE, FARTHEST_ANGLE, FEASIBILITY, ROUNDING, TINY, VAST
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import INF, inverse, is_power, natural_domain, parity, tan_branch, value

Interval = tuple[float, float]

EMPTY = (INF, -INF)
WHOLE = (-INF, INF)
TURN = 2 * math.pi
_NEAR_ZERO = 1e-9
"""Nothing is derived from a product's being this far from 0, which the check would forgive."""


@kernel
def outward(x: Interval) -> Interval:
    return _downward(x[0], ROUNDING), -_downward(-x[1], ROUNDING)


@kernel
def _downward(end: float, margin: float) -> float:
    if abs(end) <= TINY:
        return -TINY if end < 0 else 0.0
    return min(end * (1 - math.copysign(margin, end)), VAST)


@kernel
def nonzero(result: float) -> float:
    """For a result that is not 0 on paper, and may have underflowed."""
    return result if result != 0 else math.copysign(TINY, result)


@kernel
def unit(x: Interval) -> float:
    """The power of two by which to measure values of this range. It is 1 unless they are all small, or all large."""
    size = min(max(1.0, x[0], -x[1]), max(abs(x[0]), abs(x[1])))
    if size == 0 or 2.0**-10 <= size <= 2.0**14:
        return 1.0
    return math.pow(2.0, min(max(float(np.rint(math.log2(size))), -100.0), 300.0))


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
    if low == INF or high == -INF or low - high > FEASIBILITY * max(1.0, min(abs(low), abs(high))):
        return EMPTY
    return min(low, within[1]), max(high, within[0])


@kernel
def multiply(x: Interval, y: Interval) -> Interval:
    result = EMPTY
    for a in x:
        for b in y:
            corner = 0.0 if a == 0 or b == 0 else nonzero(a * b)
            result = hull(result, (corner, corner))
    return outward(result)


@kernel
def divide(x: Interval, y: Interval, within: Interval) -> Interval:
    """The hull of the quotients by nonzero members of y that lie in `within`."""
    result = EMPTY
    if y[1] > 0:
        result = meet(multiply(x, outward((1 / y[1], 1 / y[0] if y[0] > 0 else INF))), within)
    if y[0] < 0:
        result = hull(result, meet(multiply(x, outward((1 / y[1] if y[1] < 0 else -INF, 1 / y[0]))), within))
    return result


@kernel
def factor(product: Interval, other: Interval, within: Interval) -> Interval:
    """The members of `within` that give a member of `product` when multiplied by one of `other`."""
    if other[0] <= 0 <= other[1] and product[0] <= _NEAR_ZERO and product[1] >= -_NEAR_ZERO:
        return within
    return divide(product, other, within)


@kernel
def _magnitude_power(x: Interval, c: float) -> Interval:
    """The powers of the interval's nonnegative part."""
    if x[1] < 0 or (c < 0 and x[1] == 0):
        return EMPTY
    low, high = abs(max(x[0], 0.0)), abs(x[1])
    a, b = _power(low, c), _power(high, c)
    return outward((min(a, b), max(a, b)))


@kernel
def _power(base: float, exponent: float) -> float:
    result = base * base if exponent == 2 else math.pow(base, exponent)
    return nonzero(result) if base != 0 else result


@kernel
def _magnitude_root(z: Interval, c: float) -> Interval:
    """1 / c is rounded, which changes a root by that share of its logarithm."""
    low, high = _magnitude_power(z, 1 / c)
    if low > high:
        return EMPTY
    margin = ROUNDING * (abs(math.log(max(low, TINY))) + abs(math.log(min(max(high, TINY), VAST)))) / 64
    return _downward(low, margin), -_downward(-high, margin)


@kernel
def _sine_image(x: Interval) -> Interval:
    if not (x[1] - x[0] < TURN and abs(x[0]) < FARTHEST_ANGLE):
        return -1.0, 1.0
    a, b = math.sin(x[0]), math.sin(x[1])
    margin = ROUNDING * (1 + abs(x[0]))
    low = -1.0 if _next_turn(-math.pi / 2, x[0]) <= x[1] else max(min(a, b) - margin, -1.0)
    high = 1.0 if _next_turn(math.pi / 2, x[0]) <= x[1] else min(max(a, b) + margin, 1.0)
    return low, high


@kernel
def _next_turn(angle: float, start: float) -> float:
    """The first of the angle's repetitions from `start` on."""
    return angle + TURN * float(np.ceil((start - angle) / TURN - ANGLE))


@kernel
def _first_with_sine(start: float, z: Interval) -> float:
    if not abs(start) < FARTHEST_ANGLE:
        return start
    if math.sin(start) < z[0] - ANGLE:
        return _next_turn(math.asin(min(z[0] - ANGLE, 1.0)), start) - ANGLE
    if math.sin(start) > z[1] + ANGLE:
        return _next_turn(math.pi - math.asin(max(z[1] + ANGLE, -1.0)), start) - ANGLE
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
    if op == Op.EXP:
        b = nonzero(b)
    elif a == b and math.isinf(a) and op in (Op.LOG, Op.ATANH):
        return EMPTY
    return outward((1.0 if op == Op.COSH and x[0] < 0 < x[1] else min(a, b), max(a, b)))


@kernel
def preimage(op: int, c: float, z: Interval, x: Interval) -> Interval:
    """An interval that holds every member of x at which the function's value is in z."""
    if is_power(op):
        c = 1.0 if op == Op.ABS else c
        if c == 0:
            return x
        sign = parity(op, c)
        mirrored = EMPTY if sign == 0 else _magnitude_root(z if sign > 0 else negated(z), c)
        return hull(meet(_magnitude_root(z, c), x), meet(negated(mirrored), x))
    if op in (Op.SIN, Op.COS):
        phase = 0.0 if op == Op.SIN else math.pi / 2
        low, high = _first_with_sine(x[0] + phase, z), -_first_with_sine(-x[1] - phase, negated(z))
        return low - phase - ANGLE, high - phase + ANGLE
    if op == Op.TAN:
        middle = tan_branch(x[0], x[1])
        return x if math.isnan(middle) else (middle + math.atan(z[0]) - ANGLE, middle + math.atan(z[1]) + ANGLE)
    # An exponential that underflows passes the check as 0.
    a, b = inverse(op, z[0]), inverse(op, max(z[1], TINY) if op == Op.EXP else z[1])
    b = nonzero(b) if op == Op.LOG else b
    result = outward((min(a, b), max(a, b)))
    if op == Op.COSH:
        return hull(meet(result, x), meet(negated(result), x))
    return meet(result, natural_domain(op, c))


@kernel
def _general_power(a: Interval, b: Interval) -> Interval:
    """A negative base is allowed at whole exponents, and 0 at those that are not negative."""
    result = EMPTY
    if a[1] > 0 or (a[1] == 0 and b[1] >= 0):
        result = _corner_powers((max(a[0], 0.0), a[1]), b)
    first, last = float(np.ceil(b[0] - FEASIBILITY)), float(np.floor(b[1] + FEASIBILITY))
    if a[0] < 0 and first <= last:
        sizes = _corner_powers((max(-a[1], 0.0), -a[0]), (first, last))
        if first < last or first % 2 == 0:
            result = hull(result, sizes)
        if first < last or first % 2 != 0:
            result = hull(result, negated(sizes))
    return result


@kernel
def _corner_powers(a: Interval, b: Interval) -> Interval:
    result = EMPTY
    for base in a:
        for exponent in b:
            corner = _power(abs(base), exponent)
            result = hull(result, (corner, corner))
    return outward(result)


@kernel
def binary_image(op: int, a: Interval, b: Interval, within: Interval) -> Interval:
    if op == Op.PRODUCT:
        return multiply(a, b)
    if op == Op.QUOTIENT:
        return divide(a, b, within)
    if op == Op.GENERAL_POWER:
        return _general_power(a, b)
    if a[0] <= 0 <= a[1] and b[0] <= 0:
        return -math.pi, math.pi
    result = EMPTY
    for rise in a:
        for run in b:
            corner = math.atan2(rise, run) if rise == 0 else nonzero(math.atan2(rise, run))
            result = hull(result, (corner, corner))
    return outward(result)
