"""What lowering has to know about each node before it starts: its range, and how the model uses it."""

import math
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.model.tolerances import ROUNDING
from solvers.propagation.intervals import WHOLE, Interval, binary_image, image

TRUTH_VALUED = (Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.AND, Op.OR, Op.NOT)
_TWO_ARGUMENTS = (Op.PRODUCT, Op.QUOTIENT, Op.GENERAL_POWER, Op.ATAN2)
_INCREASING = (Op.EXP, Op.ATAN, Op.SINH, Op.TANH, Op.ASINH, Op.MIN, Op.MAX, Op.FLOOR)


class Push(IntFlag):
    """Which way the objective and the rows push a node. Its stand-in need only resist that way."""

    NONE = 0
    DOWN = 1
    UP = 2
    BOTH = 3

    def times(self, sign: float | None) -> "Push":
        """The push on the argument of a function that rises, falls or, for None, may do either."""
        if sign is None:
            return Push.BOTH if self else self
        return Push(self ^ 3) if sign < 0 and self in (Push.DOWN, Push.UP) else self


class Node(NamedTuple):
    op: Op
    children: list[int]
    weights: list[float]
    constant: float

    @property
    def needed_children(self) -> list[int]:
        """The others are evaluated only if the first one says so."""
        return self.children[:1] if self.op in (Op.IF, Op.AND, Op.OR) else self.children


class NodeAnalysis:
    def __init__(self, problem: Problem, lower: Floats, upper: Floats) -> None:
        self.nodes = _nodes(problem.graph)
        self.ranges: list[Interval] = list(zip(lower.tolist(), upper.tolist(), strict=True))
        for node in self.nodes[problem.n :]:
            low, high = self._range(node)
            self.ranges.append((low, high) if low <= high and low < math.inf and high > -math.inf else WHOLE)
        self.push = _pushes_on_roots(problem)
        self.always_needed = [bool(push) for push in self.push]
        self.parents: list[list[int]] = [[] for _ in self.nodes]
        for index in range(len(self.nodes) - 1, problem.n - 1, -1):
            if self.push[index]:
                self._pass_down(index)

    def _range(self, node: Node) -> Interval:
        op, ranges = node.op, [self.ranges[child] for child in node.children]
        if op is Op.SUM:
            ends = [sorted((w * low, w * high)) for w, (low, high) in zip(node.weights, ranges, strict=True)]
            return node.constant + sum(low for low, _ in ends), node.constant + sum(high for _, high in ends)
        if op in TRUTH_VALUED:
            return 0.0, 1.0
        lows, highs = zip(*ranges, strict=True)
        match op:
            case Op.MIN:
                return min(lows), min(highs)
            case Op.MAX:
                return max(lows), max(highs)
            case Op.IF:
                return min(lows[1:]), max(highs[1:])
            case Op.FLOOR:
                return float(np.floor(lows[0])), float(np.floor(highs[0] + ROUNDING * abs(highs[0])))
        if op is Op.GENERAL_POWER and lows[0] <= 0:
            ranges[0] = (lows[0], max(highs[0], 1.0))  # The base that a guard substitutes.
        if op in _TWO_ARGUMENTS:
            return binary_image(int(op), ranges[0], ranges[1], WHOLE)
        return image(int(op), node.constant, ranges[0])

    def _pass_down(self, index: int) -> None:
        node = self.nodes[index]
        for child, sign in zip(node.children, self._directions(node), strict=True):
            self.push[child] |= self.push[index].times(sign)
            self.parents[child].append(index)
        if self.always_needed[index]:
            for child in node.needed_children:
                self.always_needed[child] = True

    def _directions(self, node: Node) -> list[float | None]:
        """For each child, whether the node rises or falls with it. A mistake here could loosen, but not restrict."""
        ranges = [self.ranges[child] for child in node.children]
        signs = [1.0 if low >= 0 else -1.0 if high <= 0 else None for low, high in ranges]
        truths = [1.0 if self.nodes[child].op in TRUTH_VALUED else None for child in node.children]
        match node.op:
            case Op.SUM:
                return list(node.weights)
            case op if op in _INCREASING or (op is Op.LOG and ranges[0][0] > 0):
                return [1.0] * len(ranges)
            case Op.POWER if signs[0] == 1 and (node.constant > 0 or ranges[0][0] > 0):
                return [node.constant]
            case Op.PRODUCT:
                return signs[::-1]
            case Op.QUOTIENT if ranges[1][0] > 0:
                return [1.0, signs[0] and -signs[0]]
            case Op.LESS | Op.LESS_EQUAL:
                return [-1.0, 1.0]
            case Op.AND | Op.OR:
                return truths
            case Op.NOT:
                return [truths[0] and -1.0]
            case Op.IF:
                gain = 1.0 if ranges[1][0] >= ranges[2][1] else -1.0 if ranges[1][1] <= ranges[2][0] else None
                return [truths[0] and gain, 1.0, 1.0]
        return [None] * len(ranges)


def _pushes_on_roots(problem: Problem) -> list[Push]:
    """A row without bounds holds its nodes both ways: it is a complementarity, or at least has to be defined."""
    rows = problem.rows
    is_free = np.isinf(rows.lower) & np.isinf(rows.upper)
    rising, falling = Rows(rows.matrix, np.where(is_free, 0.0, rows.lower), np.where(is_free, 0.0, rows.upper)).locks()
    down, up = (problem.cost > 0) | rising, (problem.cost < 0) | falling
    members = [Push.NONE, Push.DOWN, Push.UP, Push.BOTH]
    return [members[code] for code in (down + 2 * up).tolist()]


def _nodes(graph: Graph) -> list[Node]:
    first, child, weight = graph.first.tolist(), graph.child.tolist(), graph.weight.tolist()
    nodes: list[Node] = []
    for i, (op, constant) in enumerate(zip(graph.op.tolist(), graph.constant.tolist(), strict=True)):
        node = Node(Op(op), child[first[i] : first[i + 1]], weight[first[i] : first[i + 1]], constant)
        nodes.append(_as_extremum(node, nodes) if node.op is Op.IF else node)
    return nodes


def _as_extremum(choice: Node, nodes: list[Node]) -> Node:
    """`if x >= 3 then x - 3 else 0` is a maximum. Pyomo has no other way to write one."""
    condition = nodes[choice.children[0]]
    if condition.op not in (Op.LESS, Op.LESS_EQUAL):
        return choice
    slack, gain = _difference(condition.children[::-1], nodes), _difference(choice.children[1:], nodes)
    if not slack or slack.keys() != gain.keys():
        return choice
    ratio, *others = (gain[key] / slack[key] for key in slack)
    if not (math.isfinite(ratio) and all(math.isclose(ratio, other, rel_tol=ROUNDING) for other in others)):
        return choice
    return Node(Op.MAX if ratio > 0 else Op.MIN, choice.children[1:], [1.0, 1.0], 0.0)


def _difference(pair: list[int], nodes: list[Node]) -> dict[int | None, float]:
    """The first node minus the second, as coefficients of nodes, with the constant under None."""
    terms: dict[int | None, float] = {}
    for index, sign in zip(pair, (1.0, -1.0), strict=True):
        node = nodes[index]
        is_sum = node.op is Op.SUM
        parts = [(None, node.constant), *zip(node.children, node.weights, strict=True)] if is_sum else [(index, 1.0)]
        for key, weight in parts:
            terms[key] = terms.get(key, 0.0) + sign * weight
    return {key: weight for key, weight in terms.items() if weight}
