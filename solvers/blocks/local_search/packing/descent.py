"""The compiled descent on the sum of squared violations, by L-BFGS.

Of the rows on all pairs, few matter at a time. The descent watches those that it has seen violated, evaluates only
their part of the graph, and looks at all rows again after some iterations.
"""

import math
from typing import NamedTuple

from solvers.blocks.local_search.inlining import inlined
from solvers.blocks.local_search.lists import Lists, copy
from solvers.model.arrays import Floats, Indices, Mask
from solvers.propagation.compiled import kernel
from solvers.propagation.nodes import Nodes, node_value
from solvers.relaxation.gradient_cuts import pass_down

MEMORY = 6
"""Pairs of a step and the change of the gradient along it."""
_HALVINGS = 25
_ARMIJO = 1e-4


class Penalty(NamedTuple):
    """A free variable is `origin + width * u`, where u is its position in the descent."""

    nodes: Nodes
    rows: Lists
    lower: Floats
    upper: Floats
    weight: Floats
    free: Indices
    origin: Floats
    width: Floats
    lowest: Floats
    highest: Floats
    """The bounds on u, which are penalised like rows."""


class Focus(NamedTuple):
    rows: Indices
    nodes: Indices
    """Those that the rows depend on, without the variables, in descending order."""


class Scratch(NamedTuple):
    values: Floats
    adjoint: Floats
    excess: Floats
    """Of each row, weighted and signed."""


class History(NamedTuple):
    steps: Floats
    changes: Floats
    curvatures: Floats
    """The product of each step and its change. Zero marks an empty place."""
    shares: Floats
    vectors: Floats
    """Room for a gradient, a direction, a trial point and its gradient."""


@kernel
def needed_nodes(nodes: Nodes, rows: Lists, chosen: Indices, is_needed: Mask, needed: Indices) -> int:
    """List the nodes for a focus on the chosen rows, and return how many they are. `is_needed` is left all false."""
    for row in chosen:
        for k in range(rows.first[row], rows.first[row + 1]):
            is_needed[rows.item[k]] = True
    count = 0
    for i in range(len(nodes.op) - 1, -1, -1):
        if is_needed[i] and i >= nodes.n:
            needed[count] = i
            count += 1
            for edge in range(nodes.first[i], nodes.first[i + 1]):
                is_needed[nodes.child[edge]] = True
        is_needed[i] = False
    return count


@kernel
def energy(penalty: Penalty, focus: Focus, scratch: Scratch, u: Floats, gradient: Floats) -> float:
    """Half the sum of the squared violations, or infinity where it is undefined. An empty gradient is not computed."""
    nodes, rows, (values, adjoint, excesses) = penalty.nodes, penalty.rows, scratch
    total = 0.0
    for j in range(len(u)):
        values[penalty.free[j]], adjoint[penalty.free[j]] = penalty.origin[j] + penalty.width[j] * u[j], 0.0
    for k in range(len(focus.nodes) - 1, -1, -1):
        i = focus.nodes[k]
        values[i], adjoint[i] = node_value(nodes, i, values), 0.0
    for row in focus.rows:
        body = 0.0
        for k in range(rows.first[row], rows.first[row + 1]):
            body += rows.value[k] * values[rows.item[k]]
        excess = excesses[row] = penalty.weight[row] * _outside(body, penalty.lower[row], penalty.upper[row])
        if excess != 0:
            total += excess * excess
            for k in range(rows.first[row], rows.first[row + 1]):
                adjoint[rows.item[k]] += excess * penalty.weight[row] * rows.value[k]
    for k in range(len(focus.nodes) if len(gradient) else 0):
        if adjoint[focus.nodes[k]] != 0:
            pass_down(nodes, focus.nodes[k], values, adjoint)
    for j in range(len(u)):
        excess = _outside(u[j], penalty.lowest[j], penalty.highest[j])
        total += excess * excess
        if len(gradient):
            gradient[j] = excess + penalty.width[j] * adjoint[penalty.free[j]]
    return total / 2 if math.isfinite(total) else math.inf


@kernel
def iterate(
    penalty: Penalty, focus: Focus, scratch: Scratch, history: History, u: Floats, first: int, iterations: int
) -> float:
    """Make iterations with a backtracking line search, numbered from `first`. Returns the energy reached."""
    gradient, direction, trial, trial_gradient = (
        history.vectors[0],
        history.vectors[1],
        history.vectors[2],
        history.vectors[3],
    )
    value = energy(penalty, focus, scratch, u, gradient)
    for iteration in range(first, first + iterations):
        _quasi_newton_direction(history, iteration, gradient, direction)
        slope, length, reached = _dot(gradient, direction), 1.0, math.inf
        for _ in range(_HALVINGS if slope < 0 else 0):
            for j in range(len(u)):
                trial[j] = u[j] + length * direction[j]
            reached = energy(penalty, focus, scratch, trial, trial_gradient)
            if reached <= value + _ARMIJO * length * slope:
                break
            length /= 2
        if not reached < value:
            break
        place = iteration % MEMORY
        for j in range(len(u)):
            history.steps[place, j], history.changes[place, j] = trial[j] - u[j], trial_gradient[j] - gradient[j]
            u[j], gradient[j] = trial[j], trial_gradient[j]
        history.curvatures[place], value = max(_dot(history.steps[place], history.changes[place]), 0.0), reached
    return value


@kernel
def energies(
    penalty: Penalty, focus: Focus, scratch: Scratch, u: Floats, moved: Indices, sites: Floats, out: Floats
) -> None:
    """With the moved entries of u at each of the sites in turn."""
    for site in range(len(sites)):
        for k in range(len(moved)):
            u[moved[k]] = sites[site, k]
        out[site] = energy(penalty, focus, scratch, u, out[:0])


@inlined
@kernel
def _quasi_newton_direction(history: History, iteration: int, gradient: Floats, direction: Floats) -> None:
    """Nocedal's two loops."""
    copy(gradient, direction)
    scale = 0.0
    for age in range(1, MEMORY + 1):
        place = (iteration - age) % MEMORY
        if history.curvatures[place] > 0:
            history.shares[place] = _dot(history.steps[place], direction) / history.curvatures[place]
            for j in range(len(direction)):
                direction[j] -= history.shares[place] * history.changes[place, j]
            scale = scale or history.curvatures[place] / _dot(history.changes[place], history.changes[place])
    for j in range(len(direction)):
        direction[j] *= -(scale or 0.1)
    for age in range(MEMORY, 0, -1):
        place = (iteration - age) % MEMORY
        if history.curvatures[place] > 0:
            share = history.shares[place] + _dot(history.changes[place], direction) / history.curvatures[place]
            for j in range(len(direction)):
                direction[j] -= share * history.steps[place, j]


@inlined
@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@inlined
@kernel
def _outside(value: float, lower: float, upper: float) -> float:
    """Positive above the range, negative below it, and NaN for NaN."""
    return 0.0 if lower <= value <= upper else value - (upper if value > upper else lower)
