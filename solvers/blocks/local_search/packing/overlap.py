"""How far a point is from satisfying the rows and reaching a target, as an energy that a descent can lower."""

import math
from typing import NamedTuple

import numpy as np

from solvers.blocks.local_search.lists import Lists
from solvers.blocks.local_search.packing import descent
from solvers.model.arrays import Floats, Indices
from solvers.model.builder import ProblemBuilder
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.propagation.nodes import Nodes

SETTLED = 1e-20
"""At this energy, the rows hold to about ten digits."""
NEARLY_SETTLED = 1e-8
"""At this, a local solve is likely to find an exact fit."""

_NEWTON_STEPS = 8
_DAMPING = 0.95
"""A full step can pass the optimum, and then no overlap is left to tell by how much."""
_WIDEST = 1e4
_SAMPLES = 12
_ITERATIONS = 20
"""Between two looks at all rows."""
_ROUNDS = 40
_STALLED = 1e-4
_HOPE = 8.0
"""A descent is given up if this many more rounds like its last would not take it below its rival."""


class Placement(NamedTuple):
    x: Floats
    energy: float
    strain: Floats
    """The squared violation of each row."""


class Overlap:
    """Variables are measured in the widths of their ranges, and rows by how much they vary over those."""

    def __init__(self, problem: Problem, lower: Floats, upper: Floats, start: Floats, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._free = problem, rng, np.flatnonzero(~problem.integer)
        size, free, costed = problem.graph.size, self._free, np.flatnonzero(problem.cost)
        reach = np.where(upper - lower < _WIDEST, np.inf, np.maximum(1.0, np.abs(start)))
        self.origin = np.maximum(lower, start - reach)
        self.width = np.maximum(np.minimum(upper, start + reach) - self.origin, 1e-9)
        """The box from which sites are drawn. Where bounds are missing, it lies around the start."""
        rows = Rows.stack([problem.rows, Rows.one(costed, problem.cost[costed])], size)
        origin, width = self.origin[free], self.width[free]
        self._penalty = descent.Penalty(
            Nodes.of(problem.graph), Lists.of(rows.matrix), rows.lower, rows.upper, self._weights(rows),
            free, origin, width, (lower[free] - origin) / width, (upper[free] - origin) / width,
        )  # fmt: skip
        self._scratch = descent.Scratch(np.zeros(size), np.zeros(size), np.zeros(len(rows)))
        steps, changes, vectors = (np.zeros((count, len(free))) for count in (descent.MEMORY, descent.MEMORY, 4))
        self._history = descent.History(steps, changes, np.zeros(descent.MEMORY), np.zeros(descent.MEMORY), vectors)
        self._is_needed, self._needed = np.zeros(size, dtype=bool), np.zeros(size, dtype=np.int64)
        self._everything = self._focus(np.arange(len(rows)))

    def aim_at(self, objective: float) -> None:
        """From now on, an objective above this counts as a violation."""
        self._penalty.upper[-1] = objective - self._problem.offset

    def descend(self, x: Floats, rival: float = math.inf) -> Placement:
        """Move the continuous variables to a local minimum of the energy, unless that will not beat the rival."""
        u, excess = self._load(x), self._scratch.excess
        self._history.curvatures[:] = 0.0
        energy = self._energy(u)
        watched = excess != 0
        for done in range(_ROUNDS):
            if not SETTLED < energy < math.inf:
                break
            focus, before = self._focus(np.flatnonzero(watched)), energy
            seen = descent.iterate(
                self._penalty, focus, self._scratch, self._history, u, done * _ITERATIONS, _ITERATIONS
            )
            energy = self._energy(u)
            watched |= excess != 0
            gain = before - seen
            if seen - _HOPE * gain > rival or max(gain, energy - seen) < _STALLED * energy:
                break
        return Placement(self._scratch.values[: len(x)].copy(), energy, excess[:-1] ** 2)

    def relax(self, x: Floats, worst: float) -> Floats | None:
        """Raise the target until the overlap near x is gone. None as soon as it seems that it must exceed `worst`.

        The root of the energy is nearly linear in the target, so Newton's method finds where it vanishes.
        """
        upper, weight, excess = self._penalty.upper, self._penalty.weight, self._scratch.excess
        for _ in range(_NEWTON_STEPS):
            x, energy, _ = self.descend(x)
            if energy < NEARLY_SETTLED**2 or not excess[-1] > 0:
                break
            upper[-1] += _DAMPING * 2 * energy / (weight[-1] * excess[-1])
            if upper[-1] + self._problem.offset > worst:
                return None
        return x if energy < NEARLY_SETTLED else None

    def vacancy(self, x: Floats, variables: Indices, rows: Indices, count: int) -> Floats:
        """Of this many random sites for the variables, the one that violates the rows least."""
        sites, energies = self._rng.random((count, len(variables))), np.zeros(count)
        moved, focus = np.searchsorted(self._free, variables), self._focus(rows.astype(np.int64))
        descent.energies(self._penalty, focus, self._scratch, self._load(x), moved, sites, energies)
        return np.asarray(self.origin[variables] + self.width[variables] * sites[np.argmin(energies)])

    def _load(self, x: Floats) -> Floats:
        self._scratch.values[: len(x)] = x
        return np.asarray((x[self._free] - self._penalty.origin) / self._penalty.width)

    def _energy(self, u: Floats) -> float:
        return descent.energy(self._penalty, self._everything, self._scratch, u, u[:0])

    def _focus(self, rows: Indices) -> descent.Focus:
        count = descent.needed_nodes(self._penalty.nodes, self._penalty.rows, rows, self._is_needed, self._needed)
        return descent.Focus(rows, self._needed[:count].copy())

    def _weights(self, rows: Rows) -> Floats:
        """Integers are held at their upper ends, where a row that they multiply is in force."""
        problem = self._problem
        shares = np.where(problem.integer, 1.0, self._rng.random((_SAMPLES, problem.n)))
        bodies = [rows.matrix @ problem.graph.evaluate(self.origin + self.width * share) for share in shares]
        spread = np.nan_to_num(bodies).std(axis=0)
        is_constant = spread <= 1e-9 * np.nan_to_num(np.abs(bodies)).max(axis=0)
        return np.asarray(1 / np.where(is_constant, 1.0, spread))


def warm_up() -> None:
    builder = ProblemBuilder()
    problem, x = builder.build(builder.add_variable(0, 1)), np.ones(1)
    overlap = Overlap(problem, problem.lower, problem.upper, x, np.random.default_rng(0))
    overlap.aim_at(0.5)
    overlap.descend(x)
    overlap.vacancy(x, np.arange(1), np.arange(1), 1)
