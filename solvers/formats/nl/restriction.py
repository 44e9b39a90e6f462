"""Fixes or bounds variables of a prepared model, for a what-if.

Bounds only narrow. A variable that the script fixed is a constant in the .nl file, and a big M may rest on a bound.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from solvers.formats.files import read_bytes
from solvers.formats.nl.header import as_bytes, read_header
from solvers.formats.nl.reader import read_problem
from solvers.formats.supplement import Supplement
from solvers.model.errors import InputError
from solvers.model.problem import Problem

Bounds = Mapping[str, Sequence[float | None]]
"""For a variable's name, its lower and its upper bound. None leaves a side as it is."""


def restrict(nl: Path, bounds: Bounds, read: Callable[[Path], Problem] = read_problem) -> set[str]:
    """Notes the bounds beside the file, so that `read_problem` gives the restricted model.

    Gives the names that this model has. The others may belong to another solve of the same script.
    """
    if not bounds:
        return set()
    problem = read(nl)
    columns = {name: j for j, name in enumerate(problem.variable_names) if name in bounds}
    narrowed = [(name, *_range(problem, j, *bounds[name])) for name, j in columns.items()]
    header = read_header(as_bytes(read_bytes(nl), nl.name), nl.name)
    supplement = Supplement.beside(nl, header.variables, header.objectives)
    replace(supplement, bounds=[*supplement.bounds, *narrowed]).write(nl)
    return set(columns)


def unknown_variables(names: Iterable[str]) -> InputError:
    return InputError(f"the model has no variable named {min(names)!r} to fix or bound")


def _range(problem: Problem, j: int, lower: float | None, upper: float | None) -> tuple[float, float]:
    low, high = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    wanted = f"be fixed at {low:.15g}" if low == high else f"lie between {low:.15g} and {high:.15g}"
    refusal = f"{problem.variable_names[j]} cannot {wanted}"
    if not low <= high or math.inf in (low, -high):
        raise InputError(f"{refusal}: there is no such number")
    least, most = max(low, problem.lower[j]), min(high, problem.upper[j])
    if least > most:
        own = f"{problem.lower[j]:.15g} and {problem.upper[j]:.15g}"
        raise InputError(f"{refusal}: the model keeps it between {own}. To widen that, edit the model")
    if problem.integer[j] and math.isfinite(least) and math.ceil(least) > most:
        raise InputError(f"{refusal}: it is an integer")
    return low, high
