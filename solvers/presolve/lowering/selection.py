"""Operators whose value is that of one of two branches: min, max, abs and if."""

from dataclasses import dataclass
from functools import cached_property

from solvers.model.builder import Affine
from solvers.model.operators import Op
from solvers.model.tolerances import STEEPEST_FALL
from solvers.presolve.lowering.node_analysis import Push
from solvers.presolve.lowering.reformulation import LARGEST_M, TRUE, Reformulation
from solvers.propagation.intervals import Interval


@dataclass
class Selection:
    reformulation: Reformulation
    op: Op
    """MIN, MAX or IF."""
    first: Affine
    second: Affine
    condition: Affine | None = None
    """For IF, the literal that selects the first branch."""

    @cached_property
    def _first_is_taken(self) -> Affine:
        """Made on demand: holding a maximum down, or a minimum up, needs no binary."""
        if self.condition is not None:
            return self.condition
        smaller, larger = (self.first, self.second) if self.op is Op.MIN else (self.second, self.first)
        low, high = self.reformulation.range_of(smaller - larger)
        if high <= 0 or low >= 0:
            return Affine(float(high <= 0))
        return self.reformulation.binary(self.reformulation.builder.apply(Op.LESS_EQUAL, smaller, larger))

    def hold(self, limit: Affine, push: Push) -> None:
        """Keep `limit` from being pushed past the selected value."""
        for side, sign, convex in ((Push.DOWN, 1.0, Op.MAX), (Push.UP, -1.0, Op.MIN)):
            if push & side:
                literals = (TRUE, TRUE) if self.op is convex else (self._first_is_taken, 1 - self._first_is_taken)
                for literal, branch in zip(literals, (self.first, self.second), strict=True):
                    self.reformulation.implies(literal, (branch - limit) * sign)

    def value(self, push: Push) -> Affine:
        reformulation, gain = self.reformulation, self.first - self.second
        low, high = reformulation.range_of(gain)
        integral = reformulation.is_integral(self.first) and reformulation.is_integral(self.second)
        if self.condition is None:
            if low >= 0 or high <= 0:
                return self.first if (low >= 0) == (self.op is Op.MAX) else self.second
            definition = reformulation.builder.apply(self.op, self.first, self.second)
        elif not self.condition.terms:
            return self.first if self.condition.constant else self.second
        else:
            definition = self.second + reformulation.builder.multiply(self.condition, gain)
            smaller, larger = sorted((abs(self.first.constant), abs(self.second.constant)))
            if not gain.terms and not 0 < STEEPEST_FALL * smaller < larger:
                return definition
        bounds = self._range()
        stand_in = reformulation.variable(definition, bounds, integral=integral)
        if self.condition is not None and bounds[1] - bounds[0] > LARGEST_M:
            reformulation.require(stand_in - definition, 0.0, 0.0)
        else:
            self.hold(stand_in, push)
        return stand_in

    def _range(self) -> Interval:
        lows, highs = zip(
            self.reformulation.range_of(self.first), self.reformulation.range_of(self.second), strict=True
        )
        return (max if self.op is Op.MAX else min)(lows), (min if self.op is Op.MIN else max)(highs)
