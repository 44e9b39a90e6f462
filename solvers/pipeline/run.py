"""One whole search in this process, from a problem to the last event."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from solvers.analysis.weak_bound import explain_weak_bound
from solvers.formats.findings import is_weak
from solvers.model.arrays import Floats
from solvers.model.check import check
from solvers.model.first_guesses import first_guesses
from solvers.model.problem import Problem
from solvers.pipeline.options import Options
from solvers.pipeline.plan import Plan, plan
from solvers.pipeline.registry import AUTO
from solvers.pipeline.scheduler import run_stages
from solvers.presolve.audit import contradiction
from solvers.presolve.lowering import lower
from solvers.presolve.presolver import Presolved, presolve
from solvers.search.clock import Clock
from solvers.search.events import Bound, Event, Finding, Finished, Incumbent, Observer, Withdrawal
from solvers.search.pool import Solution
from solvers.search.reporter import Reporter
from solvers.search.state import Search

_SLOW_TO_PRESOLVE = 200_000
"""Entries and nodes."""
_GUESSER = "fix-and-propagate"
_INDEPENDENT = (
    "feasibility-pump", "feasibility-rounding", "interior-rounding", "linearisation", "local-solve", "lp-dive",
    "nlp-dive", "relax-and-fix", "rens",
)  # fmt: skip
"""The heuristics that never start from the incumbent."""
_SETTLING = 2.0
"""After so many seconds, a large gap is explained."""

Inbox = Callable[[], Iterable[Event]]


def run_pipeline(
    problem: Problem,
    options: Options,
    observe: Observer,
    *,
    clock: Clock,
    start: Floats | None = None,
    worker: int = 0,
    inbox: Inbox | None = None,
) -> Search:
    """`start` replaces the model's own starting values. `inbox` gives what other workers found and proved."""
    chosen, report = plan(options), Reporter(observe, clock, worker, _INDEPENDENT)
    given = problem.start if start is None else start
    guess = np.clip(np.where(np.isnan(given), 0.0, given), problem.lower, problem.upper)
    seed = np.random.SeedSequence([options.seed, worker])
    new_search = partial(Search, clock=clock, report=report, seed=seed, engine=chosen.engine)
    is_large = problem.graph.size + problem.rows.matrix.nnz > _SLOW_TO_PRESOLVE
    early = _before_presolve(problem, given, chosen, new_search) if is_large else None
    search = presolved_search(problem, guess, new_search)
    if early:
        report.heuristic = early.heuristic
        search.adopt(early.x, announce=False)
    if start is not None:
        search.start = search.restrict(guess)
    if worker == 0:
        report.log(f"Presolve leaves {_sizes(search.problem)} of {_sizes(problem)}.")
    owes_explanation = options.review and worker == 0

    def explain_gap() -> None:
        nonlocal owes_explanation
        if owes_explanation and search.status == "feasible" and _has_weak_bound(search):
            owes_explanation, text = False, explain_weak_bound(search, set(problem.variable_names))
            report.emit(Finding, kind="weak_bound", data={"text": text})

    def listen() -> None:
        for event in inbox() if inbox else ():
            _hear(search, event)
        if clock.elapsed > _SETTLING:
            explain_gap()

    if not np.isnan(given).all():
        report.heuristic = "start"
        search.adopt(guess, announce=True)
    report.heuristic = "presolve"
    if not search.domain.feasible:
        _conclude_infeasible(search, guess)
    elif search.problem.n == 0:
        search.submit(np.zeros(0))
        search.prove_bound(search.domain.objective_bound)
    else:
        with search.exits:
            run_stages(search, chosen, worker, listen)
    if not search.incumbent and search.least_violation == math.inf:
        search.adopt(guess, announce=True)
    explain_gap()
    _report_end(search)
    return search


def _before_presolve(
    problem: Problem, given: Floats, chosen: Plan, new_search: Callable[..., Search]
) -> Solution | None:
    """The best of the start and, in `auto`, of a few guesses."""
    search = new_search(problem, problem, lambda x: x, lambda values: values)
    if not np.isnan(given).all():
        search.report.heuristic = "start"
        search.submit(np.nan_to_num(given))
    if any(stage.name == AUTO for stage in chosen.stages) and chosen.uses(_GUESSER):
        search.report.heuristic = _GUESSER
        for x in first_guesses(problem):
            if not search.incumbent:
                search.submit_if_promising(x)
    search.report.heuristic = "presolve"
    return search.incumbent


def presolved_search(problem: Problem, guess: Floats, new_search: Callable[..., Search]) -> Search:
    """If a point contradicts the presolve, the search goes on without it, and proves nothing."""
    lowered = lower(problem)

    def search_of(presolved: Presolved) -> Search:
        return new_search(
            presolved.problem,
            problem,
            lambda x: lowered.recover(presolved.postsolve(x)),
            lambda values: presolved.restrict(lowered.extend(values)),
            objective_scale=presolved.objective_scale,
        )

    presolved = presolve(lowered.problem)
    if presolved.problem.n == 0 and not check(problem, lowered.recover(presolved.postsolve(np.zeros(0)))).feasible:
        presolved = presolve(lowered.problem, rounds=0)
    search = search_of(presolved)
    if fault := contradiction(lowered.problem, presolved, search.domain, [lowered.extend(guess)]):
        search = search_of(Presolved(lowered.problem))
        search.withdraw_proofs(fault)
    return search


def _hear(search: Search, event: Event) -> None:
    match event:
        case Incumbent():
            search.report.heuristic = event.heuristic
            search.adopt(np.array(event.values), announce=False)
        case Bound():
            search.prove_bound(search.from_user_terms(event.bound))
        case Withdrawal():
            search.withdraw_proofs(None)


def _has_weak_bound(search: Search) -> bool:
    bound = search.in_user_terms(search.bound) if math.isfinite(search.bound) else None
    return is_weak(search.in_user_terms(search.objective), bound)


def _sizes(problem: Problem) -> str:
    return f"{problem.n} variables ({np.count_nonzero(problem.integer)} integer) and {problem.m} constraints"


def _conclude_infeasible(search: Search, guess: Floats) -> None:
    if search.adopt(guess, announce=True).feasible or search.incumbent:
        search.withdraw_proofs("a point passes the check, though presolve has found a contradiction")
    search.prove_bound(math.inf)
    if search.status == "infeasible":
        search.report.log("Presolve proves that the constraints contradict one another.")


def _report_end(search: Search) -> None:
    if search.status in ("feasible", "no_solution"):
        search.audit_bound()
    bound = min(search.bound, search.objective)
    search.report.emit(
        Finished,
        status=search.status,
        objective=search.in_user_terms(search.objective) if search.incumbent else None,
        bound=search.in_user_terms(bound) if math.isfinite(bound) else None,
    )
