"""Runs a plan's stages, one after the other."""

import math
from collections.abc import Callable

from solvers.blocks.nlp.engine_choice import is_large
from solvers.blocks.nlp.local_solve import complete
from solvers.pipeline.plan import Plan
from solvers.pipeline.portfolio import run_portfolio
from solvers.pipeline.registry import AUTO, HEURISTICS, ROOT_BOUND, STARTERS
from solvers.pipeline.turns import Stepper
from solvers.search.clock import Budget, Clock, Stopwatch
from solvers.search.heuristic import Heuristic
from solvers.search.state import Search

_BOUND_SHARE = 0.03
_POLISH_SECONDS = 2.0
_TURN = 1.0
"""A stage's time is reported in turns of about this many seconds, so that a live view is never far behind."""


def run_stages(search: Search, plan: Plan, worker: int, listen: Callable[[], None]) -> None:
    """Each stage gets its share of the time that is left, so what one leaves goes to the later ones."""
    for index, stage in enumerate(plan.stages):
        share = stage.share / sum(later.share for later in plan.stages[index:])
        if stage.name == AUTO:
            run_portfolio(search, plan, _seconds(search, share), worker, listen)
        else:
            _run_heuristic(search, plan, HEURISTICS[stage.name], share, listen)
    _polish_optimum(search)


def _polish_optimum(search: Search) -> None:
    """A proof can end the search at an LP's point. That is within the gap, but its values have few right digits."""
    problem, best = search.problem, search.incumbent
    has_room = not (problem.is_linear or problem.integer.all() or is_large(problem.n + problem.m))
    if best and has_room and search.status == "optimal":
        search.report.heuristic, search.longest_solve = best.heuristic, math.inf
        complete(search, best.x, Budget(Clock(_POLISH_SECONDS), Stopwatch()))


def _seconds(search: Search, share: float) -> float:
    """The last stage has all that is left, even if the run is extended."""
    return math.inf if share == 1 else share * search.clock.remaining


def _run_heuristic(search: Search, plan: Plan, heuristic: Heuristic, share: float, listen: Callable[[], None]) -> None:
    name = heuristic.name
    if heuristic.needs_incumbent and not search.incumbent and search.clock.remaining:
        search.report.log(f"{name} needs a solution to improve, so {', '.join(STARTERS)} look for one first.")
        _find_first_solution(search, plan, listen)
        if not search.incumbent:
            return
    stepper = Stepper(search, heuristic, plan.params[name], _seconds(search, share))
    while not stepper.finished:
        _turn(search, stepper, max(_TURN, search.clock.elapsed / 100), listen)
        search.shared(_RootBound).prove_once(plan, listen)
    if stepper.objection:
        search.report.log(f"{name} does not apply: {stepper.objection}.")


class _RootBound:
    """Gives every pipeline a bound and a gap. It comes after the first turn, so that it delays no quick solution."""

    def __init__(self, search: Search) -> None:
        self._search, self._done = search, False

    def prove_once(self, plan: Plan, listen: Callable[[], None]) -> None:
        search, seconds = self._search, _BOUND_SHARE * self._search.clock.remaining
        if not self._done and search.bound == -math.inf and seconds:
            _turn(search, Stepper(search, HEURISTICS[ROOT_BOUND], plan.params[ROOT_BOUND], seconds), seconds, listen)
        self._done = True


def _find_first_solution(search: Search, plan: Plan, listen: Callable[[], None]) -> None:
    steppers = [Stepper(search, HEURISTICS[name], plan.params[name], math.inf) for name in STARTERS]
    while not search.incumbent and (active := [stepper for stepper in steppers if not stepper.finished]):
        _turn(search, min(active, key=lambda stepper: stepper.seconds), _TURN, listen, until_solution=True)


def _turn(
    search: Search, stepper: Stepper, seconds: float, listen: Callable[[], None], *, until_solution: bool = False
) -> None:
    end = search.clock.elapsed + seconds
    stepper.take_turn(lambda: search.clock.elapsed < end and not (until_solution and search.incumbent))
    listen()
