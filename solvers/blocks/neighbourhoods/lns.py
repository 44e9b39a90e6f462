"""The loop of a large neighbourhood search, and the MILP solve inside it."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solvers.blocks.neighbourhoods.adaptive_share import AdaptiveShare
from solvers.blocks.neighbourhoods.selection import NeighbourhoodSelector
from solvers.blocks.subproblems.region import Region
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.fixed_columns import Remainder
from solvers.engines.highs import LinearProgram, LinearStatus, MilpLimits, solve_milp
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.pool import Solution
from solvers.search.state import Search

Finishing: TypeAlias = Generator[None, None, bool]
"""Steps that return whether they came to their own end in the time they had."""

_STEP = 0.15


@dataclass(frozen=True)
class Params:
    share: float = parameter(0.3, "The share of the integers that is free at first. It adapts.", low=0, high=1)
    effort: float = parameter(0.4, "Scales the time that a neighbourhood gets.", low=0.01)


@dataclass
class _Scale:
    """Neighbourhoods of one cost. Their size settles where about half of the searches finish in their time."""

    effort: float
    share: AdaptiveShare
    charged: float = 0.0
    luck: float = 0.0


def large_neighbourhood_search(
    search: Search, budget: Budget, params: Params, explore: Callable[[Solution, Region, float], Finishing]
) -> Steps:
    """`explore` gets a centre, a region around it, and the seconds that it should take.

    Many small searches suit some problems and a few large ones others, so the time is split between three scales.
    """
    structure, selector = search.shared(Structure), NeighbourhoodSelector(search)
    scales = [
        _Scale(
            params.effort * 4.0**k,
            AdaptiveShare(min(1.0, params.share * 1.5**k), _STEP, _STEP, warm_up=True),
            charged=0.3 * (k + 1),
        )
        for k in (-1, 0, 1)
    ]
    while before := search.incumbent:
        scale, centre, began = min(scales, key=lambda each: each.charged), selector.centre(before), budget.watch.elapsed
        search.report.share(scale.share.value)
        region = selector.region(centre.x, scale.share.value)
        finished = yield from explore(centre, region, scale.effort * structure.step_seconds)
        if improved := search.objective < before.objective - 1e-5 * abs(before.objective):
            selector.reward()
        if not finished or not improved:
            scale.share.adapt(finished=finished)
        scale.luck = 0.8 * scale.luck + improved
        scale.charged += (budget.watch.elapsed - began) / (1 + 2 * scale.luck) / scale.effort**0.25
        yield


def quick_milp(
    search: Search, program: LinearProgram, budget: Budget, cutoff: float = np.inf
) -> tuple[bool, list[Floats]]:
    """Whether the MILP was solved within the budget, and its improving solutions, best last. Each is offered."""
    found: list[Floats] = []

    remainder = Remainder.of(program) if search.shared(Structure).is_large else None
    if remainder and not remainder.program.width:
        return True, found

    def keep(x: Floats) -> None:
        x = remainder.widened(x) if remainder else x
        # HiGHS prunes by the cutoff, but also reports solutions beyond it.
        if program.cost @ x + program.offset <= cutoff:
            found.append(x)
            search.submit(x)

    limits = MilpLimits(seconds=budget.remaining, cutoff=cutoff, hasty=True, seed=search.seed())
    result = solve_milp(remainder.program if remainder else program, limits, on_solution=keep)
    if not found and result.x is not None:
        keep(result.x)
    return result.status is not LinearStatus.LIMIT, found
