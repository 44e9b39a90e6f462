"""The loop of a large neighbourhood search, and the MILP solve inside it."""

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
from solvers.search.vicinity import Vicinity

Finishing: TypeAlias = Generator[None, None, bool]
"""Steps that return whether they came to their own end in the time they had."""

_K = 20
"""A neighbourhood's size is reported as k out of this many, like RECIPE's by default."""


@dataclass(frozen=True)
class Params:
    share: float = parameter(0.3, "The share of the integers that is free at first. It adapts.", low=0, high=1)
    effort: float = parameter(0.4, "Scales the time that a neighbourhood gets.", low=0.01)


@dataclass
class _Scale:
    """Neighbourhoods of one cost. Their size settles where about half of the searches finish in their time."""

    effort: float
    share: float
    charged: float = 0.0
    luck: float = 0.0
    adaptations: int = 0

    def adapt(self, *, finished: bool) -> None:
        self.adaptations += 1
        factor = 1 + max(0.15, 1 / self.adaptations)
        self.share = float(np.clip(self.share * factor if finished else self.share / factor, 1e-4, 1.0))


def large_neighbourhood_search(
    search: Search, budget: Budget, params: Params, explore: Callable[[Solution, Region, float], Finishing]
) -> Steps:
    """`explore` gets a centre, a region around it, and the seconds that it should take.

    Many small searches suit some problems and a few large ones others, so the time is split between three scales.
    """
    structure, vicinity = search.shared(Structure), Vicinity(search)
    scales = [
        _Scale(params.effort * 4.0**k, min(1.0, params.share * 1.5**k), charged=0.3 * (k + 1)) for k in (-1, 0, 1)
    ]
    while before := search.incumbent:
        scale, centre, began = min(scales, key=lambda each: each.charged), vicinity.centre(before), budget.watch.elapsed
        search.report.neighbourhood(int(np.ceil(_K * scale.share)))
        region = vicinity.region(centre.x, scale.share)
        finished = yield from explore(centre, region, scale.effort * structure.step_seconds)
        if improved := search.objective < before.objective - 1e-5 * abs(before.objective):
            vicinity.reward()
        if not finished or not improved:
            scale.adapt(finished=finished)
        scale.luck = 0.8 * scale.luck + improved
        scale.charged += (budget.watch.elapsed - began) / (1 + 2 * scale.luck) / scale.effort**0.25
        yield


def quick_milp(
    search: Search, program: LinearProgram, budget: Budget, cutoff: float = np.inf
) -> tuple[bool, list[Floats]]:
    """Whether the MILP was solved within the budget, and its improving solutions, best last. Each is offered."""
    found: list[Floats] = []

    def keep(x: Floats) -> None:
        # HiGHS prunes by the cutoff, but also reports solutions beyond it.
        if program.cost @ x + program.offset <= cutoff:
            found.append(x)
            search.submit(x)

    limits = MilpLimits(seconds=budget.remaining, cutoff=cutoff, hasty=True, seed=search.seed())
    result = solve_milp(program, limits, on_solution=keep)
    if not found and result.x is not None:
        keep(result.x)
    return result.status is not LinearStatus.LIMIT, found
