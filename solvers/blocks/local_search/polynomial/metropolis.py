"""The compiled inner loop of annealing with compound moves: what a move costs, and whether it is taken."""

import math
from typing import NamedTuple

from solvers.blocks.local_search.inlining import inlined
from solvers.blocks.local_search.lists import Lists
from solvers.blocks.local_search.polynomial.cooling import FELT
from solvers.blocks.local_search.polynomial.moves import (
    ROWS,
    STEPS,
    Move,
    Pairs,
    SoftRows,
    Variables,
    add_to_row,
    conclude,
    excess,
    propose,
)
from solvers.blocks.local_search.random_numbers import below, uniform
from solvers.model.arrays import Floats, Indices, Mask
from solvers.propagation.compiled import kernel

OBJECTIVE, BEST, PACE = range(3)
"""Places in `Progress.totals`."""
VIOLATED, LISTED, CHANGED, UNTIL_REVIEW = range(4)
"""Places in `Progress.counts`."""

_STRESS, _DRIFT, _RELIEF = 0.03, 0.005, 0.01
"""A review changes a row's weight by these shares: if it is violated, if another is, and if none is."""
_WEIGHT_RANGE = 1e4


class Quadratic(NamedTuple):
    hessian: Lists
    dense: Floats
    """The Hessian again, if it is small or full enough. Otherwise empty."""


class Monomials(NamedTuple):
    """Each belongs to one row."""

    of_variable: Lists
    zeros: Indices
    row: Indices


class Peaks(NamedTuple):
    of_row: Indices
    rows: Lists
    floor: Floats
    is_counted: Mask


class Penalties(NamedTuple):
    members: Lists
    """The variables in each row."""
    plain_weight: Floats
    listed: Indices
    """The rows that were violated at the last review."""
    period: int
    """Moves between two reviews."""


class Progress(NamedTuple):
    totals: Floats
    counts: Indices
    best: Floats
    changed: Indices
    """The variables that have moved since `best` was saved, so that saving it takes no pass over all."""
    is_changed: Mask


@kernel
def anneal(
    variables: Variables,
    rows: SoftRows,
    pairs: Pairs,
    quadratic: Quadratic,
    monomials: Monomials,
    peaks: Peaks,
    penalties: Penalties,
    move: Move,
    progress: Progress,
    random: Indices,
    temperature: float,
    moves: int,
) -> float:
    """Returns the share of moves that went uphill."""
    totals, counts, uphill = progress.totals, progress.counts, 0
    for _ in range(moves):
        counts[UNTIL_REVIEW] -= 1
        if counts[UNTIL_REVIEW] < 0:
            _review(rows, penalties, progress)
        propose(
            variables, rows, pairs, move, random, _first_variable(variables, penalties, counts, random), temperature
        )
        if totals[BEST] < math.inf and _breaks_equation(rows, move):
            conclude(variables, rows, move, False)
            continue
        rise, allowed = _quadratic_rise(quadratic, variables.gains, move), -temperature * math.log(uniform(random))
        if counts[VIOLATED] == 0 and rise > allowed and not len(peaks.floor):
            conclude(variables, rows, move, False)
            continue
        _step_in_monomials(monomials, rows, move)
        rise += _rise_of_peaks(peaks, rows, move)
        penalty, violated = _change_in_violation(rows, move)
        keep = rise + penalty <= allowed
        if keep:
            uphill += rise + penalty > FELT * temperature
            totals[OBJECTIVE] += rise
            counts[VIOLATED] += violated
            _update_gains(quadratic.hessian, variables.gains, move)
            _keep_record(variables.x, move, progress)
        else:
            _step_back_in_monomials(monomials, move)
        conclude(variables, rows, move, keep)
    return uphill / moves


@inlined
@kernel
def _review(rows: SoftRows, penalties: Penalties, progress: Progress) -> None:
    """Steer the weights so that the walk keeps crossing the border of the feasible set."""
    listed = 0
    for row in range(len(rows.weight)):
        rate = _DRIFT if progress.counts[VIOLATED] else -_RELIEF
        if excess(rows, row, rows.activity[row]):
            rate = _STRESS
            penalties.listed[listed] = row
            listed += 1
        plain = penalties.plain_weight[row]
        weight = rows.weight[row] * (1 + rate * progress.totals[PACE])
        rows.weight[row] = min(max(weight, plain / _WEIGHT_RANGE), plain * _WEIGHT_RANGE)
    progress.counts[LISTED], progress.counts[UNTIL_REVIEW] = listed, penalties.period


@inlined
@kernel
def _first_variable(variables: Variables, penalties: Penalties, counts: Indices, random: Indices) -> int:
    """Any variable, but more often one of a violated row, or one that is not at its lower bound."""
    draw, members = uniform(random), penalties.members
    if draw < 0.3 and counts[VIOLATED] and counts[LISTED]:
        row = penalties.listed[below(random, counts[LISTED])]
        first, end = int(members.first[row]), int(members.first[row + 1])
        if first < end:
            return int(members.item[first + below(random, end - first)])
    j = 0
    for _ in range(16 if draw > 0.7 else 1):
        j = below(random, len(variables.x))
        if variables.x[j] > variables.lower[j]:
            break
    return j


