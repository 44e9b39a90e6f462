"""Reduces a problem before the search, and maps points between the two."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.relaxation.column_reductions import (
    Definitions,
    aggregate_doubletons,
    fix_determined,
    fix_dominated,
    inline_objective_variables,
)
from solvers.relaxation.domain import Domain
from solvers.relaxation.row_reductions import (
    adopt_bounds,
    drop_redundant_rows,
    merge_parallel_rows,
    tighten_coefficients,
)
from solvers.relaxation.substitution import NoFeasiblePointError, Substitution, prune, substitute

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
        x = np.where(
            kept, x, (substitution.shift + substitution.scale * x[substitution.source]).clip(self.lower, self.upper)
        )
        if self.definitions:
            self.definitions.complete(x)
        return x


@dataclass(frozen=True, eq=False)
class Presolved:
    """A feasible point of either problem maps to a feasible point of the other whose objective is no worse."""

    problem: Problem
    rounds: tuple[_Round, ...] = ()

    def postsolve(self, y: Floats) -> Floats:
        x = np.array(y, dtype=np.float64)
        for step in reversed(self.rounds):
            x = step.undo(x)
        return x

    def restrict(self, x: Floats) -> Floats:
        y = np.array(x, dtype=np.float64)
        for step in self.rounds:
            y = y[step.substitution.kept]
        return y


def presolve(problem: Problem) -> Presolved | None:
    """None if the problem is infeasible."""
    try:
        return _reduce(problem)
    except NoFeasiblePointError:
        # Reductions rescale rows and their tolerances, so only propagation on the rows as given counts as a proof.
        return Presolved(problem) if Domain(problem).feasible else None


def _reduce(problem: Problem) -> Presolved:
    rounds: list[_Round] = []
    for _ in range(ROUNDS):
        before = problem
        problem, step = _reduce_once(problem)
        rounds.append(step)
        if (problem.n, problem.m) == (before.n, before.m) or problem.n == 0:
            break
    return Presolved(problem, tuple(rounds))


def _reduce_once(problem: Problem) -> tuple[Problem, _Round]:
    domain = Domain(problem)
    if not domain.feasible:
        raise NoFeasiblePointError
    substitution, definitions = Substitution.identity(problem.n), None
    problem = drop_redundant_rows(adopt_bounds(problem, domain))
    problem = tighten_coefficients(problem, domain)
    fix_determined(problem, domain, substitution)
    fix_dominated(problem, substitution)
    if inlined := inline_objective_variables(problem, substitution):
        problem, definitions = inlined
    else:
        problem = aggregate_doubletons(problem, substitution)
    step = _Round(substitution, definitions, problem.lower, problem.upper)
    return prune(merge_parallel_rows(substitute(problem, substitution))), step
