"""The best solutions found, kept different from one another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats, Mask
from solvers.model.tolerances import LEAST_GAP

_CAPACITY = 30


@dataclass(frozen=True, eq=False)
class Solution:
    """A point of the presolved problem that has passed the check on the original one."""

    x: Floats
    objective: float
    heuristic: str


class Pool:
    """Best first. Of two solutions with the same integers, or with none and close together, the better one stays."""

    def __init__(self, integer: Mask) -> None:
        self._integer = integer
        self._solutions: list[Solution] = []

    def __iter__(self) -> Iterator[Solution]:
        return iter(self._solutions)

    def __len__(self) -> int:
        return len(self._solutions)

    @property
    def best(self) -> Solution | None:
        return self._solutions[0] if self._solutions else None

    def add(self, solution: Solution) -> bool:
        """Returns whether the solution is new, or better than its twin by more than noise."""
        twin = next((other for other in self._solutions if self._alike(other.x, solution.x)), None)
        if twin and not is_better(solution.objective, twin.objective):
            return False
        kept = [other for other in self._solutions if other is not twin]
        place = sum(not is_better(solution.objective, other.objective) for other in kept)
        self._solutions = [*kept[:place], solution, *kept[place:]][:_CAPACITY]
        return True

    def _alike(self, x: Floats, y: Floats) -> bool:
        if self._integer.any():
            return np.array_equal(x[self._integer], y[self._integer])
        return np.allclose(x, y, rtol=1e-3, atol=1e-4)


def is_better(objective: float, than: float) -> bool:
    return objective < than - max(LEAST_GAP / 10, 1e-8 * abs(objective))
