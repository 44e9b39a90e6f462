"""The kernels of bound propagation, which other compiled code may call on a Domain's `network` and `state`.

A round is `begin`, any number of `narrow`, then `propagate`. It adds at most one trail entry for each node.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.operators import Op
from solvers.model.tolerances import EPSILON, FEASIBILITY, LARGEST_BOUND, ROUNDING, TINY
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import INF, is_binary_operator
from solvers.propagation.intervals import Interval, binary_image, factor, image, meet, multiply, nonzero, preimage

PROGRESS = 0.02
"""The share of a range that a bound must gain to be passed on to the constraints that hold it."""
WAKINGS = 24
"""How often in a round one node's changes are passed on. This is what ends slow convergence."""
_SMALL, _SETTLED, _NEGLIGIBLE = 1e-3, 1e-10, 1e-30
"""Nor is a gain passed on that is slight beside the first, or in a range as narrow as the others say. That only
saves time: the bound itself is kept."""

TRAIL_LENGTH, ROUND, HEAD, QUEUED = range(4)


class Network(NamedTuple):
    """Constraints over the nodes: linear ones, whose `op` is SUM, and `column[0] = op(the other columns)`."""

    op: Indices
    first: Indices
    column: Indices
    coefficient: Floats
    lower: Floats
    """A linear constraint's lower side, or a power's exponent."""
    upper: Floats
    watch_first: Indices
    watcher: Indices
    integral: Mask


class State(NamedTuple):
    lower: Floats
    upper: Floats
    counters: Indices
    queue: Indices
    waiting: Mask
    saved_in: Indices
    """The round in which each node was last put on the trail."""
    wakings: Indices
    trail_node: Indices
    trail_lower: Floats
    trail_upper: Floats


@kernel
def begin(state: State) -> None:
    state.counters[ROUND] += 1


@kernel
def narrow(network: Network, state: State, node: int, bounds: Interval, progress: float) -> bool:
    """Intersect a node's range with `bounds`, and queue its constraints if it shrinks by that share."""
    old_low, old_high = state.lower[node], state.upper[node]
    low, high = bounds
    if math.isnan(low) or math.isnan(high):
        return True
    if network.integral[node]:
        low, high = np.ceil(low - FEASIBILITY) + 0.0, np.floor(high + FEASIBILITY)
        if max(low, old_low) > min(high, old_high):
            return False
    low, high = meet((low, high), (old_low, old_high))
    if low > high:
        return False
    low = max(old_low, min(low, LARGEST_BOUND)) if low > -LARGEST_BOUND else old_low
    high = min(old_high, max(high, -LARGEST_BOUND)) if high < LARGEST_BOUND else old_high
    if low == old_low and high == old_high:
        return True
    if state.saved_in[node] != state.counters[ROUND]:
        k = state.counters[TRAIL_LENGTH]
        state.trail_node[k], state.trail_lower[k], state.trail_upper[k] = node, old_low, old_high
        state.counters[TRAIL_LENGTH] += 1
        state.saved_in[node], state.wakings[node] = state.counters[ROUND], 0
    state.lower[node], state.upper[node] = low, high
    width = old_high - old_low
    gained = (
        low - old_low > progress * min(width, max(abs(low), _SMALL))
        or old_high - high > progress * min(width, max(abs(high), _SMALL))
    ) and (progress == 0 or width > _SETTLED * min(abs(low), abs(high)) + _NEGLIGIBLE)
    if low == high or ((gained or network.integral[node]) and state.wakings[node] < WAKINGS):
        state.wakings[node] += 1
        for k in range(network.watch_first[node], network.watch_first[node + 1]):
            constraint = network.watcher[k]
            if not state.waiting[constraint]:
                state.waiting[constraint] = True
                state.queue[(state.counters[HEAD] + state.counters[QUEUED]) % len(state.queue)] = constraint
                state.counters[QUEUED] += 1
    return True


@kernel
def propagate(network: Network, state: State, feasible: bool) -> bool:
    """Empty the queue. False if no point is left, or if `feasible` was false already."""
    while state.counters[QUEUED]:
        constraint = state.queue[state.counters[HEAD]]
        state.counters[HEAD] = (state.counters[HEAD] + 1) % len(state.queue)
        state.counters[QUEUED] -= 1
        if network.op[constraint] == Op.SUM:
            state.waiting[constraint] = False
            feasible = feasible and _revise_side(network, state, constraint, 1.0, network.upper[constraint])
            feasible = feasible and _revise_side(network, state, constraint, -1.0, -network.lower[constraint])
        else:
            # It stays marked meanwhile, because a second revision would gain nothing from its own changes.
            feasible = feasible and _revise_operator(network, state, constraint)
            state.waiting[constraint] = False
    return feasible


