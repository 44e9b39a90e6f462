"""The kernel that rebuilds a graph after a substitution, folding constants and sharing equal nodes."""

import math
from typing import NamedTuple, cast

import numpy as np

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.operators import Op
from solvers.model.tolerances import CANCELLED, FEASIBILITY, STEEPEST_FALL
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import binary_value, is_binary_operator, is_power, natural_domain, parity, value
from solvers.propagation.nodes import Nodes

Term = tuple[float, float, int]
"""shift + scale * node. With a scale of 0 it is a constant, and the node means nothing."""

DONE, UNDEFINED, FULL = range(3)
_LARGEST_VALUE = 1e9
_LARGEST_FACTOR = 1e100
# Numba compiles a function anew for each enum or literal argument, but only once for NumPy integers.
SUM, POWER, EXP = cast(list[int], list(np.array([Op.SUM, Op.POWER, Op.EXP], dtype=np.int64)))


class Images(NamedTuple):
    """The Term that each old node becomes."""

    shift: Floats
    scale: Floats
    node: Indices


class Workspace(NamedTuple):
    length: Indices
    """One number: how many new nodes there are."""
    table: Indices
    """A hash table of the new nodes, -1 where free."""
    place: Indices
    """For each new node, the edge at which the sum under construction holds it, or -1."""
    two_valued: Mask
    """The new variables whose functions become the line through their values at 0 and 1."""


@kernel
def rebuild(old: Nodes, new: Nodes, images: Images, work: Workspace) -> int:
    """Fill in `new` and the images of all nodes, given those of the variables. No new sum has a sum as its child."""
    for i in range(old.n, len(old.op)):
        op, k = old.op[i], old.first[i]
        if new.first[work.length[0]] + _edges_needed(old, new, images, i) > len(new.child):
            return FULL
        if op == Op.SUM:
            term = _sum(old, new, images, work, i)
        elif is_binary_operator(op):
            term = _binary(new, work, op, _image(images, old.child[k]), _image(images, old.child[k + 1]))
        else:
            term = _unary(new, work, op, old.constant[i], _image(images, old.child[k]))
        if not math.isfinite(term[0] + term[1]):
            return UNDEFINED
        images.shift[i], images.scale[i], images.node[i] = term
    return DONE


@kernel
def _image(images: Images, i: int) -> Term:
    return images.shift[i], images.scale[i], images.node[i]


@kernel
def _edges_needed(old: Nodes, new: Nodes, images: Images, i: int) -> int:
    needed = 2
    for edge in range(old.first[i], old.first[i + 1]):
        node = images.node[old.child[edge]]
        needed += 1 + new.first[node + 1] - new.first[node]
    return needed


@kernel
def _hash(number: float) -> int:
    bits = np.float64(number + 0.0).view(np.int64)
    return int(bits ^ (bits >> 32))


@kernel
def _intern(new: Nodes, work: Workspace, op: int, constant: float, end: int) -> int:
    """The node with this operator and constant whose edges are those written after the last node's, up to `end`."""
    count: int = work.length[0]
    start = new.first[count]
    key = op + _hash(constant)
    for edge in range(start, end):
        key += (new.child[edge] + 1) * (_hash(new.weight[edge]) * 1_000_003 + 7919 * new.child[edge])
    slot = (key * 0x1E3779B97F4A7C15 >> 20) % len(work.table)
    while work.table[slot] >= 0:
        known: int = work.table[slot]
        k = new.first[known]
        same = new.op[known] == op and new.constant[known] == constant and new.first[known + 1] - k == end - start
        for edge in range(start, end):
            twin = k + edge - start
            same = same and new.child[twin] == new.child[edge] and new.weight[twin] == new.weight[edge]
        if same:
            return known
        slot = (slot + 1) % len(work.table)
    work.table[slot], work.length[0] = count, count + 1
    new.op[count], new.constant[count], new.first[count + 1] = op, constant, end
    return count


@kernel
def _append(new: Nodes, work: Workspace, node: int, weight: float, end: int) -> tuple[int, float]:
    """Add to the sum under construction. Returns its new end, and what its constant gains."""
    is_sum = new.op[node] == Op.SUM
    for k in range(new.first[node + 1] - new.first[node] if is_sum else 1):
        child = new.child[new.first[node] + k] if is_sum else node
        part = weight * new.weight[new.first[node] + k] if is_sum else weight
        if work.place[child] < 0:
            work.place[child], new.child[end], new.weight[end] = end, child, 0.0
            end += 1
        total = new.weight[work.place[child]] + part
        new.weight[work.place[child]] = total if abs(total) > CANCELLED * abs(part) else 0.0
    return end, (weight * new.constant[node] if is_sum else 0.0)