@inlined
@kernel
def _breaks_equation(rows: SoftRows, move: Move) -> bool:
    for k in range(move.sizes[ROWS]):
        row = move.row[k]
        is_linear = rows.links.first[row] < rows.links.first[row + 1]
        if is_linear and rows.lower[row] == rows.upper[row] and excess(rows, row, rows.activity[row]):
            return True
    return False


@inlined
@kernel
def _quadratic_rise(quadratic: Quadratic, gains: Floats, move: Move) -> float:
    rise, hessian = 0.0, quadratic.hessian
    for k in range(move.sizes[STEPS]):
        j = move.variable[k]
        slope = gains[j]
        for earlier in range(k + 1 if hessian.first[j] < hessian.first[j + 1] else 0):
            slope += (
                (0.5 if earlier == k else 1.0) * move.step[earlier] * _coupling(quadratic, j, move.variable[earlier])
            )
        rise += move.step[k] * slope
    return rise


@inlined
@kernel
def _coupling(quadratic: Quadratic, i: int, j: int) -> float:
    if len(quadratic.dense):
        return float(quadratic.dense[i, j])
    hessian = quadratic.hessian
    low, high = int(hessian.first[i]), int(hessian.first[i + 1]) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if hessian.item[middle] < j else (low, middle)
    return float(hessian.value[low]) if hessian.item[low] == j else 0.0


@inlined
@kernel
def _update_gains(hessian: Lists, gains: Floats, move: Move) -> None:
    for k in range(move.sizes[STEPS]):
        j, step = move.variable[k], move.step[k]
        for entry in range(hessian.first[j], hessian.first[j + 1]):
            gains[hessian.item[entry]] += step * hessian.value[entry]


@inlined
@kernel
def _step_in_monomials(monomials: Monomials, rows: SoftRows, move: Move) -> None:
    terms = monomials.of_variable
    for k in range(move.sizes[STEPS]):
        j, step = move.variable[k], int(move.step[k])
        for entry in range(terms.first[j], terms.first[j + 1]):
            term = terms.item[entry]
            if monomials.zeros[term] == (step > 0):
                add_to_row(rows, move, monomials.row[term], step * terms.value[entry])
            monomials.zeros[term] -= step


@inlined
@kernel
def _step_back_in_monomials(monomials: Monomials, move: Move) -> None:
    terms = monomials.of_variable
    for k in range(move.sizes[STEPS]):
        j, step = move.variable[k], int(move.step[k])
        for entry in range(terms.first[j], terms.first[j + 1]):
            monomials.zeros[terms.item[entry]] += step


@inlined
@kernel
def _rise_of_peaks(peaks: Peaks, rows: SoftRows, move: Move) -> float:
    rise = 0.0
    for k in range(move.sizes[ROWS]):
        peak = peaks.of_row[move.row[k]]
        if peak >= 0 and not peaks.is_counted[peak]:
            peaks.is_counted[peak] = True
            now = before = peaks.floor[peak]
            for entry in range(peaks.rows.first[peak], peaks.rows.first[peak + 1]):
                row = peaks.rows.item[entry]
                now = max(now, rows.activity[row])
                before = max(before, move.activity_before[row] if move.is_touched[row] else rows.activity[row])
            rise += now - before
    for k in range(move.sizes[ROWS]):
        if peaks.of_row[move.row[k]] >= 0:
            peaks.is_counted[peaks.of_row[move.row[k]]] = False
    return rise


@inlined
@kernel
def _change_in_violation(rows: SoftRows, move: Move) -> tuple[float, int]:
    """In the weighted sum, and in the number of violated rows."""
    penalty, violated = 0.0, 0
    for k in range(move.sizes[ROWS]):
        row = move.row[k]
        now, before = excess(rows, row, rows.activity[row]), excess(rows, row, move.activity_before[row])
        penalty += now - before
        violated += (now > 0) - (before > 0)
    return penalty, violated


@inlined
@kernel
def _keep_record(x: Floats, move: Move, progress: Progress) -> None:
    totals, counts = progress.totals, progress.counts
    for k in range(move.sizes[STEPS]):
        j = move.variable[k]
        if not progress.is_changed[j]:
            progress.is_changed[j], progress.changed[counts[CHANGED]] = True, j
            counts[CHANGED] += 1
    if counts[VIOLATED] == 0 and totals[OBJECTIVE] < totals[BEST]:
        for k in range(counts[CHANGED]):
            j = progress.changed[k]
            progress.best[j], progress.is_changed[j] = x[j], False
        totals[BEST], counts[CHANGED] = totals[OBJECTIVE], 0
