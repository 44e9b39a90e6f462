"""Tangent MILPs that stay solvable, bounded and away from what has been tried."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.blocks.milp.no_goods import IntegerBox, reverse_local_branching_row
from solvers.blocks.subproblems.region import Region, root_box
from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats
from solvers.model.rows import Rows
from solvers.search.state import Search


def elastic(program: LinearProgram, count: int, price: float) -> LinearProgram:
    """Let the first `count` rows be violated, at `price` times the largest cost for a row scaled to 1."""
    rows = program.rows
    scale = np.maximum(abs(rows.matrix[:count]).max(axis=1).toarray().ravel(), 1e-3) if count else np.zeros(0)
    raised, lowered = np.flatnonzero(rows.lower[:count] > -np.inf), np.flatnonzero(rows.upper[:count] < np.inf)
    where, entries = np.concatenate([raised, lowered]), np.concatenate([scale[raised], -scale[lowered]])
    slacks = sparse.csr_array((entries, (where, np.arange(len(where)))), shape=(len(rows), len(where)))
    widened = program.with_columns(np.full(len(where), price * (np.abs(program.cost).max() or 1.0)))
    return replace(widened, rows=replace(rows, matrix=sparse.hstack([rows.matrix, slacks], format="csr")))


def trust_region(search: Search, region: Region, x: Floats, radius: float) -> Region:
    """Nonlinear variables, binaries aside, stay within `radius` times their range, or their size if that is less."""
    problem = search.problem
    lower, upper = root_box(search)
    reach = radius * np.minimum(upper - lower, 100 * (1 + np.abs(x)))
    reach = np.where(problem.integer, np.ceil(reach), reach)
    reach[~problem.nonlinear_variables] = np.inf
    centre = np.clip(np.where(problem.integer, np.round(x), x), lower, upper)
    return region.within(np.maximum(lower, centre - reach), np.minimum(upper, centre + reach))


class TabuList:
    """Rows that exclude the latest assignments of the binaries, where those are most of the integers."""

    def __init__(self, search: Search, length: int = 20) -> None:
        self._box = IntegerBox.of(search)
        self._applies = 2 * self._box.binary.sum() > self._box.integer.sum()
        self.rows: deque[Rows] = deque(maxlen=length)

    def add(self, x: Floats) -> None:
        self.rows.extend(self.excluding(x))

    def excluding(self, x: Floats) -> list[Rows]:
        box = self._box
        return [reverse_local_branching_row(box.binary, np.round(x[: len(box.lower)]), box.lower)] * int(self._applies)
