"""Metropolis sweeps over binary variables that no row constrains, as in max-cut."""

import math
from typing import NamedTuple

import numpy as np

from solvers.blocks.local_search.inlining import inlined
from solvers.blocks.local_search.lists import Lists, copy
from solvers.blocks.local_search.polynomial.cooling import FELT
from solvers.blocks.local_search.polynomial.program import Program
from solvers.blocks.local_search.random_numbers import uniform
from solvers.model.arrays import Floats, Indices
from solvers.propagation.compiled import kernel

_HOPELESS = 12.0
"""A rise of this many temperatures is refused without drawing a number."""
_SIDEWAYS = 0.9
"""The chance of a flip that changes nothing. If it were certain, such flips would chase each other round a cycle."""


class _Monomials(NamedTuple):
    of_variable: Lists
    factors: Lists
    weight: Floats
    zeros: Indices
    """How many factors are 0."""
    zero_sum: Indices
    """The sum of their indices, which names the factor when there is only one."""


class SweepWalk:
    """A refused flip costs one comparison, and an accepted one updates the gains of its neighbours."""

    def __init__(self, program: Program, seed: int) -> None:
        self._program, self._random = program, np.array([seed])
        self._hessian, factors = Lists.of(program.hessian), program.rest.factors
        counts = np.zeros((2, factors.shape[0]), dtype=np.int64)
        self._monomials = _Monomials(Lists.of(factors.T), Lists.of(factors), program.rest.weights.toarray()[0], *counts)
        self.effort = 5 + (program.hessian.nnz + 4 * factors.nnz) / (3 * program.n)
        self.move_to(np.zeros(program.n))

    @staticmethod
    def suits(program: Program) -> bool:
        return program.m == 0 and bool(program.binary.all())

    def move_to(self, x: Floats) -> None:
        program, monomials = self._program, self._monomials
        factors, weight = program.rest.factors, monomials.weight
        monomials.zeros[:], monomials.zero_sum[:] = program.rest.zeros(x), factors @ (np.arange(program.n) * (1 - x))
        others_are_one = np.where(
            x, (weight * (monomials.zeros == 0)) @ factors, (weight * (monomials.zeros == 1)) @ factors
        )
        self.x, self.gains = x.copy(), program.gains(x) + others_are_one
        self.best, self._objectives = x.copy(), np.full(2, program.objective(x))

    @property
    def best_objective(self) -> float:
        return float(self._objectives[1])

    def walk(self, temperature: float, moves: int) -> float:
        sweeps = math.ceil(moves / len(self.x))
        state = self.x, self.gains, self.best, self._objectives
        return _sweep(self._hessian, self._monomials, *state, self._random, temperature, sweeps)


@kernel
def _sweep(
    hessian: Lists,
    monomials: _Monomials,
    x: Floats,
    gains: Floats,
    best: Floats,
    objectives: Floats,
    random: Indices,
    temperature: float,
    sweeps: int,
) -> float:
    """Returns the share of moves that went uphill. `objectives` holds that of x and that of `best`."""
    objective, uphill = objectives[0], 0
    for _ in range(sweeps):
        for j in range(len(x)):
            step = 1 - 2 * x[j]
            rise = step * gains[j]
            if rise > _HOPELESS * temperature or (rise >= 0 and _refuses(rise / temperature, uniform(random))):
                continue
            x[j] += step
            objective += rise
            uphill += rise > FELT * temperature
            for k in range(hessian.first[j], hessian.first[j + 1]):
                gains[hessian.item[k]] += step * hessian.value[k]
            if len(monomials.weight):
                _flip_in_monomials(monomials, gains, j, int(step))
            # A small model can pass through its optimum in mid-sweep. On a large one, a copy for each flip is too dear.
            if objective < objectives[1] and len(x) < 256:
                objectives[1] = objective
                copy(x, best)
        if objective < objectives[1]:
            objectives[1] = objective
            copy(x, best)
    objectives[0] = objective
    return uphill / (sweeps * len(x))


@inlined
@kernel
def _refuses(rise: float, draw: float) -> bool:
    """Whether `draw > exp(-rise)`. The first terms of the series mostly settle that."""
    return draw > _SIDEWAYS or draw * (1 + rise * (1 + rise * (0.5 + rise / 6))) > 1 or draw > math.exp(-rise)


@inlined
@kernel
def _flip_in_monomials(monomials: _Monomials, gains: Floats, j: int, step: int) -> None:
    """A monomial counts in the gain of a factor while all its other factors are 1."""
    for k in range(monomials.of_variable.first[j], monomials.of_variable.first[j + 1]):
        term = monomials.of_variable.item[k]
        other_zeros = monomials.zeros[term] - (step > 0)
        if other_zeros == 1:
            gains[monomials.zero_sum[term] - j * (step > 0)] += step * monomials.weight[term]
        elif other_zeros == 0:
            for place in range(monomials.factors.first[term], monomials.factors.first[term + 1]):
                gains[monomials.factors.item[place]] += step * monomials.weight[term]
            gains[j] -= step * monomials.weight[term]
        monomials.zeros[term] -= step
        monomials.zero_sum[term] -= step * j
