"""`auto`: all methods in turns, with more time for those that are gaining."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from solvers.blocks.milp.root_lp import RootLp
from solvers.blocks.subproblems.structure import Structure
from solvers.pipeline.opening import Lead, opening
from solvers.pipeline.plan import Plan
from solvers.pipeline.priors import ON_THE_WHOLE_LP, Prior, priors
from solvers.pipeline.registry import HEURISTICS
from solvers.pipeline.turns import Stepper
from solvers.search.state import Search

_BOOST = 5.0
"""The method that gains most for each second gets up to this many times its prior on top."""
_HOPE = 8.0
"""Extra weight for a main start heuristic that has hardly run, lest small gains on a poor solution crowd it out."""
_SLOW = 0.3
"""The factor for the methods on the whole convexification, once its LP has proved slow."""
_SPECIALIST, _STALE = 10.0, 2.0
"""A weight of the first or more falls towards the second while its method gains nothing."""
_MAIN = 0.3
"""The least weight in seeking of a main start heuristic."""
_LEADING_TURN = 1.0
_QUEUEING = 0.03
"""What each place in the table delays a first turn. A method that only improves has waited for a solution already,
and goes at once, unless the model is so large that its first turn would hold up the others for seconds."""
_TREE = "branch-and-bound"
_RESTED = 10.0
"""On a small model, a proof is what is left once the incumbent has stood ten times as long as it took to find."""


@dataclass(eq=False)
class _Arm:
    stepper: Stepper
    prior: Prior
    due: float | None = None
    """The arm with the least is next. A turn adds its seconds divided by the arm's weight."""
    gain: float = 0.0
    seconds: float = 0.0
    """Both fade with time."""
    last_gain: float = 0.0
    """On its own stopwatch."""

    @property
    def rate(self) -> float:
        return self.gain / (self.seconds + 0.1)

    def weight(self, search: Search, *, is_seeking: bool) -> float:
        weight = self.prior.improving if search.incumbent else self.prior.seeking
        if search.incumbent and weight >= _SPECIALIST:
            stale = self.stepper.seconds - self.last_gain
            weight = max(_STALE, weight / (1 + stale / (1 + 3 * self.last_gain)))
        if is_seeking:
            weight = max(weight, self.prior.seeking)
        if search.incumbent and self.prior.seeking >= 1:
            weight += _HOPE * math.exp(-self.stepper.seconds / (0.7 * search.shared(Structure).step_seconds))
        is_slow = self.stepper.name in ON_THE_WHOLE_LP and search.shared(RootLp).is_slow
        return weight * (_SLOW if is_slow else 1.0)


def run_portfolio(search: Search, plan: Plan, seconds: float, worker: int, listen: Callable[[], None]) -> None:
    end, now = search.clock.elapsed + seconds, 0.0

    @cache
    def stepper(name: str) -> Stepper:
        return Stepper(search, HEURISTICS[name], plan.params[name], seconds)

    for lead in opening(search, worker):
        if plan.uses(lead.name):
            _lead(search, stepper(lead.name), lead, listen)
    table = priors(search, worker, plan.workers) if search.clock.remaining else {}
    arms = [_Arm(stepper(name), prior) for name, prior in table.items() if plan.uses(name)]
    best, found_at = math.inf, math.inf
    while search.clock.elapsed < end:
        # A solution that was given or guessed is often too poor to improve.
        is_seeking = not any(arm.stepper.solutions and arm.prior.seeking >= _MAIN for arm in arms)
        weights = {arm: arm.weight(search, is_seeking=is_seeking) for arm in arms if not arm.stepper.finished}
        if search.objective < best:
            best, found_at = search.objective, search.clock.elapsed
        if _is_time_to_prove(search, found_at):
            weights |= {arm: sum(weights.values()) for arm in weights if arm.stepper.name == _TREE}
        ready = [arm for arm, weight in weights.items() if weight]
        if not ready:
            break
        for place, arm in enumerate(ready):
            if arm.due is None:
                # A first turn may be long, so an arm of little weight waits as if it had had a short one.
                structure = search.shared(Structure)
                wait = 0.4 * structure.step_seconds * max(0, 0.5 / weights[arm] - 1)
                has_to_queue = structure.is_large or arm.prior.seeking > 0
                arm.due = now + _QUEUEING * place * has_to_queue + wait * bool(place)
        arm = min(ready, key=lambda each: each.due or 0.0)
        now = arm.due or 0.0
        arm.due = now + _play(search, arm, weights[arm], ready)
        listen()
    search.longest_solve = math.inf


def _is_time_to_prove(search: Search, found_at: float) -> bool:
    """And the tree has come half of the way. With a wider gap, it is more likely that the incumbent is poor."""
    is_near = search.objective - search.bound <= 0.5 * abs(search.objective)
    return is_near and search.shared(Structure).is_provable and search.clock.elapsed > _RESTED * found_at


def _lead(search: Search, stepper: Stepper, lead: Lead, listen: Callable[[], None]) -> None:
    while not stepper.finished and lead.go_on(stepper):
        end = search.clock.elapsed + _LEADING_TURN
        stepper.take_turn(lambda: search.clock.elapsed < end and lead.go_on(stepper))  # noqa: B023
        listen()


def _play(search: Search, arm: _Arm, weight: float, arms: list[_Arm]) -> float:
    """Give the arm a turn, and return what it is charged for it."""
    before, clock = search.objective, search.clock
    step = search.shared(Structure).step_seconds
    end, search.longest_solve = clock.elapsed + min(1.0, weight) * 0.15 * step, 2 * step
    seconds = arm.stepper.take_turn(lambda: clock.elapsed < end)
    fade = math.exp(-seconds / (1.0 + 0.25 * clock.elapsed))
    for each in arms:
        each.gain, each.seconds = fade * each.gain, fade * each.seconds
    arm.gain += _worth(before, search.objective)
    arm.seconds += seconds
    arm.last_gain = arm.stepper.seconds if search.objective < before else arm.last_gain
    # With the small constant, old gains fade into the priors when nothing is being gained.
    best = max(each.rate for each in arms) + 0.05 / (1.0 + clock.elapsed)
    return seconds / weight / (1 + _BOOST * arm.rate / best)


def _worth(before: float, after: float) -> float:
    """From 0 to 1. A root, so that the large early gains do not drown out the hard later ones."""
    if before == math.inf:
        return 0.3 * (after < before)
    return min(1.0, math.sqrt(10 * (before - after) / max(abs(before), abs(after), 1e-9)))
