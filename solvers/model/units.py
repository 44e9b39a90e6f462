"""The natural size of each variable and expression of a model, in whatever units it was written.

A unit is the magnitude nearest to 1 that the model allows: 1 for a length of 0 to 10, and 9e-15 for a capacitance of
1e-15 to 9e-15. Where the bounds say little, each row in which a variable occurs suggests the size at which it begins
to matter there, and the suggestion nearest to 1 counts. So a big M or a faint coefficient changes no unit by itself.
"""

import numpy as np

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.graph import Graph, Layer
from solvers.model.operators import Op
from solvers.model.rows import Rows, entry_rows

_LOOSE = 1e4
"""A bound beyond this may only stand for a missing one."""
_LEAST_PASSES, _WORK, _LAYER_WORK = 4, 400_000, 1000
"""Each pass follows the rows one step further. Their number is limited by their cost, counted in entries."""
_SAMPLES = 6
_EXTREME = 1e60
_EXPONENTIAL = (Op.EXP, Op.GENERAL_POWER)
_AS_THE_ARGUMENT = (Op.ABS, Op.MIN, Op.MAX, Op.IF)
_LINEAR_NEAR_ZERO = (Op.SIN, Op.TAN, Op.ASIN, Op.ATAN, Op.SINH, Op.TANH, Op.ASINH, Op.ATANH)


def nearest_to_one(lower: Floats, upper: Floats) -> Floats:
    """Of the magnitudes in each range. For a range that holds only 0, that is 0."""
    return np.asarray(np.minimum(np.maximum(1.0, np.maximum(lower, -upper)), np.maximum(np.abs(lower), np.abs(upper))))


