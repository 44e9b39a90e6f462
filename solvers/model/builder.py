"""Builds a Problem from expressions, sharing equal subexpressions and folding constants."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from solvers.model.arrays import Indices, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import NUMERIC, Op
from solvers.model.problem import Complementarity, Problem, Sense, SpecialOrderedSet
from solvers.model.rows import Rows


class Affine:
    """An expression under construction: a constant plus a weighted sum of the builder's nodes."""

    __slots__ = ("constant", "terms")

    def __init__(self, constant: float = 0.0, terms: dict[int, float] | None = None) -> None:
        self.constant = constant
        self.terms = {} if terms is None else terms

    def add(self, other: "Affine", weight: float = 1.0) -> Self:
        """Add in place, so that a long chain of additions takes linear time. The operators below make copies."""
        self.constant += weight * other.constant
        terms = self.terms
        for node, coefficient in other.terms.items():
            if total := terms.get(node, 0.0) + weight * coefficient:
                terms[node] = total
            else:
                terms.pop(node, None)
        return self

    def add_term(self, node: int, coefficient: float) -> None:
        if total := self.terms.get(node, 0.0) + coefficient:
            self.terms[node] = total
        else:
            self.terms.pop(node, None)

    def __mul__(self, factor: float) -> "Affine":
        terms = {node: factor * coefficient for node, coefficient in self.terms.items()} if factor else {}
        return Affine(factor * self.constant, terms)

    def __add__(self, other: "Affine | float") -> "Affine":
        return Affine(self.constant, dict(self.terms)).add(other if isinstance(other, Affine) else Affine(other))

    def __neg__(self) -> "Affine":
        return self * -1.0

    def __sub__(self, other: "Affine | float") -> "Affine":
        return self + -other

    def __rsub__(self, other: float) -> "Affine":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


class _Node(NamedTuple):
    op: Op
    children: tuple[int, ...] = ()
    weights: tuple[float, ...] = ()
    constant: float = 0.0


class _Variable(NamedTuple):
    node: int
    lower: float
    upper: float
    integer: bool
    start: float
    name: str


class _Row(NamedTuple):
    body: Affine
    lower: float
    upper: float
    name: str


_VARIABLE = _Node(Op.VARIABLE)


