"""Comparisons, connectives and floor, as integer variables and rows."""

import math

from solvers.model.builder import Affine
from solvers.model.operators import Op
from solvers.model.tolerances import ROUNDING
from solvers.presolve.lowering.node_analysis import Push
from solvers.presolve.lowering.reformulation import TRUE, Reformulation, last_below_zero


def at_most(reformulation: Reformulation, a: Affine, b: Affine, push: Push) -> Affine:
    """A literal for a <= b."""
    gap = a - b
    low, high = reformulation.range_of(gap)
    if not gap.terms:
        return reformulation.builder.apply(Op.LESS_EQUAL, Affine(a.constant), Affine(b.constant))
    spacing = reformulation.spacing(gap)
    last = last_below_zero(gap.constant, spacing, strict=False) if spacing else 0.0
    if high <= last + spacing / 2:
        return Affine(1.0)
    if low > ROUNDING * abs(gap.constant):
        return Affine(0.0)
    if spacing and high - low < 1.5 * spacing:
        # The gap has two values, one on each side: it is a literal already, but for its scale.
        return 1 - (gap - last) * (1 / spacing)
    literal = reformulation.binary(reformulation.builder.apply(Op.LESS_EQUAL, a, b))
    if push & Push.UP:
        reformulation.implies_side(literal, gap, b, strict=False)
    if push & Push.DOWN:
        reformulation.implies_side(1 - literal, -gap, b, strict=True)
    return literal


def equal(reformulation: Reformulation, a: Affine, b: Affine, push: Push) -> Affine:
    gap = a - b
    low, high = reformulation.range_of(gap)
    if push & Push.DOWN or not low < 0 < high:
        return both(reformulation, at_most(reformulation, a, b, push), at_most(reformulation, b, a, push), push)
    literal = reformulation.binary(reformulation.builder.apply(Op.EQUAL, a, b))
    reformulation.implies_side(literal, gap, b, strict=False)
    reformulation.implies_side(literal, -gap, b, strict=False)
    return literal


def both(reformulation: Reformulation, a: Affine, b: Affine, push: Push) -> Affine:
    """A literal for the conjunction of two literals."""
    if not (a.terms and b.terms):
        return reformulation.builder.multiply(a, b)
    literal = reformulation.binary(reformulation.builder.apply(Op.MIN, a, b))
    if push & Push.UP:
        reformulation.require(literal - a, upper=0.0)
        reformulation.require(literal - b, upper=0.0)
    if push & Push.DOWN:
        reformulation.require(a + b - literal, upper=1.0)
    return literal


def either(reformulation: Reformulation, a: Affine, b: Affine, push: Push) -> Affine:
    return 1 - both(reformulation, 1 - a, 1 - b, push.times(-1))


def truth(reformulation: Reformulation, value: Affine) -> Affine:
    """A literal for value != 0."""
    return 1 - equal(reformulation, value, Affine(), Push.BOTH)


def floor(reformulation: Reformulation, value: Affine, push: Push, *, has_exact_range: bool) -> Affine:
    if reformulation.is_integral(value):
        return value
    definition = reformulation.builder.apply(Op.FLOOR, value)
    if not value.terms:
        return definition
    low, high = reformulation.range_of(value)
    allowance = 0.0 if has_exact_range else ROUNDING
    low, high = _floor(low, -allowance), _floor(high, allowance)
    if low == high:
        return Affine(low)
    whole = reformulation.variable(definition, (low, high), integer=True)
    # Both rows are kept whatever the push, because they tie an integer with infinite bounds to its argument.
    for gap, strict, side in ((whole - value, False, Push.UP), (value - whole - 1, True, Push.DOWN)):
        if push & side:
            reformulation.implies_side(TRUE, gap, whole + float(strict), strict=strict)
        else:
            reformulation.require(gap, upper=0.0)
    return whole


def _floor(end: float, allowance: float) -> float:
    return float(math.floor(end + allowance * abs(end))) if math.isfinite(end) else end
