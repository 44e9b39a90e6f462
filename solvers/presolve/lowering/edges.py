"""Moves a point off the steps of floor and of comparisons, to the side that its integer variables stand for.

Rows cannot say x < 3, and a local solver leaves x <= 3 true only nearly. One small LP settles both.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.check import TOLERANCE, violations
from solvers.model.derivatives import Derivatives
from solvers.model.operators import blur
from solvers.model.problem import Problem

_LONGEST_STEP = 1e4
"""In units, and relative to the variable's size."""
_PENALTY = 1e5
"""For each unit of margin that is missed, as against one unit of a step."""


class Edges:
    def __init__(self, watched: Problem, strict: Mask) -> None:
        """`watched` has the lowered problem's rows, then the literals, the gaps and the sizes of the edges."""
        self._watched, self._strict = watched, strict
        self._m = watched.m - 3 * len(strict)

    def settle(self, z: Floats) -> Floats:
        problem = self._watched
        z = np.where(problem.integer, np.round(z), z).clip(problem.lower, problem.upper)
        values = self._values(z)
        literals, gaps, sizes = values[self._m :].reshape(3, -1)
        active, width = np.flatnonzero(literals > 0.5), blur(sizes)
        strict, width, rows = self._strict[active], width[active], self._m + len(gaps) + active
        if not (values[rows] > np.where(strict, -1.2 * width, 0.0)).any():
            return z
        if violations(values, problem.rows.lower, problem.rows.upper).max() > 100 * TOLERANCE:
            return z
        z = self._moved(z, rows, np.ones(len(rows)), np.where(strict, 1.5, 1e-3) * width, unit=TOLERANCE)
        # A strict inequality that the rows leave no room for is false, so the point belongs on the step itself.
        gaps = self._values(z)[rows]
        signs = np.where(strict & (gaps > -1.2 * width), -1.0, 1.0)
        if (excess := (signs * gaps).max()) > 0:
            z = self._moved(z, rows, signs, 1.2 * width * (strict & (signs > 0)), unit=excess)
        return z

    def _values(self, z: Floats) -> Floats:
        return np.asarray(self._watched.rows.matrix @ self._watched.graph.evaluate(z))

    def _moved(self, z: Floats, gap_rows: Indices, signs: Floats, margins: Floats, unit: float) -> Floats:
        """The nearest point where each signed gap is below zero by its margin, if possible, and no row is worse.

        The LP measures in a `unit` near the size of the move, so that its own tolerance does not matter.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp

        problem, m, count = self._watched, self._m, len(margins)
        values, jacobian = self._values(z), self._jacobian(z)
        slopes = sparse.vstack([jacobian[:m], sparse.diags_array(signs) @ jacobian[gap_rows]], format="csr")
        movable = ~problem.integer
        steep = ~(np.abs(slopes.data) < 1e12)
        movable[slopes.indices[steep]], slopes.data[steep] = False, 0.0
        reach = movable * _LONGEST_STEP * unit * np.maximum(1.0, np.abs(z))
        missed = sparse.eye_array(m + count, count, k=-m)
        lower = np.append((problem.rows.lower - values)[:m].clip(max=0.0), np.full(count, -np.inf))
        upper = np.append((problem.rows.upper - values)[:m].clip(min=0.0), -signs * values[gap_rows] - margins)
        longest = np.concatenate([np.minimum(reach, problem.upper - z), np.minimum(reach, z - problem.lower)])
        answer = milp(
            np.append(np.ones(2 * problem.n), np.full(count, _PENALTY)),
            constraints=LinearConstraint(sparse.hstack([slopes, -slopes, -missed]), lower / unit, upper / unit),
            bounds=Bounds(0.0, np.append(longest / unit, np.full(count, np.inf))),
            options={"time_limit": 1.0},
        )
        if answer.x is None:
            return z
        forward, backward = answer.x[: 2 * problem.n].reshape(2, -1)
        return np.asarray((z + unit * (forward - backward)).clip(problem.lower, problem.upper))

    @cached_property
    def _derivatives(self) -> Derivatives:
        return Derivatives(self._watched)

    def _jacobian(self, z: Floats) -> Sparse:
        problem, derivatives = self._watched, self._derivatives
        nonlinear = derivatives.jacobian_pattern.copy()
        nonlinear.data = derivatives.slopes(z)[1].copy()
        linear = np.flatnonzero(~problem.nonlinear_rows)
        stacked = sparse.vstack([nonlinear, problem.rows.matrix[linear][:, : problem.n]], format="csr")
        return stacked[np.argsort(np.concatenate([derivatives.rows, linear]))]
