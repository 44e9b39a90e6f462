"""The one check: how far a point is from being a solution of a problem."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.operators import SHARP, TOLERANT
from solvers.model.problem import Problem, SpecialOrderedSet
from solvers.model.running_error import running_errors
from solvers.model.tolerances import ADMISSION, EPSILON, FEASIBILITY, ROUNDING, SMALL_ROW

TOLERANCE = FEASIBILITY
_SPARE = 1 - ADMISSION / FEASIBILITY
"""The share of the tolerance that is set aside for rounding."""
_ROUNDINGS = 8
_NEAR = 1e3
"""A point that misses a row by this many times the tolerance is not worth an analysis of its rounding errors."""
_KINK = 10 * TOLERANCE
"""A change in the objective up to this is put down to the slopes on either side of a kink, not to a step."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """A point's objective, in the minimising sense, and its violations: infinite where something is undefined.

    An excess is in the model's own units. A violation is an excess divided by its scale, and decides.
    """

    objective: float
    bodies: Floats
    row_excess: Floats
    row_scales: Floats
    """For the nearer side of each row."""
    row_magnitudes: Floats
    """The size that each row's rounding error is relative to: at least the sum of the magnitudes of its terms."""
    bound_excess: Floats
    bound_scales: Floats
    integrality: Floats
    ordered_sets: Floats
    objective_jump: float = 0.0
    """By what share the objective changes at a step that is within the tolerance of the point."""

    @cached_property
    def rows(self) -> Floats:
        return self.row_excess / self.row_scales

    @cached_property
    def bounds(self) -> Floats:
        return self.bound_excess / self.bound_scales

    @cached_property
    def max_violation(self) -> float:
        return self._largest(self.rows, self.bounds)

    @property
    def max_excess(self) -> float:
        return self._largest(self.row_excess, self.bound_excess)

    @property
    def feasible(self) -> bool:
        return self.max_violation <= TOLERANCE

    def _largest(self, rows: Floats, bounds: Floats) -> float:
        if not np.isfinite(self.objective):
            return np.inf
        parts = (rows, bounds, self.integrality, self.ordered_sets)
        return max(self.objective_jump, *(float(part.max(initial=0.0)) for part in parts))


def check(problem: Problem, x: Floats) -> Verdict:
    values = problem.graph.evaluate(x)
    with np.errstate(all="ignore"):
        verdict = Verdict(
            _objective(problem, values),
            *_measure_rows(problem, values),
            *_measure_bounds(problem, x),
            integrality=np.where(problem.integer & np.isfinite(x), np.abs(x - np.round(x)), 0.0),
            ordered_sets=np.array([_excess(members, x) for members in problem.ordered_sets]),
        )
        if verdict.feasible and _is_undefined_as_written(problem, values):
            return replace(verdict, objective_jump=math.inf)
        if problem.graph.is_discrete:
            return _on_steps(problem, x, _allowing_for_steps(problem, x, verdict))
        return verdict


def _is_undefined_as_written(problem: Problem, values: Floats) -> bool:
    """Only the file's own operations tell for a term that cancels, and within a rounding error of a domain's end."""
    if problem.verbatim is None:
        return False
    x, doubtful = values[: problem.n], []
    if problem.cancelled and not np.isfinite(problem.cancelled.evaluate(x)).all():
        doubtful = [*range(problem.m - problem.logical_rows), problem.m]
    elif len(problem.graph.restricted) and problem.cost[problem.n :].any():
        is_at_an_end = running_errors(problem.graph, values, EPSILON)[problem.cost != 0] == np.inf
        doubtful = [problem.m] if is_at_an_end.any() else []
    return not all(math.isfinite(problem.verbatim(i, x)) for i in doubtful)


def _allowing_for_steps(problem: Problem, x: Floats, exact: Verdict) -> Verdict:
    """Evaluate again, with comparisons and floor taking numbers within the tolerance for equal.

    That is how a logical constraint is meant to hold. Everything else has to hold both ways: otherwise x = 3 - 1e-9
    would satisfy x >= 3 and also have a floor of 2.
    """
    values = problem.graph.evaluate(x, TOLERANT)
    _, excess, scales, _ = _measure_rows(problem, values)
    counts = (excess / scales > exact.rows) | (np.arange(problem.m) >= problem.m - problem.logical_rows)
    return replace(
        exact,
        row_excess=np.where(counts, excess, exact.row_excess),
        row_scales=np.where(counts, scales, exact.row_scales),
        objective_jump=_jump(_objective(problem, values), exact.objective),
    )


def _on_steps(problem: Problem, x: Floats, verdict: Verdict) -> Verdict:
    """Within a rounding error of a step, only the file's own order of operations tells which side a point is on."""
    if problem.verbatim is None or not verdict.feasible:
        return verdict
    values, rows = problem.graph.evaluate(x, SHARP), problem.rows
    excess, jump = verdict.row_excess.copy(), verdict.objective_jump
    for i in np.flatnonzero((rows.matrix @ values != verdict.bodies)[: problem.m - problem.logical_rows]).tolist():
        excess[i] = max(excess[i], _distance(np.array(problem.verbatim(i, x)), rows.lower[i], rows.upper[i]))
    if _objective(problem, values) != verdict.objective:
        written = problem.in_user_sense(problem.verbatim(problem.m, x))
        jump = max(jump, _jump(written, verdict.objective))
    return replace(verdict, row_excess=excess, objective_jump=jump)


def _jump(objective: float, exact: float) -> float:
    jump = abs(objective - exact) / max(1.0, abs(exact))
    return 0.0 if jump <= _KINK else float(np.nan_to_num(jump, nan=np.inf))


