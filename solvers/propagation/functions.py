"""The operators of one argument: value, slope, domain and shape. `c` is the exponent, where there is one."""

import math

import numpy as np

from solvers.model.operators import Op
from solvers.model.tolerances import ANGLE, FARTHEST_ANGLE
from solvers.propagation.compiled import kernel

INF = math.inf

# Curvatures are bit sets, so that `&` gives what two functions have in common.
UNKNOWN, CONVEX, CONCAVE, AFFINE = 0, 1, 2, 3


@kernel
def is_binary_operator(op: int) -> bool:
    return op in (Op.PRODUCT, Op.QUOTIENT, Op.GENERAL_POWER, Op.ATAN2)


@kernel
def is_power(op: int) -> bool:
    return op in (Op.POWER, Op.SIGNED_POWER, Op.ABS)


@kernel
def parity(op: int, c: float) -> float:
    """For a power, f(-x) / f(x), or 0 if it takes no negative argument."""
    if op == Op.ABS or (op == Op.POWER and c % 2 == 0):
        return 1.0
    return -1.0 if op == Op.SIGNED_POWER or c % 2 == 1 else 0.0


@kernel
def natural_domain(op: int, c: float) -> tuple[float, float]:
    """The smallest closed interval outside which the function is undefined."""
    if op == Op.LOG or (op == Op.POWER and c % 1 != 0):
        return 0.0, INF
    if op in (Op.ASIN, Op.ACOS, Op.ATANH):
        return -1.0, 1.0
    return (1.0 if op == Op.ACOSH else -INF), INF


@kernel
def value(op: int, c: float, x: float) -> float:  # noqa: C901
    match op:
        case Op.POWER:
            return x * x if c == 2 else math.pow(x, c)
        case Op.SIGNED_POWER:
            return float(np.sign(x)) * math.pow(abs(x), c)
        case Op.EXP:
            return math.exp(x)
        case Op.LOG:
            return math.log(x)
        case Op.ABS:
            return abs(x)
        case Op.SIN:
            return math.sin(x)
        case Op.COS:
            return math.cos(x)
        case Op.TAN:
            return math.tan(x)
        case Op.ASIN:
            return math.asin(x)
        case Op.ACOS:
            return math.acos(x)
        case Op.ATAN:
            return math.atan(x)
        case Op.SINH:
            return math.sinh(x)
        case Op.COSH:
            return math.cosh(x)
        case Op.TANH:
            return math.tanh(x)
        case Op.ASINH:
            return math.asinh(x)
        case Op.ACOSH:
            return math.acosh(x)
        case _:
            return math.atanh(x)


@kernel
def slope(op: int, c: float, x: float) -> float:  # noqa: C901
    match op:
        case Op.POWER:
            return 2 * x if c == 2 else c * math.pow(x, c - 1)
        case Op.SIGNED_POWER:
            return c * math.pow(abs(x), c - 1)
        case Op.EXP:
            return math.exp(x)
        case Op.LOG:
            return 1 / x
        case Op.ABS:
            return float(np.sign(x))
        case Op.SIN:
            return math.cos(x)
        case Op.COS:
            return -math.sin(x)
        case Op.TAN:
            return 1 / math.cos(x) ** 2
        case Op.ASIN:
            return 1 / math.sqrt((1 - x) * (1 + x))
        case Op.ACOS:
            return -1 / math.sqrt((1 - x) * (1 + x))
        case Op.ATAN:
            return 1 / (1 + x * x)
        case Op.SINH:
            return math.cosh(x)
        case Op.COSH:
            return math.sinh(x)
        case Op.TANH:
            return 1 / math.cosh(x) ** 2
        case Op.ASINH:
            return 1 / math.hypot(1.0, x)
        case Op.ACOSH:
            return 1 / math.sqrt((x - 1) * (x + 1))
        case _:
            return 1 / ((1 - x) * (1 + x))


@kernel
def binary_value(op: int, a: float, b: float) -> float:
    if op == Op.PRODUCT:
        return a * b
    if op == Op.QUOTIENT:
        return a / b
    return math.pow(a, b) if op == Op.GENERAL_POWER else math.atan2(a, b)


@kernel
def inverse(op: int, z: float) -> float:
    """The argument at which a monotone function other than a power takes the value z. For cosh, the positive one."""
    match op:
        case Op.EXP:
            return math.log(max(z, 0.0))
        case Op.LOG:
            return math.exp(z)
        case Op.ASIN:
            return math.sin(min(max(z, -math.pi / 2), math.pi / 2))
        case Op.ACOS:
            return math.cos(min(max(z, 0.0), math.pi))
        case Op.ATAN:
            return math.tan(z) if abs(z) < math.pi / 2 else z * INF
        case Op.SINH:
            return math.asinh(z)
        case Op.COSH:
            return math.acosh(max(z, 1.0))
        case Op.TANH:
            return math.atanh(min(max(z, -1.0), 1.0))
        case Op.ASINH:
            return math.sinh(z)
        case Op.ACOSH:
            return math.cosh(max(z, 0.0))
        case _:
            return math.tanh(z)


@kernel
def flipped(curvature: int) -> int:
    """The curvature of -f."""
    return (curvature & CONVEX) << 1 | (curvature & CONCAVE) >> 1


@kernel
def tan_branch(lower: float, upper: float) -> float:
    """The multiple of pi in the middle of the branch of tan that holds the whole interval, or NaN."""
    middle = math.pi * float(np.rint(lower / math.pi))
    reach = math.pi / 2 - ANGLE
    return middle if abs(middle) < FARTHEST_ANGLE and middle - reach < lower and upper < middle + reach else math.nan


@kernel
def shape(op: int, c: float, lower: float, upper: float) -> tuple[int, float, int]:
    """On an interval: the curvature on the left, the one point at which it changes, and the curvature on the right.

    Both curvatures are UNKNOWN if the interval holds a pole or several inflections.
    """
    left, middle, right = _sides(op, c, lower, upper)
    if math.isnan(middle):
        return UNKNOWN, 0.0, UNKNOWN
    if lower >= middle:
        return right, lower, right
    if upper <= middle:
        return left, upper, left
    return left, middle, right


@kernel
def _sides(op: int, c: float, lower: float, upper: float) -> tuple[int, float, int]:
    if op in (Op.POWER, Op.SIGNED_POWER):
        right = CONCAVE if 0 < c < 1 else CONVEX
        broken = c == 0 or (c < 0 and lower < 0 < upper)
        return (flipped(right) if parity(op, c) < 0 else right), (math.nan if broken else 0.0), right
    if op in (Op.SIN, Op.COS):
        phase = 0.0 if op == Op.SIN else math.pi / 2
        half_turns = float(np.rint(((lower + upper) / 2 + phase) / math.pi))
        middle = half_turns * math.pi - phase
        near = abs(middle) < FARTHEST_ANGLE and middle - math.pi <= lower and upper <= middle + math.pi
        right = CONCAVE if half_turns % 2 == 0 else CONVEX
        return flipped(right), (middle if near else math.nan), right
    if op == Op.TAN:
        return CONCAVE, tan_branch(lower, upper), CONVEX
    if op in (Op.EXP, Op.ABS, Op.COSH):
        return CONVEX, 0.0, CONVEX
    if op in (Op.LOG, Op.ACOSH):
        return CONCAVE, 0.0, CONCAVE
    if op in (Op.ASIN, Op.SINH, Op.ATANH):
        return CONCAVE, 0.0, CONVEX
    return CONVEX, 0.0, CONCAVE
