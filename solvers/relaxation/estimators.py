"""Lines that lie below `sign * f` on an interval, for each function f of one argument.

A line is a slope and an intercept. The slope is NaN if there is none.
"""

import math

import numpy as np

from solvers.model.operators import Op
from solvers.model.tolerances import FARTHEST_ANGLE, ROUNDING, TINY
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import CONCAVE, CONVEX, UNKNOWN, flipped, shape, slope, value
from solvers.propagation.intervals import TURN, Interval

Line = tuple[float, float]
Signed = tuple[int, float, float]
"""An operator, its exponent, and the sign by which it is multiplied."""

NO_LINE = (math.nan, 0.0)
_FARTHEST_STEP = 1e6
"""Beyond this, the secant between neighbouring integers is no better than a tangent."""


@kernel
def underestimator(f: Signed, x: Interval, point: float, integral: bool, steepest: float) -> Line:
    """The line that touches the convex envelope of f over x at the point."""
    op, c, sign = f
    left, middle, right = shape(op, c, x[0], x[1])
    if sign < 0:
        left, right = flipped(left), flipped(right)
    if left == UNKNOWN:
        return _under_wave(f, x, point) if op in (Op.SIN, Op.COS) else NO_LINE
    if left == CONCAVE and right == CONCAVE:
        return _secant(f, x[0], x[1])
    if left == CONVEX and right == CONVEX:
        if integral and x[1] - x[0] >= 1 and abs(point) < _FARTHEST_STEP:
            below = min(float(np.floor(point)), x[1] - 1)
            line = _secant(f, below, below + 1)
            if below % 1 == 0 and below >= x[0] and abs(line[0]) <= steepest:
                return line
        return _tangent(f, x, point, steepest)
    near, far = (x[0], x[1]) if left == CONVEX else (x[1], x[0])
    return _under_inflection(f, near, middle, far, point)


@kernel
def _through(f: Signed, point: float, gradient: float) -> Line:
    height = f[2] * value(f[0], f[1], point)
    return gradient, height - gradient * point - ROUNDING * (abs(height) + abs(gradient * point))


@kernel
def _secant(f: Signed, a: float, b: float) -> Line:
    rise = f[2] * (value(f[0], f[1], b) - value(f[0], f[1], a))
    # The value at 0 of a negative power has the sign of the wrong side as often as not, but it is never finite.
    if not (math.isfinite(rise) and 0 < b - a < math.inf):
        return NO_LINE
    return rise / (b - a), min(_through(f, a, rise / (b - a))[1], _through(f, b, rise / (b - a))[1])


@kernel
def _tangent(f: Signed, x: Interval, point: float, steepest: float) -> Line:
    """Where f is convex on x: the tangent at the point, or near it if that one is too steep."""
    gradient = f[2] * slope(f[0], f[1], point)
    step = ROUNDING * min(max(x[1] - x[0], TINY), 1.0)
    step = step if point == x[0] or (point != x[1] and gradient < 0) else -step
    moved = point
    while not abs(gradient) <= steepest:
        moved, step = point + step, 3 * step
        if not x[0] <= moved <= x[1] or abs(step) > 1e12:
            return NO_LINE
        gradient = f[2] * slope(f[0], f[1], moved)
    return _through(f, moved, gradient)


@kernel
def _clears(f: Signed, point: float, far: float) -> bool:
    """Whether the tangent at the point passes below the graph at `far`."""
    op, c, sign = f
    return sign * (value(op, c, far) - value(op, c, point) - slope(op, c, point) * (far - point)) >= 0


@kernel
def _under_inflection(f: Signed, near: float, middle: float, far: float, point: float) -> Line:
    """f is convex from `near` to `middle`, and concave from there to `far`."""
    if not math.isfinite(far) or not math.isfinite(value(f[0], f[1], far)):
        return NO_LINE
    if (point - middle) * (far - middle) < 0 and _clears(f, point, far):
        return _through(f, point, f[2] * slope(f[0], f[1], point))
    good, bad = near, middle
    if abs(near - middle) > 10 * abs(far - middle) and _clears(f, middle - 10 * (far - middle), far):
        good = middle - 10 * (far - middle)
    elif not math.isfinite(near) or not math.isfinite(value(f[0], f[1], near)):
        return NO_LINE
    elif not _clears(f, near, far):
        return _secant(f, min(near, far), max(near, far))
    for _ in range(30):
        trial = (good + bad) / 2
        good, bad = (trial, bad) if _clears(f, trial, far) else (good, trial)
    return _through(f, good, f[2] * slope(f[0], f[1], good))


@kernel
def _under_wave(f: Signed, x: Interval, point: float) -> Line:
    """Bisect on the slope, lowering each trial line until it touches the wave."""
    if not max(-x[0], x[1]) < FARTHEST_ANGLE:
        return NO_LINE
    phase = (0.0 if f[0] == Op.SIN else math.pi / 2) + (0.0 if f[2] > 0 else math.pi)
    least, most, gradient, intercept = -1.0, 1.0, 0.0, -1.0
    for _ in range(24):
        gradient = (least + most) / 2
        dip = -math.acos(gradient) - phase
        first, last = dip + TURN * np.ceil((x[0] - dip) / TURN), dip + TURN * np.floor((x[1] - dip) / TURN)
        intercept, touching = math.inf, point
        for candidate in (x[0], x[1], min(first, x[1]), max(last, x[0])):
            height = _through(f, candidate, gradient)[1]
            if height < intercept:
                intercept, touching = height, candidate
        least, most = (gradient, most) if touching < point else (least, gradient)
    return gradient, intercept
