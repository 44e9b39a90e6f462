"""Evaluates the rows of an .nl file operation for operation as they are written.

The graph regroups factors, which changes the last digit of a term. Where the terms reach 1e10, that digit is larger
than the tolerance, and only the file's own order says whether a row holds.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from solvers.formats.nl import opcodes
from solvers.formats.nl.header import Header
from solvers.formats.nl.names import Names
from solvers.formats.nl.segments import Segments
from solvers.formats.nl.tokens import tokens_of
from solvers.model.arrays import Floats
from solvers.model.builder import Affine, ProblemBuilder

_Item = tuple[str, Any, int]
"""A letter, its number, and how many operands follow."""

_ARITHMETIC: dict[int, Callable[..., float]] = {
    opcodes.ADD: operator.add, opcodes.SUBTRACT: operator.sub, opcodes.NEGATE: operator.neg,
    opcodes.SUM: lambda *terms: math.fsum(terms), 2: operator.mul, 3: operator.truediv, 5: math.pow, 37: math.tanh,
    38: math.tan, 39: math.sqrt, 40: math.sinh, 41: math.sin, 42: math.log10, 43: math.log, 44: math.exp,
    45: math.cosh, 46: math.cos, 49: math.atan, 51: math.asin, 53: math.acos, 13: math.floor, 14: math.ceil,
    22: operator.lt, 23: operator.le, 24: operator.eq, 28: operator.ge, 29: operator.gt, 30: operator.ne,
}  # fmt: skip
_ARITIES = {opcodes.ADD: 2, opcodes.SUBTRACT: 2, opcodes.NEGATE: 1, opcodes.SUM: opcodes.COUNTED}


class Formula(NamedTuple):
    items: list[_Item]
    terms: list[tuple[int, float]]
    """The linear ones."""


Transcript = tuple[list[Formula], dict[int, Formula]]
"""The rows with the objective after them, and the defined variables by their index."""


class _Transcriber(Segments):
    """Notes down the expression and the linear terms of each row and defined variable, by the id of its Affine."""

    def __init__(self, data: bytes, header: Header, names: Names) -> None:
        super().__init__(tokens_of(data, header, ""), header, names, ProblemBuilder())
        self.items: dict[int, list[_Item]] = defaultdict(list)
        self.terms: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def transcript(self, objective: int) -> Transcript:
        self.read()
        rows = [self._formula(body) for body in self.bodies]
        rows.append(self._formula(self.objectives[objective]) if self.objectives else Formula([("n", 0.0, 0)], []))
        return rows, {j: self._formula(value) for j, value in self._values.items() if j >= self._header.variables}

    def _formula(self, total: Affine) -> Formula:
        return Formula(self.items[id(total)], self.terms[id(total)])

    def _linear(self, count: int, total: Affine) -> None:
        self.terms[id(total)] = self._pairs(count)

    def _expression(self, total: Affine) -> None:
        missing = 1
        while missing:
            letter, value = self._tokens.node()
            arity = self._arity(value) if letter == "o" else 0
            self.items[id(total)].append((letter, value, arity))
            missing += arity - 1

    def _arity(self, opcode: int) -> int:
        if opcode == opcodes.PIECEWISE_LINEAR:
            return 2 * self._tokens.count()
        arity = _ARITIES.get(opcode) or opcodes.OPERATORS[opcode][0]
        return self._tokens.count() if arity == opcodes.COUNTED else arity


def transcribe(data: bytes, header: Header, names: Names, objective: int) -> Transcript:
    return _Transcriber(data, header, names).transcript(objective)


class Verbatim:
    """A function from a row's index and a point to its body. The objective comes after the rows.

    The file is parsed again only if that is ever called.
    """

    transcribe: Callable[[bytes, Header, Names, int], Transcript] = staticmethod(transcribe)
    """For a stranger's file, it is replaced by one that parses elsewhere."""

    def __init__(self, data: bytes, header: Header, names: Names, objective: int) -> None:
        self._source = data, header, names, objective

    @cached_property
    def _transcript(self) -> Transcript:
        return self.transcribe(*self._source)

    def __call__(self, row: int, x: Floats) -> float:
        (rows, defined), known = self._transcript, dict[int | None, float]()
        pending: list[int | None] = [None]
        while pending:
            items, terms = rows[row] if pending[-1] is None else defined[pending[-1]]
            used = [j for j, _ in terms] + [j for letter, j, _ in items if letter == "v"]
            if unknown := {j for j in used if j in defined and j not in known}:
                pending += unknown
                continue
            values = {j: known[j] if j in defined else float(x[j]) for j in used}
            linear = [coefficient * values[j] for j, coefficient in terms]
            known[pending.pop()] = _apply(opcodes.SUM, [_evaluate(items, values), *linear])
        return known[None]


def _evaluate(items: list[_Item], values: dict[int, float]) -> float:
    stack: list[float] = []
    for letter, number, arity in reversed(items):
        if letter == "o":
            stack.append(_apply(number, [stack.pop() for _ in range(arity)]))
        else:
            stack.append(values[number] if letter == "v" else number)
    return stack[0]


def _apply(opcode: int, operands: list[float]) -> float:
    """NaN where it is undefined. The rarer operators are left to the builder, which folds constants."""
    if opcode not in _ARITHMETIC:
        combine = opcodes.piecewise_linear if opcode == opcodes.PIECEWISE_LINEAR else opcodes.OPERATORS[opcode][1]
        return combine(ProblemBuilder(), *map(Affine, operands)).constant
    try:
        return math.nan if math.isnan(sum(operands)) else float(_ARITHMETIC[opcode](*operands))
    except (ValueError, ArithmeticError):
        return math.nan
