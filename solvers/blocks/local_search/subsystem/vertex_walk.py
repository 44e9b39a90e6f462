"""A random walk over the vertices of an arrangement of hyperplanes, towards those on the wrong side of few."""

import math

import numpy as np
from scipy.linalg import qr

from solvers.model.arrays import Floats

_PARALLEL = 1e-9
_PERTURBATION = 1e-8
"""Each side is loosened by up to this, so that no more rows meet in a vertex than define it."""


class VertexWalk:
    """A step lets go of one of the rows that define the vertex, and prices every vertex on the line that opens."""

    def __init__(self, matrix: Floats, sides: Floats, prices: Floats, rng: np.random.Generator) -> None:
        # In an orthonormal basis of the columns, the variables' scales and any dependence among them are gone.
        basis, singular, right = np.linalg.svd(matrix, full_matrices=False)
        rank = np.count_nonzero(singular > _PARALLEL * singular[0])
        self._matrix, self._to_variables = basis[:, :rank].copy(), right[:rank].T / singular[:rank]
        self._sides, self._prices, self._rng = sides + _PERTURBATION * rng.random(len(sides)), prices, rng
        self._tight = qr(self._matrix.T, mode="r", pivoting=True)[1][:rank]
        self.best, self.least_price = np.zeros(matrix.shape[1]), math.inf

    def walk(self, temperature: float, steps: int) -> None:
        """Each step goes to a vertex with the probability of its Boltzmann weight."""
        matrix, tight = self._matrix, self._tight
        for place in self._rng.integers(len(tight), size=steps):
            inverse = np.linalg.inv(matrix[tight])
            vertex, direction = inverse @ self._sides[tight], inverse[:, place]
            slack, slope = self._sides - matrix @ vertex, matrix @ direction
            slack[tight], slope[tight] = 0.0, 0.0
            slope[tight[place]] = 1.0
            crosses = np.abs(slope) > _PARALLEL * np.abs(slope).max()
            rows = np.flatnonzero(crosses)
            rows = rows[np.argsort(slack[rows] / slope[rows])]
            # Along the line, a rising row is violated after its vertex and a falling one before it.
            rising, falling = self._prices[rows] * (slope[rows] > 0), self._prices[rows] * (slope[rows] < 0)
            price = np.cumsum(rising - falling) - rising + falling.sum() + self._prices @ (~crosses & (slack < 0))
            if price[best := price.argmin()] < self.least_price:
                self.least_price = float(price[best])
                self.best = self._to_variables @ (vertex + slack[rows[best]] / slope[rows[best]] * direction)
            odds = np.cumsum(np.exp(np.maximum((price[best] - price) / temperature, -50.0)))
            tight[place] = rows[np.searchsorted(odds, self._rng.random() * odds[-1])]
