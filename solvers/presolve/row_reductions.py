"""The presolve steps that change rows and bounds, and leave the variables as they are."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Sparse
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows
from solvers.model.tolerances import EPSILON, FEASIBILITY, ROUNDING
from solvers.presolve.substitution import ReductionError, restricted_arguments, with_rows
from solvers.propagation.domain import Domain
from solvers.propagation.nodes import forward_bounds, with_descendants

_FAR, _FAR_INTEGER = 1e6, 1e9
"""An implied bound beyond this helps no solver, and is not written down."""
_LEAST_M = 1e-4
_MOST_LOST = 1e-4 * FEASIBILITY
"""A side whose last digit is worth more still holds another big M, and is not rounded."""


def activities(matrix: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each row over a box."""
    at_lower, at_upper = matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]
    rows, m = entry_rows(matrix), matrix.shape[0]
    least, greatest = np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)
    return np.bincount(rows, least, m).astype(np.float64), np.bincount(rows, greatest, m).astype(np.float64)


def leeway(side: Floats) -> Floats:
    """A side counts as implied if it is missed by only this, since intervals are rounded outward.

    To drop a side can only add points, which the check then judges.
    """
    return np.minimum(100 * ROUNDING * np.abs(side), 1e-4 * FEASIBILITY)


def divided(lower: Floats, upper: Floats, divisor: Floats) -> tuple[Floats, Floats]:
    return np.where(divisor > 0, lower, upper) / divisor, np.where(divisor > 0, upper, lower) / divisor


def with_bounds(problem: Problem, variables: Indices, lower: Floats, upper: Floats) -> Problem:
    """Intersect the bounds of some variables, which may repeat, with ranges that propagation has found consistent."""
    low, high = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(low, variables, np.minimum(lower, high[variables]))
    np.minimum.at(high, variables, np.maximum(upper, low[variables]))
    return replace(problem, lower=low + 0.0, upper=high + 0.0)


def adopt_bounds(problem: Problem, domain: Domain) -> Problem:
    """Write down the implied bounds that help a local solver, and turn rows with one variable into bounds.

    An implied bound on a continuous variable repeats its rows, which makes an NLP degenerate when they are active. So
    it is written only if it keeps a function in its domain, and then a little looser than it could be.
    """
    n, graph, rows = problem.n, problem.graph, problem.rows
    low, high = domain.lower[:n], domain.upper[:n]
    sensitive = np.zeros(graph.size, dtype=bool)
    sensitive[restricted_arguments(graph)[1]] = True
    sensitive = with_descendants(graph, sensitive)[:n]
    sides = []
    for given, implied in ((problem.lower, low), (-problem.upper, -high)):
        helpful = np.where(sensitive & (np.abs(implied) < _FAR), implied - 0.1 * np.abs(implied), -np.inf)
        whole = np.where(np.abs(implied) < _FAR_INTEGER, implied, np.ceil(given - FEASIBILITY))
        sides.append(np.where(problem.integer, whole, np.maximum(given, helpful)))
    problem = replace(problem, lower=sides[0] + 0.0, upper=0.0 - sides[1])

    single = np.diff(rows.matrix.indptr) == 1
    single[single] = rows.matrix.indices[rows.matrix.indptr[:-1][single]] < n
    entries = rows.matrix.indptr[:-1][single]
    variables = rows.matrix.indices[entries]
    lower, upper = divided(rows.lower[single], rows.upper[single], rows.matrix.data[entries])
    integer = problem.integer[variables]
    lower = np.where(integer & (lower > -np.inf), low[variables], lower)
    upper = np.where(integer & (upper < np.inf), high[variables], upper)
    return with_rows(with_bounds(problem, variables, lower, upper), ~single)


def drop_redundant_rows(problem: Problem) -> Problem:
    """Remove the rows that the variables' own bounds imply."""
    rows = problem.rows
    least, greatest = activities(rows.matrix, *forward_bounds(problem.graph, problem.lower, problem.upper))
    implied = (least >= rows.lower - leeway(rows.lower)) & (greatest <= rows.upper + leeway(rows.upper))
    return with_rows(problem, ~implied)


