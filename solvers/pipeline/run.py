"""One whole search in this process, from a problem to the last event."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from solvers.disjunctive import solver as disjunctive
from solvers.engines import casadi_engines
from solvers.model.arrays import Floats
from solvers.model.check import check
from solvers.model.problem import Problem
from solvers.pipeline.options import Options
from solvers.pipeline.plan import idle_settings, plan
from solvers.pipeline.scheduler import run_stages
from solvers.relaxation import warm_up as kernels
from solvers.relaxation.lowering import lower
from solvers.relaxation.presolve import Presolved, presolve
from solvers.search import annealer
from solvers.search.clock import Clock
from solvers.search.events import Bound, Event, Finished, Incumbent, Nearest, Observer
from solvers.search.reporter import Reporter
from solvers.search.state import Search

Inbox = Callable[[], Iterable[Event]]


def warm_up() -> None:
    """Load all compiled code, compiling it the first time, so that no run pays for that out of its time limit."""
    kernels.warm_up()
    annealer.warm_up()
    disjunctive.warm_up()
    casadi_engines.warm_up()


def run_pipeline(
    problem: Problem,
    options: Options,
    observe: Observer,
    *,
    clock: Clock,
    start: Floats | None = None,
    worker: int = 0,
    inbox: Inbox | None = None,
) -> None:
    """`start` replaces the model's own starting values. `inbox` gives the incumbents and bounds of other workers."""
    chosen, report = plan(options), Reporter(observe, clock, worker)
    for warning in idle_settings(options) if worker == 0 else ():
        report.log(warning, "warning")
    given = problem.start if start is None else start
    guess = np.clip(np.where(np.isnan(given), 0.0, given), problem.lower, problem.upper)
    lowered = lower(problem)
    presolved = presolve(lowered.problem)
    if presolved is None:
        _report_infeasible(problem, guess, report)
        return
    if presolved.problem.n == 0 and not check(problem, lowered.recover(presolved.postsolve(np.zeros(0)))).feasible:
        presolved = Presolved(lowered.problem)
    search = Search(
        presolved.problem,
        problem,
        lambda x: lowered.recover(presolved.postsolve(x)),
        clock=clock,
        report=report,
        seed=np.random.SeedSequence([options.seed, worker]),
        engine=chosen.engine,
    )
    report.log(f"Presolve leaves {_sizes(search.problem)} of {_sizes(problem)}.")

    def adopt(values: Floats, *, announce: bool) -> None:
        search.adopt(presolved.restrict(lowered.extend(values)), values, announce=announce)

    def listen() -> None:
        for event in inbox() if inbox else ():
            if isinstance(event, Incumbent):
                report.heuristic = event.heuristic
                adopt(np.array(event.values), announce=False)
            elif isinstance(event, Bound):
                search.prove_bound(problem.in_user_sense(event.bound))

    if start is not None:
        search.start = presolved.restrict(lowered.extend(guess))
    if not np.isnan(given).all():
        report.heuristic = "start"
        adopt(guess, announce=True)
    report.heuristic = "presolve"
    if not search.domain.feasible:
        search.prove_bound(math.inf)
    elif search.problem.n == 0:
        search.submit(np.zeros(0))
        search.prove_bound(search.problem.offset)
    else:
        with search.exits:
            run_stages(search, chosen, worker, listen)
    if not search.incumbent and search.least_violation == math.inf:
        adopt(guess, announce=True)
    _report_end(problem, search)


def _sizes(problem: Problem) -> str:
    return f"{problem.n} variables ({np.count_nonzero(problem.integer)} integer) and {problem.m} constraints"


def _report_infeasible(problem: Problem, guess: Floats, report: Reporter) -> None:
    report.log("Presolve proves that the constraints contradict one another.")
    if math.isfinite((verdict := check(problem, guess)).max_violation):
        report.emit(
            Nearest,
            max_violation=verdict.max_violation,
            max_absolute_violation=verdict.max_excess,
            values=guess.tolist(),
        )
    report.emit(Finished, status="infeasible", objective=None, bound=None)


def _report_end(problem: Problem, search: Search) -> None:
    bound = min(search.bound, search.objective)
    search.report.emit(
        Finished,
        status=search.status,
        objective=problem.in_user_sense(search.objective) if search.incumbent else None,
        bound=problem.in_user_sense(float(bound)) if math.isfinite(bound) else None,
    )
