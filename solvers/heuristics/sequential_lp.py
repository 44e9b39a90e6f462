"""Solves a bilinear network by sequential LP with penalties, from many starts and from changes to its flows."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.covers.alternation import alternate, exploring, roaming, settle
from solvers.blocks.covers.path_relaxation import path_optimum
from solvers.blocks.covers.sides import Sides, sides
from solvers.blocks.nlp.penalty_lp import PenaltyLp
from solvers.blocks.nlp.sequential_lp import descend
from solvers.blocks.subproblems.region import Region, everywhere, root_box
from solvers.model.arrays import Floats
from solvers.model.operators import Op
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_IDLE = 1e-6
_MANY_PRODUCTS = 100
"""With fewer, Ipopt is as quick, and the tree may finish."""
_PATIENCE = 20
"""Every other start is random: after this many without a gain, or at once if no relaxation points the way."""


@dataclass(frozen=True)
class Params:
    price: float = parameter(5.0, "The first cost of violating a row, relative to the objective.", low=1e-6)
    radius: float = parameter(0.2, "The largest step of a flow, as a share of its range.", low=1e-6, high=1)


def is_network(search: Search) -> bool:
    """Whether the model is continuous, with pools or tanks: many products for each of their factors."""
    found = None if search.problem.integer.any() else search.shared(sides)
    if found is None:
        return False
    products = np.count_nonzero(search.problem.graph.op == Op.PRODUCT)
    return bool(products >= max(_MANY_PRODUCTS, 1.5 * found.shares.sum(), 1.5 * found.flows.sum()))


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if (found := search.shared(sides)) is None:
        raise DoesNotApplyError("the problem is not bilinear in two sets of variables")
    integer, rng, failures = search.problem.integer, search.rng, 0
    if integer.any() and not search.incumbent:
        raise DoesNotApplyError("there is no solution whose integers it could keep")
    relaxed = None if integer.any() else path_optimum(search, found, budget.share(0.5))
    if relaxed is not None:
        yield from alternate(search, found, everywhere(search), relaxed, budget)
    for attempt in count():
        before, centre = search.cutoff, search.incumbent
        region = everywhere(search).fixing(integer, centre.x) if centre else everywhere(search)
        if attempt == 0 and relaxed is not None:
            x, schedule = relaxed, exploring(found, price=params.price, radius=params.radius)
        elif centre is None or rng.random() < (0.5 if relaxed is None or failures > _PATIENCE else 0.0):
            x, schedule = _random_point(search), roaming(found, price=params.price * rng.choice((1, 20, 20, 200)))
        else:
            x = yield from _hop(search, found, region, centre.x, relaxed, budget)
            price = params.price * 10 ** rng.uniform(-0.7, 1)
            schedule = exploring(found, price=price, radius=params.radius)
        x = yield from descend(search.shared(PenaltyLp), region, x, schedule, budget)
        yield from settle(search, found, region, x, budget)
        failures = 0 if search.objective < before else failures + 1
        yield


def _random_point(search: Search) -> Floats:
    lower, upper = root_box(search)
    width = search.shared(PenaltyLp).width
    least = np.clip(-width / 2, lower, upper - width)
    return np.asarray(least + width * search.rng.random(len(width)))


def _hop(
    search: Search, found: Sides, region: Region, x: Floats, relaxed: Floats | None, budget: Budget
) -> Generator[None, None, Floats]:
    """Open some idle flows, close a few, draw one unit anew, or go part of the way to the relaxation's optimum."""
    rng, far, lower = search.rng, _random_point(search), root_box(search)[0].clip(region.lower, region.upper)
    is_idle = x <= lower + _IDLE
    busy = np.flatnonzero(found.flows & ~is_idle & np.isfinite(lower))
    match rng.choice(("open", "close", "redraw", "relax"), p=(0.35, 0.25, 0.2, 0.2)):
        case "open":
            return np.where(found.flows & is_idle & (rng.random(len(x)) < rng.uniform(0.03, 0.15)), (x + far) / 2, x)
        case "close" if len(busy):
            closed = region.fixing(np.isin(np.arange(len(x)), rng.choice(busy, 2)), lower)
            return (
                yield from descend(
                    search.shared(PenaltyLp), closed, x, exploring(found, price=5, radius=0.3, steps=4), budget
                )
            )
        case "relax" if relaxed is not None:
            return x + rng.uniform(0.2, 0.8) * (relaxed - x)
    return np.where(found.unit == rng.choice(found.unit[found.shares]), far, x)
