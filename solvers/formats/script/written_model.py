"""The .nl file that has been written from a Pyomo model: its size, and the values that go back into that model."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solvers.formats.files import read_bytes
from solvers.formats.limits import LARGE_MODEL_BYTES
from solvers.formats.nl import read_problem
from solvers.formats.nl.header import read_header
from solvers.model.check import check
from solvers.model.evaluation import denoised
from solvers.model.problem import Problem, Sense

Read = Callable[[Path], Problem]

_NOISE = 1e-9


class Size(NamedTuple):
    variables: int
    """As the file counts them, without those that are fixed or unused."""
    constraints: int
    free_variables: int
    free_integers: int
    sense: Sense | None


def read_if_small(nl: Path, read: Read = read_problem) -> Problem | None:
    """Raises InputError for a faulty model. A large one is left to the solver process, which has to read it anyway."""
    return None if nl.stat().st_size > LARGE_MODEL_BYTES else read(nl)


def measure(nl: Path, problem: Problem | None) -> Size:
    header = read_header(read_bytes(nl), nl.name)
    n = header.variables
    if problem is None:
        return Size(n, header.constraints, n, sum(map(len, header.integers)), None)
    free = problem.lower[:n] < problem.upper[:n]
    return Size(n, header.constraints, int(free.sum()), int((free & problem.integer[:n]).sum()), problem.sense)


def without_noise(problem: Problem, values: dict[str, float]) -> dict[str, float]:
    """With 0 for 1e-11 and 5 for 4.9999999999, if that is as good a solution.

    Scripts that were written for a simplex method test `x > 0` and take `int(x)`.
    """
    if len(values) != problem.n:
        return values
    x = np.array(list(values.values()))
    objective, zeroed, whole = check(problem, x).objective, denoised(problem, x).variables, np.round(x)
    for tidy in (np.where((whole != 0) & (np.abs(x - whole) <= _NOISE * np.abs(whole)), whole, zeroed), zeroed):
        if np.array_equal(tidy, x):
            break
        verdict = check(problem, tidy)
        if verdict.feasible and math.isclose(verdict.objective, objective, rel_tol=10 * _NOISE, abs_tol=_NOISE):
            return dict(zip(values, tidy.tolist(), strict=True))
    return values
