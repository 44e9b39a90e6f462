"""Comparisons, connectives and floor, as integer variables and rows."""

import math

from solvers.model.builder import Affine
from solvers.model.operators import Op
from solvers.model.tolerances import ROUNDING
from solvers.relaxation.lowering.outline import Push
from solvers.relaxation.lowering.target import TRUE, Target, last_below_zero

_OUTWARD = 10 * ROUNDING
"""Propagated bounds are wider than the true ones by about this share."""


def at_most(target: Target, a: Affine, b: Affine, push: Push) -> Affine:
    """A literal for a <= b."""
    gap = a - b
    low, high = target.range_of(gap)
    if not gap.terms:
        return target.builder.apply(Op.LESS_EQUAL, Affine(a.constant), Affine(b.constant))
    if high <= _OUTWARD * abs(gap.constant):
        return Affine(1.0)
    if low > _OUTWARD * abs(gap.constant):
        return Affine(0.0)
    if (spacing := target.spacing(gap)) and high - low < 1.5 * spacing:
        # The gap has two values, one on each side: it is a literal already, but for its scale.
        return 1 - (gap - last_below_zero(gap.constant, spacing, strict=False)) * (1 / spacing)
    literal = target.binary(target.builder.apply(Op.LESS_EQUAL, a, b))
    if push & Push.UP:
        target.implies_side(literal, gap, b, strict=False)
    if push & Push.DOWN:
        target.implies_side(1 - literal, -gap, b, strict=True)
    return literal


def equal(target: Target, a: Affine, b: Affine, push: Push) -> Affine:
    gap = a - b
    low, high = target.range_of(gap)
    if push & Push.DOWN or not low < 0 < high:
        return both(target, at_most(target, a, b, push), at_most(target, b, a, push), push)
    literal = target.binary(target.builder.apply(Op.EQUAL, a, b))
    target.implies_side(literal, gap, b, strict=False)
    target.implies_side(literal, -gap, b, strict=False)
    return literal


def both(target: Target, a: Affine, b: Affine, push: Push) -> Affine:
    """A literal for the conjunction of two literals."""
    if not (a.terms and b.terms):
        return target.builder.multiply(a, b)
    literal = target.binary(target.builder.apply(Op.MIN, a, b))
    if push & Push.UP:
        target.require(literal - a, upper=0.0)
        target.require(literal - b, upper=0.0)
    if push & Push.DOWN:
        target.require(a + b - literal, upper=1.0)
    return literal


def either(target: Target, a: Affine, b: Affine, push: Push) -> Affine:
    return 1 - both(target, 1 - a, 1 - b, push.times(-1))


def truth(target: Target, value: Affine) -> Affine:
    """A literal for value != 0."""
    return 1 - equal(target, value, Affine(), Push.BOTH)


def floor(target: Target, value: Affine, push: Push) -> Affine:
    if target.is_integral(value):
        return value
    definition = target.builder.apply(Op.FLOOR, value)
    if not value.terms:
        return definition
    low, high = (_floor(end) for end in target.range_of(value))
    if low == high:
        return Affine(low)
    whole = target.variable(definition, (low, high), integer=True)
    # Both rows are kept whatever the push, because they tie an integer with infinite bounds to its argument.
    for gap, strict, side in ((whole - value, False, Push.UP), (value - whole - 1, True, Push.DOWN)):
        if push & side:
            target.implies_side(TRUE, gap, whole + float(strict), strict=strict)
        else:
            target.require(gap, upper=0.0)
    return whole


def _floor(end: float) -> float:
    return float(math.floor(end + min(_OUTWARD * abs(end), 0.5))) if math.isfinite(end) else end
