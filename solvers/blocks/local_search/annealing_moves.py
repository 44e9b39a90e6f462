"""The compiled inner loop of annealing: moves, their repair, and the incremental evaluation of the graph."""

import math
from typing import NamedTuple

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.operators import Op
from solvers.propagation.compiled import kernel
from solvers.propagation.nodes import Nodes, node_value

MOVE, SAVED, WORK, RANDOM, UPHILL = range(5)
"""Places in `Walk.counters`."""
VIOLATED, BEST, RISE = range(3)
"""Places in `Walk.totals`."""

_CHAIN = 12
_CANDIDATES = 40
_SLACK = 1e-7


class Landscape(NamedTuple):
    """Items are the graph's nodes, then the rows, then the objective. Lists are in compressed sparse form."""

    nodes: Nodes
    lower: Floats
    upper: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    row_weight: Floats
    user_first: Indices
    user: Indices
    """For each node, the sums, rows and objective that it is a term of."""
    user_weight: Floats
    dependant_first: Indices
    dependant: Indices
    """For each variable, the other nodes that depend on it, in order."""
    member_first: Indices
    member: Indices
    """For each row, the variables in it."""
    member_weight: Floats
    """Their coefficients, or 0 where they occur only nonlinearly."""


class Walk(NamedTuple):
    value: Floats
    best: Floats
    saved_in: Indices
    saved_item: Indices
    old: Floats
    """The trail of the current move: each changed item, with its value before."""
    pending: Floats
    """What a sum's terms have changed by since it was updated."""
    counters: Indices
    totals: Floats


@kernel
def anneal(land: Landscape, walk: Walk, temperature: float, price: float, work: int) -> float:
    """Make Metropolis moves until that much work is done. Returns the share of moves made from a feasible point."""
    n, size, moves, feasible = land.nodes.n, len(land.nodes.op), 0, 0
    walk.counters[WORK] = 0
    while walk.counters[WORK] < work:
        walk.counters[MOVE] += 1
        walk.counters[SAVED] = 0
        walk.counters[WORK] += 10
        moves += 1
        feasible += walk.totals[VIOLATED] == 0
        before = walk.value[-1]
        _step(land, walk, _first_variable(land, walk))
        for _ in range(_CHAIN if _uniform(walk) < 0.9 else 0):
            if not _repair(land, walk):
                break
        penalty, violated = _change_in_violation(land, walk, size)
        rise = walk.value[-1] - before
        if rise > 0 and violated <= 0 and math.isfinite(rise):
            walk.totals[RISE] += math.log(rise)
            walk.counters[UPHILL] += 1
        if math.isfinite(rise) and rise + price * penalty <= -temperature * math.log(_uniform(walk)):
            walk.totals[VIOLATED] += violated
            if walk.totals[VIOLATED] == 0 and walk.value[-1] < walk.totals[BEST]:
                walk.totals[BEST] = walk.value[-1]
                for j in range(n):
                    walk.best[j] = walk.value[j]
        else:
            for k in range(walk.counters[SAVED]):
                walk.value[walk.saved_item[k]] = walk.old[walk.saved_item[k]]
    return feasible / moves


@kernel
def _first_variable(land: Landscape, walk: Walk) -> int:
    """Any variable, but with a fair chance one of a violated row."""
    size, m = len(land.nodes.op), len(land.row_lower)
    for _ in range(_CANDIDATES if walk.totals[VIOLATED] and _uniform(walk) < 0.5 else 0):
        row = _random_below(walk, m)
        count = land.member_first[row + 1] - land.member_first[row]
        if count and _excess(land, row, walk.value[size + row]):
            return int(land.member[land.member_first[row] + _random_below(walk, count)])
    return _random_below(walk, land.nodes.n)


@kernel
def _step(land: Landscape, walk: Walk, j: int) -> None:
    """By 1 for an integer, and now and then farther."""
    x, span = walk.value[j], min(land.upper[j] - land.lower[j], 100 + 2 * abs(walk.value[j]))
    length = span * _uniform(walk) ** 4
    if land.integer[j]:
        length = math.ceil(length) if _uniform(walk) < 0.3 else 1.0
    up = x <= land.lower[j] or (x < land.upper[j] and _uniform(walk) < 0.5)
    _assign(land, walk, j, min(x + length, land.upper[j]) if up else max(x - length, land.lower[j]))


