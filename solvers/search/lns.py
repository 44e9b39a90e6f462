"""The loop of a large neighbourhood search, and the MILP solve that most of them have inside."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solvers.engines.highs import LinearProgram, LinearStatus, MilpLimits, solve_milp
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.pool import Solution
from solvers.search.region import Region
from solvers.search.state import Search
from solvers.search.structure import Structure
from solvers.search.vicinity import Size, Vicinity

Finishing: TypeAlias = Generator[None, None, bool]
"""Steps that return whether they came to their own end in the time they had."""

_K = 20
"""A neighbourhood's size is reported as k out of this many, like RECIPE's by default."""


@dataclass(frozen=True)
class Params:
    share: float = parameter(0.2, "The share of the integers that is free at first. It adapts.", low=0, high=1)
    effort: float = parameter(0.4, "Scales the time that one neighbourhood gets.", low=0.01)


def large_neighbourhood_search(
    search: Search, params: Params, explore: Callable[[Solution, Region, float], Finishing]
) -> Steps:
    """`explore` gets a centre, a region around it, and the seconds that it should take."""
    structure, vicinity, size = search.shared(Structure), search.shared(Vicinity), Size(params.share)
    while centre := search.incumbent:
        search.report.neighbourhood(int(np.ceil(_K * size.share)))
        region = vicinity.region(centre.x, size.share)
        finished = yield from explore(centre, region, params.effort * structure.step_seconds)
        if not finished or search.incumbent is centre:
            size.adapt(finished=finished)
        yield


def quick_milp(
    search: Search, program: LinearProgram, budget: Budget, cutoff: float = np.inf
) -> tuple[bool, list[Floats]]:
    """Whether the MILP was solved within the budget, and its improving solutions, best last. Each is offered."""
    found: list[Floats] = []

    def keep(x: Floats) -> None:
        found.append(x)
        search.submit(x)

    limits = MilpLimits(seconds=budget.remaining, cutoff=cutoff, hasty=True, seed=search.seed())
    result = solve_milp(program, limits, on_solution=keep)
    if not found and result.x is not None and result.objective <= cutoff:
        keep(result.x)
    return result.status is not LinearStatus.LIMIT, found
