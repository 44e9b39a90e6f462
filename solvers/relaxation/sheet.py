"""Sparse rows that compiled code writes one at a time, refusing any that an LP solver could not be trusted with."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solvers.model.arrays import Floats, Indices
from solvers.model.rows import Rows
from solvers.model.tolerances import CANCELLED, COEFFICIENT_RANGE, TINY
from solvers.relaxation.compiled import kernel
from solvers.relaxation.intervals import unit

_LARGEST_SIDE = 1e14
_TIGHT = 1e-9


class Sheet(NamedTuple):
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
def commit(sheet: Sheet, site: Site, end: int, side: float) -> None:
    """Keep the row whose entries were written after the last one's, up to `end`, if it is safe and wanted.

    Coefficients count in the units of their columns, and the first column is the node that the row is about.
    """
    start = kept = sheet.first[sheet.length[0]]
    own = max(1.0, unit((site.lower[sheet.column[start]], site.upper[sheet.column[start]])))
    activity = magnitude = size = 0.0
    for k in range(start, end):
        term = abs(sheet.coefficient[k]) * unit((site.lower[sheet.column[k]], site.upper[sheet.column[k]]))
        if not term <= COEFFICIENT_RANGE * own:
            return
        size = max(size, min(term, 1.0))
    for k in range(start, end):
        a, j = sheet.coefficient[k], sheet.column[k]
        if abs(a) * unit((site.lower[j], site.upper[j])) * COEFFICIENT_RANGE > size:
            sheet.coefficient[kept], sheet.column[kept] = a, j
            kept += 1
            activity += a * site.z[j]
            magnitude += abs(a * site.z[j])
        elif a != 0:
            moved = a * (site.upper[j] if a > 0 else site.lower[j])
            side -= moved + CANCELLED * (abs(moved) + abs(side))
    wanted = site.violation == -math.inf or side - activity > site.violation * (size + 0.01 * magnitude)
    if wanted and kept > start and abs(side) <= _LARGEST_SIDE * own:
        sheet.lower[sheet.length[0]] = side - CANCELLED * abs(side) - TINY
        sheet.length[0] += 1
        sheet.first[sheet.length[0]] = kept


@kernel
def write(
    sheet: Sheet, site: Site, columns: tuple[int, int, int], row: tuple[float, float, float], side: float
) -> None:
    """A row over a node and its two children, which may be the same."""
    k = sheet.first[sheet.length[0]]
    for place in range(3):
        sheet.column[k + place], sheet.coefficient[k + place] = columns[place], row[place]
    if columns[1] == columns[2]:
        sheet.coefficient[k + 1], sheet.coefficient[k + 2] = row[1] + row[2], 0.0
    commit(sheet, site, k + 3, side)


@kernel
def pad(sheet: Sheet, count: int) -> None:
    """Add blank rows until there are that many."""
    while sheet.length[0] < count:
        sheet.lower[sheet.length[0]] = -math.inf
        sheet.first[sheet.length[0] + 1] = sheet.first[sheet.length[0]]
        sheet.length[0] += 1


@kernel
def drop_slack_rows(sheet: Sheet, start: int, z: Floats, dropped: NDArray[np.int32]) -> int:
    """Remove the rows from `start` on that are not tight at z. Lists their old places, and returns their number."""
    kept, begin, count = start, sheet.first[start], 0
    for row in range(start, sheet.length[0]):
        end, place = sheet.first[row + 1], sheet.first[kept]
        activity = magnitude = 0.0
        for k in range(begin, end):
            activity += sheet.coefficient[k] * z[sheet.column[k]]
            magnitude += abs(sheet.coefficient[k] * z[sheet.column[k]])
        if activity - sheet.lower[row] > _TIGHT * (1 + magnitude):
            dropped[count] = row
            count += 1
        else:
            for k in range(begin, end):
                sheet.column[place], sheet.coefficient[place] = sheet.column[k], sheet.coefficient[k]
                place += 1
            sheet.lower[kept], sheet.first[kept + 1] = sheet.lower[row], place
            kept += 1
        begin = end
    sheet.length[0] = kept
    return count
