"""Arrays in the form that kernels take."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.blocks.local_search.inlining import inlined
from solvers.model.arrays import Floats, Sparse
from solvers.propagation.compiled import kernel


class Lists(NamedTuple):
    """List i is at `first[i]:first[i + 1]`. Unsigned indices spare a kernel the test for negative ones."""

    first: NDArray[np.uint32]
    item: NDArray[np.uint32]
    value: Floats

    @classmethod
    def of(cls, matrix: Sparse) -> Self:
        """A list for each row, in ascending order."""
        matrix = matrix.tocsr()
        matrix.sort_indices()
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), np.asarray(matrix.data, float))


@inlined
@kernel
def copy(source: Floats, target: Floats) -> None:
    """A slice assignment may allocate, which a kernel must not."""
    for j in range(len(source)):
        target[j] = source[j]
