"""Changing one variable: what that does to the nodes and rows, and where it brings a row to its side."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.operators import Op
from solvers.propagation.compiled import kernel
from solvers.propagation.nodes import Nodes, node_value

_SECANTS = 6
_PROBE = 1e-3


class Compressed(NamedTuple):
    """The entries of line i are at `first[i]:first[i + 1]`."""

    first: Indices
    member: Indices
    value: Floats


class Model(NamedTuple):
    """The objective is the last row."""

    nodes: Nodes
    lower: Floats
    upper: Floats
    integer: Mask
    row_lower: Floats
    row_upper: Floats
    tolerance: Floats
    scale: Floats
    """The violation of each row that counts as large."""
    dependents: Compressed
    """For each variable: itself, and then the nodes that depend on it, in topological order."""
    sums: Compressed
    """For each node, the sums that it is a term of."""
    rows: Compressed
    """For each node, the rows that it is a term of."""
    variables: Compressed
    """For each row, the variables that it depends on."""


class Point(NamedTuple):
    z: Floats
    activity: Floats
    saved: Floats
    """During a trial, the former values of the nodes."""
    pending: Floats
    """Zeros, but while a trial adds up the change of a sum."""
    change: Floats
    """During a trial, the change of each row."""
    is_touched: Mask
    touched: Indices
    counters: Indices


TOUCHED, WORK, VIOLATED, STEP = range(4)


@kernel
def begin_trial(model: Model, point: Point, j: int, value: float) -> bool:
    """Move variable j until `end_trial`. False if that leaves something undefined."""
    z, dependents, is_defined = point.z, model.dependents, True
    for k in range(dependents.first[j], dependents.first[j + 1]):
        i = dependents.member[k]
        point.saved[i] = z[i]
        if i == j:
            z[i] = value
        elif model.nodes.op[i] == Op.SUM:
            z[i], point.pending[i] = z[i] + point.pending[i], 0.0
        else:
            z[i] = node_value(model.nodes, i, z)
        point.counters[WORK] += 2
        if not math.isfinite(z[i]):
            is_defined = False
        elif z[i] != point.saved[i]:
            _pass_on(model, point, i, z[i] - point.saved[i])
    return is_defined


@kernel
def _pass_on(model: Model, point: Point, i: int, change: float) -> None:
    for k in range(model.sums.first[i], model.sums.first[i + 1]):
        point.pending[model.sums.member[k]] += model.sums.value[k] * change
    for k in range(model.rows.first[i], model.rows.first[i + 1]):
        row = model.rows.member[k]
        point.change[row] += model.rows.value[k] * change
        if not point.is_touched[row]:
            point.is_touched[row], point.touched[point.counters[TOUCHED]] = True, row
            point.counters[TOUCHED] += 1
    point.counters[WORK] += model.rows.first[i + 1] - model.rows.first[i]


@kernel
def end_trial(model: Model, point: Point, j: int, keep: bool) -> None:
    for k in range(point.counters[TOUCHED]):
        row = point.touched[k]
        point.activity[row] += point.change[row] if keep else 0.0
        point.change[row], point.is_touched[row] = 0.0, False
    point.counters[TOUCHED] = 0
    if not keep:
        for k in range(model.dependents.first[j], model.dependents.first[j + 1]):
            point.z[model.dependents.member[k]] = point.saved[model.dependents.member[k]]


@kernel
def miss(model: Model, row: int, activity: float) -> float:
    """How far the activity is above its range, or below it if negative."""
    return float(activity - min(max(activity, model.row_lower[row]), model.row_upper[row]))


@kernel
def jump_value(model: Model, point: Point, j: int, row: int) -> float:
    """The value of j that brings a violated row to its side, by the secant method, or else the bound towards that."""
    x, lower, upper = point.z[j], model.lower[j], model.upper[j]
    if model.integer[j] and upper - lower == 1:
        return float(lower + upper - x)
    excess = miss(model, row, point.activity[row])
    step = 1.0 if model.integer[j] else _PROBE * min(upper - lower, 1 + abs(x))
    last, last_excess, value = x, excess, min(x + step, upper) if x < upper else x - step
    for _ in range(_SECANTS):
        is_defined = begin_trial(model, point, j, value)
        now = excess + point.change[row]
        end_trial(model, point, j, False)
        if not is_defined:
            value = (value + last) / 2
        elif now == last_excess or abs(now) <= 0.1 * model.tolerance[row]:
            break
        else:
            root = value - now * (value - last) / (now - last_excess)
            last, last_excess, value = value, now, min(max(root, lower), upper)
            if value == last:
                break
    if model.integer[j]:
        return float(x + math.copysign(np.ceil(abs(value - x) - 1e-9), value - x))
    return float(value)
