"""The MILP that is left once a cover is fixed (Berthold and Gleixner, step 4 of figure 3)."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.blocks.covers.fixing import FixAndPropagate
from solvers.blocks.nlp.tangent import is_linear_in, tangent_program
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import Region
from solvers.engines.highs import MilpLimits, solve_milp
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.state import Search


@dataclass(frozen=True, eq=False)
class SubMip:
    """How the solve ended. Its solutions have been offered to the search."""

    best: Floats | None
    exhausted: bool
    """Whether it is proved that the fixings allow nothing better than the search's cutoff."""


def solve_sub_mip(search: Search, fixed: FixAndPropagate, budget: Budget, nodes: int) -> SubMip:
    """Where domains were only shrunk, the problem is not linear yet, and its convexification stands for it."""
    region = _region(search, fixed)
    if is_linear_in(search.problem, region.lower < region.upper):
        program = tangent_program(search, region.with_rows(*search.conflicts), np.zeros(search.problem.n))
    elif relaxed := search.shared(Convexification).program(region):
        program = relaxed
    else:
        return SubMip(None, exhausted=False)
    limits = MilpLimits(seconds=budget.remaining, nodes=nodes, gap=0.0, cutoff=search.objective, seed=search.seed())

    def offer(x: Floats) -> bool:
        search.submit(x)
        return budget.exhausted

    result = solve_milp(program, limits, on_solution=offer)
    x = result.x
    if x is not None:
        search.submit(x)
    if result.claimed_bound < search.cutoff:
        return SubMip(x, exhausted=False)
    # The tangents may have been cut to size, so only the convexification can bear a proof.
    if (relaxed := search.shared(Convexification).program(region)) is None:
        return SubMip(x, exhausted=True)
    result = solve_milp(relaxed, replace(limits, seconds=budget.share(0.25).remaining, presolve=False))
    if x is None and result.x is not None and search.submit(result.x).feasible:
        x = result.x
    return SubMip(x, exhausted=result.bound >= search.cutoff)


def _region(search: Search, fixed: FixAndPropagate) -> Region:
    """Propagation's bounds on the other continuous variables are implied, and would only add rounding errors."""
    problem, domain = search.problem, fixed.domain
    kept = fixed.settled | problem.integer
    return Region(
        np.where(kept, domain.lower[: problem.n], problem.lower),
        np.where(kept, domain.upper[: problem.n], problem.upper),
    )
