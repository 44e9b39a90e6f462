"""Draws a variable together with its planted value."""

import math
from random import Random

from benchmarks.differential.model import Variable

WILD_KINDS = ("narrow", "far", "free")


def draw_variable(rng: Random, kind: str, *, integer: bool) -> tuple[Variable, float]:
    """`kind` is `binary`, `fixed`, `plain` or one of the wild kinds."""
    if kind == "binary":
        return Variable(0.0, 1.0, integer=True), float(rng.randrange(2))
    low = float(rng.choice([0, 0, 1, 1, 2, -1, -3, -10]))
    high = low + rng.choice([1, 2, 3, 5, 10, 20])
    if kind == "narrow":
        low, high = _narrow(rng, low, high, integer=integer)
    drawn = Variable(low, high, integer)
    share = rng.choice([0.0, 1.0, rng.randrange(9) / 8, rng.randrange(9) / 8, rng.random()])
    value = drawn.nearest(low + share * (high - low))
    if kind == "fixed":
        return Variable(value, value, integer), value
    if kind in ("far", "free"):
        far = math.inf if kind == "free" else 10.0 ** rng.randint(6, 15)
        drawn = Variable(*rng.choice([(-far, far), (low, far), (low, far), (-far, high)]), integer)
        if rng.random() < 0.3:
            value = drawn.nearest(value * 10.0 ** rng.randint(3, 12))
    return drawn, value


def _narrow(rng: Random, low: float, high: float, *, integer: bool) -> tuple[float, float]:
    """A range that is small in itself, like one of femtofarads, or beside its distance from zero."""
    if integer:
        offset = 10.0 ** rng.randint(3, 10)
        return low + offset, high + offset
    unit, offset = 10.0 ** -rng.randint(3, 15), rng.choice([0, 0, 0, 1, 1000])
    return offset + low * unit, offset + high * unit
