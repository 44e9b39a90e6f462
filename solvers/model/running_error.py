"""How far each node's value may move if every operation errs by a share of its result: a running error analysis."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.graph import Graph, Layer
from solvers.model.operators import NUMERIC, Op

_SELECTIONS = (Op.MIN, Op.MAX, Op.IF)


def running_errors(graph: Graph, values: Floats, share: float, *, of_variables: bool = False) -> Floats:
    """Given the values of all nodes. Infinite where an argument may leave its function's domain."""
    errors, sizes = np.zeros(graph.size), share * np.abs(values)
    errors[: graph.n] = sizes[: graph.n] if of_variables else 0.0
    with np.errstate(all="ignore"):
        for layer in graph.layers:
            if layer.weights is not None:
                error = layer.magnitudes @ (errors + sizes)
                error += share * np.abs(layer.constants) * (error > 0)
            else:
                error = _inherited(layer, values, errors) + sizes[layer.nodes]
            errors[layer.nodes] = np.where(error == error, error, np.inf)
    return errors


def _inherited(layer: Layer, values: Floats, errors: Floats) -> Floats:
    """The steps of comparisons and of floor are not counted."""
    if layer.op in _SELECTIONS:
        return np.maximum(errors[layer.operands[-2]], errors[layer.operands[-1]])
    total = np.zeros(len(layer.nodes))
    arguments = [values[operand] for operand in layer.operands] + [layer.constants] * layer.op.has_exponent
    for k, operand in enumerate(() if layer.op.is_discrete else layer.operands):
        if (error := errors[operand]).any():
            moved = NUMERIC[layer.op](*arguments[:k], arguments[k] + [error, -error], *arguments[k + 1 :])
            total += np.abs(moved - values[layer.nodes]).max(axis=0)
    return total
