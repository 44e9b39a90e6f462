"""Tries a presolve on points. One that it has lost or changed shows a fault, on which no proof may then rest."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.check import check
from solvers.model.problem import Problem
from solvers.model.sampling import affordable, inner_point, probes
from solvers.model.tolerances import FEASIBILITY
from solvers.presolve.presolver import Presolved
from solvers.propagation.domain import Domain

_POINTS = 8


def contradiction(problem: Problem, presolved: Presolved, domain: Domain, known: Iterable[Floats]) -> str | None:
    """What is wrong with the presolved problem or with its `domain`, if a known or a sampled point shows it."""
    rng, count, reduced = np.random.default_rng(0), affordable(problem, _POINTS), presolved.problem
    for x in chain(known, probes(problem, rng, count)):
        if check(problem, x).max_violation == 0 and not _is_kept(problem, presolved, domain, x):
            return "presolve has lost a feasible point"
    for _ in range(count if presolved.rounds and domain.feasible else 0):
        y = inner_point(reduced, rng)
        (value, doubt), (true, true_doubt) = _objective(reduced, y), _objective(problem, presolved.postsolve(y))
        scale = presolved.objective_scale
        if np.isfinite(true) and not value - scale * true <= doubt + scale * true_doubt:
            return "presolve has overstated the objective"
    return None


def _is_kept(problem: Problem, presolved: Presolved, domain: Domain, x: Floats) -> bool:
    y, n = presolved.restrict(x), presolved.problem.n
    (value, doubt), (true, true_doubt) = _objective(presolved.problem, y), _objective(problem, x)
    play = FEASIBILITY * np.maximum(1.0, np.abs(y))
    return bool(
        domain.feasible
        and ((domain.lower[:n] - play <= y) & (y <= domain.upper[:n] + play)).all()
        and value - doubt <= presolved.objective_scale * (true + true_doubt)
    )


def _objective(problem: Problem, x: Floats) -> tuple[float, float]:
    """And by how much it may be off without that being a fault."""
    costed = np.flatnonzero(problem.cost)
    with np.errstate(all="ignore"):
        terms = np.append(problem.cost[costed] * problem.graph.evaluate(x)[costed], problem.offset)
        return float(terms.sum()), FEASIBILITY * (1 + float(np.abs(terms).sum()))