@kernel
def _close(new: Nodes, work: Workspace, end: int) -> int:
    """Drop the terms that have cancelled from the sum under construction."""
    kept: int = new.first[work.length[0]]
    for edge in range(kept, end):
        work.place[new.child[edge]] = -1
        if new.weight[edge] != 0:
            new.child[kept], new.weight[kept] = new.child[edge], new.weight[edge]
            kept += 1
    return kept


@kernel
def _sum(old: Nodes, new: Nodes, images: Images, work: Workspace, i: int) -> Term:
    start = end = new.first[work.length[0]]
    constant = old.constant[i]
    for edge in range(old.first[i], old.first[i + 1]):
        shift, scale, node = _image(images, old.child[edge])
        constant += old.weight[edge] * shift
        if scale != 0:
            end, gained = _append(new, work, node, old.weight[edge] * scale, end)
            constant += gained
    end = _close(new, work, end)
    if end == start or not math.isfinite(constant):
        return constant, 0.0, 0
    if end == start + 1:
        return constant, new.weight[start], new.child[start]
    return 0.0, 1.0, _intern(new, work, SUM, constant, end)


@kernel
def _node(new: Nodes, work: Workspace, term: Term) -> int:
    shift, scale, node = term
    if shift == 0 and scale == 1:
        return node
    end, gained = new.first[work.length[0]], 0.0
    if scale != 0:
        end, gained = _append(new, work, node, scale, end)
    return _intern(new, work, SUM, shift + gained, _close(new, work, end))


@kernel
def _apply(new: Nodes, work: Workspace, op: int, constant: float, a: int, b: int) -> int:
    k = new.first[work.length[0]]
    new.child[k], new.weight[k], new.child[k + 1], new.weight[k + 1] = a, 1.0, b, 1.0
    return _intern(new, work, op, constant, k + 2 if is_binary_operator(op) else k + 1)


@kernel
def _unary(new: Nodes, work: Workspace, op: int, c: float, a: Term) -> Term:
    shift, scale, node = a
    if op == Op.POWER and c in (0.0, 1.0):
        return a if c == 1 else (1.0, 0.0, 0)
    if scale == 0:
        low, high = natural_domain(op, c)
        # An argument that rounding has moved out of the domain goes back. The check on the original has the last word.
        is_near = low - FEASIBILITY <= shift <= high + FEASIBILITY
        return value(op, c, min(max(shift, low), high) if is_near else shift), 0.0, 0
    if node < new.n and work.two_valued[node]:
        at_zero, at_one = value(op, c, shift), value(op, c, shift + scale)
        if abs(at_zero) <= STEEPEST_FALL * abs(at_one) and abs(at_zero) + abs(at_one) < _LARGEST_VALUE:
            return at_zero, at_one - at_zero, node
    if is_power(op) and shift == 0 and (scale > 0 or parity(op, c) != 0):
        factor = value(op, c, scale)
        if 1 / _LARGEST_FACTOR < abs(factor) < _LARGEST_FACTOR:
            return 0.0, factor, _apply(new, work, op, c, node, node)
    node = _node(new, work, a)
    return 0.0, 1.0, _apply(new, work, op, c, node, node)


@kernel
def _binary(new: Nodes, work: Workspace, op: int, a: Term, b: Term) -> Term:
    if a[1] == 0 and b[1] == 0:
        return binary_value(op, a[0], b[0]), 0.0, 0
    if op in (Op.PRODUCT, Op.QUOTIENT) and (a[1] == 0 or b[1] == 0):
        if b[1] == 0:
            times, term = (b[0] if op == Op.PRODUCT else 1 / b[0]), a
        else:
            times, term = a[0], (b if op == Op.PRODUCT else _unary(new, work, POWER, -1.0, b))
        return times * term[0], times * term[1], term[2]
    if op == Op.GENERAL_POWER and b[1] == 0:
        return _unary(new, work, POWER, b[0], a)
    if op == Op.GENERAL_POWER and a[1] == 0 and a[0] > 0:
        return _unary(new, work, EXP, 0.0, (b[0] * math.log(a[0]), b[1] * math.log(a[0]), b[2]))
    scales = op in (Op.PRODUCT, Op.QUOTIENT)
    i, scale_a = (a[2], a[1]) if scales and a[0] == 0 else (_node(new, work, a), 1.0)
    j, scale_b = (b[2], b[1]) if scales and b[0] == 0 else (_node(new, work, b), 1.0)
    if op != Op.PRODUCT:
        return 0.0, scale_a / scale_b, _apply(new, work, op, 0.0, i, j)
    if i == j:
        return 0.0, scale_a * scale_b, _apply(new, work, POWER, 2.0, i, i)
    return 0.0, scale_a * scale_b, _apply(new, work, op, 0.0, min(i, j), max(i, j))
