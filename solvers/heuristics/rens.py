"""RENS (Berthold): keeps the integers that the root LP leaves whole, and solves the convexification of the rest."""

from dataclasses import dataclass

import numpy as np

from solvers.blocks.milp.completion import complete_and_cut
from solvers.blocks.milp.root_lp import RootLp, tighten_root
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere, fractional
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import MilpLimits
from solvers.engines.pausable_milp import PausableMilp
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.state import Search

_PAUSE = 0.05


@dataclass(frozen=True)
class Params:
    pass


def run(search: Search, budget: Budget, params: Params) -> Steps:
    problem = search.problem
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")
    yield from tighten_root(search)
    if (z := search.shared(RootLp).z) is None:
        return
    x = z[: problem.n]
    region = everywhere(search).fixing(problem.integer & ~fractional(search, x), np.round(x))
    if (program := search.shared(Convexification).program(region, search.cutoff)) is None:
        return
    limits = MilpLimits(seconds=search.clock.remaining, cutoff=search.cutoff, hasty=True, seed=search.seed())
    with PausableMilp(program, limits) as milp:
        while milp.result is None:
            if found := milp.advance(_PAUSE):
                complete_and_cut(search, found[-1], budget)
            yield
