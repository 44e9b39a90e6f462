"""When two solutions really differ."""

from functools import cached_property

import numpy as np

from solvers.model.arrays import Floats, Indices
from solvers.model.problem import Problem

LEAST_DISTANCE = 0.2
"""Between two solutions of a model without integers, with each variable measured in its own size."""


class Difference:
    """Solutions differ in their integers. In a model that has none, they lie well apart."""

    def __init__(self, problem: Problem, best: Floats) -> None:
        self._problem, self._best = problem, best
        free = problem.used_variables & (problem.lower < problem.upper)
        self.is_discrete = bool((free & problem.integer).any())
        # A linear variable is often a slack or the objective's own, and moving that changes nothing but the cost.
        telling = free & (problem.integer if self.is_discrete else problem.nonlinear_variables)
        self.variables: Indices = np.flatnonzero(telling if telling.any() else free)

    @cached_property
    def sizes(self) -> Floats:
        problem, j = self._problem, self.variables
        size = np.fmax(np.abs(self._best[j]), problem.units[j])
        width = problem.upper[j] - problem.lower[j]
        return np.asarray(np.where(width <= 10 * size, width, size))

    def distance(self, x: Floats, y: Floats) -> float:
        steps = x[self.variables] - y[self.variables]
        return float(np.abs(steps).sum() if self.is_discrete else np.linalg.norm(steps / self.sizes))

    def tells_apart(self, x: Floats, y: Floats) -> bool:
        return self.distance(x, y) >= LEAST_DISTANCE
