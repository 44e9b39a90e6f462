"""Sparse rows that compiled code writes one at a time, refusing any that an LP solver could not be trusted with."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.model.arrays import Floats, Indices
from solvers.model.rows import Rows
from solvers.model.tolerances import CANCELLED, COEFFICIENT_RANGE, TINY
from solvers.propagation.compiled import kernel
from solvers.propagation.intervals import unit

_LARGEST_SIDE = 1e14
_TIGHT = 1e-9


class RowBuffer(NamedTuple):
    """Rows `coefficients @ z >= lower`, as many as `length[0]`."""

    length: Indices
    first: NDArray[np.int32]
    column: NDArray[np.int32]
    coefficient: Floats
    lower: Floats

    @classmethod
    def with_room(cls, rows: int, entries: int) -> Self:
        first, column = np.zeros(rows + 2, dtype=np.int32), np.empty(entries + 3, dtype=np.int32)
        return cls(np.zeros(1, dtype=np.int64), first, column, np.empty(entries + 3), np.empty(rows + 1))

    def rows(self, width: int) -> Rows:
        """A copy of the rows that are not blank."""
        count = self.length[0]
        end, filled = self.first[count], np.flatnonzero(np.diff(self.first[: count + 1]))
        parts = (self.coefficient[:end].copy(), self.column[:end].copy(), np.append(self.first[filled], end))
        matrix = sparse.csr_array(parts, shape=(len(filled), width))
        matrix.sort_indices()
        return Rows(matrix, self.lower[filled], np.full(len(filled), np.inf))


class Site(NamedTuple):
    """The box in which rows must hold, and the point that they must cut off by more than `violation`."""

    lower: Floats
    upper: Floats
    z: Floats
    violation: float
    """Minus infinity asks for every row."""


@kernel
def commit(buffer: RowBuffer, site: Site, end: int, side: float) -> None:
    """Keep the row whose entries were written after the last one's, up to `end`, if it is safe and wanted.

    Coefficients count in the units of their columns, and the first column is the node that the row is about.
    """
    start = kept = buffer.first[buffer.length[0]]
    own = max(1.0, unit((site.lower[buffer.column[start]], site.upper[buffer.column[start]])))
    activity = magnitude = size = 0.0
    for k in range(start, end):
        term = abs(buffer.coefficient[k]) * unit((site.lower[buffer.column[k]], site.upper[buffer.column[k]]))
        if not term <= COEFFICIENT_RANGE * own:
            return
        size = max(size, min(term, 1.0))
    for k in range(start, end):
        a, j = buffer.coefficient[k], buffer.column[k]
        if abs(a) * unit((site.lower[j], site.upper[j])) * COEFFICIENT_RANGE > size:
            buffer.coefficient[kept], buffer.column[kept] = a, j
            kept += 1
            activity += a * site.z[j]
            magnitude += abs(a * site.z[j])
        elif a != 0:
            moved = a * (site.upper[j] if a > 0 else site.lower[j])
            side -= moved + CANCELLED * (abs(moved) + abs(side))
    wanted = site.violation == -math.inf or side - activity > site.violation * (size + 0.01 * magnitude)
    if wanted and kept > start and abs(side) <= _LARGEST_SIDE * own:
        buffer.lower[buffer.length[0]] = side - CANCELLED * abs(side) - TINY
        buffer.length[0] += 1
        buffer.first[buffer.length[0]] = kept


@kernel
def write(
    buffer: RowBuffer, site: Site, columns: tuple[int, int, int], row: tuple[float, float, float], side: float
) -> None:
    """A row over a node and its two children, which may be the same."""
    k = buffer.first[buffer.length[0]]
    for place in range(3):
        buffer.column[k + place], buffer.coefficient[k + place] = columns[place], row[place]
    if columns[1] == columns[2]:
        buffer.coefficient[k + 1], buffer.coefficient[k + 2] = row[1] + row[2], 0.0
    commit(buffer, site, k + 3, side)


@kernel
def pad(buffer: RowBuffer, count: int) -> None:
    """Add blank rows until there are that many."""
    while buffer.length[0] < count:
        buffer.lower[buffer.length[0]] = -math.inf
        buffer.first[buffer.length[0] + 1] = buffer.first[buffer.length[0]]
        buffer.length[0] += 1


@kernel
def drop_slack_rows(buffer: RowBuffer, start: int, z: Floats, dropped: NDArray[np.int32]) -> int:
    """Remove the rows from `start` on that are not tight at z. Lists their old places, and returns their number."""
    kept, begin, count = start, buffer.first[start], 0
    for row in range(start, buffer.length[0]):
        end, place = buffer.first[row + 1], buffer.first[kept]
        activity = magnitude = 0.0
        for k in range(begin, end):
            activity += buffer.coefficient[k] * z[buffer.column[k]]
            magnitude += abs(buffer.coefficient[k] * z[buffer.column[k]])
        if activity - buffer.lower[row] > _TIGHT * (1 + magnitude):
            dropped[count] = row
            count += 1
        else:
            for k in range(begin, end):
                buffer.column[place], buffer.coefficient[place] = buffer.column[k], buffer.coefficient[k]
                place += 1
            buffer.lower[kept], buffer.first[kept + 1] = buffer.lower[row], place
            kept += 1
        begin = end
    buffer.length[0] = kept
    return count
