"""Linear constraints."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Mask, Sparse


def entry_rows(matrix: Sparse) -> Indices:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ z <= upper`, where z holds the variables, or all nodes of a graph, variables first."""

    matrix: Sparse
    lower: Floats
    upper: Floats

    @classmethod
    def none(cls, width: int = 0) -> Self:
        return cls(sparse.csr_array((0, width)), np.zeros(0), np.zeros(0))

    @classmethod
    def one(cls, columns: Indices, coefficients: Floats, lower: float = -np.inf, upper: float = np.inf) -> Self:
        shape = (1, int(columns.max(initial=-1)) + 1)
        matrix = sparse.csr_array((coefficients.astype(np.float64), columns, [0, len(columns)]), shape=shape)
        return cls(matrix, np.array([lower], dtype=np.float64), np.array([upper], dtype=np.float64))

    @classmethod
    def stack(cls, parts: Iterable["Rows"], width: int) -> Self:
        """All the rows together, each padded with zeros to `width` columns."""
        blocks: list[Rows] = [cls.none(), *parts]
        return cls(
            sparse.vstack([block.widened(width).matrix for block in blocks], format="csr"),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, selection: Mask | Indices) -> "Rows":
        return Rows(self.matrix[selection], self.lower[selection], self.upper[selection])

    def entry_locks(self) -> tuple[Mask, Mask]:
        """For each stored entry: whether its column's rising can violate its row, and whether its falling can."""
        row = entry_rows(self.matrix)
        capped, floored = self.upper[row] < np.inf, self.lower[row] > -np.inf
        rising, falling = np.where(self.matrix.data > 0, [capped, floored], [floored, capped])
        return rising, falling

    def locks(self) -> tuple[Mask, Mask]:
        """The columns whose rising can violate a row, and those whose falling can."""
        rising, falling = (np.bincount(self.matrix.indices, each, self.matrix.shape[1]) for each in self.entry_locks())
        return rising > 0, falling > 0

    def widened(self, width: int) -> "Rows":
        if width == self.matrix.shape[1]:
            return self
        parts = (self.matrix.data, self.matrix.indices, self.matrix.indptr)
        return Rows(sparse.csr_array(parts, shape=(len(self), width)), self.lower, self.upper)