@kernel
def _repair(land: Landscape, walk: Walk) -> bool:
    """Move another variable of a row that this move has made worse, choosing the one that harms other rows least."""
    size = len(land.nodes.op)
    row = _worsened_row(land, walk, size)
    if row < 0:
        return False
    activity = walk.value[size + row]
    missing = min(max(activity, land.row_lower[row]), land.row_upper[row]) - activity
    first, count = land.member_first[row], land.member_first[row + 1] - land.member_first[row]
    chosen, chosen_value, least, offset, tried = -1, 0.0, math.inf, _random_below(walk, max(count, 1)), 0
    for k in range(count):
        entry = first + (offset + k) % count
        j, weight = land.member[entry], land.member_weight[entry]
        step = missing / weight if weight else (1.0 if _uniform(walk) < 0.5 else -1.0)
        step = math.copysign(math.ceil(abs(step) - _SLACK), step) if land.integer[j] else step
        value = min(max(walk.value[j] + step, land.lower[j]), land.upper[j])
        if value != walk.value[j] and walk.saved_in[j] != walk.counters[MOVE]:
            harm = _linear_harm(land, walk, j, value - walk.value[j], size) + 1e-3 * _uniform(walk)
            if harm < least:
                chosen, chosen_value, least = j, value, harm
            tried += 1
            if tried == _CANDIDATES:
                break
    walk.counters[WORK] += count
    if chosen < 0:
        return False
    old = walk.value[chosen]
    _assign(land, walk, chosen, chosen_value)
    if _excess(land, row, walk.value[size + row]) >= _excess(land, row, activity):
        # The direction of a nonlinear variable was a guess.
        useless, opposite = walk.value[size + row] == activity, 2 * old - chosen_value
        _assign(land, walk, chosen, old if useless else min(max(opposite, land.lower[chosen]), land.upper[chosen]))
    return True


@kernel
def _worsened_row(land: Landscape, walk: Walk, size: int) -> int:
    chosen, seen = -1, 0
    for k in range(walk.counters[SAVED]):
        item = walk.saved_item[k]
        row = item - size
        if 0 <= row < len(land.row_lower) and _excess(land, row, walk.value[item]) > _excess(land, row, walk.old[item]):
            seen += 1
            chosen = row if _random_below(walk, seen) == 0 else chosen
    walk.counters[WORK] += walk.counters[SAVED] // 4
    return chosen


@kernel
def _linear_harm(land: Landscape, walk: Walk, j: int, step: float, size: int) -> float:
    harm = 0.0
    for edge in range(land.user_first[j + 1] - 1, land.user_first[j] - 1, -1):
        item = land.user[edge]
        if item < size:
            break
        if item - size < len(land.row_lower):
            now = walk.value[item]
            harm += _excess(land, item - size, now + step * land.user_weight[edge]) - _excess(land, item - size, now)
            walk.counters[WORK] += 1
    return harm


@kernel
def _change_in_violation(land: Landscape, walk: Walk, size: int) -> tuple[float, int]:
    """In the weighted sum, and in the number of violated rows."""
    penalty, violated = 0.0, 0
    for k in range(walk.counters[SAVED]):
        item = walk.saved_item[k]
        if not math.isfinite(walk.value[item]):
            return math.inf, 1
        if 0 <= item - size < len(land.row_lower):
            now, before = _excess(land, item - size, walk.value[item]), _excess(land, item - size, walk.old[item])
            penalty += now - before
            violated += (now > 0) - (before > 0)
    return penalty, violated


@kernel
def _excess(land: Landscape, row: int, activity: float) -> float:
    distance = max(land.row_lower[row] - activity, activity - land.row_upper[row])
    return float(land.row_weight[row] * distance) if distance > _SLACK else 0.0


@kernel
def _assign(land: Landscape, walk: Walk, j: int, value: float) -> None:
    """Sums are updated by their terms as those change. The other nodes are computed anew."""
    _pass_on(land, walk, j, _set(walk, j, value))
    for k in range(land.dependant_first[j], land.dependant_first[j + 1]):
        node = land.dependant[k]
        if land.nodes.op[node] == Op.SUM:
            change, walk.pending[node] = walk.pending[node], 0.0
            new = walk.value[node] + change
        else:
            new = node_value(land.nodes, node, walk.value)
        if new != walk.value[node]:
            _pass_on(land, walk, node, _set(walk, node, new))
    walk.counters[WORK] += land.dependant_first[j + 1] - land.dependant_first[j]


@kernel
def _pass_on(land: Landscape, walk: Walk, node: int, change: float) -> None:
    for edge in range(land.user_first[node], land.user_first[node + 1]):
        item = land.user[edge]
        if item < len(land.nodes.op):
            walk.pending[item] += change * land.user_weight[edge]
        else:
            _set(walk, item, walk.value[item] + change * land.user_weight[edge])
    walk.counters[WORK] += land.user_first[node + 1] - land.user_first[node]


@kernel
def _set(walk: Walk, item: int, value: float) -> float:
    """Returns the change."""
    if walk.saved_in[item] != walk.counters[MOVE]:
        walk.saved_in[item], walk.old[item] = walk.counters[MOVE], walk.value[item]
        walk.saved_item[walk.counters[SAVED]] = item
        walk.counters[SAVED] += 1
    change, walk.value[item] = value - walk.value[item], value
    return float(change)


@kernel
def _uniform(walk: Walk) -> float:
    """In (0, 1], from Knuth's 64-bit linear congruential generator: kernels cannot hold NumPy's."""
    walk.counters[RANDOM] = walk.counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float(((walk.counters[RANDOM] >> 11) & (2**53 - 1)) + 1) / 2**53


@kernel
def _random_below(walk: Walk, count: int) -> int:
    return min(int(_uniform(walk) * count), count - 1)
