"""Compound moves that keep rows satisfied: ejection chains, and moves of an item in an order or a partition.

A move is a list of steps. They are applied to x and to the linear part of the rows at once, and can be taken back.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.blocks.local_search.inlining import inlined
from solvers.blocks.local_search.lists import Lists
from solvers.blocks.local_search.polynomial.program import SLACK
from solvers.blocks.local_search.polynomial.relations import Relation
from solvers.blocks.local_search.random_numbers import below, uniform
from solvers.model.arrays import Floats, Indices, Mask
from solvers.propagation.compiled import kernel

STEPS, ROWS = range(2)
"""Places in `Move.sizes`."""
LONGEST_CHAIN = 64

_CANDIDATES = 6
"""For the next link of a chain that mends an inequality. In an equation, all are looked at up to `_MOST_CANDIDATES`."""
_MOST_CANDIDATES = 64
_MENDING = 0.85
"""The chance that a chain goes on to mend an inequality, where it could stop and pay the penalty."""
_EXCHANGES = 0.3


class Variables(NamedTuple):
    x: Floats
    lower: Floats
    upper: Floats
    gains: Floats
    columns: Lists
    """The linear part of the rows."""


class SoftRows(NamedTuple):
    """The rows that a move may violate, at a price."""

    activity: Floats
    lower: Floats
    upper: Floats
    weight: Floats
    links: Lists
    """For each linear row, the variables by which a chain can mend it."""


class Move(NamedTuple):
    sizes: Indices
    variable: Indices
    step: Floats
    is_moved: Mask
    row: Indices
    """The rows that it has touched."""
    is_touched: Mask
    activity_before: Floats

    @classmethod
    def with_room(cls, n: int, m: int) -> Self:
        sizes, variable, row = (np.zeros(size, dtype=np.int64) for size in (2, n, m))
        return cls(sizes, variable, np.zeros(n), np.zeros(n, dtype=bool), row, np.zeros(m, dtype=bool), np.zeros(m))


class Pairs(NamedTuple):
    """All relations together. An item has a run of entries, one for each item of its relation."""

    places: Indices
    """For each variable of a relation: where the runs of its two items begin, the items, how many there are, and
    whether they are ordered. Zeros for other variables."""
    variable: Indices
    holds: Floats

    @classmethod
    def of(cls, relations: list[Relation], n: int) -> Self:
        places, first = np.zeros((n, 6), dtype=np.int64), 0
        for variable, _, is_order in relations:
            size = len(variable)
            i, j = np.triu_indices(size, 1)
            places[variable[i, j], :4] = np.column_stack([first + size * i, first + size * j, i, j])
            places[variable[i, j], 4:] = size, is_order
            first += size * size
        variables = np.concatenate([np.zeros(0, dtype=np.int64), *(each.variable.ravel() for each in relations)])
        return cls(places, variables, np.concatenate([np.zeros(0), *(each.holds.ravel() for each in relations)]))

    @property
    def members(self) -> Mask:
        return np.asarray(self.places[:, 4] > 0)


@inlined
@kernel
def propose(
    variables: Variables, rows: SoftRows, pairs: Pairs, move: Move, random: Indices, j: int, temperature: float
) -> None:
    """Begin a move at variable j, and mend the linear rows that it makes worse, for as long as that goes well."""
    if pairs.places[j, 4]:
        _move_item(variables, rows, pairs, move, random, j)
    else:
        _take_step(variables, rows, move, j, _random_step(variables, random, j))
    noise = temperature / uniform(random) ** 2
    # Most chains that close at all close early, so few are given long.
    for _ in range(int(min(LONGEST_CHAIN, 5 / uniform(random)))):
        row = _worsened_row(rows, move)
        if row < 0 or (rows.lower[row] < rows.upper[row] and uniform(random) > _MENDING):
            break
        link, step = _next_link(variables, rows, move, random, row, noise)
        if link < 0:
            break
        _take_step(variables, rows, move, link, step)


@inlined
@kernel
def conclude(variables: Variables, rows: SoftRows, move: Move, keep: bool) -> None:
    for k in range(move.sizes[STEPS]):
        move.is_moved[move.variable[k]] = False
        if not keep:
            variables.x[move.variable[k]] -= move.step[k]
    for k in range(move.sizes[ROWS]):
        row = move.row[k]
        move.is_touched[row] = False
        if not keep:
            rows.activity[row] = move.activity_before[row]
    move.sizes[STEPS] = move.sizes[ROWS] = 0


@inlined
@kernel
def excess(rows: SoftRows, row: int, activity: float) -> float:
    distance = max(rows.lower[row] - activity, activity - rows.upper[row])
    return float(rows.weight[row] * distance) if distance > SLACK else 0.0


@inlined
@kernel
def add_to_row(rows: SoftRows, move: Move, row: int, change: float) -> None:
    if not move.is_touched[row]:
        move.is_touched[row], move.activity_before[row] = True, rows.activity[row]
        move.row[move.sizes[ROWS]] = row
        move.sizes[ROWS] += 1
    rows.activity[row] += change


@inlined
@kernel
def _take_step(variables: Variables, rows: SoftRows, move: Move, j: int, step: float) -> None:
    move.variable[move.sizes[STEPS]], move.step[move.sizes[STEPS]], move.is_moved[j] = j, step, True
    move.sizes[STEPS] += 1
    variables.x[j] += step
    columns = variables.columns
    for k in range(columns.first[j], columns.first[j + 1]):
        add_to_row(rows, move, columns.item[k], step * columns.value[k])


@inlined
@kernel
def _random_step(variables: Variables, random: Indices, j: int) -> float:
    """Mostly by 1, and now and then farther."""
    x = variables.x[j]
    up = x <= variables.lower[j] or (x < variables.upper[j] and uniform(random) < 0.5)
    room = variables.upper[j] - x if up else x - variables.lower[j]
    length = min(room, 1 / uniform(random) // 1) if room > 1 else room
    return float(length if up else -length)


@inlined
@kernel
def _worsened_row(rows: SoftRows, move: Move) -> int:
    """The first linear equation that the move has made worse, or else such an inequality, or else -1."""
    found = -1
    for k in range(move.sizes[ROWS]):
        row = move.row[k]
        is_worse = excess(rows, row, rows.activity[row]) > excess(rows, row, move.activity_before[row])
        if is_worse and rows.links.first[row] < rows.links.first[row + 1]:
            found = row
            if rows.lower[row] == rows.upper[row]:
                break
    return found


@inlined
@kernel
def _next_link(
    variables: Variables, rows: SoftRows, move: Move, random: Indices, row: int, noise: float
) -> tuple[int, float]:
    """Of some variables that can mend the row, the one that does least harm to all rows, and its step.

    Among those that are about equal in that, the gains decide, blurred by the noise.
    """
    missing = min(max(rows.activity[row], rows.lower[row]), rows.upper[row]) - rows.activity[row]
    first, end, columns = int(rows.links.first[row]), int(rows.links.first[row + 1]), variables.columns
    chosen, chosen_step, least_harm, least_rise = -1, 0.0, math.inf, math.inf
    margin = 0.3 * abs(missing) * rows.weight[row]
    entry, left = (
        first + below(random, end - first),
        _MOST_CANDIDATES if rows.lower[row] == rows.upper[row] else _CANDIDATES,
    )
    for _ in range(end - first):
        entry = entry + 1 if entry + 1 < end else first
        j, coefficient = rows.links.item[entry], rows.links.value[entry]
        room = (variables.upper[j] if missing * coefficient > 0 else variables.lower[j]) - variables.x[j]
        if room == 0 or move.is_moved[j]:
            continue
        step = math.copysign(min(abs(room), np.ceil(abs(missing / coefficient) - SLACK)), room)
        harm = 0.0
        for k in range(columns.first[j], columns.first[j + 1]):
            other, now = columns.item[k], rows.activity[columns.item[k]]
            harm += excess(rows, other, now + step * columns.value[k]) - excess(rows, other, now)
        # Steps down are favoured: a detour in a flow closes by removing the arcs that it replaces.
        rise = step * variables.gains[j] + noise * (uniform(random) + math.copysign(0.25, step))
        if harm < least_harm - margin or (harm < least_harm + margin and rise < least_rise):
            chosen, chosen_step, least_harm, least_rise = int(j), step, harm, rise
        left -= 1
        if not left:
            break
    return chosen, chosen_step


@inlined
@kernel
def _move_item(variables: Variables, rows: SoftRows, pairs: Pairs, move: Move, random: Indices, pair: int) -> None:
    """One item of the pair takes the other's relations to the rest, which puts it beside that one or in its cluster.

    Or the two exchange theirs. If they share a cluster already, one leaves it.
    """
    x, side = variables.x, below(random, 2)
    own, other = pairs.places[pair, side], pairs.places[pair, 1 - side]
    i, j = pairs.places[pair, 2 + side], pairs.places[pair, 3 - side]
    size, is_order = pairs.places[pair, 4], pairs.places[pair, 5]
    leaves = not is_order and x[pair] == pairs.holds[own + j]
    exchanges = not leaves and uniform(random) < _EXCHANGES
    for k in range(size):
        mine, theirs = pairs.variable[own + k], pairs.variable[other + k]
        if k == j:
            flips = int(is_order or not exchanges)
        elif k == i or (x[mine] == pairs.holds[own + k]) == (not leaves and x[theirs] == pairs.holds[other + k]):
            flips = 0
        else:
            flips = 1 + exchanges
        for flip in range(flips):
            flipped = theirs if flip else mine
            _take_step(variables, rows, move, flipped, 1 - 2 * x[flipped])
