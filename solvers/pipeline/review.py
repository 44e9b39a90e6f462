"""What follows a search: a solution's duals and alternatives, or what keeps a model from having a solution."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from solvers.analysis.alternatives import alternatives
from solvers.analysis.conflict import conflicts
from solvers.analysis.duals import Rates, Stationarity, rates_at
from solvers.analysis.elastic import least_relaxation
from solvers.analysis.subsearch import Outcome
from solvers.blocks.nlp.local_solve import complete
from solvers.formats.findings import Duals, Relaxation
from solvers.formats.results import nearest_point
from solvers.model.arrays import Floats
from solvers.model.check import check
from solvers.model.problem import Problem
from solvers.model.tolerances import ADMISSION, allowed_gap
from solvers.pipeline.options import Options
from solvers.pipeline.plan import plan
from solvers.pipeline.registry import AUTO
from solvers.pipeline.run import presolved_search, run_pipeline
from solvers.search.clock import Budget, Clock, Stopwatch
from solvers.search.events import Event, Finding, Incumbent, Observer, Phase, Status, Withdrawal, is_same_value
from solvers.search.pool import is_better
from solvers.search.reporter import Reporter
from solvers.search.state import Search

_LEAST_PATIENCE = 1.0
_EXPLAINING = 10.0
"""Seconds to explain an infeasibility, within the time limit, if five times those of its proof are fewer."""
_PERSISTING = 60.0
"""The most seconds of a second search for a relaxation."""


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """Seconds."""

    searched: float
    """For which the search has run."""
    gained: float
    """After which it had its best solution."""
    left: float
    """Of the time limit, if they may be used."""
    overtime: float
    """For duals or a relaxation, even if none are left."""


def review(
    problem: Problem,
    options: Options,
    observe: Observer,
    *,
    status: Status,
    points: Sequence[Floats],
    allowance: Allowance,
) -> None:
    """`points` are solutions, the best first, or the nearest point if there is none."""
    reviewer = _Reviewer(problem, options, observe, allowance)
    if status in ("infeasible", "no_solution"):
        points = reviewer.explain(points[0] if points else np.nan_to_num(problem.start), status)
    if points and status != "unbounded":
        reviewer.find_duals(points[0])
        reviewer.find_alternatives(points)


class _Reviewer:
    def __init__(self, problem: Problem, options: Options, observe: Observer, allowance: Allowance) -> None:
        self._problem, self._options, self._allowance = problem, options, allowance
        self._clock = Clock(allowance.left)
        self._report = Reporter(observe, self._clock)

    def find_duals(self, x: Floats) -> None:
        clock = Clock(min(self._allowance.overtime, max(_LEAST_PATIENCE, 2 * self._allowance.searched)))
        if self._options.review and (duals := duals_of(self._problem, x, clock)):
            self._report.emit(Finding, kind="duals", data=vars(duals))

    def find_alternatives(self, known: Sequence[Floats]) -> None:
        problem, count, best = self._problem, self._options.alternatives, known[0]
        if not count:
            return
        if count > 1 and self._clock.remaining:
            self._report.emit(Phase, phase="alternatives")
        patience = self._options.stall or max(_LEAST_PATIENCE, self._allowance.gained)
        for found in alternatives(problem, known, count, self._search, self._clock, patience):
            if is_better(check(problem, found[-1]).objective, check(problem, best).objective):
                self._announce(best := found[-1], "alternatives")
                self.find_duals(best)
            ranked = [best, *sorted((x for x in found if x is not best), key=lambda x: check(problem, x).objective)]
            points = [{"objective": self._objective(x), "values": (x + 0.0).tolist()} for x in ranked]
            self._report.emit(Finding, kind="alternatives", data={"points": points})

    def explain(self, near: Floats, status: Status) -> list[Floats]:
        """Gives a solution instead, should the elastic search come upon one."""
        if not self._options.review:
            return []
        problem, allowance = self._problem, self._allowance
        ample = min(allowance.left, max(_EXPLAINING, 5 * allowance.searched)) if status == "infeasible" else 0.0
        clock = Clock(max(allowance.overtime, ample))
        self._report.emit(Phase, phase="explaining")
        share = 0.4 if status == "infeasible" else 1.0
        relaxation = least_relaxation(problem, near, self._search, share * clock.remaining)
        if relaxation and (solutions := self._tell(relaxation, status)) is not None:
            return solutions
        if status != "infeasible":
            return []
        near, effort = np.array(relaxation.values) if relaxation else near, max(_LEAST_PATIENCE, 2 * allowance.searched)
        for conflict in conflicts(problem, near, self._search, clock, effort):
            self._report.emit(Finding, kind="conflict", data=vars(conflict))
        # The run has time left, and nothing else to do with it.
        seconds = min(self._clock.remaining, _PERSISTING)
        if not relaxation and seconds and (relaxation := least_relaxation(problem, near, self._search, seconds)):
            return self._tell(relaxation, status) or []
        return []

    def _tell(self, relaxation: Relaxation, status: Status) -> list[Floats] | None:
        """None unless its point is a solution after all."""
        x = np.array(relaxation.values)
        if check(self._problem, x).max_violation <= ADMISSION:
            return self._chance_solution(x, status)
        if relaxation.changes:
            nearest = asdict(replace(nearest_point(self._problem, x), variables={}))
            data = vars(relaxation) | {"changes": list(map(vars, relaxation.changes)), "nearest": nearest}
            self._report.emit(Finding, kind="relaxation", data=data)
        return None

    def _chance_solution(self, x: Floats, status: Status) -> list[Floats]:
        """Whoever names a pipeline wants to know what that finds. But a solution always refutes a proof."""
        if status == "infeasible":
            self._report.emit(Withdrawal)
            self._report.log("The proof is withdrawn, because the elastic search has found a solution.", "warning")
        elif all(stage.name != AUTO for stage in plan(self._options).stages):
            self._report.log("This pipeline has found no solution, but the model has one. Try auto.")
            return []
        self._announce(x, "elastic")
        return [x]

    def _search(self, problem: Problem, start: Floats, seconds: float, patience: float) -> Outcome:
        clock, last_gain = Clock(seconds), math.inf

        def watch(event: Event) -> None:
            nonlocal last_gain
            last_gain = event.seconds if isinstance(event, Incumbent) else last_gain
            if event.seconds >= last_gain + patience:
                clock.stop()

        options = Options(time_limit=max(seconds, 1e-3), seed=self._options.seed, review=False)
        search = run_pipeline(problem, options, watch, clock=clock, start=start)
        return Outcome(search.status, search.solutions())

    def _announce(self, x: Floats, heuristic: str) -> None:
        verdict = check(self._problem, x)
        self._report.emit(
            Incumbent,
            objective=self._objective(x),
            heuristic=heuristic,
            max_violation=verdict.max_violation,
            max_absolute_violation=verdict.max_excess,
            values=x.tolist(),
        )

    def _objective(self, x: Floats) -> float:
        return self._problem.in_user_sense(check(self._problem, x).objective)


def duals_of(problem: Problem, x: Floats, clock: Clock) -> Duals | None:
    """A solution that just misses a local optimum gets that optimum's. None if the time runs out."""
    objective, rates = check(problem, x).objective, rates_at(problem, x, clock)
    reached = objective
    if rates is Stationarity.MISSED and (polished := _polished(problem, x, clock)) is not None:
        reached = check(problem, polished).objective
        rates = rates_at(problem, polished, clock) if abs(reached - objective) <= allowed_gap(objective) else rates
    if not isinstance(rates, Rates):
        unknown = Duals(problem.in_user_sense(objective), [None] * problem.m, [None] * problem.n, stationary=False)
        return None if rates is Stationarity.UNKNOWN else unknown

    def listed(values: Floats) -> list[float]:
        return list((problem.in_user_sense(1.0) * values + 0.0).tolist())

    return Duals(
        objective=problem.in_user_sense(objective),
        constraints=[rate if math.isfinite(rate) else None for rate in listed(rates.rows)],
        variables=[rate if math.isfinite(rate) else None for rate in listed(rates.bounds)],
        stationary=is_same_value(objective, reached) or abs(objective - reached) <= allowed_gap(0.0),
        multipliers=listed(rates.row_multipliers),
        bound_multipliers=listed(rates.bound_multipliers),
    )


def _polished(problem: Problem, x: Floats, clock: Clock) -> Floats | None:
    lower, upper = np.where(problem.integer, x, [problem.lower, problem.upper])
    report, seed = Reporter(lambda event: None, clock), np.random.SeedSequence(0)
    new_search = partial(Search, clock=clock, report=report, seed=seed)
    search = presolved_search(replace(problem, lower=lower, upper=upper), x, new_search)
    with search.exits:
        complete(search, search.restrict(x), Budget(clock, Stopwatch()).share(0.7))
    return next(iter(search.solutions()), None)
