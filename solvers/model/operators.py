"""The operators of the expression graph and their numerical meaning."""

from collections.abc import Callable
from enum import IntEnum, auto
from typing import Any

import numpy as np

from solvers.model.arrays import Floats


class Op(IntEnum):
    """What a node computes from its children a, b, ... and its own constant c."""

    VARIABLE = 0
    SUM = auto()  # c + a weighted sum of any number of children; with none, the constant c
    PRODUCT = auto()
    QUOTIENT = auto()
    POWER = auto()  # a ** c
    SIGNED_POWER = auto()  # sign(a) * |a| ** c
    GENERAL_POWER = auto()  # a ** b
    EXP = auto()
    LOG = auto()
    ABS = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ASINH = auto()
    ACOSH = auto()
    ATANH = auto()
    ATAN2 = auto()
    # The rest are discrete. They occur in a user's problem only: the search sees them as binaries and rows.
    MIN = auto()
    MAX = auto()
    FLOOR = auto()
    IF = auto()  # b if a is not 0, else the third child
    LESS = auto()
    LESS_EQUAL = auto()
    EQUAL = auto()
    AND = auto()
    OR = auto()
    NOT = auto()

    @property
    def is_discrete(self) -> bool:
        return self >= Op.MIN

    @property
    def has_exponent(self) -> bool:
        return self in (Op.POWER, Op.SIGNED_POWER)


Meanings = dict[Op, Callable[..., Any]]
"""Each function takes the children's values, then the exponent if the operator has one."""


def _strict(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function undefined (NaN) wherever one of its arguments is."""
    return lambda *arguments: np.where(np.isnan(sum(arguments)), np.nan, function(*arguments))


def _choose(condition: Floats, then: Floats, otherwise: Floats) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def blur(size: Floats) -> Floats:
    """How near two numbers of this size must be for the tolerance of the check to hide which is the larger."""
    return np.clip(1e-6 * np.abs(size), 1e-6, 1e-2)


def _steps(slack: Callable[[Floats], Floats]) -> Meanings:
    """The operators that jump, taking numbers that differ by no more than `slack` for equal."""

    def at_most(a: Floats, b: Floats) -> Any:
        return a - b <= slack(np.maximum(np.abs(a), np.abs(b)))

    return {
        Op.FLOOR: lambda a: np.floor(a) + (np.floor(a) + 1 - a <= slack(a)),
        Op.LESS: _strict(lambda a, b: ~at_most(b, a)),
        Op.LESS_EQUAL: _strict(at_most),
        Op.EQUAL: _strict(lambda a, b: at_most(a, b) & at_most(b, a)),
    }


NUMERIC: Meanings = {
    Op.PRODUCT: np.multiply,
    Op.QUOTIENT: np.divide,
    Op.POWER: np.power,
    Op.SIGNED_POWER: lambda a, c: np.sign(a) * np.abs(a) ** c,
    Op.GENERAL_POWER: _strict(np.power),
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.ABS: np.abs,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.TAN: np.tan,
    Op.ASIN: np.arcsin,
    Op.ACOS: np.arccos,
    Op.ATAN: np.arctan,
    Op.SINH: np.sinh,
    Op.COSH: np.cosh,
    Op.TANH: np.tanh,
    Op.ASINH: np.arcsinh,
    Op.ACOSH: np.arccosh,
    Op.ATANH: np.arctanh,
    Op.ATAN2: np.arctan2,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.IF: _choose,
    Op.AND: lambda a, b: _choose(a, _strict(np.not_equal)(b, 0.0), np.zeros_like(a)),
    Op.OR: lambda a, b: _choose(a, np.ones_like(a), _strict(np.not_equal)(b, 0.0)),
    Op.NOT: _strict(np.logical_not),
    # x / 49 is stored as x * (1 / 49), which at 49 falls short of 1 by a rounding error.
    **_steps(lambda size: np.minimum(1e-15 * np.abs(size), 1e-2)),
}

TOLERANT: Meanings = NUMERIC | _steps(blur)
SHARP: Meanings = NUMERIC | _steps(np.zeros_like)
