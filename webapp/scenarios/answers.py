"""A run's best solution by name, which is how runs on different versions of a model are matched."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers import service
from webapp.runs import solutions
from webapp.runs.models import Run


@dataclass(frozen=True, eq=False)
class Answer:
    problem: service.Problem
    values: NDArray[np.float64]

    @cached_property
    def shown(self) -> NDArray[np.float64]:
        """The values, with noise as 0."""
        return service.denoised(self.problem, self.values).variables

    @cached_property
    def columns(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.problem.variable_names)}

    @cached_property
    def expressions(self) -> dict[str, float | None]:
        return service.expression_values(self.problem, self.shown)

    def value(self, name: str) -> float | None:
        """Of a variable or a named expression."""
        return float(self.shown[self.columns[name]]) if name in self.columns else self.expressions.get(name)

    def as_start(self) -> bytes:
        """A solution file for another version, which may lack some of these variables."""
        variables = dict(zip(self.problem.variable_names, self.values.tolist(), strict=True))
        return json.dumps({"format": 1, "ignore_unknown": True, "variables": variables}).encode()


def answer_of(run: Run) -> Answer | None:
    solved = run.solved
    point = solved.points.filter(number__gt=0).order_by("number").last()
    return None if point is None else Answer(solutions.problem_of(solved.model), point.values)
