"""Separates the variables that must be decided from those whose values follow, so that a local search moves only those.

A variable follows from an equation in which it is linear, or from the inequalities that its cost pushes it against.
"""

from collections import deque
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.blocks.subproblems.region import root_box
from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import entry_rows
from solvers.presolve.substitution import with_rows
from solvers.search.state import Search

_MOST_ITEMS = 25_000
"""Rewriting this many nodes and rows takes some tenths of a second."""
_ROUNDS = 50
_LONGEST = 12
"""A longer definition becomes a node, and is not written out wherever it is used."""


class Elimination:
    def __init__(self, search: Search) -> None:
        self._search, problem = search, search.problem
        affordable = problem.graph.size + problem.m + problem.rows.matrix.nnz / 10 <= _MOST_ITEMS
        self._definitions = _definitions(problem, search.domain.integral) if affordable else []
        nothing: tuple[Mask, Mask] = np.zeros(problem.n, dtype=bool), np.zeros(problem.m, dtype=bool)
        self._pushed, self._limits = pushed_variables(problem) if affordable else nothing
        self.variables = ~self._pushed
        """Of the search's problem: those to decide."""
        self.variables[[variable for _, variable in self._definitions]] = False
        self._open_rows = ~self._limits
        self._open_rows[[row for row, _ in self._definitions]] = False

    @property
    def continuous(self) -> int:
        return int(np.count_nonzero(self.variables & ~self._search.problem.integer))

    @property
    def has_continuous_equations(self) -> bool:
        """Whether an equation that defines nothing has a continuous variable."""
        problem = self._search.problem
        equations = problem.incidence[self._open_rows & (problem.rows.lower == problem.rows.upper)]
        return bool(np.any(equations @ ~problem.integer))

    @property
    def problem(self) -> Problem:
        """Over the decisions alone, within the root's box."""
        return self._rewritten[0]

    def completed(self, decisions: Floats) -> Floats:
        """The values of all variables."""
        problem, values = self._rewritten
        return np.asarray(values @ problem.graph.evaluate(decisions))

    @cached_property
    def _rewritten(self) -> tuple[Problem, Sparse]:
        old, (lower, upper) = self._search.problem, root_box(self._search)
        if self.variables.all():
            return replace(old, lower=lower, upper=upper), sparse.eye_array(old.n, old.graph.size, format="csr")
        writer = _Writer(old, self.variables, lower, upper)
        for row, variable in self._definitions:
            writer.define(variable, writer.solved_for(variable, row, old.rows.lower[row]))
        columns = old.rows.matrix[:, : old.n].tocsc()
        for variable in np.flatnonzero(self._pushed).tolist():
            rows = columns.indices[columns.indptr[variable] : columns.indptr[variable + 1]]
            writer.push(variable, rows[self._limits[rows]])
        return writer.finish(np.flatnonzero(self._open_rows))


def _definitions(problem: Problem, integral: Mask) -> list[tuple[int, int]]:
    """Pairs of an equation and the variable that it defines, in an order in which they can be computed."""
    equations = np.flatnonzero(problem.rows.lower == problem.rows.upper)
    matrix, incidence = problem.rows.matrix[equations], problem.incidence[equations]
    inside = abs(matrix[:, problem.n :]) @ problem.graph.support[problem.n :]
    linear = (matrix[:, : problem.n] - matrix[:, : problem.n].multiply(inside > 0)).tocoo()
    entries = matrix.tocoo()
    broken = np.bincount(entries.row, (entries.data % 1 != 0) | ~integral[entries.col], len(equations)) > 0
    stays_whole = ~broken[linear.row] & (np.abs(linear.data) == 1) & ~problem.binary[linear.col]
    usable = (linear.data != 0) & (~problem.integer[linear.col] | stays_whole)
    row, column = linear.row[usable], linear.col[usable]
    unknown = np.bincount(column, minlength=problem.n) > 0
    found: list[tuple[int, int]] = []
    for _ in range(_ROUNDS):
        ready = np.flatnonzero(unknown[column] & ((incidence @ unknown)[row] == 1))
        if not len(ready):
            break
        ready = ready[np.unique(column[ready], return_index=True)[1]]
        found += zip(equations[row[ready]].tolist(), column[ready].tolist(), strict=True)
        unknown[column[ready]] = False
    return found