def node_units(graph: Graph, lower: Floats, upper: Floats, whole: Mask, rows: Rows) -> Floats:
    """`whole` marks the nodes that integers alone decide. `rows` includes the objective."""
    n, given = graph.n, nearest_to_one(lower, upper)
    farthest = np.maximum(np.abs(lower), np.abs(upper))
    is_open = ~whole[:n] & (farthest > _LOOSE) & (farthest > _LOOSE * np.maximum(lower, -upper))
    with np.errstate(all="ignore"):
        seen = _sampled_units(graph, np.where(is_open, np.nan, lower), np.where(is_open, np.nan, upper))
        units = _forward(graph, np.where(is_open, np.nan, given), seen)
        suggested = _Suggestions(graph, whole, is_open)
        work = graph.size + rows.matrix.nnz + _LAYER_WORK * (1 + len(graph.layers))
        for _ in range(max(_LEAST_PASSES, _WORK // work) if is_open.any() else 0):
            suggested.by_rows(rows, units)
            for layer in reversed(graph.layers):
                suggested.by_parents(layer, units)
            guess = suggested.nearest_to_one()[:n].clip(np.maximum(lower, -upper), farthest)
            if np.array_equal(guess := np.where(is_open, guess, given), units[:n], equal_nan=True):
                break
            units = _forward(graph, guess, seen)
        return _forward(graph, np.where(np.isnan(units[:n]), given, units[:n]), seen)


def row_units(rows: Rows, units: Floats, whole: Mask) -> Floats:
    """The largest term of each row, but for those of integers. In a row of integers, the smallest.

    A row with one term has nothing to cancel, so its side is a unit too.
    """
    matrix, side = rows.matrix, np.minimum(np.abs(rows.lower), np.abs(rows.upper))
    terms, row = np.abs(matrix.data) * units[matrix.indices], entry_rows(matrix)
    is_whole = whole[matrix.indices]
    largest, smallest = np.zeros(matrix.shape[0]), np.full(matrix.shape[0], np.inf)
    np.fmax.at(largest, row[~is_whole], terms[~is_whole])
    np.fmin.at(smallest, row[terms > 0], terms[terms > 0])
    largest = np.where((np.diff(matrix.indptr) == 1) & (side > 0), np.minimum(largest, side), largest)
    return np.where(largest > 0, largest, np.where(smallest < np.inf, smallest, 1.0))


def _sampled_units(graph: Graph, lower: Floats, upper: Floats) -> Floats:
    """For exponentials, whose size no rule gives: the magnitude nearest to 1 among their values at some points."""
    if not np.isin(graph.op, _EXPONENTIAL).any():
        return np.ones(graph.size)
    shares = np.vstack([np.zeros(graph.n), np.ones(graph.n), np.random.default_rng(0).random((_SAMPLES, graph.n))])
    sizes = np.abs([graph.evaluate(lower + share * (upper - lower)) for share in shares])
    units = np.clip(1.0, np.fmin.reduce(sizes), np.fmax.reduce(sizes))
    return np.where(units > 0, units, 1.0)


def _forward(graph: Graph, variables: Floats, seen: Floats) -> Floats:
    """NaN stands for a unit that is not known yet."""
    units = np.pad(variables, (0, graph.size - graph.n))
    for layer in graph.layers:
        result = seen[layer.nodes] if layer.op in _EXPONENTIAL else _of_layer(layer, units)
        units[layer.nodes] = np.where(result == 0, 0.0, result.clip(1 / _EXTREME, _EXTREME))
    return units


def _of_layer(layer: Layer, units: Floats) -> Floats:
    if (weights := layer.weights) is not None:
        largest = np.abs(layer.constants)
        np.maximum.at(largest, entry_rows(weights), np.abs(weights.data) * units[weights.indices])
        return np.asarray(largest)
    operands = [units[operand] for operand in layer.operands]
    if layer.op is Op.PRODUCT:
        return operands[0] * operands[1]
    if layer.op is Op.QUOTIENT:
        return operands[0] / np.where(operands[1] == 0, 1.0, operands[1])
    if layer.op.has_exponent:
        return np.asarray(operands[0] ** layer.constants)
    if layer.op in _AS_THE_ARGUMENT:
        return np.asarray(np.max(operands[-2:], axis=0))
    return np.fmin(operands[0], 1.0) if layer.op in _LINEAR_NEAR_ZERO else np.ones(len(layer.nodes))


class _Suggestions:
    """The least and the greatest unit that has been suggested for each node."""

    def __init__(self, graph: Graph, whole: Mask, is_open: Mask) -> None:
        self._least, self._greatest = np.full(graph.size, np.nan), np.full(graph.size, np.nan)
        self._whole, self._echoes = whole, (graph.support @ is_open > 0) & (graph.op != Op.VARIABLE)

    def nearest_to_one(self) -> Floats:
        return np.asarray(np.clip(1.0, self._least, self._greatest))

    def _add(self, nodes: Indices, units: Floats) -> None:
        usable = (units > 1 / _EXTREME) & (units < _EXTREME)
        np.fmin.at(self._least, nodes[usable], units[usable])
        np.fmax.at(self._greatest, nodes[usable], units[usable])

    def by_rows(self, rows: Rows, units: Floats) -> None:
        sides = np.abs([rows.lower, rows.upper])
        self._by_sums(rows.matrix, np.where(sides < np.inf, sides, 0.0).max(axis=0), units)

    def _by_sums(self, matrix: Sparse, sides: Floats, units: Floats) -> None:
        """An expression in open variables may echo the very unit that is sought, so it counts only for want of more."""
        self._add(matrix.indices, self._where_terms_matter(matrix, sides, np.where(self._echoes, np.nan, units)))
        if (unheard := np.isnan(self._least[matrix.indices])).any():
            self._add(matrix.indices[unheard], self._where_terms_matter(matrix, sides, units)[unheard])

    def _where_terms_matter(self, matrix: Sparse, sides: Floats, units: Floats) -> Floats:
        """A term matters once it is as large as the largest of the others."""
        row, weights = entry_rows(matrix), np.abs(matrix.data)
        terms = np.nan_to_num(weights * units[matrix.indices])
        largest, runner_up = np.nan_to_num(sides), np.nan_to_num(sides)
        np.maximum.at(largest, row, terms)
        leads = (terms == largest[row]) & (np.bincount(row, terms == largest[row], len(sides)) == 1)[row]
        np.maximum.at(runner_up, row[~leads], terms[~leads])
        suggestions = np.where(leads, runner_up[row], largest[row]) / weights
        may_be_big_m = (np.bincount(row, self._whole[matrix.indices], len(sides)) > 0)[row]
        return np.asarray(np.where(may_be_big_m, np.minimum(suggestions, 1.0), suggestions))

    def by_parents(self, layer: Layer, units: Floats) -> None:
        own = np.clip(1.0, self._least[layer.nodes], self._greatest[layer.nodes])
        if layer.weights is not None:
            self._by_sums(layer.weights, np.fmax(own, np.abs(layer.constants)), units)
            return
        a, b = layer.operands[0], layer.operands[-1]
        if layer.op in (Op.PRODUCT, Op.QUOTIENT):
            is_product = layer.op is Op.PRODUCT
            self._add(a, own / units[b] if is_product else own * units[b])
            self._add(b, own / units[a] if is_product else units[a] / own)
        elif layer.op.has_exponent:
            self._add(a, own ** (1 / layer.constants))
        elif layer.op in _AS_THE_ARGUMENT:
            for operand in layer.operands[-2:]:
                self._add(operand, own)
        elif layer.op in (Op.EXP, Op.COS, Op.COSH, Op.FLOOR, *_LINEAR_NEAR_ZERO):
            self._add(a, np.ones(len(a)))
