"""Takes the fixed columns out of a program. In a small neighbourhood of a large model, they are most of its cost."""

from dataclasses import dataclass

import numpy as np

from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows

_NARROW = 1e-9
_PLAY = 1e-9


@dataclass(frozen=True, eq=False)
class Remainder:
    """Rows that have no free column are dropped unchecked, so this is for finding points and not for proofs."""

    program: LinearProgram
    _free: Mask
    _values: Floats

    @classmethod
    def of(cls, whole: LinearProgram) -> "Remainder":
        with np.errstate(invalid="ignore"):
            free = ~(whole.upper - whole.lower <= _NARROW * np.abs(whole.lower).clip(1.0, 1e6))
            values = np.where(free, 0.0, (whole.lower + whole.upper) / 2)
        matrix, fixed = whole.rows.matrix[:, free], whole.rows.matrix @ values
        play = _PLAY * np.abs(fixed) * (whole.rows.lower < whole.rows.upper)
        rows = Rows(matrix, whole.rows.lower - fixed - play, whole.rows.upper - fixed + play)[
            np.diff(matrix.indptr) > 0
        ]
        offset = whole.offset + float(whole.cost @ values)
        box = whole.lower[free], whole.upper[free]
        return cls(LinearProgram(whole.cost[free], *box, rows, whole.integer[free], offset), free, values)

    def widened(self, x: Floats) -> Floats:
        """A point of the remainder as one of the whole."""
        whole = self._values.copy()
        whole[self._free] = x
        return whole
