"""Scales an LP for HiGHS, whose tolerances are absolute and which refuses or drops coefficients far from 1.

The factors are powers of two. They are 1 for a column, a row or a cost whose numbers are ordinary.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.model.arrays import Floats, Mask
from solvers.propagation.compiled import kernel
from solvers.propagation.intervals import unit

Int32s = NDArray[np.int32]

_LARGEST_TERM = 1e9


class Scaling:
    """A column is `columns` times HiGHS's, and the objective is `objective` times HiGHS's."""

    def __init__(self, lower: Floats, upper: Floats, integer: Mask) -> None:
        self.columns = np.empty(len(lower))
        _column_units(lower, upper, integer, self.columns)
        self.objective = 1.0

    def cost(self, cost: Floats, magnified: float = 1.0) -> Floats:
        """This sets `objective`. To magnify the cost is to tighten the tolerance on reduced costs."""
        scaled = cost * self.columns
        self.objective = _divisor(scaled, 0, len(scaled)) / magnified
        return scaled / self.objective

    def rows(self, first: Int32s, column: Int32s, coefficient: Floats) -> tuple[Floats, Floats]:
        """HiGHS's coefficients, and what each row has been divided by."""
        scaled, divisors = coefficient * self.columns[column], np.empty(len(first) - 1)
        _divide_rows(first, scaled, divisors)
        return scaled, divisors


def warm_up() -> None:
    scaling = Scaling(np.ones(1), np.ones(1), np.zeros(1, dtype=bool))
    scaling.cost(np.ones(1))
    scaling.rows(np.arange(2, dtype=np.int32), np.zeros(1, dtype=np.int32), np.ones(1))


@kernel
def _column_units(lower: Floats, upper: Floats, integer: Mask, units: Floats) -> None:
    for j in range(len(units)):
        units[j] = 1.0 if integer[j] or not lower[j] <= upper[j] else unit((lower[j], upper[j]))


@kernel
def _divisor(terms: Floats, start: int, end: int) -> float:
    least, greatest = np.inf, 0.0
    for k in range(start, end):
        if terms[k] != 0:
            least, greatest = min(least, abs(terms[k])), max(greatest, abs(terms[k]))
    if not 0 < greatest < np.inf:
        return 1.0
    return unit((max(least, greatest / _LARGEST_TERM), greatest))


@kernel
def _divide_rows(first: Int32s, terms: Floats, divisors: Floats) -> None:
    for row in range(len(divisors)):
        divisors[row] = _divisor(terms, first[row], first[row + 1])
        for k in range(first[row], first[row + 1]):
            terms[k] /= divisors[row]
