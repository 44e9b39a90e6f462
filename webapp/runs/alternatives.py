"""Good solutions side by side, with what tells them apart."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from solvers import service
from webapp.runs.components import Indices
from webapp.runs.tables import Floats, Kind, Tables, finite, matching


@dataclass(frozen=True)
class Alternative:
    number: int
    objective: float
    integers_changed: int
    continuous_changed: int


@dataclass(frozen=True)
class Difference:
    name: str
    kind: Kind | Literal["expression"]
    doc: str
    units: str
    values: list[float | None]
    changed: list[bool]


class SideBySide:
    """Each is compared with the first, which is the best."""

    def __init__(self, problem: service.Problem, points: list[tuple[float, Floats]]) -> None:
        self._tables = [Tables(problem, x) for _, x in points]
        self._best = self._tables[0]
        self._changed = np.array([self._best.differs_from(x) for _, x in points])
        self.alternatives = [
            Alternative(number, objective, int(changed[problem.integer].sum()), int(changed[~problem.integer].sum()))
            for number, ((objective, _), changed) in enumerate(zip(points, self._changed, strict=True), start=1)
        ]

    def variables(self, q: str) -> Indices:
        """Those that differ."""
        return self._best.integers_first(np.asarray(self._changed.any(axis=0)), q)

    def variable(self, j: int) -> Difference:
        entry, values = self._best.variables.entry(j), [finite(each.variables.denoised[j]) for each in self._tables]
        kind, changed = self._best.kind(j), self._changed[:, j].tolist()
        return Difference(entry["name"], kind, entry["doc"], entry["units"], values, changed)

    def expressions(self, q: str) -> list[Difference]:
        """Those without an index, which sum a solution up."""
        expressions = self._best.expressions
        scalars = expressions.components.scalars
        return [self._expression(i) for i in scalars[matching(expressions.names, q, scalars)]]

    def _expression(self, i: int) -> Difference:
        entry = self._best.expressions.entry(i)
        values = np.array([each.expressions.denoised[i] for each in self._tables])
        changed = (~np.isclose(values, values[0], rtol=service.TOLERANCE, atol=0, equal_nan=True)).tolist()
        return Difference(entry["name"], "expression", entry["doc"], entry["units"], [*map(finite, values)], changed)