class ProblemBuilder:
    """Variables and rows may be added in any order, and keep the order in which they were added.

    Methods never change their arguments, and return expressions that the caller may change.
    """

    def __init__(self) -> None:
        self._nodes: list[_Node] = []
        self._known: dict[_Node, int] = {}
        self._variables: list[_Variable] = []
        self._rows: list[_Row] = []
        self.ordered_sets: list[SpecialOrderedSet] = []
        self.complementarities: list[Complementarity] = []
        self._kept: list[int] = []

    def add_variable(
        self,
        lower: float = -math.inf,
        upper: float = math.inf,
        *,
        integer: bool = False,
        start: float = math.nan,
        name: str = "",
    ) -> Affine:
        node = len(self._nodes)
        self._nodes.append(_VARIABLE)
        self._variables.append(_Variable(node, lower, upper, integer, start, name or f"v{len(self._variables)}"))
        return Affine(0.0, {node: 1.0})

    def add_row(self, body: Affine, lower: float = -math.inf, upper: float = math.inf, *, name: str = "") -> None:
        self._rows.append(_Row(body, lower, upper, name or f"c{len(self._rows)}"))

    def multiply(self, a: Affine, b: Affine) -> Affine:
        if not a.terms:
            return b * a.constant
        if not b.terms:
            return a * b.constant
        (i, scale_a), (j, scale_b) = self._factor(a), self._factor(b)
        return Affine(0.0, {self.product(i, j): scale_a * scale_b})

    def product(self, i: int, j: int) -> int:
        """The node that is the product of these two."""
        if i == j:
            return self._intern(_Node(Op.POWER, (i,), (), 2.0))
        return self._intern(_Node(Op.PRODUCT, (i, j) if i < j else (j, i)))

    def divide(self, a: Affine, b: Affine) -> Affine:
        if not b.terms:
            return a * (1 / b.constant) if b.constant else Affine(math.nan)
        (j, scale_b) = self._factor(b)
        if not a.terms:
            return Affine(0.0, {self._intern(_Node(Op.POWER, (j,), (), -1.0)): 1.0}) * (a.constant / scale_b)
        (i, scale_a) = self._factor(a)
        return Affine(0.0, {self._intern(_Node(Op.QUOTIENT, (i, j))): scale_a / scale_b})

    def power(self, base: Affine, exponent: Affine | float) -> Affine:
        if not isinstance(exponent, Affine):
            return self.apply(Op.POWER, base, exponent=exponent)
        return self.apply(Op.GENERAL_POWER, base, exponent)

    def apply(self, op: Op, *operands: Affine, exponent: float = 0.0) -> Affine:
        """Any operator but VARIABLE and SUM. An undefined constant, such as log(-1), becomes NaN."""
        if not any(operand.terms for operand in operands):
            return _fold(op, [operand.constant for operand in operands] + [exponent] * op.has_exponent)
        if (simpler := self._simplify(op, operands, exponent)) is not None:
            return simpler
        children = tuple([self.node(operand) for operand in operands])
        return Affine(0.0, {self._intern(_Node(op, children, (), float(exponent))): 1.0})

    def _simplify(self, op: Op, operands: tuple[Affine, ...], exponent: float) -> Affine | None:
        match op, operands:
            case Op.PRODUCT, (a, b):
                return self.multiply(a, b)
            case Op.QUOTIENT, (a, b):
                return self.divide(a, b)
            case Op.GENERAL_POWER, (a, b) if not b.terms:
                return self.power(a, b.constant)
            case Op.POWER, (a,) if exponent in (0, 1):
                return a * 1.0 if exponent else Affine(1.0)
            case Op.POWER, (a,) if exponent == 2:
                return self.multiply(a, a)
        return None

    def node(self, expression: Affine) -> int:
        """The one node whose value is that of the expression."""
        terms = expression.terms
        if len(terms) == 1 and expression.constant == 0:
            [(node, weight)] = terms.items()
            if weight == 1:
                return node
        children = tuple(sorted(terms))
        return self._intern(_Node(Op.SUM, children, tuple([terms[c] for c in children]), expression.constant))

    def _factor(self, expression: Affine) -> tuple[int, float]:
        """A node and a scale, so that 2x * 3y shares the node of x * y."""
        if len(expression.terms) == 1 and expression.constant == 0:
            return next(iter(expression.terms.items()))
        return self.node(expression), 1.0

    def _intern(self, node: _Node) -> int:
        index = self._known.setdefault(node, len(self._nodes))
        if index == len(self._nodes):
            self._nodes.append(node)
        return index

    def build(self, objective: Affine | None = None, sense: Sense = "min") -> Problem:
        objective = (objective or Affine()) * (-1.0 if sense == "max" else 1.0)
        # A row's constant stays in its body, because the feasibility tolerance is relative to the bounds as given.
        bodies = [self._with_constant(row.body) for row in self._rows]
        kept = self._nodes_used_by([objective.terms, *bodies])
        position, self._kept = self._positions(kept), kept
        variables, rows = self._variables, self._rows
        return Problem(
            graph=self._graph(kept, position),
            lower=np.array([v.lower for v in variables], dtype=np.float64),
            upper=np.array([v.upper for v in variables], dtype=np.float64),
            integer=np.array([v.integer for v in variables], dtype=bool),
            rows=Rows(
                _matrix(bodies, position, len(kept)),
                np.array([row.lower for row in rows], dtype=np.float64),
                np.array([row.upper for row in rows], dtype=np.float64),
            ),
            cost=_matrix([objective.terms], position, len(kept)).toarray()[0],
            offset=objective.constant + 0.0,
            sense=sense,
            start=np.array([v.start for v in variables], dtype=np.float64),
            variable_names=tuple(v.name for v in variables),
            row_names=tuple(row.name for row in rows),
            ordered_sets=tuple(self.ordered_sets),
            complementarities=tuple(self.complementarities),
        )

    def cancelled(self) -> Graph | None:
        """After `build`: the functions that it left out, as in `0 * log(x)`, if there are any."""
        if len(self._kept) == len(self._nodes):
            return None
        left_out = set(range(len(self._nodes))).difference(self._kept)
        if not (functions := [i for i in left_out if self._nodes[i].op not in (Op.SUM, Op.PRODUCT)]):
            return None
        needed = self._nodes_used_by([dict.fromkeys(functions, 1.0)])
        return self._graph(needed, self._positions(needed))

    def _positions(self, kept: list[int]) -> Indices:
        position = np.zeros(len(self._nodes), dtype=np.int64)
        position[kept] = np.arange(len(kept))
        return position

    def _with_constant(self, body: Affine) -> dict[int, float]:
        return {**body.terms, self.node(Affine(1.0)): body.constant} if body.constant else body.terms

    def _nodes_used_by(self, roots: Iterable[dict[int, float]]) -> list[int]:
        """All variables, then the other nodes that the roots depend on."""
        used = set(chain.from_iterable(roots))
        for index in range(len(self._nodes) - 1, -1, -1):
            if index in used:
                used.update(self._nodes[index].children)
        return [v.node for v in self._variables] + sorted(i for i in used if self._nodes[i] is not _VARIABLE)

    def _graph(self, kept: list[int], position: Indices) -> Graph:
        nodes = [self._nodes[index] for index in kept]
        weights = (node.weights or (1.0,) * len(node.children) for node in nodes)
        return Graph(
            n=len(self._variables),
            op=np.array([node.op for node in nodes], dtype=np.int64),
            first=np.cumsum([0] + [len(node.children) for node in nodes], dtype=np.int64),
            child=position[np.fromiter(chain.from_iterable(node.children for node in nodes), np.int64)],
            weight=np.fromiter(chain.from_iterable(weights), np.float64),
            constant=np.array([node.constant for node in nodes], dtype=np.float64),
        )


def _fold(op: Op, arguments: list[float]) -> Affine:
    with np.errstate(all="ignore"):
        value = float(NUMERIC[op](*np.array(arguments, dtype=np.float64)))
    return Affine(value if math.isfinite(value) else math.nan)


def _matrix(rows: list[dict[int, float]], position: Indices, width: int) -> Sparse:
    columns = position[np.fromiter(chain.from_iterable(rows), np.int64)]
    coefficients = np.fromiter(chain.from_iterable(row.values() for row in rows), np.float64)
    first = np.cumsum([0] + [len(row) for row in rows])
    matrix = sparse.csr_array((coefficients, columns, first), shape=(len(rows), width))
    matrix.sort_indices()
    return matrix
