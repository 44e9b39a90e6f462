"""Changes which items are chosen, so that the linear rows on the integers hold and the objective reaches a target."""

import numpy as np

from solvers.model.arrays import Floats, Mask
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows

_SLACK = 1e-9
_LEAST_GAIN = 1e-6


class Choices:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        is_other = np.append(~problem.integer, np.ones(problem.graph.size - problem.n, dtype=bool))
        self.decide_objective = not problem.cost[is_other].any()
        costed = np.flatnonzero(problem.cost * self.decide_objective)
        rows = [problem.rows[problem.row_magnitudes @ is_other == 0], Rows.one(costed, problem.cost[costed])]
        self._rows = Rows.stack(rows, problem.graph.size)
        self._matrix = self._rows.matrix[:, : problem.n]
        self._row_of_entry = entry_rows(self._matrix)

    def beat(self, objective: float) -> None:
        """From now on, ask for a better objective than this. The choices must decide it."""
        self._rows.upper[-1] = objective - self._problem.offset - _LEAST_GAIN * max(1.0, abs(objective))

    def changed(self, x: Floats, links: int) -> Floats | None:
        """With a random integer moved by 1, and then mended by others. Half of the time it is one that can fall."""
        problem, x = self._problem, x.copy()
        can_fall = problem.integer & (x > problem.lower)
        j = self._rng.choice(
            np.flatnonzero(can_fall if can_fall.any() and self._rng.random() < 0.5 else problem.integer)
        )
        x[j] += -1 if can_fall[j] and (x[j] >= problem.upper[j] or self._rng.random() < 0.5) else 1
        return self.mended(x, links, np.arange(len(x)) == j)

    def mended(self, x: Floats, links: int, held: Mask | None = None) -> Floats | None:
        """By a random chain of at most so many steps, which prefers those that break no other row."""
        x, rows, matrix, problem = x.copy(), self._rows, self._matrix, self._problem
        held = np.zeros(len(x), dtype=bool) if held is None else held.copy()
        for _ in range(links + 1):
            bodies = matrix @ x
            missing = np.clip(bodies, rows.lower, rows.upper) - bodies
            is_violated = np.abs(missing) > _SLACK
            if not is_violated.any():
                return x
            row = np.argmax(is_violated)
            steps, entries = np.zeros(len(x)), slice(*matrix.indptr[row : row + 2])
            steps[matrix.indices[entries]] = np.sign(matrix.data[entries] * missing[row])
            candidates = np.flatnonzero(
                (steps != 0) & ~held & (problem.lower <= x + steps) & (x + steps <= problem.upper)
            )
            if not len(candidates):
                break
            j = candidates[
                np.argmax(
                    self._rng.gumbel(size=len(candidates)) - 3 * self._broken(bodies, steps, is_violated)[candidates]
                )
            ]
            x[j], held[j] = x[j] + steps[j], True
        return None

    def _broken(self, bodies: Floats, steps: Floats, is_violated: Mask) -> Floats:
        """How many rows that hold now each variable would break by its step."""
        row, matrix = self._row_of_entry, self._matrix
        after = bodies[row] + matrix.data * steps[matrix.indices]
        breaks = ~is_violated[row] & (np.maximum(self._rows.lower[row] - after, after - self._rows.upper[row]) > _SLACK)
        return np.asarray(np.bincount(matrix.indices, breaks, len(steps)), dtype=np.float64)
