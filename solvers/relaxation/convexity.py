"""Which nodes, rows and objective are convex in the variables, on the box that propagation leaves them."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse

from solvers.model.arrays import Indices, Mask, Sparse
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.propagation.domain import Domain
from solvers.propagation.functions import AFFINE, CONCAVE, CONVEX, UNKNOWN, natural_domain, parity, shape
from solvers.propagation.nodes import forward_bounds
from solvers.relaxation.quadratic_forms import QuadraticForms, Term

_FLIPPED = (UNKNOWN, CONCAVE, CONVEX, AFFINE)
_INCREASING = {Op.EXP, Op.LOG, Op.TAN, Op.ASIN, Op.ATAN, Op.SINH, Op.TANH, Op.ASINH, Op.ACOSH, Op.ATANH}
_DEEPEST_MONOMIAL = 64


class Convexity:
    """`curvature` has an entry for each node. A side of a row is convex if it is infinite, too.

    `pieces` has a row for each convex sum of nodes whose convexity does not follow from that of single operators, and
    whose tangent planes therefore add to the envelopes.
    """

    def __init__(self, problem: Problem) -> None:
        graph, n, rows = problem.graph, problem.n, problem.rows
        domain = Domain(problem)
        box = (domain.lower, domain.upper) if domain.feasible else (problem.lower, problem.upper)
        self._low, self._high = (side.tolist() for side in forward_bounds(graph, *box))
        self._graph, self._forms = graph, QuadraticForms(graph)
        self._op, self._constant = graph.op.tolist(), graph.constant.tolist()
        self._first, self._child = graph.first.tolist(), graph.child.tolist()
        self._pieces: dict[tuple[Term, ...], None] = {}
        self._curvature = [AFFINE] * n
        self._ratios: dict[int, tuple[int, int]] = {}
        """For a function of ratios with one denominator: that node, and the curvature in the ratios."""
        for i in range(n, graph.size):
            self._curvature.append(self._of_node(i))
            self._note_ratios(i)
        self.curvature = np.array(self._curvature, dtype=np.int64)
        of_rows = self._of_rows(sparse.vstack([rows.matrix, sparse.csr_array(problem.cost[None, :])], format="csr"))
        self.upper_convex: Mask = (of_rows[:-1] & CONVEX != 0) | (rows.upper == np.inf)
        self.lower_convex: Mask = (of_rows[:-1] & CONCAVE != 0) | (rows.lower == -np.inf)
        self.objective_convex = bool(of_rows[-1] & CONVEX)

    @property
    def is_convex(self) -> bool:
        """Of the continuous relaxation."""
        return self.objective_convex and bool(self.upper_convex.all() and self.lower_convex.all())

    @property
    def pieces(self) -> Sparse:
        first = np.cumsum([0] + [len(piece) for piece in self._pieces])
        columns = np.array([node for piece in self._pieces for node, _ in piece], dtype=np.int64)
        weights = np.array([weight for piece in self._pieces for _, weight in piece], dtype=np.float64)
        return sparse.csr_array((weights, columns, first), shape=(len(self._pieces), self._graph.size))

    def _children(self, i: int) -> list[int]:
        children: list[int] = self._child[self._first[i] : self._first[i + 1]]
        return children

    def _terms(self, i: int) -> list[Term]:
        weights = self._graph.weight[self._first[i] : self._first[i + 1]].tolist()
        return list(zip(self._children(i), weights, strict=True))

    def _of_rows(self, matrix: Sparse) -> Indices:
        row, m = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.shape[0]

        def any_term(marked: Mask) -> Mask:
            return np.bincount(row[marked], minlength=m) > 0

        plain = self.curvature[matrix.indices]
        terms = np.where(matrix.data > 0, plain, np.take(_FLIPPED, plain))
        result: Indices = CONVEX * ~any_term(terms & CONVEX == 0) + CONCAVE * ~any_term(terms & CONCAVE == 0)
        products = any_term((self._forms.quadratic & ~self._forms.square)[matrix.indices])
        for k in np.flatnonzero(products & any_term(self._forms.diagonal[matrix.indices])):
            entries = slice(matrix.indptr[k], matrix.indptr[k + 1])
            result[k] = self._of_sum(
                list(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))
            )
        return result

    def _of_sum(self, terms: list[Term]) -> int:
        result, forms = AFFINE, self._forms
        if any(forms.diagonal[node] for node, _ in terms):
            for block, curvature in forms.blocks([term for term in terms if forms.quadratic[term[0]]]):
                result &= curvature
                if curvature and not all(forms.square[node] and _sign(curvature) * w > 0 for node, w in block):
                    self._add_piece(block, curvature)
            terms = [term for term in terms if not forms.quadratic[term[0]]]
        for node, weight in terms:
            result &= self._curvature[node] if weight > 0 else _FLIPPED[self._curvature[node]]
        return result

    def _add_piece(self, terms: list[Term], curvature: int) -> None:
        scale = max(abs(weight) for _, weight in terms) * _sign(curvature)
        self._pieces[tuple((node, weight / scale) for node, weight in terms)] = None

    def _of_node(self, i: int) -> int:
        op, children = self._op[i], self._children(i)
        if op == Op.SUM:
            return AFFINE if self._forms.affine[i] else self._of_sum(self._terms(i))
        if len(children) == 1 and (composed := self._composed(i, self._curvature[children[0]])):
            return composed
        if self._forms.quadratic[i]:
            return UNKNOWN
        if found := self._of_pattern(i, op, children) or self._of_monomial(i):
            self._add_piece([(i, 1.0)], found)
        return found

    def _composed(self, i: int, inner: int) -> int:
        """The curvature of a function of one argument, given that of its argument."""
        if inner == UNKNOWN:
            return UNKNOWN
        op, c, a = self._op[i], self._constant[i], self._child[self._first[i]]
        least, most = natural_domain(op, c)
        low, high = max(self._low[a], least), min(self._high[a], most)
        left, _, right = shape(op, c, low, high)
        outer = left & right
        if inner == AFFINE:
            return outer
        if op in _INCREASING or op == Op.ACOS:
            rising = op != Op.ACOS
        elif op in (Op.SIN, Op.COS) or low < 0 < high:
            return UNKNOWN
        elif op in (Op.ABS, Op.COSH):
            rising = low >= 0
        else:
            rising = (c > 0) == (low >= 0 or parity(op, c) < 0)
        return outer & (inner if rising else _FLIPPED[inner])

    def _of_pattern(self, i: int, op: int, children: list[int]) -> int:
        a, b = children[0], children[-1]
        if op == Op.POWER and self._constant[i] >= 0.5 and self._is_sum_of_squares(a):
            return CONVEX  # a norm, or a power of one
        if op == Op.QUOTIENT and self._curvature[b] & CONCAVE and self._low[b] >= 0 and self._is_sum_of_squares(a):
            return CONVEX
        if op == Op.QUOTIENT and self._forms.affine[a] and self._forms.affine[b] and self._low[b] >= 0:
            return self._of_hyperbola(a, b)
        if op == Op.LOG and self._op[a] == Op.SUM and self._constant[a] >= 0:
            exponentials = (w > 0 and self._op[c] == Op.EXP and self._curvature[c] == CONVEX for c, w in self._terms(a))
            return CONVEX if all(exponentials) else UNKNOWN
        if op == Op.PRODUCT:
            return self._of_product(a, b) or self._of_product(b, a)
        return UNKNOWN

    def _of_hyperbola(self, a: int, b: int) -> int:
        """(p x + q) / (r x + s) is a constant plus a multiple of the denominator's reciprocal."""
        match self._forms.linear(a), self._forms.linear(b):
            case [(x, p)], [(y, r)] if x == y:
                return CONVEX if self._constant[a] - p * self._constant[b] / r >= 0 else CONCAVE
        return UNKNOWN

    def _of_product(self, scale: int, other: int) -> int:
        """Perspectives t f(x / t), and the entropies t log(t) and t log(t / x)."""
        if self._curvature[scale] != AFFINE or self._low[scale] < 0:
            return UNKNOWN
        denominator, curvature = self._ratios.get(other, (-1, UNKNOWN))
        if denominator == scale:
            return CONVEX if curvature == AFFINE else curvature
        terms = dict(self._terms(other)) if self._op[other] == Op.SUM else {other: 1.0}
        return self._of_entropy(scale, terms)

    def _of_entropy(self, t: int, terms: dict[int, float]) -> int:
        """t times a sum of logarithms is convex if it is w t log(t) - sum of v t log(concave), with sum of v <= w."""
        weights: dict[int, float] = defaultdict(float)
        for node, weight in terms.items():
            if self._op[node] != Op.LOG:
                return UNKNOWN
            [a] = self._children(node)
            if self._op[a] == Op.QUOTIENT and self._low[self._children(a)[1]] >= 0:
                a, b = self._children(a)
                weights[b] -= weight
            weights[a] += weight
        if not (own := weights.pop(t, 0.0)) or math.fsum(weights.values()) / own < -1:
            return UNKNOWN
        if all(weight * own <= 0 and self._curvature[a] & CONCAVE for a, weight in weights.items()):
            return CONVEX if own > 0 else CONCAVE
        return UNKNOWN

    def _note_ratios(self, i: int) -> None:
        op, children = self._op[i], self._children(i)
        if op == Op.QUOTIENT or (op == Op.POWER and self._constant[i] == -1):
            if all(self._curvature[child] == AFFINE for child in children):
                self._ratios[i] = children[-1], AFFINE
        elif children and all(child in self._ratios for child in children):
            denominators, inner = zip(*(self._ratios[child] for child in children), strict=True)
            if op == Op.SUM and len(set(denominators)) == 1:
                curvature = AFFINE
                for each, (_, weight) in zip(inner, self._terms(i), strict=True):
                    curvature &= each if weight > 0 else _FLIPPED[each]
                self._ratios[i] = denominators[0], curvature
            elif len(children) == 1:
                self._ratios[i] = denominators[0], self._composed(i, inner[0])

    def _is_sum_of_squares(self, i: int) -> bool:
        if self._op[i] == Op.SUM:
            return not self._forms.affine[i] and self._forms.is_sum_of_squares(self._terms(i), self._constant[i])
        return bool(self._forms.quadratic[i] and self._forms.square[i])

    def _of_monomial(self, root: int) -> int:
        """Products of powers of nonnegative affine nodes, such as geometric means."""
        exponents: dict[int, float] = defaultdict(float)
        pending = [(root, 1.0)]
        for _ in range(_DEEPEST_MONOMIAL):
            i, exponent = pending.pop()
            op = self._op[i]
            if self._curvature[i : i + 1] == [AFFINE] and self._low[i] >= 0:
                exponents[i] += exponent
            elif op in (Op.PRODUCT, Op.QUOTIENT, Op.POWER):
                powers = [self._constant[i]] if op == Op.POWER else [1.0, 1.0 if op == Op.PRODUCT else -1.0]
                pending += [(child, exponent * power) for child, power in zip(self._children(i), powers, strict=True)]
            else:
                return UNKNOWN
            if not pending:
                return _of_exponents(list(exponents.values()))
        return UNKNOWN


def _sign(curvature: int) -> int:
    return 1 if curvature == CONVEX else -1


def _of_exponents(exponents: list[float]) -> int:
    positive, total = sum(exponent > 0 for exponent in exponents), math.fsum(exponents)
    if positive == 0 or (positive == 1 and total >= 1):
        return CONVEX
    return CONCAVE if min(exponents) >= 0 and total <= 1 else UNKNOWN
