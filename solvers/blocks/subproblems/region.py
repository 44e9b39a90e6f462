"""Parts of the search space, described by a box and linear rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows
from solvers.search.state import Search

INTEGRALITY = 1e-5
"""A value this close to an integer counts as one, until it is rounded and checked."""


@dataclass(frozen=True, eq=False)
class Region:
    lower: Floats
    upper: Floats
    rows: Rows = field(default_factory=Rows.none)

    def fixing(self, variables: Mask, x: Floats) -> "Region":
        return replace(self, lower=np.where(variables, x, self.lower), upper=np.where(variables, x, self.upper))

    def within(self, lower: Floats, upper: Floats) -> "Region":
        return replace(self, lower=np.maximum(self.lower, lower), upper=np.minimum(self.upper, upper))

    def with_rows(self, *rows: Rows) -> "Region":
        return replace(self, rows=Rows.stack([self.rows, *rows], len(self.lower)))


def everywhere(search: Search) -> Region:
    return Region(search.problem.lower, search.problem.upper)


def root_box(search: Search) -> tuple[Floats, Floats]:
    """The variables' bounds after propagation."""
    n = search.problem.n
    return search.domain.lower[:n].copy(), search.domain.upper[:n].copy()


def local_branching_row(variables: Mask, centre: Floats, lower: Floats, radius: float) -> Rows:
    """At most `radius` steps in all away from `centre`, where each of the variables is at one of its bounds."""
    columns = np.flatnonzero(variables)
    signs = np.where(centre[columns] <= lower[columns], 1.0, -1.0)
    return Rows.one(columns, signs, upper=radius + float(signs @ centre[columns]))


def fractional(search: Search, x: Floats, tolerance: float = INTEGRALITY) -> Mask:
    """The integer variables that are not integral at x."""
    x = x[: search.problem.n]
    return np.asarray(search.problem.integer & (np.abs(x - np.round(x)) > tolerance))
