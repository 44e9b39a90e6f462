"""Tabu search over the swaps of a quadratic assignment problem."""

import math
from typing import NamedTuple

import numpy as np

from solvers.blocks.local_search.polynomial.assignment import Assignment
from solvers.blocks.local_search.polynomial.program import Program
from solvers.blocks.local_search.random_numbers import uniform
from solvers.model.arrays import Floats, Indices
from solvers.model.rows import entry_rows
from solvers.propagation.compiled import kernel


class _State(NamedTuple):
    """Cell `i * size + k` stands for facility i at location k."""

    couplings: Floats
    """Between cells. Those that exclude each other have none."""
    gains: Floats
    """For each cell, its own cost plus its couplings with the occupied ones. Infinite if it is not allowed."""
    joint: Floats
    """For two facilities, the coupling of their cells plus that of the cells that a swap would give them."""
    tabu_until: Indices
    places: Indices
    best_places: Indices
    objectives: Floats
    """Those of `places` and `best_places`."""


class SwapSearch:
    """Every iteration prices all swaps, each in constant time, and makes the best that is not tabu."""

    def __init__(self, program: Program, assignment: Assignment, seed: int) -> None:
        self._assignment, self._random, self._iteration = assignment, np.array([seed]), 0
        size, hessian = assignment.size, program.hessian
        cell, self._each = assignment.facility * size + assignment.location, np.arange(size)
        couplings = np.zeros((size, size, size, size))
        couplings.reshape(-1)[cell[entry_rows(hessian)] * size**2 + cell[hessian.indices]] = hessian.data
        couplings[self._each, :, self._each, :] = couplings[:, self._each, :, self._each] = 0.0
        self._costs, self._constant = np.full(size**2, np.inf), program.rest.constant[0]
        self._costs[cell] = program.rest.linear.toarray()[0]
        self._state = _State(
            couplings.reshape(size**2, size**2), np.zeros(size**2), np.zeros((size, size)),
            np.zeros(size**2, dtype=np.int64), self._each.copy(), self._each.copy(), np.zeros(2),
        )  # fmt: skip

    @property
    def best(self) -> Floats:
        """Since `move_to`."""
        return self._assignment.point(self._state.best_places)

    @property
    def best_objective(self) -> float:
        return float(self._state.objectives[1])

    def move_to(self, places: Indices) -> None:
        state, first = self._state, self._each * len(places)
        occupied, swapped = first + places, first[:, np.newaxis] + places
        state.places[:] = state.best_places[:] = places
        state.gains[:] = self._costs + state.couplings[occupied].sum(axis=0)
        state.joint[:] = state.couplings[np.ix_(occupied, occupied)] + state.couplings[swapped, swapped.T]
        state.objectives[:] = self._constant + (self._costs + state.gains)[occupied].sum() / 2
        state.tabu_until[:] = self._iteration

    def search(self, iterations: int, tenure: float) -> None:
        """A facility may not return to a location for a random number of iterations, which is at most `tenure`."""
        _search(self._state, self._random, self._iteration + 1, iterations, float(tenure))
        self._iteration += iterations


@kernel
def _search(state: _State, random: Indices, first_iteration: int, iterations: int, tenure: float) -> None:
    couplings, gains, joint, tabu_until, places, best_places, objectives = state
    size = len(places)
    for iteration in range(first_iteration, first_iteration + iterations):
        r, s, least, aspiration = -1, -1, math.inf, objectives[1] - objectives[0] - 1e-9 * abs(objectives[0])
        for i in range(1, size):
            leaving = gains[i * size + places[i]]
            for j in range(i):
                # Unsigned indices spare the test for negative ones.
                mine, theirs = np.uint64(i * size + places[j]), np.uint64(j * size + places[i])
                rise = gains[mine] + gains[theirs] - leaving - gains[np.uint64(j * size + places[j])] + joint[i, j]
                if rise < least and (rise < aspiration or min(tabu_until[mine], tabu_until[theirs]) < iteration):
                    r, s, least = i, j, rise
        if r < 0:
            continue
        old_r, old_s = r * size + places[r], s * size + places[s]
        places[r], places[s] = places[s], places[r]
        new_r, new_s = r * size + places[r], s * size + places[s]
        for cell in range(size * size):
            arrived = couplings[new_r, cell] + couplings[new_s, cell]
            gains[cell] += arrived - couplings[old_r, cell] - couplings[old_s, cell]
        for i in (r, s):
            for j in range(size):
                joint[i, j] = joint[j, i] = (
                    couplings[i * size + places[i], j * size + places[j]]
                    + couplings[i * size + places[j], j * size + places[i]]
                )
        for cell in (old_r, old_s):
            tabu_until[cell] = iteration + 1 + int(tenure * uniform(random) ** 3)
        objectives[0] += least
        if least < aspiration:
            objectives[1] = objectives[0]
            for i in range(size):
                best_places[i] = places[i]
