"""A problem as polynomials in its integer variables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.blocks.local_search.elimination import Elimination, pushed_variables
from solvers.blocks.local_search.polynomial.expansion import Polynomials, is_polynomial, polynomials, quadratic_form
from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.problem import Problem
from solvers.search.heuristic import DoesNotApplyError
from solvers.search.state import Search

SLACK = 1e-7
"""A row holds if it is missed by no more."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `x @ hessian @ x / 2 + rest(x)` plus the peaks, subject to `row_lower <= rows(x) <= row_upper`.

    A peak stands for the cost of an epigraph variable: it is the largest of its rows and its floor.
    """

    lower: Floats
    upper: Floats
    hessian: Sparse
    rest: Polynomials
    """One function: the objective's affine part, and its terms of a degree above two."""
    rows: Polynomials
    row_lower: Floats
    row_upper: Floats
    peak: Indices
    """For each row, the peak that it belongs to, or -1."""
    floor: Floats

    @property
    def n(self) -> int:
        return len(self.lower)

    @property
    def m(self) -> int:
        return len(self.row_lower)

    @cached_property
    def binary(self) -> Mask:
        return np.asarray((self.lower == 0) & (self.upper == 1))

    @cached_property
    def linear_rows(self) -> Mask:
        return np.asarray((np.diff(self.rows.weights.indptr) == 0) & (self.peak < 0))

    @cached_property
    def incidence(self) -> Sparse:
        """Positive where a variable occurs in a row."""
        return abs(self.rows.linear) + abs(self.rows.weights) @ self.rows.factors

    @property
    def is_quadratic(self) -> bool:
        """Whether the objective is."""
        return not (self.rest.weights.nnz or len(self.floor))

    def gains(self, x: Floats) -> Floats:
        """The gradient of the objective's quadratic part: what a flip from 0 to 1 adds to it."""
        return np.asarray(self.rest.linear.toarray()[0] + self.hessian @ x)

    def peaks(self, x: Floats) -> Floats:
        peaks, belongs = self.floor.copy(), self.peak >= 0
        if len(peaks):
            np.maximum.at(peaks, self.peak[belongs], self.rows(x)[belongs])
        return peaks

    def objective(self, x: Floats) -> float:
        return float(x @ (self.hessian @ x) / 2 + self.rest(x)[0] + self.peaks(x).sum())

    def is_feasible(self, x: Floats) -> bool:
        bodies = self.rows(x)
        return bool((np.maximum(self.row_lower - bodies, bodies - self.row_upper) <= SLACK).all())

    @cached_property
    def typical_gain(self) -> float:
        """Roughly what a step of one variable changes the objective by, at a random point."""
        squares = np.asarray(self.hessian.power(2).sum(axis=1))
        for part, counted in ((self.rest, np.ones(1)), (self.rows, self.peak >= 0)):
            squares += counted @ part.linear.power(2) + counted @ part.weights.power(2) @ part.factors
        return float(np.sqrt(squares[squares > 0]).mean()) if squares.any() else 1.0


@dataclass(frozen=True, eq=False)
class Formulation:
    """A program, and how its points correspond to those of the search's problem."""

    program: Program
    variables: Indices
    completed: Callable[[Floats], Floats]


def formulation(search: Search) -> Formulation:
    """The search's problem as a program. Raises `DoesNotApplyError` if it is none."""
    if isinstance(found := search.shared(_formulation_or_objection), str):
        raise DoesNotApplyError(found)
    return found


def is_program(search: Search) -> bool:
    return not isinstance(search.shared(_formulation_or_objection), str)


def _formulation_or_objection(search: Search) -> Formulation | str:
    problem = search.problem
    if not problem.integer.any() or not is_polynomial(problem.graph):
        return "the model is not a polynomial in integer variables"
    try:
        if _has_only_epigraph_variables(problem):
            return formulate(problem)
        if (elimination := search.shared(Elimination)).continuous or not is_polynomial(elimination.problem.graph):
            return "there are continuous variables to decide"
        inner, decided = formulate(elimination.problem), np.flatnonzero(elimination.variables)
        return Formulation(inner.program, decided, elimination.completed)
    except DoesNotApplyError as objection:
        return str(objection)


def _has_only_epigraph_variables(problem: Problem) -> bool:
    """Whether each continuous variable is in no rows but those that its cost pushes it against."""
    if problem.integer.all():
        return True
    pushed, limits = pushed_variables(problem)
    counts = np.diff(problem.rows.matrix[:, np.flatnonzero(~problem.integer)].indptr)
    return bool((pushed | problem.integer).all() and (counts == limits).all())


def formulate(problem: Problem) -> Formulation:
    """For a polynomial problem whose continuous variables are all epigraph variables."""
    integer, epigraph = problem.integer, np.flatnonzero(~problem.integer)
    if not integer.any():
        raise DoesNotApplyError("there are no integer variables to decide")
    cost, entries = problem.cost[epigraph], problem.rows.matrix[:, epigraph].tocoo()
    floor, cap = np.sort([cost * problem.lower[epigraph], cost * problem.upper[epigraph]], axis=0)
    # A row `a t + f(x)` against its side is rewritten as the cost of t where it is tight.
    lower, upper = problem.rows.lower.copy(), problem.rows.upper.copy()
    peak, scale, side = np.full(problem.m, -1), np.ones(problem.m), np.zeros(problem.m)
    peak[entries.row], scale[entries.row] = entries.col, -cost[entries.col] / entries.data
    side[entries.row] = np.where(np.isfinite(lower), lower, upper)[entries.row]
    lower[entries.row], upper[entries.row] = -np.inf, cap[entries.col]
    rows = polynomials(problem.graph, problem.binary, sparse.diags_array(scale) @ problem.rows.matrix).over(integer)
    rows.constant[:] -= scale * side
    hessian, rest = quadratic_form(problem.graph, problem.binary, problem.cost)
    rest.constant[:] += problem.offset
    if len(epigraph):
        hessian = hessian[integer][:, integer]
    box = np.ceil(problem.lower[integer]), np.floor(problem.upper[integer])
    program = Program(*box, hessian, rest.over(integer), rows, lower, upper, peak, floor)

    def completed(x: Floats) -> Floats:
        values = np.zeros(problem.n)
        values[integer], values[epigraph] = x, program.peaks(x) / cost
        return values

    return Formulation(program, np.flatnonzero(integer), completed)
