"""Special ordered sets and complementarity, as binaries and rows."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.builder import Affine
from solvers.model.check import TOLERANCE
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.presolve.lowering.reformulation import Reformulation


def with_integral_members(problem: Problem) -> Problem:
    """Where an equation sums members of an SOS1 to 1 or to integer variables, the one that is not zero is integral.

    That is how one picks from a list, and such members then need no binaries beside them.
    """
    sets = [list(each.variables) for each in problem.ordered_sets if each.kind == 1]
    if not sets:
        return problem
    is_equation = (problem.rows.lower == problem.rows.upper) & ~problem.nonlinear_rows
    is_equation[[pair.row for pair in problem.complementarities]] = False
    equations, integer = problem.rows[is_equation], problem.integer.copy()
    matrix, by_column = equations.matrix, equations.matrix.tocsc()
    for members in sets:
        first = members[0]
        for row in by_column.indices[by_column.indptr[first] : by_column.indptr[first + 1]].tolist():
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            columns, weights = matrix.indices[entries], matrix.data[entries]
            is_member = np.isin(columns, members)
            unit, others = np.abs(weights[is_member]), np.append(weights[~is_member], equations.lower[row])
            if problem.integer[columns[~is_member]].all() and 0 < unit.min() == unit.max():
                integer[columns[is_member]] |= np.isin(np.abs(others), (0, unit[0])).all()
    lower = np.where(integer & ~problem.integer, np.ceil(problem.lower), problem.lower)
    upper = np.where(integer & ~problem.integer, np.floor(problem.upper), problem.upper)
    return replace(problem, integer=integer, lower=lower, upper=upper) if (lower <= upper).all() else problem


def ordered_set(reformulation: Reformulation, kind: int, members: list[Affine]) -> None:
    """A binary for each window of `kind` neighbours; at most one window is open, and what is outside it is zero."""
    if len(members) <= kind:
        return
    builder = reformulation.builder
    nonzero = [builder.apply(Op.LESS, Affine(TOLERANCE), builder.apply(Op.ABS, member)) for member in members]
    if kind == 1:
        windows = [
            member if _is_binary(reformulation, member) else reformulation.binary(used)
            for member, used in zip(members, nonzero, strict=True)
        ]
    else:
        begins = [*nonzero[:-2], builder.apply(Op.OR, *nonzero[-2:])]
        before = [Affine(), *nonzero[:-2]]
        windows = [reformulation.binary(builder.multiply(a, 1 - b)) for a, b in zip(begins, before, strict=True)]
    reformulation.require(_total(windows), upper=1.0)
    for k, member in enumerate(members):
        if windows[min(k, len(windows) - 1)] is not member:
            reformulation.implies_zero(1 - _total(windows[max(k - kind + 1, 0) : k + 1]), member)


def complementarity(reformulation: Reformulation, body: Affine, variable: Affine, lower: float, upper: float) -> None:
    """The body can be positive only at the variable's lower bound, and negative only at its upper bound."""
    for bound, sign in ((lower, 1.0), (upper, -1.0)):
        at_bound = Affine()
        if math.isfinite(bound):
            distance = (variable - bound) * sign
            at_bound = reformulation.binary(reformulation.builder.apply(Op.LESS_EQUAL, distance, body * sign))
            reformulation.implies(at_bound, distance)
        reformulation.implies(1 - at_bound, body * sign)


def exclusion(reformulation: Reformulation, a: Affine, b: Affine) -> None:
    """One of the two is zero."""
    builder = reformulation.builder
    is_a = reformulation.binary(builder.apply(Op.LESS_EQUAL, builder.apply(Op.ABS, a), builder.apply(Op.ABS, b)))
    reformulation.implies_zero(is_a, a)
    reformulation.implies_zero(1 - is_a, b)


def _is_binary(reformulation: Reformulation, member: Affine) -> bool:
    return reformulation.is_integral(member) and reformulation.range_of(member) == (0, 1)


def _total(values: list[Affine]) -> Affine:
    total = Affine()
    for value in values:
        total.add(value)
    return total
