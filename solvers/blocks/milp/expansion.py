"""Makes the convexification exact at operators of small integers, by writing those integers in binaries."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Mask
from solvers.model.operators import NUMERIC, Op
from solvers.model.rows import Rows
from solvers.search.state import Search

_WIDEST_FACTOR = 255
_WIDEST_ARGUMENT = 16
_WIDEST_PARTNER = 1e5
_MOST_COLUMNS = 3000


def expanded(search: Search, program: LinearProgram, nodes: Mask) -> LinearProgram:
    """The convexification, exact at those of the nodes that have a small integer factor or argument."""
    graph, expansion = search.problem.graph, _Expansion(program)
    width = program.upper - program.lower
    steps = np.where(search.domain.integral, width, np.inf)
    for node in np.flatnonzero(nodes & (width > 0)).tolist():
        children, op = graph.children(node).tolist(), Op(graph.op[node])
        if op is Op.PRODUCT:
            a, b = sorted(children, key=lambda child: steps[child])
            if 1 < steps[a] <= _WIDEST_FACTOR and 0 < width[b] <= _WIDEST_PARTNER:
                expansion.product(node, a, b)
        elif len(children) == 1 and 1 < steps[children[0]] <= _WIDEST_ARGUMENT:
            expansion.function(node, children[0], op, graph.constant[node])
        if len(expansion.integer) > _MOST_COLUMNS:
            return program
    return expansion.program()


class _Expansion:
    def __init__(self, program: LinearProgram) -> None:
        self._base = program
        self.integer: list[bool] = []
        self._upper: list[float] = []
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self._digits: dict[tuple[int, bool], dict[int, float]] = {}

    def product(self, node: int, a: int, b: int) -> None:
        """a b = a_low b + b_low (a - a_low) + the sum of 2^k w_k, where w_k = bit_k (b - b_low) by McCormick's rows."""
        a_low, b_low = self._base.lower[a], self._base.lower[b]
        span = self._base.upper[b] - b_low
        total = {node: -1.0, b: a_low, a: b_low}
        for bit, value in self._binaries(a, one_hot=False).items():
            w = self._column(span, integer=False)
            self._rows += [
                ({w: 1.0, bit: -span}, -math.inf, 0.0),
                ({w: 1.0, b: -1.0}, -math.inf, -b_low),
                ({w: 1.0, b: -1.0, bit: -span}, -b_low - span, math.inf),
            ]
            total[w] = value
        self._rows.append((total, a_low * b_low, a_low * b_low))

    def function(self, node: int, a: int, op: Op, exponent: float) -> None:
        """A table of the function's values."""
        choices = self._binaries(a, one_hot=True)
        with np.errstate(all="ignore"):
            table = NUMERIC[op](self._base.lower[a] + np.array([*choices.values()]), *[exponent] * op.has_exponent)
        if (np.abs(table) < 1e7).all():
            self._rows.append(({node: -1.0} | dict(zip(choices, table, strict=True)), 0.0, 0.0))

    def _binaries(self, a: int, *, one_hot: bool) -> dict[int, float]:
        """Binary columns with weights, whose weighted sum is how far a is above its lower bound."""
        if (a, one_hot) not in self._digits:
            low = self._base.lower[a]
            span = round(self._base.upper[a] - low)
            weights = range(span + 1) if one_hot else [2**k for k in range(span.bit_length())]
            digits = self._digits[a, one_hot] = {self._column(1.0, integer=True): float(w) for w in weights}
            self._rows.append(({a: -1.0} | digits, -low, -low))
            if one_hot:
                self._rows.append((dict.fromkeys(digits, 1.0), 1.0, 1.0))
        return self._digits[a, one_hot]

    def _column(self, upper: float, *, integer: bool) -> int:
        self._upper.append(upper)
        self.integer.append(integer)
        return self._base.width + len(self._upper) - 1

    def program(self) -> LinearProgram:
        if not self._rows:
            return self._base
        wide = self._base.with_columns(np.zeros(len(self._upper)), upper=np.array(self._upper))
        bodies, lower, upper = zip(*self._rows, strict=True)
        entries = [value for body in bodies for value in body.values()], [j for body in bodies for j in body]
        matrix = sparse.csr_array((*entries, np.cumsum([0, *map(len, bodies)])), shape=(len(bodies), wide.width))
        matrix.eliminate_zeros()
        wide = replace(wide, integer=np.concatenate([self._base.integer, self.integer]))
        return wide.with_rows(Rows(matrix, np.array(lower), np.array(upper)))
