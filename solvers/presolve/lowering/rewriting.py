"""Rewrites a problem node by node."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from solvers.model.builder import Affine
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.presolve.lowering import logic, sets
from solvers.presolve.lowering.guards import Guards
from solvers.presolve.lowering.node_analysis import TRUTH_VALUED, NodeAnalysis, Push
from solvers.presolve.lowering.reformulation import LARGEST_M, Parts, Reformulation
from solvers.presolve.lowering.selection import Selection

_SELECTING = (Op.MIN, Op.MAX, Op.IF)


def is_kink(analysis: NodeAnalysis, index: int) -> bool:
    """Whether this is an abs that is pushed down into its kink, where a local solver would stall."""
    node, push = analysis.nodes[index], analysis.push[index]
    if node.op is not Op.ABS or not push & Push.DOWN:
        return False
    low, high = analysis.ranges[node.children[0]]
    parents = [analysis.nodes[parent] for parent in analysis.parents[index]]
    # The likes of |x| ** 2 and x * |x| have no kink.
    smoothed = parents and all(
        parent.constant > 1 if parent.op is Op.POWER else parent.op is Op.PRODUCT and push is Push.BOTH
        for parent in parents
    )
    return low < 0 < high and not smoothed and not _is_in_signed_power(analysis, index)


def _is_in_signed_power(analysis: NodeAnalysis, index: int) -> bool:
    """Whether this abs occurs only as in x * |x| ** c, the head loss of a pipe, which is smooth for c > 0."""
    nodes, [x], powers = analysis.nodes, analysis.nodes[index].children, analysis.parents[index]
    return bool(powers) and all(
        nodes[power].op is Op.POWER
        and nodes[power].constant > 0
        and analysis.parents[power]
        and all(nodes[user].op is Op.PRODUCT and x in nodes[user].children for user in analysis.parents[power])
        for power in powers
    )


class Rewriting:
    def __init__(
        self, problem: Problem, analysis: NodeAnalysis, reformulation: Reformulation, exclusive: set[int]
    ) -> None:
        self._problem, self._analysis, self._reformulation = problem, analysis, reformulation
        self._exclusive = exclusive
        self._guards = Guards(reformulation, analysis)
        self._values: dict[int, Affine] = {}
        self._truths: dict[int, Affine] = {}
        self._conditions: dict[int, Affine] = {}
        self._whole_rows = self._selections_that_are_whole_rows()

    def run(self) -> Parts:
        problem, reformulation = self._problem, self._reformulation
        for j, name in enumerate(problem.variable_names):
            integer = bool(problem.integer[j])
            variable = reformulation.builder.add_variable(
                problem.lower[j], problem.upper[j], integer=integer, start=problem.start[j], name=name
            )
            self._values[j] = reformulation.describe(variable, self._analysis.ranges[j], integer)
        for index in range(problem.n, problem.graph.size):
            if self._analysis.push[index] and index not in self._whole_rows:
                self._values[index] = self._defined(index, self._value(index))
        self._add_rows()
        self._guards.finish(self._conditions)
        for members in problem.ordered_sets:
            sets.ordered_set(reformulation, members.kind, [self._values[j] for j in members.variables])
        costed = np.flatnonzero(problem.cost)
        objective = self._sum(costed.tolist(), problem.cost[costed].tolist(), problem.offset)
        return reformulation.build(objective * problem.in_user_sense(1.0), problem.sense)

    def _selections_that_are_whole_rows(self) -> set[int]:
        """These need no variable of their own: the bounds of their one row apply to the branches directly."""
        problem, matrix = self._problem, self._problem.rows.matrix
        bounded = np.isfinite(problem.rows.lower) | np.isfinite(problem.rows.upper)
        alone = matrix.indices[matrix.indptr[:-1][(np.diff(matrix.indptr) == 1) & bounded]]
        uses = Counter(matrix.indices.tolist())
        return {
            index
            for index in alone.tolist()
            if self._analysis.nodes[index].op in _SELECTING
            and uses[index] == 1
            and not (self._analysis.parents[index] or problem.cost[index])
        }

    def _add_rows(self) -> None:
        problem, matrix = self._problem, self._problem.rows.matrix
        first, columns, weights = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
        complements = {pair.row: pair.variable for pair in problem.complementarities}
        for i, (lower, upper) in enumerate(zip(problem.rows.lower.tolist(), problem.rows.upper.tolist(), strict=True)):
            nodes, scales = columns[first[i] : first[i + 1]], weights[first[i] : first[i + 1]]
            if nodes and nodes[0] in self._whole_rows:
                selection = self._selection(nodes[0])
                for bound, side in ((lower, Push.UP), (upper, Push.DOWN)):
                    if math.isfinite(bound):
                        selection.hold(Affine(bound / scales[0]), side.times(scales[0]))
            elif (j := complements.get(i)) is not None:
                body = self._sum(nodes, scales)
                sets.complementarity(self._reformulation, body, self._values[j], problem.lower[j], problem.upper[j])
            elif i in self._exclusive:
                for node in nodes:
                    sets.exclusion(self._reformulation, *(self._values[j] for j in self._analysis.nodes[node].children))
            elif abs((body := self._sum(nodes, scales)).constant) > LARGEST_M:
                # Such a constant stays in the body. Presolve knows when moving it would lose digits.
                self._reformulation.builder.add_row(body, lower, upper)
            else:
                self._reformulation.require(body, lower, upper)

    def _sum(self, nodes: list[int], weights: list[float], constant: float = 0.0) -> Affine:
        total = Affine(constant)
        for node, weight in zip(nodes, weights, strict=True):
            total.add(self._values[node], weight)
        return total

    def _defined(self, index: int, value: Affine) -> Affine:
        if _is_finite(value):
            return value
        self._guards.forbid(index)
        return Affine()

    def _value(self, index: int) -> Affine:
        node, push, reformulation = self._analysis.nodes[index], self._analysis.push[index], self._reformulation
        if node.op is Op.SUM:
            return self._sum(node.children, node.weights, node.constant)
        if node.op in _SELECTING:
            return self._selection(index).value(push)
        if node.op in TRUTH_VALUED:
            return self._literal(index)
        operands = [self._values[child] for child in node.children]
        if node.op is Op.FLOOR:
            return logic.floor(reformulation, operands[0], push, has_exact_range=self._has_exact_range(operands[0]))
        if is_kink(self._analysis, index):
            return self._magnitude(operands[0], push)
        return self._smooth(index, self._guards.protect(index, operands))

    def _has_exact_range(self, value: Affine) -> bool:
        """Whether it is a sum of variables with the bounds that the user wrote, and nothing has rounded its ends."""
        problem, ranges = self._problem, self._analysis.ranges
        if any(j >= problem.n or ranges[j] != (problem.lower[j], problem.upper[j]) for j in value.terms):
            return False
        for is_upper, end in enumerate(self._reformulation.range_of(value)):
            if math.isfinite(end):
                terms = (Fraction(w) * Fraction(ranges[j][is_upper == (w > 0)]) for j, w in value.terms.items())
                if sum(terms, Fraction(value.constant)) != end:
                    return False
        return True

    def _magnitude(self, value: Affine, push: Push) -> Affine:
        low, high = self._reformulation.range_of(value)
        definition = self._reformulation.builder.apply(Op.ABS, value)
        size = self._reformulation.variable(
            definition, (0.0, max(-low, high)), integral=self._reformulation.is_integral(value)
        )
        Selection(self._reformulation, Op.MAX, value, -value).hold(size, push)
        return size

    def _smooth(self, index: int, operands: list[Affine]) -> Affine:
        node, reformulation = self._analysis.nodes[index], self._reformulation
        if not all(map(_is_finite, operands)):
            return Affine(math.nan)
        keeps_integers = node.op in (Op.PRODUCT, Op.ABS) or (
            node.op is Op.POWER and node.constant > 0 and node.constant.is_integer()
        )
        value = reformulation.builder.apply(node.op, *operands, exponent=node.constant)
        if self._analysis.parents[index] and _is_finite(value) and self._guards.may_be_undefined(index, operands):
            reformulation.require(value)  # Its domain counts even if bounds decide the comparison that it is part of.
        if node.op in (Op.PRODUCT, Op.QUOTIENT) and any(value.terms.keys() == each.terms.keys() for each in operands):
            return value  # A multiple of an operand, and no new node.
        integral = keeps_integers and all(map(reformulation.is_integral, operands))
        return reformulation.describe(value, self._analysis.ranges[index], integral)

    def _selection(self, index: int) -> Selection:
        node = self._analysis.nodes[index]
        first, second = (self._values[child] for child in node.children[-2:])
        return Selection(
            self._reformulation, node.op, first, second, self._condition(index) if node.op is Op.IF else None
        )

    def _condition(self, index: int) -> Affine:
        self._conditions[index] = self._truth(self._analysis.nodes[index].children[0])
        return self._conditions[index]

    def _truth(self, index: int) -> Affine:
        if self._analysis.nodes[index].op in TRUTH_VALUED:
            return self._values[index]
        if index not in self._truths:
            self._truths[index] = logic.truth(self._reformulation, self._values[index])
        return self._truths[index]

    def _literal(self, index: int) -> Affine:
        node, push, reformulation = self._analysis.nodes[index], self._analysis.push[index], self._reformulation
        if node.op is Op.NOT:
            return 1 - self._truth(node.children[0])
        if node.op in (Op.AND, Op.OR):
            connect = logic.both if node.op is Op.AND else logic.either
            return connect(reformulation, self._condition(index), self._truth(node.children[1]), push)
        a, b = (self._values[child] for child in node.children)
        if node.op is Op.LESS:
            return 1 - logic.at_most(reformulation, b, a, push.times(-1))
        return (logic.equal if node.op is Op.EQUAL else logic.at_most)(reformulation, a, b, push)


def _is_finite(value: Affine) -> bool:
    return math.isfinite(value.constant) and all(map(math.isfinite, value.terms.values()))
