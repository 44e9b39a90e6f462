"""A local solve of a bilinear problem by LPs alone."""

from collections.abc import Generator

import numpy as np

from solvers.blocks.covers.sides import Sides
from solvers.blocks.nlp.local_solve import LocalPoint, solve_nlp
from solvers.blocks.nlp.penalty_lp import PenaltyLp
from solvers.blocks.nlp.sequential_lp import Schedule, descend
from solvers.blocks.subproblems.region import Region
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.state import Search

_ALTERNATIONS = 6
_GAIN = 1e-5


def exploring(sides: Sides, *, price: float, radius: float, steps: int = 15) -> Schedule:
    """Only the flows are limited. Otherwise the cheapest cure for a blend that is off its specification is to shut
    its outlet at once, and a closed outlet has no slope that would open it again."""
    return Schedule(
        limited=sides.flows, radius=radius, decay=0.95, price=price, inflation=1.5, steps=steps, tolerance=1e-4
    )


def roaming(sides: Sides, *, price: float) -> Schedule:
    """For a start that may be far from any solution: steps of any length at first, and many of them."""
    limited = sides.shares | sides.flows
    return Schedule(limited=limited, radius=1.0, price=price, inflation=1.5, steps=30, tolerance=1e-4)


def settle(
    search: Search, sides: Sides, region: Region, x: Floats, budget: Budget
) -> Generator[None, None, LocalPoint | None]:
    """From a nearly feasible point to a solution: the shares are brought to rest, and then fixed."""
    resting = Schedule(limited=sides.shares, radius=0.05, decay=0.6, price=30, inflation=3, steps=12, tolerance=1e-5)
    x = yield from descend(search.shared(PenaltyLp), region, x, resting, budget)
    return (yield from alternate(search, sides, region, x, budget))


def alternate(
    search: Search, sides: Sides, region: Region, x: Floats, budget: Budget
) -> Generator[None, None, LocalPoint | None]:
    """Fix each side in turn and solve the LP in the other, while that gains. Gives the best solution among those."""
    best, value = None, np.inf
    for turn in range(_ALTERNATIONS):
        point = solve_nlp(search, region.fixing(sides.flows if turn % 2 else sides.shares, x), x, budget)
        gains = point.feasible and point.objective + _GAIN * abs(point.objective) < value
        if gains and search.submit(point.x).feasible:
            best, value, x = point, point.objective, point.x
        elif turn:
            break
        yield
    return best