def _objective(problem: Problem, values: Floats) -> float:
    costed = np.flatnonzero(problem.cost)
    return float(problem.cost[costed] @ values[costed]) + problem.offset


def _measure_rows(problem: Problem, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each row's body, excess, scale and magnitude.

    The scale is max(1, |side|), with the side as written or less the part that integers decide, whichever is smaller.
    So a big M does not loosen it. Nor do small units: it is less than 1 in a row whose terms are all small.
    """
    rows, parts = problem.rows, problem.integer_parts.of(values)
    bodies, decided = rows.matrix @ values, rows.matrix @ parts
    magnitude, varying = problem.row_magnitudes @ np.abs(values), problem.row_magnitudes @ np.abs(values - parts)
    side = _nearer_side(bodies, rows.lower, rows.upper)
    moved = np.abs(side - decided)
    size = np.fmax(np.fmax(problem.row_units, varying + moved), ROUNDING / TOLERANCE * magnitude / SMALL_ROW)
    scales = np.fmin(np.fmax(1.0, np.fmin(np.abs(side), moved)), SMALL_ROW * size)
    excess = _distance(bodies, rows.lower, rows.upper)
    allowed, outer = TOLERANCE * scales, _ROUNDINGS * EPSILON * magnitude
    outside = np.maximum(rows.lower - bodies, bodies - rows.upper)
    inner = np.zeros(problem.m)
    if problem.verbatim and (outside <= _NEAR * (allowed + outer)).all():
        inner = problem.row_magnitudes @ running_errors(problem.graph, values, EPSILON)
        inner[problem.m - problem.logical_rows :] = 0.0
        magnitude = np.fmax(magnitude, inner / EPSILON)
    noise, spare = np.fmax(outer, 2 * inner), _SPARE * allowed
    for i in np.flatnonzero((outer < np.inf) & (noise > spare) & (np.abs(outside - allowed) < noise + spare)).tolist():
        only_big_m = _ROUNDINGS * EPSILON * varying[i] < spare[i] < outer[i]
        excess[i] = _careful_excess(problem, i, values, only_big_m=only_big_m, regrouped=inner[i] > spare[i])
    for pair in problem.complementarities:
        x, j = values[pair.variable], pair.variable
        # x - clip(x - body, lower, upper), arranged so that a large x does not swallow a small body.
        residual = np.clip(bodies[pair.row], x - problem.upper[j], x - problem.lower[j])
        excess[pair.row], scales[pair.row] = abs(residual) if np.isfinite(residual) else np.inf, 1.0
    return bodies, excess, scales, magnitude


def _careful_excess(problem: Problem, i: int, values: Floats, *, only_big_m: bool, regrouped: bool) -> float:
    """For a row whose terms are so large that the order of the operations decides.

    It must hold as the file has it. If only a big M is large, it must also hold with nothing lost to that.
    """
    rows = problem.rows
    entries = slice(rows.matrix.indptr[i], rows.matrix.indptr[i + 1])
    columns = rows.matrix.indices[entries]
    terms = rows.matrix.data[entries] * values[columns]
    if problem.verbatim and (regrouped or not only_big_m):
        body = problem.verbatim(i, values)
    else:
        body = math.fsum([math.fsum(terms[columns >= problem.n]), *terms[columns < problem.n]])
    excesses = [0.0, rows.lower[i] - body, body - rows.upper[i]]
    if only_big_m:
        excesses += [math.fsum([rows.lower[i], *-terms]), math.fsum([*terms, -rows.upper[i]])]
    return float(max(excesses)) if math.isfinite(body) else math.inf


def _measure_bounds(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    scales = np.maximum(1.0, np.abs(_nearer_side(x, problem.lower, problem.upper)))
    units = problem.units[: problem.n]
    return _distance(x, problem.lower, problem.upper), np.where(units > 0, np.fmin(scales, SMALL_ROW * units), scales)


def _nearer_side(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """The one that is broken, if any is. 0 where there is no side."""
    side = np.where(lower - values > values - upper, lower, upper)
    return np.where(np.isfinite(side), side, 0.0)


def _distance(values: Floats, lower: Floats, upper: Floats) -> Floats:
    distance = np.maximum(np.maximum(lower - values, values - upper), 0.0)
    return np.where(np.isfinite(values) & (distance == distance), distance, np.inf)


def forgiving_sides(problem: Problem) -> tuple[Floats, Floats]:
    """The rows' sides, widened by the tolerance, and by the rounding of terms that are as large as they are.

    Data that were rounded often contradict one another by less.
    """
    may_hold_big_m = problem.row_magnitudes @ problem.integer_parts.whole > 0

    def play(side: Floats) -> Floats:
        size = np.where(np.isinf(side), 0.0, np.abs(side))
        return TOLERANCE * np.where(may_hold_big_m, 1.0, np.maximum(1.0, size)) + 2 * ROUNDING * size

    return problem.rows.lower - play(problem.rows.lower), problem.rows.upper + play(problem.rows.upper)


def violations(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """How far each value is outside its range, relative to max(1, |the bound that it breaks|)."""
    with np.errstate(invalid="ignore"):
        return _distance(values, lower, upper) / np.maximum(1.0, np.abs(_nearer_side(values, lower, upper)))


def _excess(members: SpecialOrderedSet, x: Floats) -> float:
    """The largest magnitude outside the best choice of neighbours that may be nonzero."""
    size = np.abs(x[list(members.variables)])
    if len(size) <= members.kind:
        return 0.0
    before = np.maximum.accumulate(np.append(0.0, size[: -members.kind]))
    after = np.maximum.accumulate(np.append(0.0, size[: members.kind - 1 : -1]))[::-1]
    return float(np.nan_to_num(np.maximum(before, after).min(), nan=np.inf))
