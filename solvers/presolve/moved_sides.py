"""Moves the terms that have become constant into their rows' sides, without letting rounding cut off a point."""

import math
from fractions import Fraction

import numpy as np

from solvers.model.arrays import Floats, Mask, Sparse
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows
from solvers.model.tolerances import CANCELLED, EPSILON, FEASIBILITY

_FAINT = 1e-9
"""An equation becomes a range only if rounding moves the limit of a variable in it by more than this."""
_BIG_M = 1e4
_CANCELLING = 16.0
"""A side that ends up this many times smaller than what moved into it has lost digits."""
_MOST_PLAY = FEASIBILITY / 100
"""A point at a side that is widened by this still passes the check."""


def moved_sides(problem: Problem, shift: Floats, rest: Sparse, n: int, continuous: Mask) -> Rows | None:
    """The rows `rest`, once each node's `shift` is in the sides. None if a side would be little but rounding error.

    `rest` has `n` variables. `continuous` marks those of the problem that are neither integer nor fixed.
    """
    rows, owner = problem.rows, entry_rows(problem.rows.matrix)
    terms = rows.matrix.data * shift[rows.matrix.indices]
    moved = np.bincount(owner, np.abs(terms), len(rows))
    doubt = CANCELLED * np.bincount(owner, np.where(_exact(problem, shift), 0.0, np.abs(terms)), len(rows))
    largest = np.zeros(len(rows))
    np.maximum.at(largest, entry_rows(rest), np.abs(rest.data))
    constants = rows.matrix @ shift
    lower, upper = rows.lower - constants, rows.upper - constants
    side, is_left = np.minimum(np.abs(lower), np.abs(upper)), largest > 0
    delicate = (moved > _BIG_M) | (moved > _CANCELLING * np.maximum(side, largest))
    for i in np.flatnonzero(is_left & delicate & (moved < np.inf) & ((doubt > 0) | (moved * EPSILON >= 1))).tolist():
        lower[i], upper[i] = _exact_sides(rows, i, shift)
    side = np.minimum(np.abs(lower), np.abs(upper))
    if (is_left & (doubt > _MOST_PLAY) & (doubt > _FAINT * side)).any():
        return None
    error = 2 * CANCELLED * moved
    is_felt = (error > _FAINT * largest) | ((rows.lower < rows.upper) & delicate & (doubt > 0))
    is_nonlinear = np.bincount(entry_rows(rest), rest.indices >= n, len(rows)) > 0
    is_magnified = _magnifying(problem, is_nonlinear & (moved > _CANCELLING * side) & (moved < np.inf), continuous)
    play = np.select([is_magnified, is_felt], [error, np.minimum(error, _MOST_PLAY)])
    return Rows(rest, lower - play, upper + play)


def _magnifying(problem: Problem, suspects: Mask, continuous: Mask) -> Mask:
    """Of the nonlinear rows whose sides have lost digits, those in which no continuous variable makes up for that.

    Their coefficients say nothing of how far the error moves a variable: a flat function may take it past an integer.
    """
    is_equation = problem.rows.lower == problem.rows.upper
    if not (suspects & is_equation).any():
        return suspects
    return np.asarray(suspects & ~(is_equation & (problem.incidence @ continuous > 0)))


def _exact(problem: Problem, shift: Floats) -> Mask:
    """The entries that give a product of whole numbers.

    That a term comes out whole is not enough: every large double is, also one that a function or the reader rounded.
    """
    matrix = problem.rows.matrix
    values, op = shift[matrix.indices], problem.graph.op[matrix.indices]
    with np.errstate(invalid="ignore"):
        is_whole = (matrix.data % 1 == 0) & (values % 1 == 0) & (np.abs(matrix.data * values) * EPSILON < 1)
    return np.asarray(is_whole & ((op == Op.VARIABLE) | (op == Op.PRODUCT)))


def _exact_sides(rows: Rows, i: int, shift: Floats) -> tuple[float, float]:
    entries = slice(rows.matrix.indptr[i], rows.matrix.indptr[i + 1])
    pairs = zip(rows.matrix.data[entries].tolist(), shift[rows.matrix.indices[entries]].tolist(), strict=True)
    constant = sum(Fraction(coefficient) * Fraction(value) for coefficient, value in pairs if value)
    lower, upper = (
        float(Fraction(side) - constant) if math.isfinite(side) else side for side in (rows.lower[i], rows.upper[i])
    )
    return lower, upper
