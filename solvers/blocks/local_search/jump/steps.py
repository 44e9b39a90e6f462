"""The steps of the search: the best of some jumps that mend violated rows, and heavier rows where none helps."""

import math
from typing import NamedTuple

from solvers.blocks.local_search.jump.moves import (
    STEP,
    TOUCHED,
    VIOLATED,
    WORK,
    Model,
    Point,
    begin_trial,
    end_trial,
    jump_value,
    miss,
)
from solvers.blocks.local_search.random_numbers import below, uniform
from solvers.model.arrays import Floats, Indices
from solvers.propagation.compiled import kernel

_ROWS, _VARIABLES = 3, 10
"""A step tries this many violated rows, and up to this many variables of each."""
_UPHILL = 0.2
"""How often the best jump is made although it does not help."""
_TENURE = 8
_COST_SHARE = 0.05
"""Until the objective has a side, it only breaks ties."""


class Memory(NamedTuple):
    weight: Floats
    violated: Indices
    place: Indices
    """Of each row among the violated ones, or -1."""
    tabu_until: Indices
    random: Indices


@kernel
def take_steps(model: Model, point: Point, memory: Memory, work: int) -> None:
    """Until no row is violated, or the work is done."""
    point.counters[WORK] = 0
    while point.counters[VIOLATED] and point.counters[WORK] < work:
        point.counters[STEP] += 1
        point.counters[WORK] += 10
        best_gain, best_variable, best_value = -math.inf, -1, 0.0
        for _ in range(min(_ROWS, point.counters[VIOLATED])):
            row = memory.violated[below(memory.random, point.counters[VIOLATED])]
            gain, j, value = _best_jump(model, point, memory, row)
            memory.weight[row] += gain <= 0
            if gain > best_gain:
                best_gain, best_variable, best_value = gain, j, value
        if best_variable >= 0 and (best_gain > 0 or uniform(memory.random) < _UPHILL):
            _jump(model, point, memory, best_variable, best_value)


@kernel
def _best_jump(model: Model, point: Point, memory: Memory, row: int) -> tuple[float, int, float]:
    first, count = model.variables.first[row], model.variables.first[row + 1] - model.variables.first[row]
    best_gain, best_variable, best_value = -math.inf, -1, 0.0
    for k in range(min(count, _VARIABLES)):
        j = model.variables.member[first + (k if count <= _VARIABLES else below(memory.random, count))]
        if memory.tabu_until[j] > point.counters[STEP] or model.lower[j] == model.upper[j]:
            continue
        value = jump_value(model, point, j, row)
        is_defined = begin_trial(model, point, j, value)
        helps = point.change[row] * miss(model, row, point.activity[row]) < 0
        # Where a product is 0, a factor has to move before anything is gained.
        if is_defined and value != point.saved[j] and (helps or point.change[row] == 0):
            gain = _gain(model, point, memory)
            if gain > best_gain:
                best_gain, best_variable, best_value = gain, j, value
        end_trial(model, point, j, False)
    return best_gain, best_variable, best_value


@kernel
def _gain(model: Model, point: Point, memory: Memory) -> float:
    """Of the trial."""
    gain, objective = 0.0, len(point.activity) - 1
    for k in range(point.counters[TOUCHED]):
        row = point.touched[k]
        before, change = point.activity[row], point.change[row]
        gain += memory.weight[row] * (_penalty(model, row, before) - _penalty(model, row, before + change))
        if row == objective:
            gain -= _COST_SHARE * change / (abs(change) + model.scale[row])
    return gain


@kernel
def _penalty(model: Model, row: int, activity: float) -> float:
    """It grows ever more slowly, so that a big M or a steep function does not outweigh all other rows."""
    excess = abs(miss(model, row, activity))
    return 0.0 if excess <= model.tolerance[row] else 0.3 + math.log1p(excess / model.scale[row])


@kernel
def _jump(model: Model, point: Point, memory: Memory, j: int, value: float) -> None:
    begin_trial(model, point, j, value)
    for k in range(point.counters[TOUCHED]):
        row = point.touched[k]
        is_violated = abs(miss(model, row, point.activity[row] + point.change[row])) > model.tolerance[row]
        count = point.counters[VIOLATED]
        if is_violated and memory.place[row] < 0:
            memory.violated[count], memory.place[row] = row, count
            point.counters[VIOLATED] += 1
        elif not is_violated and memory.place[row] >= 0:
            last = memory.violated[count - 1]
            memory.violated[memory.place[row]], memory.place[last] = last, memory.place[row]
            memory.place[row] = -1
            point.counters[VIOLATED] -= 1
    end_trial(model, point, j, True)
    memory.tabu_until[j] = point.counters[STEP] + 2 + below(memory.random, _TENURE)
