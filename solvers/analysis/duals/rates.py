"""The rate at which the objective changes as a side or a bound rises.

Where the active constraints are independent, it is their multiplier. Elsewhere there are many multipliers, and a rise
and a fall have different rates. That of a rise is then the optimum of an LP over the cone with that one side raised.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solvers.analysis.duals.cone import Cone
from solvers.analysis.duals.slopes import slopes
from solvers.engines.parametric_lp import ParametricLp
from solvers.model.arrays import Floats, Mask
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.search.clock import Clock

_ACCURACY = 1e-5
"""The share of its terms by which a derivative of the Lagrangian may miss 0."""
_NOISE = 1e-8
"""A price this small against the median slope of the cost is 0."""
_STEP = 1e-6
"""Of the move that shows how fast the slopes change, in each variable's size."""
_STEPS_AWAY = 20
"""A point counts as stationary if one may lie this many such moves away."""
_UNSTEADY = 5e-4
"""A row whose slopes change by this share in that move has next to none, as x**2 <= 0 has, and no finite multiplier."""
_DAMPING = 1e-6
"""A singular value of the links well below this counts as 0."""


class Stationarity(Enum):
    """Why a point has no rates."""

    MISSED = auto()  # a local solve may still reach it
    UNDEFINED = auto()  # at a kink, or where there is no finite multiplier
    UNKNOWN = auto()  # the LP failed, or the time ran out


@dataclass(frozen=True, eq=False)
class Rates:
    """In the minimising sense. NaN where a rise leaves no solution nearby, or where there was no time to find out."""

    rows: Floats
    bounds: Floats
    row_multipliers: Floats
    bound_multipliers: Floats


def rates_at(problem: Problem, x: Floats, clock: Clock) -> Rates | Stationarity:
    with np.errstate(all="ignore"):
        cone = Cone(problem, x)
        if not cone.is_smooth:
            return Stationarity.UNDEFINED
        lp = ParametricLp(cone.cost, *cone.box(1.0), Rows(cone.matrix, *cone.sides()))
        if (prices := lp.duals(clock.remaining)) is None:
            return Stationarity.UNKNOWN
        # What the links leave of each variable's cost must be borne by its limits.
        left = cone.cost - cone.matrix.T @ prices
        borne = left.clip(np.where(cone.ceilings > 0, -np.inf, 0.0), np.where(cone.floors > 0, np.inf, 0.0))
        terms = np.abs(cone.cost) + abs(cone.matrix).T @ np.abs(prices)
        lp.restate(cone.matrix.T @ prices + borne, *cone.box(np.inf))
        missed, prices = np.abs(left - borne) - _ACCURACY * terms - _NOISE, _denoised(prices)
        borne = _denoised(np.where(np.abs(borne) <= _NOISE * terms, 0.0, borne))
        multipliers = _multipliers(problem, cone, prices, borne)
        if fault := _fault(problem, x, cone, multipliers[0], missed):
            return fault
        return Rates(*_rates(problem, cone, lp, prices, borne, clock), *multipliers)


def _denoised(prices: Floats) -> Floats:
    return np.where(np.abs(prices) <= _NOISE, 0.0, prices)


def _multipliers(problem: Problem, cone: Cone, prices: Floats, borne: Floats) -> tuple[Floats, Floats]:
    """Of several limits that could bear a variable's price, one whose rate that is does so."""
    price = borne[cone.limit_columns]
    shares = np.where(np.where(price > 0, cone.is_floor, cone.is_ceiling), price / cone.limit_slopes, 0.0)
    is_row = np.arange(len(shares)) < len(cone.limit_rows)
    order = np.lexsort((np.where(is_row, -np.sign(shares), 0), shares == 0))
    bearers = order[np.unique(cone.limit_columns[order], return_index=True)[1]]
    shares[~np.isin(np.arange(len(shares)), bearers)] = 0.0
    rows, bounds = _spread(problem, cone, prices / cone.link_scales, shares)
    bounds[cone.held] = np.nan_to_num(_lagrangian(cone.gradient, cone.jacobian, rows), posinf=0, neginf=0)[cone.held]
    return rows, bounds


def _spread(problem: Problem, cone: Cone, of_links: Floats, of_limits: Floats) -> tuple[Floats, Floats]:
    """By row and by variable, in the model's units."""
    rows, bounds = np.zeros(problem.m), np.zeros(problem.n)
    rows[cone.links] = of_links
    rows[cone.limit_rows], bounds[cone.limit_bounds] = np.split(of_limits, [len(cone.limit_rows)])
    return rows * cone.cost_scale, bounds * cone.cost_scale


