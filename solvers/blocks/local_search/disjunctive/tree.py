"""The compiled depth-first search, which branches on a disjunction that the LP's point violates."""

import math
from typing import NamedTuple

from solvers.blocks.local_search.disjunctive import simplex
from solvers.blocks.local_search.disjunctive.simplex import SOLVED, STUCK, Polytope, Vertex
from solvers.model.arrays import Floats, Indices, Mask
from solvers.propagation.compiled import kernel

OPEN = -1
"""In `Walk.chosen`, for a disjunction that has no disjunct imposed."""

_SATISFIED = 1e-6


class Disjuncts(NamedTuple):
    """Disjunctions are ranges of disjuncts, and those are ranges of entries: new sides for a constraint."""

    first: Indices
    first_entry: Indices
    constraint: Indices
    lower: Floats
    upper: Floats
    hull_lower: Floats
    hull_upper: Floats


class Walk(NamedTuple):
    chosen: Indices
    """For each disjunction."""
    impact: Floats
    trials: Floats
    """The share of the way to the cutoff that branching on each disjunction has gone in all, and how often."""
    banned: Mask
    violation: Floats
    """Of each disjunct, where its disjunction was last looked at. Infinite once it has been tried."""
    best: Floats
    """The last solution."""


class Stack(NamedTuple):
    """For each depth, the disjunction branched on, and the LP before that. Only the first vertices are saved."""

    disjunction: Indices
    objective: Floats
    active: Indices
    slope: Floats
    value: Floats


@kernel
def explore(
    lp: Polytope, at: Vertex, options: Disjuncts, walk: Walk, stack: Stack, cutoff: float, nodes: int
) -> tuple[float, int]:
    """Search the open disjunctions. Returns the best objective within the cutoff, and how many nodes were left."""
    _copy(lp.lower, options.hull_lower)
    _copy(lp.upper, options.hull_upper)
    for disjunct in walk.chosen:
        if disjunct != OPEN:
            _impose(lp, options, disjunct)
    depth, best = 0, math.inf
    for used in range(1, nodes):
        reached = _solve(lp, at, cutoff)
        if depth:
            _learn(walk, stack.disjunction[depth - 1], stack.objective[depth - 1], reached, cutoff)
        if reached < math.inf:
            disjunction = _most_urgent(at, options, walk)
            if disjunction == OPEN:
                best, cutoff = reached, reached - max(1e-4 * abs(reached), 1e-7)
                _copy(walk.best, at.value)
            else:
                stack.disjunction[depth], stack.objective[depth] = disjunction, reached
                _save(at, stack, depth)
                depth += 1
        while depth and not _next_branch(lp, at, options, walk, stack, depth - 1, cutoff):
            depth -= 1
        if not depth:
            return best, nodes - used
    return best, 0


@kernel
def _solve(lp: Polytope, at: Vertex, cutoff: float) -> float:
    outcome = simplex.solve(lp, at, cutoff)
    if outcome == STUCK:
        simplex.reset(lp, at)
        outcome = simplex.solve(lp, at, cutoff)
    return simplex.objective(lp, at) if outcome == SOLVED else math.inf


@kernel
def _learn(walk: Walk, disjunction: int, before: float, after: float, cutoff: float) -> None:
    walk.impact[disjunction] += 1.0 if after == math.inf else max(after - before, 0.0) / (cutoff - before + 1e-9)
    walk.trials[disjunction] += 1


@kernel
def _most_urgent(at: Vertex, options: Disjuncts, walk: Walk) -> int:
    """Of the violated disjunctions, by violation and mostly by past impact. OPEN if there is none."""
    urgent, most = OPEN, 0.0
    for disjunction in range(len(walk.chosen)):
        least = math.inf if walk.chosen[disjunction] == OPEN else 0.0
        for disjunct in range(options.first[disjunction], options.first[disjunction + 1]):
            if least > _SATISFIED:
                walk.violation[disjunct] = math.inf if walk.banned[disjunct] else _violation(at, options, disjunct)
                least = min(least, walk.violation[disjunct])
        urgency = least * ((walk.impact[disjunction] + 0.5) / (walk.trials[disjunction] + 1)) ** 4
        if least > _SATISFIED and urgency > most:
            urgent, most = disjunction, urgency
    return urgent


@kernel
def _violation(at: Vertex, options: Disjuncts, disjunct: int) -> float:
    worst = 0.0
    for entry in range(options.first_entry[disjunct], options.first_entry[disjunct + 1]):
        value = at.value[options.constraint[entry]]
        worst = max(worst, options.lower[entry] - value, value - options.upper[entry])
    return worst


@kernel
def _next_branch(
    lp: Polytope, at: Vertex, options: Disjuncts, walk: Walk, stack: Stack, depth: int, cutoff: float
) -> bool:
    """Impose the least violated disjunct that has not been tried, if there is one."""
    disjunction = stack.disjunction[depth]
    last, nearest, least = walk.chosen[disjunction], OPEN, math.inf
    if last != OPEN:
        _lift(lp, options, last)
        walk.violation[last] = math.inf
    for disjunct in range(options.first[disjunction], options.first[disjunction + 1]):
        if walk.violation[disjunct] < least and stack.objective[depth] <= cutoff:
            nearest, least = disjunct, walk.violation[disjunct]
    walk.chosen[disjunction] = nearest
    if nearest != OPEN:
        _impose(lp, options, nearest)
        if last != OPEN:
            _restore(at, stack, depth)
    return nearest != OPEN


@kernel
def _impose(lp: Polytope, options: Disjuncts, disjunct: int) -> None:
    for entry in range(options.first_entry[disjunct], options.first_entry[disjunct + 1]):
        i = options.constraint[entry]
        lp.lower[i], lp.upper[i] = options.lower[entry], options.upper[entry]


@kernel
def _lift(lp: Polytope, options: Disjuncts, disjunct: int) -> None:
    for i in options.constraint[options.first_entry[disjunct] : options.first_entry[disjunct + 1]]:
        lp.lower[i], lp.upper[i] = options.hull_lower[i], options.hull_upper[i]


@kernel
def _save(at: Vertex, stack: Stack, depth: int) -> None:
    """Copying a vertex costs far less than pivoting back to it."""
    if depth < len(stack.slope):
        _copy(stack.active[depth], at.active)
        _copy(stack.value[depth], at.value)
        for j in range(len(at.slope)):
            _copy(stack.slope[depth, j], at.slope[j])


@kernel
def _restore(at: Vertex, stack: Stack, depth: int) -> None:
    if depth < len(stack.slope):
        _copy(at.active, stack.active[depth])
        _copy(at.value, stack.value[depth])
        for j in range(len(at.slope)):
            _copy(at.slope[j], stack.slope[depth, j])


@kernel
def _copy(target: Floats | Indices, source: Floats | Indices) -> None:
    for k in range(len(target)):
        target[k] = source[k]
