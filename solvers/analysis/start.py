"""Tells whoever gives a start that it is no solution, since the search then begins without one."""

import numpy as np

from solvers.formats.results import Violation, worst_violations
from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.model.sampling import snapped

_NAMED = 3


def start_warnings(problem: Problem, start: Floats | None) -> list[str]:
    if start is None:
        return []
    left_out = np.isnan(start)
    x = np.where(left_out, snapped(problem, np.zeros(problem.n)), start)
    if not (worst := worst_violations(problem, x, _NAMED)):
        return []
    filled = f", with 0 or the nearest bound for what it leaves out ({left_out.sum():,} of {problem.n:,} variables)"
    return [
        f"The start is not feasible{filled if left_out.any() else ''}. It violates {', '.join(map(_text, worst))}. "
        "The search takes it as a hint."
    ]


def _text(violation: Violation) -> str:
    what = {"bound": "a bound of ", "integrality": "the integrality of ", "objective": "the "}.get(violation.kind, "")
    amount = "(undefined there)" if violation.violation is None else f"by {violation.violation:.4g}"
    return f"{what}{violation.name} {amount}"
