"""Points at which to try a claim about a problem."""

from collections.abc import Iterator

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem

_REACH = 10.0
"""How many units beyond the other bound, or beyond 0, a missing bound is taken to lie."""


def affordable(problem: Problem, most: int) -> int:
    """A number of points whose evaluation takes about as long as `most` of a small problem."""
    return int(np.clip(most * 2000 / (problem.graph.size + problem.rows.matrix.nnz + 1), 1, most))


def inner_point(problem: Problem, rng: np.random.Generator) -> Floats:
    """Uniform in the part of the box that is nearest to the origin, with whole integers."""
    anchor, reach = np.clip(0.0, problem.lower, problem.upper), _REACH * np.maximum(problem.units[: problem.n], 1.0)
    low, high = np.maximum(problem.lower, anchor - reach), np.minimum(problem.upper, anchor + reach)
    with np.errstate(invalid="ignore"):
        return snapped(problem, low + rng.random(problem.n) * (high - low))


def probes(problem: Problem, rng: np.random.Generator, count: int, near: Floats | None = None) -> Iterator[Floats]:
    """Points with many variables at bounds. Every other one differs from `near` in only a variable or two."""
    for k in range(count):
        x = inner_point(problem, rng)
        ends = np.where(rng.random(problem.n) < 0.5, problem.lower, problem.upper)
        x = np.where(np.isfinite(ends) & (rng.random(problem.n) < 0.5), ends, x)
        if near is not None and k % 2 == 0 and problem.n:
            steps = np.where(problem.integer, rng.choice([-1.0, 1.0], problem.n), (x - near) * 0.1 ** rng.integers(3))
            x = near.copy()
            moved = rng.integers(problem.n, size=rng.integers(1, 3))
            x[moved] += steps[moved]
        yield snapped(problem, x)


def snapped(problem: Problem, x: Floats) -> Floats:
    """Inside the bounds, with exact integers and no negative zeros."""
    inside = np.clip(x, problem.lower, problem.upper)
    return np.where(problem.integer, np.round(inside), inside) + 0.0
