"""Points that take no solver to find, and are often solutions or nearly so."""

from collections.abc import Iterator

import numpy as np

from solvers.blocks.subproblems.fixing import fixed_in_turn
from solvers.blocks.subproblems.region import fractional, root_box
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.state import Search

_FAR = 1e6


class Directions:
    """For `search.shared`: which way each variable had better go, as far as its linear terms tell."""

    def __init__(self, search: Search) -> None:
        problem, n = search.problem, search.problem.n
        columns, size = problem.rows.matrix.indices, problem.graph.size
        self.locks_up, self.locks_down = (np.bincount(columns, each, size)[:n] for each in problem.rows.entry_locks())
        """The number of rows that its rising, or its falling, can violate."""
        self.cheap: Floats = -np.sign(problem.cost[:n])
        self.safe: Floats = np.where(self.locks_up == self.locks_down, self.cheap, self.locks_down - self.locks_up)


def corner(search: Search, direction: Floats | float) -> Floats:
    """Each variable at its bound in that direction. With no direction or no such bound, it is nearest to 0."""
    lower, upper = root_box(search)
    end = np.where(np.greater(direction, 0), upper, lower)
    return np.where(np.not_equal(direction, 0) & (np.abs(end) < _FAR), end, np.clip(0.0, lower, upper))


def trivial_points(search: Search) -> Iterator[Floats]:
    directions = search.shared(Directions)
    return (corner(search, each) for each in (0.0, directions.safe, directions.cheap, -1.0, 1.0))


def propagated(search: Search, targets: Floats, budget: Budget) -> Floats:
    """Fix-and-propagate: the integers first, each in the order of the model, which is often that of time."""
    order = np.argsort(~search.problem.integer, kind="stable")
    return fixed_in_turn(search.domain, order, targets, lambda: not budget.exhausted)


def simply_rounded(search: Search, z: Floats) -> Floats | None:
    """Each fractional variable rounded in a direction that violates no row. None if one has no such direction."""
    directions, x = search.shared(Directions), z[: search.problem.n]
    is_fractional, may_rise = fractional(search, x), directions.locks_up == 0
    if (is_fractional & ~may_rise & (directions.locks_down > 0)).any():
        return None
    return np.where(is_fractional, np.where(may_rise, np.ceil(x), np.floor(x)), x)
