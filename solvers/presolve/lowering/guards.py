"""Functions in a branch that is not taken may be undefined, and must then not restrict their arguments.

Such a function gets an argument of its own, inside its domain, that equals the real one where the branch is taken.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from solvers.model.builder import Affine
from solvers.model.operators import Op
from solvers.model.tolerances import FEASIBILITY
from solvers.presolve.lowering.node_analysis import Node, NodeAnalysis
from solvers.presolve.lowering.reformulation import TRUE, Reformulation


class _Domain(NamedTuple):
    """Where a function is defined: a range of one of its arguments, less some points."""

    start: float = -math.inf
    end: float = math.inf
    holes: tuple[float, ...] = ()
    argument: int = 0

    def holds(self, low: float, high: float) -> bool:
        return self.start <= low and high <= self.end and not any(low <= hole <= high for hole in self.holes)


def _domain(node: Node) -> _Domain:
    match node.op:
        case Op.LOG | Op.GENERAL_POWER:
            return _Domain(0.0, holes=(0.0,))
        case Op.POWER | Op.SIGNED_POWER:
            is_root = node.op is Op.POWER and node.constant % 1
            return _Domain(0.0 if is_root else -math.inf, holes=(0.0,) * (node.constant < 0))
        case Op.QUOTIENT:
            return _Domain(holes=(0.0,), argument=1)
        case Op.ASIN | Op.ACOS | Op.ATANH:
            return _Domain(-1.0, 1.0, (-1.0, 1.0) * (node.op is Op.ATANH))
        case Op.ACOSH:
            return _Domain(1.0)
    return _Domain()


class Guards:
    def __init__(self, reformulation: Reformulation, analysis: NodeAnalysis) -> None:
        self._reformulation, self._analysis = reformulation, analysis
        self._gaps: dict[int, Affine] = {}
        """What must be zero where each node is needed."""

    def forbid(self, index: int) -> None:
        self._gaps[index] = Affine(1.0)

    def may_be_undefined(self, index: int, operands: list[Affine]) -> bool:
        domain = _domain(self._analysis.nodes[index])
        argument = operands[domain.argument]
        return any(operand.terms for operand in operands) and not domain.holds(*self._reformulation.range_of(argument))

    def protect(self, index: int, operands: list[Affine]) -> list[Affine]:
        """The operands to use in place of these. They hold NaN if the function is never defined."""
        node = self._analysis.nodes[index]
        if self._analysis.always_needed[index] or not self.may_be_undefined(index, operands):
            return operands
        domain = _domain(node)
        argument = operands[domain.argument]
        low, high = self._reformulation.range_of(argument)
        if node.op is Op.GENERAL_POWER:
            own = self._own_base(argument, operands[1], low, high)
        else:
            own = self._own_argument(argument, domain, max(low, domain.start), min(high, domain.end))
        self._gaps[index] = own - argument
        return [own if k == domain.argument else operand for k, operand in enumerate(operands)]

    def _own_argument(self, argument: Affine, domain: _Domain, low: float, high: float) -> Affine:
        if low >= high:
            return Affine(high if low - high < FEASIBILITY and domain.holds(high, high) else math.nan)
        builder = self._reformulation.builder
        definition = argument
        for op, end in ((Op.MAX, domain.start), (Op.MIN, domain.end)):
            definition = builder.apply(op, definition, Affine(end)) if math.isfinite(end) else definition
        for hole in domain.holes:
            definition = builder.apply(Op.IF, definition - hole, definition, Affine(_harmless(low, high)))
        return self._reformulation.variable(definition, (low, high))

    def _own_base(self, base: Affine, exponent: Affine, low: float, high: float) -> Affine:
        """A base that is not positive is allowed at some exponents. Where it is not, 1 takes its place."""
        builder = self._reformulation.builder
        whole = builder.apply(Op.EQUAL, builder.apply(Op.FLOOR, exponent), exponent)
        unless_negative = builder.apply(Op.OR, builder.apply(Op.LESS, Affine(), base), whole)
        defined = builder.apply(Op.IF, base, unless_negative, builder.apply(Op.LESS_EQUAL, Affine(), exponent))
        return self._reformulation.variable(builder.apply(Op.IF, defined, base, TRUE), (min(low, 1.0), max(high, 1.0)))

    def finish(self, conditions: Mapping[int, Affine]) -> None:
        """`conditions` gives the literal for the first child of each IF, AND and OR."""
        analysis = self._analysis
        involved, pending = set(self._gaps), list(self._gaps)
        for index in pending:
            if not analysis.always_needed[index]:
                fresh = set(analysis.parents[index]) - involved
                involved |= fresh
                pending += fresh
        needed: dict[int, Affine] = {}
        for index in sorted(involved, reverse=True):
            needed[index] = TRUE if analysis.always_needed[index] else self._needed(index, needed, conditions)
            if index in self._gaps:
                self._reformulation.implies_zero(needed[index], self._gaps[index])

    def _needed(self, index: int, needed: Mapping[int, Affine], conditions: Mapping[int, Affine]) -> Affine:
        """A literal that is 1 if some parent is needed and takes the branch to this node."""
        routes = []
        for parent in dict.fromkeys(self._analysis.parents[index]):
            node = self._analysis.nodes[parent]
            for position in (k for k, child in enumerate(node.children) if child == index):
                if position < len(node.needed_children):
                    routes.append((needed[parent], TRUE))
                else:
                    when_true = position == 1 and node.op is not Op.OR
                    routes.append((needed[parent], conditions[parent] if when_true else 1 - conditions[parent]))
        builder = self._reformulation.builder
        if len(routes) == 1 and not all(literal.terms for literal in routes[0]):
            return builder.multiply(*routes[0])
        count = Affine()
        for reached, taken in routes:
            count.add(builder.multiply(reached, taken))
        literal = self._reformulation.binary(builder.apply(Op.MIN, count, TRUE))
        for reached, taken in routes:
            self._reformulation.require(reached + taken - literal, upper=1.0)
        return literal


def _harmless(low: float, high: float) -> float:
    """A number that is neither zero nor an end of the range."""
    if high > 0:
        return max(low, 0.0) + min(1.0, (high - max(low, 0.0)) / 2)
    return high - min(1.0, (high - low) / 2)
