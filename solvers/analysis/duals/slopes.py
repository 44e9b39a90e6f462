"""First derivatives of a user's own problem at one point. Unlike the search's, they cover the discrete operators."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op, blur
from solvers.model.problem import Problem


def _unless_near(a: Floats, b: Floats | float, slope: Floats | float) -> Floats:
    """NaN at a kink or a step."""
    return np.where(np.abs(a - b) <= blur(a), np.nan, slope)


def _of_comparison(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return _unless_near(a, b, 0.0), _unless_near(a, b, 0.0)


# A truth value has no slopes but the NaN of a step, which its parent passes on.
_PARTIALS: dict[Op, Callable[..., tuple[Any, ...]]] = {
    Op.PRODUCT: lambda a, b: (b, a),
    Op.QUOTIENT: lambda a, b: (1 / b, -a / b**2),
    Op.POWER: lambda a, c: (c * a ** (c - 1),),
    Op.SIGNED_POWER: lambda a, c: (c * np.abs(a) ** (c - 1),),
    Op.GENERAL_POWER: lambda a, b: (b * a ** (b - 1), np.where(a == 0, 0.0, a**b * np.log(a))),
    Op.EXP: lambda a: (np.exp(a),),
    Op.LOG: lambda a: (1 / a,),
    Op.ABS: lambda a: (_unless_near(a, 0.0, np.sign(a)),),
    Op.SIN: lambda a: (np.cos(a),),
    Op.COS: lambda a: (-np.sin(a),),
    Op.TAN: lambda a: (np.cos(a) ** -2,),
    Op.ASIN: lambda a: ((1 - a**2) ** -0.5,),
    Op.ACOS: lambda a: (-((1 - a**2) ** -0.5),),
    Op.ATAN: lambda a: (1 / (1 + a**2),),
    Op.SINH: lambda a: (np.cosh(a),),
    Op.COSH: lambda a: (np.sinh(a),),
    Op.TANH: lambda a: (np.cosh(a) ** -2,),
    Op.ASINH: lambda a: ((a**2 + 1) ** -0.5,),
    Op.ACOSH: lambda a: ((a**2 - 1) ** -0.5,),
    Op.ATANH: lambda a: (1 / (1 - a**2),),
    Op.ATAN2: lambda a, b: (b / (a**2 + b**2), -a / (a**2 + b**2)),
    Op.MIN: lambda a, b: (_unless_near(a, b, a < b), _unless_near(a, b, b < a)),
    Op.MAX: lambda a, b: (_unless_near(a, b, a > b), _unless_near(a, b, b > a)),
    Op.FLOOR: lambda a: (_unless_near(a, np.rint(a), 0.0),),
    Op.IF: lambda a, b, c: (np.nan, a != 0, a == 0),
    Op.LESS: _of_comparison,
    Op.LESS_EQUAL: _of_comparison,
    Op.EQUAL: _of_comparison,
    Op.AND: lambda a, b: (np.where(b == 0, 0.0, np.nan), np.where(a == 0, 0.0, np.nan)),
    Op.OR: lambda a, b: (np.where(b == 1, 0.0, np.nan), np.where(a == 1, 0.0, np.nan)),
    Op.NOT: lambda a: (np.nan,),
}


def slopes(problem: Problem, x: Floats) -> tuple[Floats, Sparse]:
    """The objective's gradient and the rows' Jacobian. NaN where a variable is at a kink or a step."""
    by_node = _of_nodes(problem.graph, x)
    gradient = sparse.csr_array(problem.cost[np.newaxis]) @ by_node
    return gradient.toarray()[0], problem.rows.matrix @ by_node


def _of_nodes(graph: Graph, x: Floats) -> Sparse:
    values, partials = graph.evaluate(x), graph.weight.copy()
    with np.errstate(all="ignore"):
        for layer in graph.layers:
            if layer.weights is None:
                exponent = (layer.constants,) if layer.op.has_exponent else ()
                operands = (values[operand] for operand in layer.operands)
                for k, partial in enumerate(_PARTIALS[layer.op](*operands, *exponent)):
                    partials[graph.first[layer.nodes] + k] = partial
    edges = sparse.csr_array((partials, graph.child, graph.first), shape=(graph.size, graph.size), copy=True)
    # So a branch that is not taken, or a factor of 0, hides whatever is undefined behind it.
    edges.eliminate_zeros()
    paths = edges + sparse.eye_array(graph.n, graph.size).T @ sparse.eye_array(graph.n, graph.size)
    paths = sparse.csr_array(paths)
    while paths.nnz and paths.indices.max() >= graph.n:
        paths = paths @ paths
    return paths[:, : graph.n]
