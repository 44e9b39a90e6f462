"""Reads an expression in prefix order, without recursion."""

from collections.abc import Mapping, Sequence
from math import isfinite

from solvers.formats import limits
from solvers.formats.nl import opcodes
from solvers.formats.nl.opcodes import Combine
from solvers.formats.nl.tokens import Tokens
from solvers.model.builder import Affine, ProblemBuilder

_Step = tuple[Affine, float, Combine | None, Sequence[Affine]]
"""Add something to a target, with a weight: the file's next subexpression, or a combination of operands now read."""


def not_a_number(value: float) -> ValueError:
    what = "NaN (not a number)" if value != value else "infinite"
    return ValueError(f"a coefficient is {what}; look for a missing or blank value in the data")


def read_expression(
    tokens: Tokens, builder: ProblemBuilder, values: Mapping[int, Affine], total: Affine, variables: int
) -> None:
    """Add the next expression to `total`. Sums hand their target down, so that any nesting takes linear time.

    The first `variables` of the values are the builder's first nodes, and the others are defined variables.
    """
    steps: list[_Step] = [(total, 1.0, None, ())]
    next_node = tokens.node
    while steps:
        target, weight, combine, operands = steps.pop()
        if combine is not None:
            target.add(combine(builder, *operands), weight)
            continue
        letter, value = next_node()
        if letter == "v":
            if value not in values:
                raise ValueError(f"there is no variable {value}")
            target.add(values[value], weight)
        elif letter == "o":
            if value == opcodes.MULTIPLY and (monomial := _monomial(tokens, builder, variables)):
                target.add_term(monomial[0], weight * monomial[1])
                continue
            _plan(value, target, weight, tokens, steps)
        elif letter == "n":
            if not isfinite(value):
                raise not_a_number(value)
            target.constant += weight * value
        else:
            raise ValueError(_unexpected(letter))


def _monomial(tokens: Tokens, builder: ProblemBuilder, variables: int) -> tuple[int, float] | None:
    """The rest of a product such as 3 x or 3 x y, as a node and its coefficient. Otherwise nothing is read.

    These are most of a large quadratic model, so they get a way of their own.
    """
    mark, missing, coefficient, factors = tokens.remaining(), 2, None, list[int]()
    for _ in range(4):
        letter, value = tokens.node()
        if letter == "v" and 0 <= value < variables and len(factors) < 2:
            factors.append(value)
        elif letter == "n" and coefficient is None and value and isfinite(value):
            coefficient = value
        elif letter == "o" and value == opcodes.MULTIPLY:
            missing += 2
        else:
            break
        if not (missing := missing - 1):
            return builder.product(*factors) if len(factors) == 2 else factors[0], coefficient or 1.0
    tokens.rewind(mark)
    return None


def _plan(opcode: int, target: Affine, weight: float, tokens: Tokens, steps: list[_Step]) -> None:
    """Push the steps that an operator needs; the last one pushed comes first."""
    if len(steps) > limits.MAX_NESTING:
        raise ValueError(f"an expression is nested deeper than the limit of {limits.MAX_NESTING:,}")
    if opcode in opcodes.OPERATORS:
        arity, combine = opcodes.OPERATORS[opcode]
        if arity == opcodes.COUNTED:
            arity = _count(tokens)
    elif opcode == opcodes.PIECEWISE_LINEAR:
        arity, combine = 2 * _count(tokens, least=1), opcodes.piecewise_linear
    else:
        steps += _summands(opcode, (target, weight, None, ()), tokens)
        return
    if arity == 2:
        a, b = Affine(), Affine()
        steps += ((target, weight, combine, (a, b)), (b, 1.0, None, ()), (a, 1.0, None, ()))
    else:
        operands = [Affine() for _ in range(arity)]
        steps.append((target, weight, combine, operands))
        steps += [(operand, 1.0, None, ()) for operand in reversed(operands)]


def _summands(opcode: int, step: _Step, tokens: Tokens) -> list[_Step]:
    if opcode == opcodes.ADD:
        return [step, step]
    if opcode == opcodes.SUM:
        return [step] * _count(tokens)
    negative = (step[0], -step[1], None, ())
    if opcode == opcodes.NEGATE:
        return [negative]
    if opcode == opcodes.SUBTRACT:
        return [negative, step]
    raise ValueError(f"{opcodes.REFUSED.get(opcode, f'the unknown operator o{opcode}')} is not supported")


def _count(tokens: Tokens, least: int = 0) -> int:
    count = tokens.count()
    if count < least:
        raise ValueError(f"an operator cannot have {count} operands")
    if count > tokens.remaining():
        raise EOFError
    return count


def _unexpected(letter: str) -> str:
    if letter == "f":
        return "imported functions are not supported"
    if letter == "h":
        return "strings, the operands of imported functions and constraint-programming operators, are not supported"
    return f"expected a number, a variable or an operator, but found {letter!r}"
