"""Good solutions that really differ. Each is the best that a search finds far enough from all before it."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.analysis.subsearch import Subsearch, with_nodes, with_row
from solvers.model.arrays import Floats, Indices
from solvers.model.check import check
from solvers.model.difference import LEAST_DISTANCE, Difference
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.model.tolerances import ADMISSION
from solvers.search.clock import Clock

_SHARE = 0.1
"""Two solutions should differ in as many integers as this share of those that are not 0 in the best."""
_MOST_CHANGES = 10
_MARGIN = 1.25
"""Without integers, the search keeps this much further away than is needed, so that no tolerance undoes it."""


def alternatives(
    problem: Problem, known: Sequence[Floats], count: int, search: Subsearch, clock: Clock, patience: float
) -> Iterator[list[Floats]]:
    """Ever longer lists of solutions, in the order found. `known` are solutions too, and the first is the best."""
    difference, chosen, spare = Difference(problem, known[0]), [known[0]], list(known[1:])
    changes = int(_SHARE * np.count_nonzero(known[0][difference.variables]))
    distance = min(max(changes, 1), _MOST_CHANGES) if difference.is_discrete else _MARGIN * LEAST_DISTANCE
    yield chosen

    def best_spare() -> Floats | None:
        least = distance if difference.is_discrete else LEAST_DISTANCE
        far = [x for x in spare if all(difference.distance(x, other) >= least for other in chosen)]
        checked = [
            (verdict.objective, k)
            for k, x in enumerate(far)
            if (verdict := check(problem, x)).max_violation <= ADMISSION
        ]
        return far[min(checked)[1]] if checked else None

    while len(chosen) < count and len(difference.variables):
        if seconds := clock.remaining / (count - len(chosen)):
            restricted = problem
            for x in chosen:
                restricted = _away_from(restricted, x, difference, distance)
            start = best_spare()
            outcome = search(restricted, known[0] if start is None else start, seconds, patience)
            spare += outcome.solutions
            if outcome.status == "no_solution" and distance <= 1 and clock.remaining > seconds / 2:
                spare += search(restricted, known[0], clock.remaining, patience).solutions
        if (found := best_spare()) is not None:
            chosen.append(found)
            yield chosen
        elif distance > 1:
            distance = 1
        else:
            break


def _away_from(problem: Problem, x: Floats, difference: Difference, distance: float) -> Problem:
    """The distance is linear in an integer that is at a bound."""
    columns = difference.variables
    if not difference.is_discrete:
        scales = 1 / (distance * difference.sizes)
        problem, nodes = _with_deviations(problem, columns, x, scales, Op.POWER)
        return with_row(problem, Rows.one(nodes, np.ones(len(nodes)), lower=1.0), "_away")
    signs = (x[columns] - 1 < problem.lower[columns]).astype(np.float64) - (x[columns] + 1 > problem.upper[columns])
    inner, outer = columns[signs == 0], columns[signs != 0]
    problem, nodes = _with_deviations(problem, inner, x, np.ones(len(inner)), Op.ABS)
    coefficients = np.append(signs[signs != 0], np.ones(len(nodes)))
    row = Rows.one(np.append(outer, nodes), coefficients, lower=distance + float(signs @ x[columns]))
    return with_row(problem, row, "_away")


def _with_deviations(problem: Problem, columns: Indices, x: Floats, scales: Floats, op: Op) -> tuple[Problem, Indices]:
    """With a node for the magnitude or the square of each variable's scaled distance from x."""
    count, nodes = len(columns), problem.graph.size + np.arange(len(columns))
    problem = with_nodes(problem, Op.SUM, columns, scales, -scales * x[columns])
    return with_nodes(problem, op, nodes, np.ones(count), np.full(count, 2.0 * op.has_exponent)), nodes + count
