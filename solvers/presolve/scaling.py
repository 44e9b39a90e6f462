"""Brings a problem into units in which its numbers are near 1, since the engines' tolerances are absolute.

Every factor is a power of two, which changes no digit. Rows and the objective are only ever scaled up: the check's
tolerance for a large row may still be 1e-6, and the engines must work to that.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Mask
from solvers.model.check import check
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows
from solvers.model.sampling import inner_point
from solvers.model.tolerances import ABSOLUTE_GAP, COEFFICIENT_RANGE, FEASIBILITY, SMALL_ROW
from solvers.model.units import row_units
from solvers.presolve.substitution import Substitution
from solvers.propagation.domain import Domain
from solvers.propagation.nodes import forward_bounds

_SMALL, _LARGE = 1 / SMALL_ROW, 1e4
"""What has a unit between these stays as the user wrote it."""
_OFFSET_SHARE = 1e-3
"""Terms that are this small beside the objective's constant would drown in its rounding if they were scaled up."""


def change_of_units(problem: Problem, domain: Domain) -> Substitution:
    units = problem.units[: problem.n]
    if domain.feasible:
        farthest = np.maximum(np.abs(domain.lower), np.abs(domain.upper))[: problem.n]
        units = np.where(_mattering(problem, domain, farthest < _SMALL * units), farthest, units)
    scaled = ~problem.integer & (problem.lower < problem.upper) & (units > 0) & ((units < _SMALL) | (units > _LARGE))
    return replace(Substitution.identity(problem.n), scale=_power_of_two(np.where(scaled, units, 1.0)))


def _mattering(problem: Problem, domain: Domain, narrow: Mask) -> Mask:
    """Which of the variables that propagation leaves little room are felt across it. The others' room is rounding."""
    lower, upper = domain.lower[: problem.n], domain.upper[: problem.n]
    if not (narrow := narrow & (lower < upper)).any():
        return narrow
    x = inner_point(problem, np.random.default_rng(0)).clip(lower, upper)
    before, after = (check(problem, np.where(narrow, side, x)) for side in (lower, upper))
    with np.errstate(invalid="ignore"):
        felt = ~(np.abs(after.bodies - before.bodies) <= FEASIBILITY * before.row_scales)
        costly = not abs(after.objective - before.objective) <= ABSOLUTE_GAP
    costed = np.abs(problem.cost) @ problem.graph.support > 0
    return np.asarray(narrow & ((felt @ problem.incidence > 0) | (costly & costed)))


def with_scaled_rows(problem: Problem) -> Problem:
    rows, matrix, whole = problem.rows, problem.rows.matrix, problem.integer_parts.whole
    units = _node_units(problem)
    side = np.minimum(np.abs(rows.lower), np.abs(rows.upper))
    may_be_big_m = problem.row_magnitudes @ whole > 0
    size = np.maximum(row_units(rows, units, whole), np.where(may_be_big_m, 0.0, side))
    size = np.maximum(size, problem.row_magnitudes @ units / COEFFICIENT_RANGE)
    if not (size < _SMALL).any():
        return problem
    factors = 1 / _power_of_two(np.where(size < _SMALL, size, 1.0))
    scaled = sparse.csr_array((matrix.data * factors[entry_rows(matrix)], matrix.indices, matrix.indptr), matrix.shape)
    return replace(problem, rows=Rows(scaled, rows.lower * factors, rows.upper * factors))


def with_scaled_objective(problem: Problem) -> tuple[Problem, float]:
    """And the factor by which it was multiplied."""
    size = (np.abs(problem.cost) * _node_units(problem)).max(initial=_OFFSET_SHARE * abs(problem.offset))
    if not 0 < size < _SMALL:
        return problem, 1.0
    factor = 1 / float(_power_of_two(size))
    return replace(problem, cost=factor * problem.cost, offset=factor * problem.offset), factor


def _node_units(problem: Problem) -> Floats:
    """Intervals know what units do not: that an exponential, say, is small all over the box."""
    lower, upper = forward_bounds(problem.graph, problem.lower, problem.upper)
    return np.asarray(np.minimum(problem.units, np.maximum(np.abs(lower), np.abs(upper))))


def _power_of_two(sizes: Floats) -> Floats:
    return np.asarray(np.exp2(np.rint(np.log2(sizes)).clip(-200, 200)))