def merge_parallel_rows(problem: Problem) -> Problem:
    rows, matrix = problem.rows, problem.rows.matrix
    if problem.m < 2:
        return problem
    leading = matrix.data[matrix.indptr[:-1]]
    scaled = sparse.csr_array((matrix.data / leading[entry_rows(matrix)], matrix.indices, matrix.indptr), matrix.shape)
    fingerprints = scaled @ np.random.default_rng(0).random(matrix.shape[1])
    _, firsts, groups = np.unique(fingerprints, return_index=True, return_inverse=True)
    copies = np.flatnonzero(firsts[groups] != np.arange(problem.m))
    if not len(copies):
        return problem
    copies = copies[np.diff((scaled[copies] != scaled[firsts[groups[copies]]]).indptr) == 0]
    originals = firsts[groups[copies]]
    low, high = divided(rows.lower[copies], rows.upper[copies], leading[copies] / leading[originals])
    lower, upper = rows.lower.copy(), rows.upper.copy()
    np.maximum.at(lower, originals, low)
    np.minimum.at(upper, originals, high)
    if (lower - upper > FEASIBILITY * np.abs(upper).clip(1.0, 1e300)).any():
        raise ReductionError
    kept = np.ones(problem.m, dtype=bool)
    kept[copies] = False
    return with_rows(replace(problem, rows=Rows(matrix, np.minimum(lower, upper), upper)), kept)


def tighten_coefficients(problem: Problem, domain: Domain) -> Problem:
    """Shrink each binary's coefficient in an inequality to the most by which the row could be violated."""
    rows, matrix = problem.rows, problem.rows.matrix
    if not problem.binary.any():
        return problem
    sign = np.where(rows.lower == -np.inf, 1.0, -1.0)
    excess, row = _largest_excess(problem, domain, sign), entry_rows(matrix)
    free = np.pad(problem.binary, (0, problem.graph.size - problem.n)) & (domain.lower < domain.upper)
    large = np.flatnonzero(free[matrix.indices] & (excess[row] > _LEAST_M) & (np.abs(matrix.data) > 1.01 * excess[row]))
    if not len(large):
        return problem
    data, lower, upper = matrix.data.copy(), rows.lower.copy(), rows.upper.copy()
    data[large] = np.copysign(excess[row[large]], data[large])
    # The row must stay as it was at the binary's value that strains it. That value is 1 for these entries.
    straining = large[sign[row[large]] * data[large] > 0]
    changed, firsts = np.unique(row[straining], return_index=True)
    for i, entries in zip(changed.tolist(), np.split(straining, firsts[1:]), strict=False):
        side = upper if sign[i] > 0 else lower
        # Exactly, or the big M would take the side's last digits with it.
        terms = [side[i], *(-matrix.data[entries]).tolist(), *data[entries].tolist()]
        moved = math.fsum(terms)
        if (lost := sign[i] * math.fsum([*terms, -moved])) and EPSILON * abs(moved) > _MOST_LOST:
            data[entries] = matrix.data[entries]
        else:
            side[i] = math.nextafter(moved, sign[i] * math.inf) if lost > 0 else moved
    tightened = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    return replace(problem, rows=Rows(tightened, lower, upper))


def _largest_excess(problem: Problem, domain: Domain, sign: Floats) -> Floats:
    """No less than the most by which each row can pass its one side. Infinite for a row with two."""
    rows, matrix = problem.rows, problem.rows.matrix
    row, side = entry_rows(matrix), np.where(sign > 0, rows.upper, -rows.lower)
    signed = sign[row] * matrix.data
    with np.errstate(all="ignore"):
        terms = signed * np.where(signed > 0, domain.upper[matrix.indices], domain.lower[matrix.indices])
        excess = np.bincount(row, terms, problem.m) - side
        magnitude = np.bincount(row, np.abs(terms), problem.m) + np.abs(side)
        is_exact = (np.bincount(row, terms % 1 != 0, problem.m) == 0) & (side % 1 == 0) & (magnitude < 1 / EPSILON)
        safe = excess + EPSILON * (np.diff(matrix.indptr) + 2) * magnitude
        # Rounding up leaves a tidy number, and none that is a hair from a whole one.
        excess = np.where(is_exact, excess, np.ceil(safe * 1e6) / 1e6)
    return np.where((sign > 0) | (rows.upper == np.inf), excess, np.inf)
