"""Neighbourhoods of a solution, for the rounding methods that improve it."""

import numpy as np

from solvers.blocks.milp.no_goods import IntegerBox
from solvers.blocks.subproblems.region import Region, local_branching_row
from solvers.model.arrays import Floats


def binary_neighbourhood(whole: Region, box: IntegerBox, centre: Floats, most: int) -> Region:
    """Constraint (2) of Nannicini, Belotti and Liberti, with k = min(most, max(1, |B| / 2))."""
    k = min(most, max(1, int(box.binary.sum()) // 2))
    return whole.with_rows(local_branching_row(box.binary, centre, box.lower, k))


def integer_neighbourhood(whole: Region, box: IntegerBox, centre: Floats, most: int) -> Region:
    """N(x) of Nannicini and Belotti: constraint (8) if enough variables are at a bound, or else half of each range."""
    if box.has_enough_at_bounds(centre):
        k = min(most, max(1, int(box.integer.sum()) // 2)) + box.delta(centre) - 1
        return whole.with_rows(local_branching_row(box.at_bounds(centre), centre, box.lower, k))
    # Rounded outwards, or a variable that is one step from its bound could never reach it.
    lower, upper = np.floor((box.lower + centre) / 2), np.ceil((box.upper + centre) / 2)
    return whole.within(np.where(box.integer, lower, -np.inf), np.where(box.integer, upper, np.inf))
