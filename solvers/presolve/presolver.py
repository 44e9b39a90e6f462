"""Reduces a problem before the search, and maps points between the two."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.presolve.column_reductions import (
    Definitions,
    aggregate_doubletons,
    fix_determined,
    fix_dominated,
    inline_free_slacks,
    inline_objective_variables,
)
from solvers.presolve.perspective_rows import without_perspectives
from solvers.presolve.row_reductions import (
    adopt_bounds,
    drop_redundant_rows,
    merge_parallel_rows,
    tighten_coefficients,
)
from solvers.presolve.scaling import change_of_units, with_scaled_objective, with_scaled_rows
from solvers.presolve.substitution import ReductionError, Substitution, prune, substitute
from solvers.propagation.domain import Domain

ROUNDS = 8


@dataclass(frozen=True, eq=False)
class _Round:
    substitution: Substitution
    definitions: Definitions | None
    lower: Floats
    upper: Floats

    def undo(self, y: Floats) -> Floats:
        substitution, kept = self.substitution, self.substitution.kept
        x = np.zeros(len(kept))
        x[kept] = y
        x = substitution.shift + substitution.scale * x[substitution.source]
        x = np.where(kept, x, x.clip(self.lower, self.upper))
        if self.definitions:
            self.definitions.complete(x)
        return x


@dataclass(frozen=True, eq=False)
class Presolved:
    """A feasible point of either problem maps to a feasible point of the other whose objective is no worse."""

    problem: Problem
    rounds: tuple[_Round, ...] = ()
    objective_scale: float = 1.0
    """The factor by which the objective has been multiplied."""

    def postsolve(self, y: Floats) -> Floats:
        x = np.array(y, dtype=np.float64)
        for step in reversed(self.rounds):
            x = step.undo(x)
        return x

    def restrict(self, x: Floats) -> Floats:
        y = np.array(x, dtype=np.float64)
        for step in self.rounds:
            y = y[step.substitution.kept] / step.substitution.scale[step.substitution.kept]
        return y


def presolve(problem: Problem, *, rounds: int = ROUNDS) -> Presolved:
    """With no rounds, or if the reductions meet a contradiction, the problem is only scaled.

    Reductions change rows and their tolerances, so their contradictions prove nothing. That is left to the search.
    """
    try:
        return _reduce(problem, rounds)
    except ReductionError:
        return presolve(problem, rounds=0) if rounds else Presolved(problem)


def _reduce(problem: Problem, rounds: int) -> Presolved:
    steps: list[_Round] = []
    if ((units := change_of_units(problem, Domain(problem))).scale != 1).any():
        steps.append(_Round(units, None, problem.lower, problem.upper))
        problem = prune(substitute(problem, units))
    problem = with_scaled_rows(problem)
    for _ in range(rounds):
        before = problem
        problem, step = _reduce_once(problem)
        steps.append(step)
        if (problem.n, problem.m, problem.graph.size) == (before.n, before.m, before.graph.size) or problem.n == 0:
            break
    problem, factor = with_scaled_objective(with_scaled_rows(problem) if rounds else problem)
    return Presolved(problem, tuple(steps), factor)


def _reduce_once(problem: Problem) -> tuple[Problem, _Round]:
    problem = without_perspectives(problem)
    domain = Domain(problem)
    if not domain.feasible:
        raise ReductionError
    substitution, definitions = Substitution.identity(problem.n), None
    problem = drop_redundant_rows(adopt_bounds(problem, domain))
    problem = tighten_coefficients(problem, domain)
    problem = fix_determined(problem, domain, substitution)
    fix_dominated(problem, substitution)
    if not (inlined := inline_objective_variables(problem, substitution)):
        before, problem = problem, aggregate_doubletons(problem, substitution)
        inlined = inline_free_slacks(problem, substitution) if problem is before else None
    if inlined:
        problem, definitions = inlined
    step = _Round(substitution, definitions, problem.lower, problem.upper)
    return prune(merge_parallel_rows(substitute(problem, substitution))), step
