"""Penalty sequential linear programming, with a price for each row and a move limit for each variable."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from solvers.blocks.nlp.penalty_lp import PenaltyLp
from solvers.blocks.subproblems.region import Region
from solvers.model.arrays import Floats, Mask
from solvers.search.clock import Budget

_SHRINKAGE, _GROWTH = 0.7, 1.5
_DEAREST = 1e5
_NO_MOVE = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    limited: Mask
    """The variables that have a move limit. A product's error is small if one of its factors has."""
    radius: float
    """The largest move, as a share of a variable's width."""
    decay: float = 1.0
    """The factor by which the radius falls with each step."""
    price: float
    """Of violating a row, at first. At 1, a row weighs as much as the objective."""
    inflation: float
    """The factor by which a row's price rises when an LP pays it."""
    steps: int
    tolerance: float
    """The descent ends when the objective's change and the price of the violations are this share of the objective."""


def descend(
    lp: PenaltyLp, region: Region, x: Floats, schedule: Schedule, budget: Budget
) -> Generator[None, None, Floats]:
    """Every step is taken. A variable's move limit shrinks when it turns back, and grows when it is reached."""
    radius = schedule.radius
    region = lp.focus(region)
    prices, radii = np.full(len(lp.space.lower), float(schedule.price)), np.full(len(x), float(radius))
    x, heading, before = x.clip(region.lower, region.upper), np.zeros(len(x)), np.inf
    for count in range(schedule.steps):
        reach = np.where(schedule.limited, radii * lp.width, np.inf)
        step = lp.solve(x, region.within(x - reach, x + reach), prices, budget)
        if step is None and count == 0:
            # The start may be farther than that from the linear rows.
            step = lp.solve(x, region, prices, budget)
        if step is None:
            break
        move, x = (step.x - x) / lp.width, step.x
        objective, violations = lp.measure(x)
        yield
        if abs(objective - before) + prices @ violations <= schedule.tolerance * max(abs(objective), 1e-3):
            break
        prices = np.where(step.slack > _NO_MOVE, np.minimum(schedule.inflation * prices, _DEAREST), prices)
        radii *= np.select([move * heading < 0, np.abs(move) > 0.99 * radii], [_SHRINKAGE, _GROWTH], 1.0)
        radius *= schedule.decay
        radii, heading, before = np.minimum(radii, radius), np.where(np.abs(move) > _NO_MOVE, move, heading), objective
    return x