def _lagrangian(gradient: Floats, jacobian: sparse.csr_array, multipliers: Floats) -> Floats:
    priced = np.flatnonzero(multipliers)
    return np.asarray(gradient - jacobian[priced].T @ multipliers[priced])


def _fault(problem: Problem, x: Floats, cone: Cone, multipliers: Floats, missed: Floats) -> Stationarity | None:
    """At a minimum between its bounds a variable's only term is the miss itself, so the curvature gives the scale."""
    if problem.is_linear:
        return Stationarity.MISSED if (missed > 0).any() else None
    signs = np.where(cone.at_lower, 1, np.where(cone.at_upper, -1, np.random.default_rng(0).choice([-1, 1], problem.n)))
    movable = ~cone.held & ~(cone.at_lower & cone.at_upper)
    step = _STEP * cone.sizes * signs * np.random.default_rng(1).uniform(0.5, 1.5, problem.n) * movable
    gradient, jacobian = slopes(problem, x + np.where(cone.at_lower | cone.at_upper, 0.0, step))
    change = _lagrangian(gradient - cone.gradient, jacobian - cone.jacobian, multipliers)
    if (missed > _STEPS_AWAY * np.nan_to_num(np.abs(change), posinf=0) * cone.sizes / cone.cost_scale).any():
        return Stationarity.MISSED
    priced, columns = np.flatnonzero(multipliers), np.flatnonzero(~cone.held)
    before, after = (each[priced][:, columns] for each in (cone.jacobian, jacobian))
    is_unsteady = abs(after - before) @ cone.sizes[columns] > _UNSTEADY * (abs(before) @ cone.sizes[columns])
    return Stationarity.UNDEFINED if is_unsteady.any() else None


def _rates(
    problem: Problem, cone: Cone, lp: ParametricLp, prices: Floats, borne: Floats, clock: Clock
) -> tuple[Floats, Floats]:
    loose_links, loose_columns = _ambiguous(cone)
    (low, high), columns, (lower, upper) = cone.raised_limits(), cone.limit_columns, cone.sides()
    price = borne[columns]
    of_limits = np.where(low > high, np.nan, np.where(price == 0, 0.0, price * np.where(price > 0, low, high)))
    of_links = prices.copy()
    # To loosen a constraint that costs nothing gains nothing, and some rises do not move a variable's range at all.
    (floor, ceiling), loosens = cone.box(np.inf), (low <= 0) & (high >= 0)
    is_plain = (low > high) | (loosens & (of_limits == 0)) | ((low == floor[columns]) & (high == ceiling[columns]))
    for i in np.flatnonzero(loose_links & ((prices != 0) | (lower == 0))).tolist():
        of_links[i] = lp.optimum_with_row(i, lower[i] + 1, upper[i] + 1, clock.remaining)
    for k in np.flatnonzero(loose_columns[columns] & ~is_plain).tolist():
        unit = abs(cone.limit_slopes[k])
        of_limits[k] = (
            _denoised(np.array(lp.optimum_with_column(columns[k], low[k] * unit, high[k] * unit, clock.remaining)))
            / unit
        )
    rows, bounds = _spread(problem, cone, _denoised(of_links) / cone.link_scales, of_limits)
    rows[cone.constant_rows[cone.row_at_lower[cone.constant_rows]]] = np.nan
    rows[[pair.row for pair in problem.complementarities]] = rows[problem.m - problem.logical_rows :] = np.nan
    # Pyomo has put a fixed variable's value in its place, so that nothing is known of its effect.
    bounds[cone.held | ((problem.lower == problem.upper) & ~problem.used_variables)] = np.nan
    return rows, bounds


def _ambiguous(cone: Cone) -> tuple[Mask, Mask]:
    """The links and the variables whose prices differ among the multipliers.

    Those may vary along any v with B'v = 0, where B holds the columns that have no limit. Inverse iteration leaves of a
    random vector only its part in that space.
    """
    free = cone.matrix[:, np.flatnonzero((cone.floors + cone.ceilings == 0) & ~cone.held)]
    count, width = free.shape
    v = np.random.default_rng(0).uniform(1.0, 2.0, count)
    if free.nnz:
        blocks = [[_DAMPING * sparse.eye_array(count), free], [free.T, -_DAMPING * sparse.eye_array(width)]]
        factors = splu(sparse.block_array(blocks, format="csc"))
        for _ in range(3):
            v = _DAMPING * factors.solve(np.append(v, np.zeros(width)))[:count]
    v[np.abs(v) < _NOISE] = 0.0
    return v != 0, np.abs(cone.matrix.T @ v) > _NOISE * (abs(cone.matrix).T @ np.abs(v))
