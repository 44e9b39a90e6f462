"""The point from which Undercover takes the values of a cover (Berthold and Gleixner, section 6)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.blocks.covers.implied_integers import with_implied_integers
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import Region, everywhere, root_box
from solvers.engines.highs import MilpLimits, solve_milp
from solvers.model.arrays import Floats, Mask
from solvers.search.clock import Budget
from solvers.search.state import Search

REFERENCES = ("lp", "nlp", "milp", "incumbent")

_CUT_ROUNDS = 5
_MILP_SECONDS = 3.0
_PATIENCE = 0.1


def reference_point(search: Search, kind: str, budget: Budget) -> Floats | None:
    """None if there is no incumbent, or the relaxation has no optimum that can be found in time."""
    match kind:
        case "lp":
            return _lp_optimum(search, everywhere(search), budget)
        case "nlp":
            return relaxed_optimum(search, budget).x
        case "milp":
            return _integral_point(search, budget.part(_MILP_SECONDS))
    return search.incumbent.x if search.incumbent else None


def dive_points(search: Search, cover: Mask, budget: Budget) -> Iterator[Floats]:
    """The LP optima along a dive. Each step excludes the value of the cover's first integer that is not fixed yet."""
    region, integers = Region(*root_box(search)), cover & search.shared(with_implied_integers).integer
    x = _lp_optimum(search, region, budget.share(0.5)) if integers.any() else None
    while x is not None and len(free := np.flatnonzero(integers & (region.upper - region.lower >= 1))):
        j, lower, upper = free[0], region.lower.copy(), region.upper.copy()
        value = np.floor(x[j] + 0.5)
        if value - lower[j] > upper[j] - value:
            upper[j] = value - 1
        else:
            lower[j] = value + 1
        region = replace(region, lower=lower, upper=upper)
        if (x := _lp_optimum(search, region, budget.share(0.5))) is not None:
            yield x


def _integral_point(search: Search, budget: Budget) -> Floats | None:
    """A good point of the convexification with its integrality."""
    if (program := search.shared(Convexification).program(everywhere(search))) is None:
        return None
    z = solve_milp(program, MilpLimits(seconds=budget.remaining, patience=_PATIENCE, seed=search.seed())).x
    return None if z is None else z[: search.problem.n]


def _lp_optimum(search: Search, region: Region, budget: Budget) -> Floats | None:
    outer, x = search.shared(Convexification), None
    for _ in range(_CUT_ROUNDS):
        program = outer.program(region)
        if program is None or (z := solve_milp(program.relaxed(), MilpLimits(seconds=budget.remaining)).x) is None:
            break
        x, budget = z[: search.problem.n], budget.part(0.1)
        if not len(outer.separate(z)) or budget.exhausted:
            break
    return x
