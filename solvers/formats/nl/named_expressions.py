"""Evaluates a model's named expressions. Their file is parsed only then, so that a search pays nothing for them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solvers.formats.nl.garbage import without_garbage_collection
from solvers.formats.nl.header import read_header
from solvers.formats.nl.names import read_names
from solvers.formats.nl.segments import Segments
from solvers.formats.nl.tokens import tokens_of
from solvers.model.arrays import Floats
from solvers.model.builder import ProblemBuilder
from solvers.model.errors import InputError
from solvers.model.problem import Problem


class NamedExpressions:
    """A function from a point to the values of an .nl file's defined variables, or of some of its objectives."""

    def __init__(self, data: bytes, columns: Sequence[int], objectives: Sequence[int] | None = None) -> None:
        """`columns` places the file's variables in the point. There and in `objectives`, -1 stands for none."""
        self._data, self._columns, self._objectives = data, columns, objectives

    def __call__(self, x: Floats) -> Floats:
        if (problem := self._problem) is None:
            return np.full(len(self._objectives or ()), np.nan)
        own = np.append(x, np.nan)[np.array(self._columns, dtype=np.int64)]
        values: Floats = problem.rows.matrix @ problem.graph.evaluate(own)
        if self._objectives is None:
            return values
        places = np.array(self._objectives, dtype=np.int64).clip(-1, len(values))
        return np.asarray(np.append(values, np.nan)[places])

    @cached_property
    @without_garbage_collection()
    def _problem(self) -> Problem | None:
        """With a row for each expression. None if a script has written them in a way that cannot be read."""
        builder = ProblemBuilder()
        try:
            header = read_header(self._data, "")
            for _ in range(header.variables):
                builder.add_variable()
            segments = Segments(tokens_of(self._data, header, ""), header, read_names(header, None, None), builder)
            segments.read()
        except InputError:
            return None
        for body in segments.defined_variables() if self._objectives is None else segments.objectives:
            builder.add_row(body)
        return builder.build() if header.variables == len(self._columns) else None
