"""Dives: round some integers, propagate, solve the relaxation again, and back off when that fails."""

import math
from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from solvers.blocks.nlp.local_solve import LocalPoint, solve_nlp
from solvers.blocks.nlp.polish import polish
from solvers.blocks.subproblems.region import Region, everywhere, fractional
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats, Indices
from solvers.propagation.domain import Domain
from solvers.search.clock import Budget
from solvers.search.state import Search

Rule: TypeAlias = Callable[[Search, Floats], tuple[Floats, Floats]]
"""For each variable, the integer to round it to and an urgency: the least is rounded first."""

Relax: TypeAlias = Callable[[Region, Floats], Generator[None, None, Floats | None]]
"""Solves the relaxation of a region, from its parent's optimum. None if it holds nothing worth going on for."""

_SETBACKS = 8


def nearest(search: Search, x: Floats) -> tuple[Floats, Floats]:
    target = np.round(x)
    return target, np.abs(x - target)


def upwards(search: Search, x: Floats) -> tuple[Floats, Floats]:
    """Raising a variable tends to decide others, as in an assignment, and opens what a big-M row switches."""
    target = np.ceil(x - 1e-5)
    return target, target - x


def topmost(search: Search, x: Floats) -> tuple[Floats, Floats]:
    """Building everything, and at its largest size, is often feasible in a design."""
    upper = search.domain.upper[: len(x)]
    return np.where(upper < x + 1000, upper, np.ceil(x)), -x


def randomly(search: Search, x: Floats) -> tuple[Floats, Floats]:
    target = np.floor(x + search.rng.uniform(0.1, 0.95, len(x)))
    return target, np.abs(x - target) + search.rng.random(len(x)) - 0.5 * (target > x)


def round_all(search: Search, region: Region, x: Floats, rule: Rule) -> Floats | None:
    """Fix all integers in the rule's order, each as near its target as propagation allows."""
    target, urgency = rule(search, x)
    integers = np.flatnonzero(search.problem.integer)
    # Zeros come last: when an assignment row has forced one of them to 1, it is rarely the right one.
    order = integers[np.argsort((urgency + (target <= region.lower) * (1 - 2 * urgency))[integers])]
    fixed, count = _fixing(search, region, order, target)
    return np.clip(x, fixed.lower, fixed.upper) if count == len(order) else None


def dive(search: Search, point: LocalPoint, budget: Budget, rule: Rule, pace: float) -> Generator[None, None, None]:
    """A dive on the NLP, from its optimum at the root."""

    def relax(region: Region, x: Floats) -> Generator[None, None, Floats | None]:
        part = budget.part(search.shared(Structure).step_seconds)
        reached = solve_nlp(search, region, x, part, warm=True, iterations=200)
        yield
        return reached.x if reached.nearly_feasible and reached.objective < search.cutoff else None

    if (x := (yield from descend(search, point.x, relax, budget, rule, pace))) is not None:
        polish(search, x, budget)


def descend(
    search: Search, z: Floats, relax: Relax, budget: Budget, rule: Rule, pace: float
) -> Generator[None, None, Floats | None]:
    """Round the share `pace` of the fractional variables between two solves, and return the integral point reached.

    A dive that is stuck while the search has no solution rounds all that is left, and completes that.
    """
    region, depth, setbacks, n = everywhere(search), 0, 0, search.problem.n
    while not budget.exhausted and setbacks < _SETBACKS:
        open_variables = np.flatnonzero(fractional(search, z))
        if not len(open_variables):
            return z
        target, urgency = rule(search, z[:n])
        batch = open_variables[np.argsort(urgency[open_variables])][: math.ceil(pace * len(open_variables))]
        for child, count in _attempts(search, region, batch, target, z):
            search.report.depth(depth + count)
            if (reached := (yield from relax(child, z))) is not None:
                region, z, depth = child, reached, depth + count
                break
            setbacks += 1
        else:
            break
    if not search.incumbent and (rounded := round_all(search, region, z[:n], rule)) is not None:
        polish(search, rounded, budget)
    return None


def _attempts(
    search: Search, region: Region, batch: Indices, target: Floats, x: Floats
) -> Generator[tuple[Region, int], None, None]:
    """The whole batch, ever less of it, and at last the other side of its first variable."""
    while len(batch):
        child, count = _fixing(search, region, batch, target)
        if count:
            yield child, count
        first, batch = batch[0], batch[: count // 4 or int(count > 1)]
    lower, upper = region.lower.copy(), region.upper.copy()
    if target[first] > x[first]:
        upper[first] = np.floor(x[first])
    else:
        lower[first] = np.ceil(x[first])
    yield Region(lower, upper, region.rows), 1


def _fixing(search: Search, region: Region, order: Indices, target: Floats) -> tuple[Region, int]:
    """The region with the variables fixed in turn, up to the first that fits nowhere, and how many that was."""
    problem = search.problem
    with search.scope() as domain:
        if not domain.restrict(region.lower, region.upper):
            return region, 0
        count = next((k for k, j in enumerate(order) if not fix_near(domain, j, target[j])), len(order))
        lower = np.where(problem.integer, domain.lower[: problem.n], region.lower)
        upper = np.where(problem.integer, domain.upper[: problem.n], region.upper)
    return Region(lower, upper, region.rows), count


def fix_near(domain: Domain, j: int, target: float) -> bool:
    """Fix an integer variable at the target or next to it. If neither can be, the domain stays as it was."""
    lower, upper = domain.lower[j], domain.upper[j]
    if lower == upper:
        return True
    best, mark = min(max(target, lower), upper), domain.mark()
    for value in (best, best + 1, best - 1):
        if lower <= value <= upper:
            if domain.tighten(j, value, value):
                return True
            domain.undo(mark)
    return False