def pushed_variables(problem: Problem) -> tuple[Mask, Mask]:
    """The continuous linear variables that a cost pushes against one-sided rows of their own, and those rows."""
    rows, cost = replace(problem.rows, matrix=problem.rows.matrix[:, : problem.n]), problem.cost[: problem.n]
    row, column, (rising, falling) = entry_rows(rows.matrix), rows.matrix.indices, rows.entry_locks()
    pushed = (cost != 0) & ~problem.integer & ~problem.nonlinear_variables
    pushed[column[rising & falling]] = False
    resists = np.where(cost[column] > 0, falling, rising)
    pushed[column[resists & (np.bincount(row, pushed[column], problem.m)[row] > 1)]] = False
    pushed &= np.bincount(column, resists, problem.n) > 0
    return pushed, np.bincount(row, resists & pushed[column], problem.m) > 0


class _Writer:
    """Copies a problem, with expressions in place of the variables that follow."""

    def __init__(self, old: Problem, decisions: Mask, lower: Floats, upper: Floats) -> None:
        self._old, self._builder = old, ProblemBuilder()
        self._images = {
            j: self._builder.add_variable(lower[j], upper[j], integer=bool(old.integer[j]))
            for j in np.flatnonzero(decisions).tolist()
        }

    def solved_for(self, variable: int, row: int, side: float) -> Affine:
        terms = self._terms(row)
        weight = terms.pop(variable)
        return (side - self._sum(terms)) * (1 / weight)

    def define(self, variable: int, value: Affine) -> None:
        self._images[variable] = self._short(value)
        if np.isfinite([self._old.lower[variable], self._old.upper[variable]]).any():
            self._builder.add_row(value, self._old.lower[variable], self._old.upper[variable])

    def push(self, variable: int, rows: Indices) -> None:
        """To the nearest of its limits. The search has no maximum, but that is (a + b + |a - b|) / 2."""
        old, sign = self._old, np.sign(self._old.cost[variable])
        sides = np.where(np.isfinite(old.rows.lower), old.rows.lower, old.rows.upper)[rows]
        limits = [self._short(self.solved_for(variable, row, side)) for row, side in zip(rows, sides, strict=True)]
        near, far = (old.lower[variable], old.upper[variable])[:: int(sign)]
        # In pairs, as in a knockout, so that the expression is shallow.
        contenders = deque(limits + [Affine(near)] * int(np.isfinite(near)))
        while len(contenders) > 1:
            a, b = contenders.popleft(), contenders.popleft()
            contenders.append(self._short((a + b + self._builder.apply(Op.ABS, a - b) * sign) * 0.5))
        [value] = contenders
        self._images[variable] = value
        if np.isfinite(far):
            self._builder.add_row(value * sign, upper=far * sign)

    def finish(self, rows: Indices) -> tuple[Problem, Sparse]:
        """The problem, and the matrix that gives the old variables from its nodes."""
        old, builder = self._old, self._builder
        for row in rows.tolist():
            builder.add_row(self._sum(self._terms(row)), old.rows.lower[row], old.rows.upper[row])
        for variable in range(old.n):
            builder.add_row(self._images[variable])
        costed = np.flatnonzero(old.cost)
        new = builder.build(self._sum(dict(zip(costed.tolist(), old.cost[costed], strict=True))) + old.offset)
        is_constraint = np.arange(new.m) < new.m - old.n
        return with_rows(new, is_constraint), new.rows.matrix[~is_constraint]

    def _terms(self, row: int) -> dict[int, float]:
        matrix = self._old.rows.matrix
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))

    def _sum(self, terms: dict[int, float]) -> Affine:
        total = Affine()
        for node, weight in terms.items():
            total.add(self._image(node), weight)
        return total

    def _short(self, value: Affine) -> Affine:
        return Affine(0.0, {self._builder.node(value): 1.0}) if len(value.terms) > _LONGEST else value

    def _image(self, node: int) -> Affine:
        """Without recursion, since an expression can be deeper than Python's stack."""
        graph, images, pending = self._old.graph, self._images, [node]
        while node not in images:
            top = pending[-1]
            children = graph.children(top).tolist()
            if missing := [child for child in children if child not in images]:
                pending += missing
            elif graph.op[pending.pop()] == Op.SUM:
                weights = graph.weight[graph.first[top] : graph.first[top + 1]].tolist()
                images[top] = self._sum(dict(zip(children, weights, strict=True))) + graph.constant[top]
            else:
                operands = [images[child] for child in children]
                images[top] = self._builder.apply(Op(graph.op[top]), *operands, exponent=graph.constant[top])
        return images[node]