@kernel
def _revise_side(network: Network, state: State, row: int, sign: float, limit: float) -> bool:
    """Propagate `sign * row <= limit`."""
    if limit == INF:
        return True
    start, end = network.first[row], network.first[row + 1]
    least, decided, magnitude, underflow, widest, unbounded = 0.0, 0.0, abs(limit), 0.0, 0.0, -1
    for k in range(start, end):
        a, j = sign * network.coefficient[k], network.column[k]
        at = state.lower[j] if a > 0 else state.upper[j]
        term = a * at
        if term > -INF:
            least += term
            decided += term if network.integral[j] else 0.0
            underflow += TINY if abs(term) < TINY and at != 0 else 0.0
            magnitude += abs(term)
            widest = max(widest, abs(a) * (state.upper[j] - state.lower[j]))
        elif unbounded >= 0:
            return True
        else:
            unbounded = k
    if magnitude == INF:
        return True
    slack = limit - least + EPSILON * (end - start + 2) * magnitude + underflow
    tolerance = FEASIBILITY * max(1.0, min(abs(limit), abs(limit - decided))) + ROUNDING * magnitude
    if unbounded >= 0:
        start, end = unbounded, unbounded + 1
    elif slack < -tolerance:
        return False
    elif widest <= slack:
        return True
    else:
        slack = max(slack, 0.0)
    for k in range(start, end):
        a, j = sign * network.coefficient[k], network.column[k]
        room = slack + tolerance if network.integral[j] else slack
        if unbounded >= 0 or abs(a) * (state.upper[j] - state.lower[j]) > room:
            base = 0.0 if unbounded >= 0 else state.lower[j] if a > 0 else state.upper[j]
            bound = base + (nonzero(room / a) if room else 0.0)
            if not narrow(network, state, j, (-INF, bound) if a > 0 else (bound, INF), PROGRESS):
                return False
    return True


@kernel
def _revise_operator(network: Network, state: State, constraint: int) -> bool:
    op, c, k = network.op[constraint], network.lower[constraint], network.first[constraint]
    node, left, right = network.column[k], network.column[k + 1], network.column[network.first[constraint + 1] - 1]
    lower, upper = state.lower, state.upper
    a, b, z = (lower[left], upper[left]), (lower[right], upper[right]), (lower[node], upper[node])
    values = binary_image(op, a, b, z) if is_binary_operator(op) else image(op, c, a)
    if not narrow(network, state, node, values, PROGRESS):
        return False
    z = (lower[node], upper[node])
    if not is_binary_operator(op):
        return narrow(network, state, left, preimage(op, c, z, a), PROGRESS)
    if op == Op.PRODUCT:
        a = factor(z, b, a)
        return narrow(network, state, left, a, PROGRESS) and narrow(network, state, right, factor(z, a, b), PROGRESS)
    if op == Op.QUOTIENT:
        return narrow(network, state, left, multiply(z, b), PROGRESS) and narrow(
            network, state, right, factor(a, z, b), PROGRESS
        )
    return True


@kernel
def tighten(network: Network, state: State, node: int, lower: float, upper: float) -> bool:
    begin(state)
    return propagate(network, state, narrow(network, state, node, (lower, upper), 0.0))


@kernel
def restrict(network: Network, state: State, lower: Floats, upper: Floats) -> bool:
    begin(state)
    feasible = True
    for j in range(len(lower)):
        if feasible and (lower[j] > state.lower[j] or upper[j] < state.upper[j]):
            bounds = (-math.inf if math.isnan(lower[j]) else lower[j], math.inf if math.isnan(upper[j]) else upper[j])
            feasible = narrow(network, state, j, bounds, 0.0)
    return propagate(network, state, feasible)


@kernel
def undo(state: State, mark: int) -> None:
    for k in range(state.counters[TRAIL_LENGTH] - 1, mark - 1, -1):
        node = state.trail_node[k]
        state.lower[node], state.upper[node] = state.trail_lower[k], state.trail_upper[k]
    state.counters[TRAIL_LENGTH] = min(mark, state.counters[TRAIL_LENGTH])
