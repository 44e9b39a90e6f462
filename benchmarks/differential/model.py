"""The tester's own form of a MINLP."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from benchmarks.differential.expressions import Expression, scaled, total, variable

Point = tuple[float, ...]


@dataclass(frozen=True)
class Variable:
    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = False

    @property
    def binary(self) -> bool:
        return self.integer and (self.lower, self.upper) == (0, 1)

    def nearest(self, value: float) -> float:
        """The nearest value that the variable can take."""
        return float(min(max(round(value) if self.integer else value, self.lower), self.upper))


@dataclass(frozen=True)
class Row:
    body: Expression
    lower: float = -math.inf
    upper: float = math.inf
    big_m: "BigM | None" = field(default=None, repr=False)
    """What the row was written from, if its M is large enough to be enlarged without effect."""

    def scaled(self, factor: float) -> "Row":
        return Row(scaled(factor, self.body), *sorted((factor * self.lower, factor * self.upper)))


@dataclass(frozen=True)
class BigM:
    """`body <= side`, required only while each of the binaries has the value `on`."""

    body: Expression
    side: float
    binaries: tuple[int, ...]
    on: int
    size: float
    multiplied_out: bool
    """`body + M*b <= side + M`, as modelling systems write it, rather than `body - M*(1 - b) <= side`."""
    negated: bool = False

    def row(self) -> Row:
        count, ones = len(self.binaries), total(*map(variable, self.binaries))
        if not self.on:
            row = Row(self.body + scaled(-self.size, ones), upper=self.side)
        elif self.multiplied_out:
            row = Row(self.body + scaled(self.size, ones), upper=self.side + count * self.size)
        else:
            row = Row(self.body + -self.size * (count + scaled(-1, ones)), upper=self.side)
        return replace(row.scaled(-1) if self.negated else row, big_m=self)


@dataclass(frozen=True)
class Model:
    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]
    objective: Expression
    maximise: bool = False

    @property
    def sign(self) -> int:
        """What makes the objective one to minimise."""
        return -1 if self.maximise else 1

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.objective, *(row.body for row in self.rows))

    def substitute(self, variables: tuple[Variable, ...], replacement: Callable[[int], Expression]) -> "Model":
        """The model in new variables, given an expression in them for each of the old."""
        rows = tuple(Row(row.body.substitute(replacement), row.lower, row.upper) for row in self.rows)
        return Model(variables, rows, self.objective.substitute(replacement), self.maximise)
