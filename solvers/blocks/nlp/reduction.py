"""Makes a region into the smallest NLP that describes it, since NLP solves are most of a search's time."""

from dataclasses import replace

import numpy as np

from solvers.blocks.subproblems.region import Region
from solvers.engines.nlp import Nlp, Objective
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows
from solvers.search.state import Search

_NARROW = 1e-8
"""A variable whose range is this narrow, relative to its size, is fixed."""
_PLAY = 1e-9
"""Inequalities are loosened by this much, so that an interior point method finds an interior."""


class Reducer:
    def __init__(self, search: Search) -> None:
        self._search = search
        problem = search.problem
        linear = problem.rows[~problem.nonlinear_rows]
        self.linear = replace(linear, matrix=linear.matrix[:, : problem.n])
        self.nonlinear = problem.rows[problem.nonlinear_rows]
        self._incidence = problem.incidence[problem.nonlinear_rows]

    def reduce(self, region: Region, objective: Objective) -> Nlp | None:
        """None if propagation proves that the region holds no solution."""
        if (box := self._propagated(region)) is None:
            return None
        linear = Rows.stack([self.linear, region.rows], len(box[0])) if len(region.rows) else self.linear
        lower, upper, needed = simplified(linear, *box)
        free, linear = lower < upper, linear[needed]
        kept = np.flatnonzero(self._incidence @ free)
        low = np.concatenate([self.nonlinear.lower[kept], linear.lower])
        high = np.concatenate([self.nonlinear.upper[kept], linear.upper])
        # Ipopt refuses more equalities than variables, and ignores the objective if there are as many.
        loose = (low < high) | (np.count_nonzero(low == high) >= np.count_nonzero(free))
        low, high, split = low - _PLAY * loose, high + _PLAY * loose, len(kept)
        linear = Rows(linear.matrix, low[split:], high[split:])
        return Nlp(lower, upper, objective, linear, kept, low[:split], high[:split])

    def _propagated(self, region: Region) -> tuple[Floats, Floats] | None:
        """Propagation's fixings and integer bounds. Its other bounds are implied, and make an NLP degenerate."""
        problem = self._search.problem
        with self._search.scope() as domain:
            if not domain.restrict(region.lower, region.upper):
                return None
            low, high = domain.lower[: problem.n].copy(), domain.upper[: problem.n].copy()
        lower, upper = np.where(problem.integer, low, region.lower), np.where(problem.integer, high, region.upper)
        fixed = _narrow(low, high)
        with np.errstate(invalid="ignore"):
            middle = np.where((low <= 0) & (high >= 0), 0.0, (low + high) / 2)
        value = np.where(low <= lower, lower, np.where(high >= upper, upper, middle))
        return np.where(fixed, value, lower), np.where(fixed, value, upper)


def simplified(rows: Rows, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Mask]:
    """A box that stands for the rows with one free variable, and which rows are still needed in it."""
    free = np.zeros(len(lower), dtype=bool)
    # A variable that such a row fixes can leave another row with one.
    while not np.array_equal(free, lower < upper):
        free = lower < upper
        lower, upper = _with_singletons(rows, lower, upper)
    return lower, upper, _may_bind(rows, lower, upper) & (abs(rows.matrix).sign() @ free > 1)


def _narrow(lower: Floats, upper: Floats) -> Mask:
    return np.asarray(upper - lower <= _NARROW * np.clip(np.abs(lower), 1.0, 1e3))


def _with_singletons(rows: Rows, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds, tightened by the rows that have one free variable."""
    free = lower < upper
    entries = rows.matrix.tocoo()
    live = free[entries.col] & (entries.data != 0)
    single = live & (np.bincount(entries.row[live], minlength=len(rows))[entries.row] == 1)
    row, column, coefficient = entries.row[single], entries.col[single], entries.data[single]
    rest = (rows.matrix @ np.where(free, 0.0, lower))[row]
    ends = (rows.lower[row] - rest) / coefficient, (rows.upper[row] - rest) / coefficient
    low, high = lower.copy(), upper.copy()
    np.maximum.at(low, column, np.minimum(*ends))
    np.minimum.at(high, column, np.maximum(*ends))
    closed, value = _narrow(low, high), np.clip(low, lower, upper)
    return np.where(closed, value, low), np.where(closed, value, high)


def _may_bind(rows: Rows, lower: Floats, upper: Floats) -> Mask:
    positive, negative = rows.matrix.maximum(0), rows.matrix.minimum(0)
    least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
    return np.asarray(~((least >= rows.lower - _PLAY) & (most <= rows.upper + _PLAY)))
