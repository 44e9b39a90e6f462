"""`auto`: all methods in turns, with more time for those that are gaining."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from solvers.pipeline.plan import Plan
from solvers.pipeline.priors import priors
from solvers.pipeline.registry import HEURISTICS
from solvers.pipeline.turns import Runner
from solvers.search.state import Search

_BOOST = 5.0
"""The method that gains most for each second gets up to this many times its prior on top."""


@dataclass
class _Arm:
    runner: Runner
    prior: float
    needs_incumbent: bool
    due: float = 0.0
    """The arm with the least is next. A turn adds its seconds divided by the arm's weight."""
    gain: float = 0.0
    seconds: float = 0.0
    """Both fade with time."""

    @property
    def rate(self) -> float:
        return self.gain / (self.seconds + 0.1)


def run_portfolio(search: Search, plan: Plan, seconds: float, worker: int, listen: Callable[[], None]) -> None:
    end = search.clock.elapsed + seconds
    arms = [
        _Arm(Runner(search, HEURISTICS[name], plan.params[name], seconds), prior, HEURISTICS[name].needs_incumbent)
        for name, prior in priors(search, worker).items()
        if plan.uses(name)
    ]
    now = 0.0
    while search.clock.elapsed < end:
        ready = [arm for arm in arms if not arm.runner.finished and (search.incumbent or not arm.needs_incumbent)]
        if not ready:
            break
        for arm in ready:
            arm.due = max(arm.due, now)
        arm = min(ready, key=lambda each: each.due)
        now = arm.due
        _play(search, arm, ready)
        listen()


def _play(search: Search, arm: _Arm, arms: list[_Arm]) -> None:
    before, clock = search.objective, search.clock
    end = clock.elapsed + min(1.0, arm.prior) * (0.04 + 0.01 * clock.elapsed)
    seconds = arm.runner.take_turn(lambda: clock.elapsed < end)
    fade = math.exp(-seconds / (1.0 + 0.25 * clock.elapsed))
    for each in arms:
        each.gain, each.seconds = fade * each.gain, fade * each.seconds
    arm.gain += _worth(before, search.objective)
    arm.seconds += seconds
    best = max(each.rate for each in arms)
    # With the small constant, old gains fade into the priors when nothing is being gained.
    arm.due += seconds / arm.prior / (1 + _BOOST * arm.rate / (best + 0.05 / (1.0 + clock.elapsed)))


def _worth(before: float, after: float) -> float:
    """From 0 to 1. A root, so that the large early gains do not drown out the hard later ones."""
    if before == math.inf:
        return 0.3 * (after < before)
    return min(1.0, math.sqrt(10 * (before - after) / max(abs(before), abs(after), 1e-9)))
