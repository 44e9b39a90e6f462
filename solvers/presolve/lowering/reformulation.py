"""The lowered problem under construction.

A literal is an expression whose value is 0 or 1, such as a binary variable or one minus it.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Indices
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.graph import Graph
from solvers.model.problem import Problem, Sense
from solvers.model.tolerances import CANCELLED, EPSILON, ROUNDING
from solvers.propagation.intervals import WHOLE, Interval
from solvers.propagation.nodes import with_descendants

LARGEST_M = 1e6
"""Beyond this, a MILP solver's integrality tolerance would switch a big-M row off."""
TRUE = Affine(1.0)


class Edge(NamedTuple):
    """Where the literal is 1, a step lies at `gap == 0`, and the point is meant to be on its negative side."""

    literal: Affine
    gap: Affine
    size: Affine
    """The magnitude of what is compared."""
    strict: bool


class Parts(NamedTuple):
    """Three problems over the same variables."""

    problem: Problem
    definitions: Problem
    """A row for each new variable, giving its true value. It has discrete operators."""
    edges: Problem
    """The rows of `problem`, then the literals, the gaps and the sizes of the edges."""


class Reformulation:
    def __init__(self) -> None:
        self.builder = ProblemBuilder()
        self.edges: list[Edge] = []
        self._definitions: list[Affine] = []
        self._ranges: dict[int, Interval] = {}
        self._integral: set[int] = set()

    def describe(self, value: Affine, bounds: Interval, integral: bool) -> Affine:
        """Note what is known of a new node, given as a multiple of it."""
        if len(value.terms) == 1 and not value.constant:
            [(node, scale)] = value.terms.items()
            low, high = sorted((bounds[0] / scale, bounds[1] / scale))
            self._ranges.setdefault(node, (low, high))
            if integral and (1 / scale).is_integer():
                self._integral.add(node)
        return value

    def variable(
        self, definition: Affine, bounds: Interval, *, integer: bool = False, integral: bool = False
    ) -> Affine:
        """A new variable. `integral` says that its true value is an integer, which need not be enforced."""
        self._definitions.append(definition)
        return self.describe(self.builder.add_variable(*bounds, integer=integer), bounds, integer or integral)

    def binary(self, definition: Affine) -> Affine:
        return self.variable(definition, (0.0, 1.0), integer=True)

    def range_of(self, value: Affine) -> Interval:
        low = high = value.constant
        for node, weight in value.terms.items():
            ends = self._ranges.get(node, WHOLE)
            low += weight * ends[weight < 0]
            high += weight * ends[weight > 0]
        return low, high

    def spacing(self, value: Affine) -> float:
        """The distance between the values that an expression in integers can take; otherwise 0."""
        numerator, denominator = 0, 1
        for node, weight in value.terms.items():
            if node not in self._integral or not 1e-6 <= abs(weight) <= 1e12:
                return 0.0
            ratio = Fraction(weight).limit_denominator(10**6)
            if not math.isclose(ratio, weight, rel_tol=CANCELLED):
                return 0.0
            numerator, denominator = math.gcd(numerator, ratio.numerator), math.lcm(denominator, ratio.denominator)
        return numerator / denominator if denominator <= 10**6 * numerator else 0.0

    def is_integral(self, value: Affine) -> bool:
        whole = all(node in self._integral and float(weight).is_integer() for node, weight in value.terms.items())
        return whole and float(value.constant).is_integer()

    def require(self, value: Affine, lower: float = -math.inf, upper: float = math.inf) -> None:
        self.builder.add_row(Affine(0.0, dict(value.terms)), lower - value.constant, upper - value.constant)

    def implies(self, literal: Affine, gap: Affine) -> None:
        """Where the literal is 1, gap <= 0."""
        largest = self.range_of(gap)[1]
        if largest <= 0 or (not literal.terms and not literal.constant):
            return
        if not literal.terms:
            self.require(gap, upper=0.0)
        elif not gap.terms:
            self.require(literal, upper=0.0)
        elif largest <= LARGEST_M:
            swallows_digits = gap.constant - largest + largest != gap.constant
            self.require(gap + (literal - 1) * largest, upper=EPSILON * largest * swallows_digits)
        else:
            self.require(self.builder.multiply(literal, gap), upper=0.0)

    def implies_zero(self, literal: Affine, gap: Affine) -> None:
        low, high = self.range_of(gap)
        if min(high, -low) > LARGEST_M:
            self.require(self.builder.multiply(literal, gap), 0.0, 0.0)
        else:
            self.implies(literal, gap)
            self.implies(literal, -gap)

    def implies_side(self, literal: Affine, gap: Affine, size: Affine, *, strict: bool) -> None:
        """Where the literal is 1, gap <= 0 or gap < 0. Unless it is in integers, the row can only say gap <= 0."""
        if spacing := self.spacing(gap):
            self.implies(literal, gap - last_below_zero(gap.constant, spacing, strict=strict))
        else:
            self.implies(literal, gap)
            self.edges.append(Edge(literal, gap, size, strict))

    def build(self, objective: Affine, sense: Sense) -> Parts:
        watched = [*(e.literal for e in self.edges), *(e.gap for e in self.edges), *(e.size for e in self.edges)]
        for value in (*watched, *self._definitions):
            self.builder.add_row(value)
        whole = self.builder.build(objective, sense)
        defined = whole.m - len(self._definitions)
        ranges = ((0, defined - len(watched)), (defined, whole.m), (0, defined))
        return Parts(*(restricted_to(whole, np.arange(start, stop), whole.cost) for start, stop in ranges))


def last_below_zero(offset: float, spacing: float, *, strict: bool) -> float:
    """The largest of offset + spacing * k that is below zero or, unless `strict`, at it."""
    steps = -offset / spacing
    if abs(steps - round(steps)) <= ROUNDING * abs(steps):
        return -spacing if strict else 0.0
    return offset + spacing * math.floor(steps)


def restricted_to(problem: Problem, rows: Indices, cost: Floats) -> Problem:
    """Only these rows and this cost. Unlike presolve's pruning, it forgets the domains of the nodes that it drops."""
    graph, kept = problem.graph, problem.rows[rows]
    used = cost != 0
    used[: problem.n] = used[kept.matrix.indices] = True
    used = with_descendants(graph, used)
    lengths = np.diff(graph.first)
    edges, first = np.repeat(used, lengths), np.append(0, np.cumsum(lengths[used]))
    children = (np.cumsum(used) - 1)[graph.child[edges]]
    return replace(
        problem,
        graph=Graph(graph.n, graph.op[used], first, children, graph.weight[edges], graph.constant[used]),
        rows=replace(kept, matrix=kept.matrix[:, np.flatnonzero(used)]),
        cost=cost[used],
        row_names=tuple(problem.row_names[i] for i in rows),
        complementarities=(),
        logical_rows=0,
    )
