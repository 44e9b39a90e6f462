"""The graph's operators, and arrays, as CasADi has them."""

from collections.abc import Callable
from typing import Any, TypeAlias

import casadi
import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Sparse
from solvers.model.graph import Layer
from solvers.model.operators import Op

Symbols: TypeAlias = Any
"""A column or a matrix of `casadi.SX` or `casadi.MX`."""

# Keeps the slope of a root finite at 0, so that in sqrt(x * y) with x fixed at 0, y's derivative is 0 and not NaN.
_NUDGE = 1e-60

_SYMBOLIC: dict[Op, Callable[..., Symbols]] = {
    Op.PRODUCT: casadi.times,
    Op.QUOTIENT: casadi.rdivide,
    Op.POWER: lambda a, c: casadi.power(a + _constants(np.where(c % 1 == 0, 0.0, _NUDGE)), _constants(c)),
    Op.SIGNED_POWER: lambda a, c: casadi.sign(a) * casadi.power(casadi.fabs(a) + _NUDGE, _constants(c)),
    Op.GENERAL_POWER: casadi.power,
    Op.EXP: casadi.exp,
    Op.LOG: casadi.log,
    Op.ABS: casadi.fabs,
    Op.SIN: casadi.sin,
    Op.COS: casadi.cos,
    Op.TAN: casadi.tan,
    Op.ASIN: casadi.asin,
    Op.ACOS: casadi.acos,
    Op.ATAN: casadi.atan,
    Op.SINH: casadi.sinh,
    Op.COSH: casadi.cosh,
    Op.TANH: casadi.tanh,
    Op.ASINH: casadi.asinh,
    Op.ACOSH: casadi.acosh,
    Op.ATANH: casadi.atanh,
    Op.ATAN2: casadi.atan2,
}


def applied(layer: Layer, operands: list[Symbols]) -> Symbols:
    """The values of a layer that is not one of sums."""
    exponent = (layer.constants,) if layer.op.has_exponent else ()
    return _SYMBOLIC[layer.op](*operands, *exponent)


def _constants(values: Floats) -> Any:
    """One number if all are the same, so that CasADi can make a square a product."""
    return float(values[0]) if (values == values[0]).all() else to_column(values)


def to_column(values: Floats) -> Any:
    """By way of a list, which CasADi reads much faster than an array."""
    return casadi.DM(values.tolist()) if len(values) else casadi.DM(0, 1)


def to_casadi(matrix: Sparse) -> Any:
    columns = sparse.csc_array(matrix)
    columns.sum_duplicates()
    pattern = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(pattern, columns.data.tolist())
