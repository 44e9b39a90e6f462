"""Recognises a quadratic assignment problem."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching, shortest_path, structural_rank

from solvers.blocks.local_search.polynomial.program import Program
from solvers.model.arrays import Floats, Indices

_MOST_FACILITIES = 80
"""The table of couplings has the fourth power of this many entries."""


@dataclass(frozen=True, eq=False)
class Assignment:
    """Variable j puts `facility[j]` at `location[j]`. Presolve may have left some pairs without a variable."""

    size: int
    facility: Indices
    location: Indices

    def point(self, places: Indices) -> Floats:
        """For the location of each facility."""
        return np.asarray(places[self.facility] == self.location, dtype=np.float64)

    def places(self, x: Floats) -> Indices:
        """The assignment that is nearest to x."""
        costs = sparse.csr_array((2.0 - x, (self.facility.astype(np.int32), self.location.astype(np.int32))))
        return np.asarray(min_weight_full_bipartite_matching(costs)[1], dtype=np.int64)


def find_assignment(program: Program) -> Assignment | None:
    """None unless the objective is quadratic, and the rows say just that the variables form a permutation matrix."""
    matrix, size = program.rows.linear, program.m // 2
    is_quadratic = program.is_quadratic and program.hessian.nnz > 0
    if not (3 <= size <= _MOST_FACILITIES and is_quadratic and _is_partitioning(program)):
        return None
    columns = matrix.tocsc()
    if (np.diff(columns.indptr) != 2).any():
        return None
    # The variables are the edges of a graph on the rows, which must be connected and bipartite.
    ends = columns.indices.reshape(-1, 2)
    graph = sparse.csr_array((np.ones(program.n), tuple(ends.T)), shape=(program.m, program.m))
    distance = shortest_path(graph, directed=False, unweighted=True, indices=0)
    if graph.nnz < program.n or np.isinf(distance).any():
        return None
    is_location = distance % 2 == 1
    if (is_location[ends].sum(axis=1) != 1).any() or 2 * is_location.sum() != program.m:
        return None
    number = np.where(is_location, np.cumsum(is_location), np.cumsum(~is_location)) - 1
    facility, location = number[ends[~is_location[ends]]], number[ends[is_location[ends]]]
    allowed = sparse.csr_array((np.ones(program.n), (facility.astype(np.int32), location.astype(np.int32))))
    return Assignment(size, facility, location) if structural_rank(allowed) == size else None


def _is_partitioning(program: Program) -> bool:
    """Whether each row asks for exactly one of its binaries."""
    matrix, side = program.rows.linear, program.row_upper - program.rows.constant
    return bool(
        program.binary.all()
        and program.linear_rows.all()
        and (program.row_lower == program.row_upper).all()
        and (matrix.data == np.repeat(side, np.diff(matrix.indptr))).all()
    )
