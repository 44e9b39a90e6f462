"""Who confirms a run's final solution: the product's own check, or an independent program."""

import runpy
from collections.abc import Callable
from pathlib import Path

import numpy as np

from solvers.formats.nl import read_problem
from solvers.model.check import check
from solvers.model.errors import InputError
from solvers.search.events import Incumbent

Judge = Callable[[Path, list[float]], tuple[float, float]]
"""Gives the objective and the largest violation of a point of an .nl file."""


def own_judge(path: Path, point: list[float]) -> tuple[float, float]:
    problem = read_problem(path)
    verdict = check(problem, np.array(point))
    return problem.in_user_sense(verdict.objective), verdict.max_violation


def load_judge(script: Path) -> Judge:
    judge: Judge | None = runpy.run_path(str(script)).get("check")
    if not callable(judge):
        raise InputError("a judge must define check(path, point) -> (objective, violation)", file=str(script))
    return judge


def objection(judge: Judge, path: Path, solution: Incumbent, tolerance: float, *, exact: bool) -> str | None:
    """Why a solution is rejected, if it is. Unless `exact`, its objective is not compared with the judge's."""
    objective, violation = judge(path, solution.values)
    if not violation <= tolerance:
        return f"the judge rejects the solution {solution.objective:.10g}: its violation is {violation:.2g}"
    if exact and not abs(objective - solution.objective) <= tolerance * max(1.0, abs(objective)):
        return f"the judge values the solution {solution.objective:.10g} at {objective:.10g}"
    return None
