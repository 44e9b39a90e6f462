"""Runs a plan's stages, one after the other."""

import math
from collections.abc import Callable

from solvers.pipeline.plan import Plan
from solvers.pipeline.registry import HEURISTICS, STARTERS
from solvers.pipeline.turns import Runner
from solvers.search.state import Search

_TURN = 1.0
"""A stage's time is reported in turns of about this many seconds, so that a live view is never far behind."""


def run_stages(search: Search, plan: Plan, listen: Callable[[], None]) -> None:
    """Each stage gets its share of the time that is left, so what one leaves goes to the later ones."""
    for index, stage in enumerate(plan.stages):
        heuristic = HEURISTICS[stage.name]
        if heuristic.needs_incumbent and not search.incumbent and search.clock.remaining:
            search.report.log(f"{stage.name} needs a solution to improve, so {', '.join(STARTERS)} look for one first.")
            _find_first_solution(search, plan, listen)
            if not search.incumbent:
                continue
        seconds = search.clock.remaining * stage.share / sum(later.share for later in plan.stages[index:])
        runner = Runner(search, heuristic, plan.params[stage.name], seconds)
        while not runner.finished:
            _turn(search, runner, max(_TURN, search.clock.elapsed / 100), listen)
        if runner.objection:
            search.report.log(f"{stage.name} does not apply: {runner.objection}.")


def _find_first_solution(search: Search, plan: Plan, listen: Callable[[], None]) -> None:
    runners = [Runner(search, HEURISTICS[name], plan.params[name], math.inf) for name in STARTERS]
    while not search.incumbent and (active := [runner for runner in runners if not runner.finished]):
        _turn(search, min(active, key=lambda runner: runner.seconds), _TURN, listen, until_solution=True)


def _turn(
    search: Search, runner: Runner, seconds: float, listen: Callable[[], None], *, until_solution: bool = False
) -> None:
    end = search.clock.elapsed + seconds
    runner.take_turn(lambda: search.clock.elapsed < end and not (until_solution and search.incumbent))
    listen()
