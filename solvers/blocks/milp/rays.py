"""Proofs that the objective falls without end from a solution."""

from dataclasses import replace

import numpy as np

from solvers.engines.highs import LinearProgram, MilpLimits, solve_milp
from solvers.model.arrays import Floats
from solvers.model.operators import NUMERIC, Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.model.tolerances import CANCELLED, FEASIBILITY
from solvers.presolve.row_reductions import activities
from solvers.presolve.substitution import restricted_arguments
from solvers.propagation.nodes import forward_bounds


def has_ray(program: LinearProgram, seconds: float) -> bool:
    """Whether the cost falls along a direction that no row or bound resists. HiGHS only proposes the direction."""
    rows = program.rows
    cone = Rows(rows.matrix, np.where(rows.lower > -np.inf, 0.0, -np.inf), np.where(rows.upper < np.inf, 0.0, np.inf))
    lower, upper = -1.0 * (program.lower == -np.inf), 1.0 * (program.upper == np.inf)
    directions = replace(program, lower=lower, upper=upper, rows=cone, offset=0.0).relaxed()
    if (direction := solve_milp(directions, MilpLimits(seconds=seconds)).x) is None:
        return False
    direction = direction.clip(lower, upper)
    change, noise = rows.matrix @ direction, CANCELLED * (abs(rows.matrix) @ np.abs(direction))
    is_free = ((change >= cone.lower - noise) & (change <= cone.upper + noise)).all()
    gain, gross = -float(program.cost @ direction), float(np.abs(program.cost) @ np.abs(direction))
    return bool(is_free) and gain > FEASIBILITY * max(1.0, gross)


def falls_along_axis(problem: Problem, x: Floats, j: int, sign: float) -> bool:
    """Whether moving one variable from x to infinity keeps to the rows, and takes the objective to minus infinity."""
    graph, rows, lower, upper = problem.graph, problem.rows, x.copy(), x.copy()
    (upper if sign > 0 else lower)[j] = sign * np.inf
    moves = graph.support @ (np.arange(problem.n) == j) > 0
    low, high = forward_bounds(graph, lower, upper)
    nodes, arguments = restricted_arguments(graph)
    is_defined = np.isin(graph.op[nodes], (Op.POWER, Op.QUOTIENT, Op.LOG)) & (low[arguments] > 0)
    if (moves[nodes] & ~is_defined).any() or np.isin(graph.op[moves], (Op.TAN, Op.ATAN2)).any():
        return False
    least, greatest = activities(rows.matrix, low, high)
    if not ((least >= rows.lower) & (greatest <= rows.upper))[problem.row_magnitudes @ moves > 0].all():
        return False
    return _limit(problem, np.where(np.arange(problem.n) == j, sign * np.inf, x)) == -np.inf


def _limit(problem: Problem, x: Floats) -> float:
    """Arithmetic with infinities gives the limit of a continuous expression, or NaN where it cannot tell."""
    values, costed = np.pad(x, (0, problem.graph.size - problem.n)), np.flatnonzero(problem.cost)
    with np.errstate(all="ignore"):
        for layer in problem.graph.layers:
            if layer.weights is not None:
                values[layer.nodes] = layer.weights @ values + layer.constants
            else:
                exponent = (layer.constants,) if layer.op.has_exponent else ()
                values[layer.nodes] = NUMERIC[layer.op](*(values[operand] for operand in layer.operands), *exponent)
        return float(problem.cost[costed] @ values[costed])
