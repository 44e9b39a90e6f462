"""The one form that every input takes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Self

import numpy as np

from solvers.model.annotations import Annotations
from solvers.model.arrays import Floats, Mask, Sparse
from solvers.model.graph import Graph
from solvers.model.integer_parts import IntegerParts
from solvers.model.rows import Rows
from solvers.model.units import node_units, row_units

Sense = Literal["min", "max"]


@dataclass(frozen=True)
class SpecialOrderedSet:
    """At most `kind` (1 or 2) of the variables are nonzero, and those are neighbours in this order."""

    kind: int
    variables: tuple[int, ...]
    name: str = ""


@dataclass(frozen=True)
class Complementarity:
    """The row's body is >= 0 if the variable is at its lower bound, <= 0 at its upper bound, and 0 in between."""

    row: int
    variable: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ z + offset` subject to `rows` on z, where z holds the values of the graph's nodes.

    The first `n` nodes are the variables, so columns `:n` of the rows and of the cost are the linear parts.
    A maximisation is stored negated; `in_user_sense` undoes that.
    """

    graph: Graph
    lower: Floats
    upper: Floats
    integer: Mask
    rows: Rows
    cost: Floats
    offset: float
    sense: Sense
    start: Floats
    """The user's starting values, NaN where none was given."""
    variable_names: tuple[str, ...]
    row_names: tuple[str, ...]
    ordered_sets: tuple[SpecialOrderedSet, ...] = ()
    complementarities: tuple[Complementarity, ...] = ()
    logical_rows: int = 0
    """How many of the rows, the last ones, are logical constraints: a truth value that must be 1."""
    verbatim: Callable[[int, Floats], float] | None = field(default=None, init=False)
    """A row's body at a point, evaluated as the file has it. Row m is the objective. A derived problem has none."""
    cancelled: Graph | None = field(default=None, init=False)
    """Functions that the file has and the graph lacks. They must be defined all the same."""
    annotations: Annotations = field(default_factory=Annotations, init=False)
    """A derived problem has none of these either."""

    def read_from(
        self, verbatim: Callable[[int, Floats], float], cancelled: Graph | None, annotations: Annotations
    ) -> Self:
        object.__setattr__(self, "cancelled", cancelled)
        object.__setattr__(self, "verbatim", verbatim)
        object.__setattr__(self, "annotations", annotations)
        return self

    @property
    def n(self) -> int:
        return self.graph.n

    @property
    def m(self) -> int:
        return len(self.rows)

    @property
    def is_linear(self) -> bool:
        return not (self.nonlinear_rows.any() or self.cost[self.n :].any())

    @cached_property
    def binary(self) -> Mask:
        return np.asarray(self.integer & (self.lower == 0) & (self.upper == 1))

    @cached_property
    def nonlinear_rows(self) -> Mask:
        return np.asarray(np.diff(self.rows.matrix[:, self.n :].indptr) > 0)

    @cached_property
    def nonlinear_variables(self) -> Mask:
        marked = np.zeros(self.graph.size, dtype=bool)
        marked[self.graph.child] = True
        return marked[: self.n]

    @cached_property
    def used_variables(self) -> Mask:
        """Those that occur in a row or in the objective."""
        marked = self.cost != 0
        marked[self.rows.matrix.indices] = marked[self.graph.child] = True
        return np.asarray(marked[: self.n])

    @cached_property
    def incidence(self) -> Sparse:
        """A 0/1 matrix with a row for each constraint, marking the variables that occur in it."""
        return (self.row_magnitudes @ self.graph.support > 0).astype(np.float64)

    @cached_property
    def integer_parts(self) -> IntegerParts:
        return IntegerParts(self.graph, self.integer, self.rows.matrix.indices)

    @cached_property
    def units(self) -> Floats:
        """The natural size of each node."""
        costed = np.flatnonzero(self.cost)
        rows = Rows.stack([self.rows, Rows.one(costed, self.cost[costed])], self.graph.size)
        return node_units(self.graph, self.lower, self.upper, self.integer_parts.whole, rows)

    @cached_property
    def row_units(self) -> Floats:
        return row_units(self.rows, self.units, self.integer_parts.whole)

    @cached_property
    def row_magnitudes(self) -> Sparse:
        return abs(self.rows.matrix)

    def in_user_sense(self, objective: float) -> float:
        return 0.0 - objective if self.sense == "max" else objective
