"""Fixes the fewest variables that make the problem linear, and solves the MILP that is left.

Berthold and Gleixner: Undercover, a primal MINLP heuristic exploring a largest sub-MIP.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from solvers.blocks.covers.conflicts import Conflicts
from solvers.blocks.covers.cover import minimum_cover
from solvers.blocks.covers.fixing import FixAndPropagate
from solvers.blocks.covers.reference_point import REFERENCES, dive_points, reference_point
from solvers.blocks.covers.sub_mip import solve_sub_mip
from solvers.blocks.covers.weights import WEIGHTS, cover_weights
from solvers.blocks.nlp.local_solve import complete
from solvers.model.arrays import Floats, Mask
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_COVER_SECONDS = 0.5


@dataclass(frozen=True)
class Params:
    reference: str = parameter("lp", "Where the fixing values come from.", choices=REFERENCES)
    fallback: bool = parameter(True, "After the first call, go on to the other kinds of reference point and a dive.")
    improve: bool = parameter(True, "Let the fallback go on when there is a solution, to find a better one.")
    dive: int = parameter(10, "The most calls of the fallback from a dive on the cover's integers.", low=0)
    nodes: int = parameter(500, "The most nodes of the sub-MIP.", low=1)
    milp_seconds: float = parameter(4.0, "The most seconds of the sub-MIP.", low=0.01)
    polish: bool = parameter(True, "Fix the integers of the sub-MIP's solution and solve the NLP that is left.")
    weights: str = parameter("unit", "What makes a variable costly to put in the cover.", choices=WEIGHTS)
    reorder: int = parameter(0, "How often a failed fixing starts again, with the failed variable first.", low=0)
    recover: bool = parameter(False, "Compute the rest of the cover again when propagation fixes other variables.")
    covers: int = parameter(1, "The most covers to try, while they give no solution.", low=1)
    shrink: float = parameter(
        0.0, "In place of fixing, a continuous variable keeps this part of its range on each side.", low=0, high=1
    )


def run(search: Search, budget: Budget, params: Params) -> Steps:
    called = False
    for reference in _references(search, budget, params):
        if reference is not None:
            called = True
            yield from _undercover(search, reference, budget, params)
        yield
        if budget.exhausted or (called and search.incumbent and not params.improve):
            return
    if not called:
        raise DoesNotApplyError("there is no reference point")


def _references(search: Search, budget: Budget, params: Params) -> Iterator[Floats | None]:
    """The paper's one reference point, then the other kinds, then those of a dive."""
    yield reference_point(search, params.reference, budget.share(0.5))
    if params.fallback:
        yield from (reference_point(search, kind, budget.share(0.5)) for kind in REFERENCES if kind != params.reference)
        yield from islice(dive_points(search, _cover(search, budget, np.ones(search.problem.n)), budget), params.dive)


def _undercover(search: Search, reference: Floats, budget: Budget, params: Params) -> Steps:
    """Figure 3."""
    weights = cover_weights(search, params.weights, reference)
    tried: list[Mask] = []
    while len(tried) < params.covers and not budget.exhausted:
        yield
        cover = _cover(search, budget, weights, unlike=tried)
        if any(np.array_equal(cover, old) for old in tried):
            return
        tried.append(cover)
        fixed = yield from _fix_and_propagate(search, cover, reference, weights, budget, params)
        if fixed is None:
            continue
        yield
        sub_mip = solve_sub_mip(search, fixed, budget.share(0.8).part(params.milp_seconds), params.nodes)
        all_integer = all(search.problem.integer[fixing.variable] for fixing in fixed.fixings)
        if sub_mip.exhausted and all_integer:
            search.shared(Conflicts).forbid(fixed.fixings)
        if sub_mip.best is not None:
            yield
            if params.polish and not (sub_mip.exhausted and all_integer):
                complete(search, sub_mip.best, budget)
            return


def _fix_and_propagate(
    search: Search, cover: Mask, reference: Floats, weights: Floats, budget: Budget, params: Params
) -> Generator[None, None, FixAndPropagate | None]:
    """Step 3, with the reordering of footnote 2 and the re-covering of footnote 3."""
    order: list[int] = np.flatnonzero(cover).tolist()
    for _ in range(1 + params.reorder):
        fixed, left = FixAndPropagate(search, reference, params.shrink), order
        size = 1 if params.recover else len(order)
        while (yield from fixed.fix_all(left[:size], budget)):
            if not (left := left[size:]):
                return fixed
            if np.count_nonzero(fixed.settled & ~cover):
                rest = _cover(search, budget, weights, fixed=fixed.settled)
                left = np.flatnonzero(rest).tolist() if weights @ rest < weights[left].sum() else left
            yield
        if fixed.failed is None or fixed.failed == order[0]:
            break
        order = [fixed.failed, *(j for j in order if j != fixed.failed)]
    return None


def _cover(
    search: Search, budget: Budget, weights: Floats, *, fixed: Mask | None = None, unlike: list[Mask] | None = None
) -> Mask:
    """Steps 1 and 2."""
    seconds = budget.share(0.25).part(_COVER_SECONDS).remaining
    return minimum_cover(search.problem, weights=weights, fixed=fixed, unlike=unlike or (), seconds=seconds).variables
