"""No-good cuts, which keep a rounding MILP from returning a point again (Nannicini and Belotti, section 4)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.blocks.subproblems.region import local_branching_row, root_box
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows
from solvers.search.state import Search

_REACH = 100.0
"""The paper's integers are bounded. In choosing a direction, a missing bound counts as this far away."""


class Cuts(Protocol):
    @property
    def rows(self) -> list[Rows]: ...

    def cut_off(self, x: Floats) -> None:
        """Exclude a point whose integers are exact."""

    def loosen(self) -> bool:
        """After the cuts have left no point, give some up. Returns whether there were any to give up."""


def reverse_local_branching_row(variables: Mask, centre: Floats, lower: Floats, steps: float = 1.0) -> Rows:
    """At least `steps` steps in all away from `centre`, where each of the variables is at one of its bounds."""
    near = local_branching_row(variables, centre, lower, steps)
    return Rows(near.matrix, near.upper, np.array([np.inf]))


@dataclass(frozen=True, eq=False)
class IntegerBox:
    """The root's bounds, and N_I: the integer variables that they leave free."""

    lower: Floats
    upper: Floats
    integer: Mask

    @classmethod
    def of(cls, search: Search) -> "IntegerBox":
        lower, upper = root_box(search)
        return cls(lower, upper, search.problem.integer & (lower < upper))

    @property
    def binary(self) -> Mask:
        """The integer variables with two values."""
        return np.asarray(self.integer & (self.upper - self.lower == 1))

    def at_bounds(self, x: Floats) -> Mask:
        """B_L and B_U together."""
        return np.asarray(self.integer & ((x == self.lower) | (x == self.upper)))

    def has_enough_at_bounds(self, x: Floats) -> bool:
        """Condition (6)."""
        return bool(self.at_bounds(x).sum() >= min(50, max(self.integer.sum() / 10, 5)))

    def delta(self, x: Floats) -> float:
        """Equation (7): the mean range of the variables that are at a bound, over those whose range is finite."""
        ranges = (self.upper - self.lower)[self.at_bounds(x)]
        ranges = ranges[np.isfinite(ranges)]
        return float(np.floor(ranges.mean() + 0.5)) if len(ranges) else 1.0


class NoGoods:
    """NG(x): type 1 where enough variables are at a bound, and type 2 elsewhere."""

    def __init__(self, box: IntegerBox, rng: np.random.Generator) -> None:
        self._box, self._rng = box, rng
        self._type_1: list[Rows] = []
        self._type_2: list[Rows] = []
        self._branched = np.zeros_like(box.integer)
        """The list L."""
        self._last = box.lower

    @property
    def rows(self) -> list[Rows]:
        return self._type_1 + self._type_2

    def cut_off(self, x: Floats) -> None:
        box, self._last = self._box, x
        if box.has_enough_at_bounds(x):
            self._type_1.append(reverse_local_branching_row(box.at_bounds(x), x, box.lower, box.delta(x)))
        else:
            self._type_2.append(self._branching(x))

    def loosen(self) -> bool:
        """Replace all cuts of type 2 by one new branching away from the last point."""
        if not self._type_2:
            return False
        self._type_2 = [self._branching(self._last)]
        return True

    def _branching(self, x: Floats) -> Rows:
        box = self._box
        fresh = box.integer & ~self._branched
        j = self._rng.choice(np.flatnonzero(fresh if fresh.any() else box.integer))
        self._branched[j] = True
        below, above = np.nan_to_num([x[j] - box.lower[j], box.upper[j] - x[j]], posinf=_REACH)
        if self._rng.random() < below / (below + above):
            return Rows.one(np.array([j]), np.ones(1), upper=x[j] - 1)
        return Rows.one(np.array([j]), np.ones(1), lower=x[j] + 1)


class ReverseLocalBranching:
    """LB_rev(x) of Nannicini, Belotti and Liberti: at least one binary variable differs from x."""

    def __init__(self, box: IntegerBox) -> None:
        self._box = box
        self.rows: list[Rows] = []

    def cut_off(self, x: Floats) -> None:
        self.rows.append(reverse_local_branching_row(self._box.binary, x, self._box.lower))

    def loosen(self) -> bool:
        return False
