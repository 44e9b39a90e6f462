"""Solves the convexification as a MILP, completes each solution that HiGHS finds, and cuts. It proves bounds.

On a convex problem this is Duran and Grossmann's method. On others it goes on with a tabu list once the cuts run out.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

from solvers.blocks.milp.completion import complete_and_cut
from solvers.blocks.milp.elastic import TabuList
from solvers.blocks.milp.expansion import expanded
from solvers.blocks.milp.root_lp import tighten_root
from solvers.blocks.neighbourhoods.lns import quick_milp
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import LinearProgram, LinearResult, MilpLimits
from solvers.engines.pausable_milp import PausableMilp
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_PAUSE = 0.05
_HOPE = 1000
"""With no solution after this many nodes for each second of its allowance, another seed is the better bet."""
_PATIENT = 8.0
"""With this many seconds ahead, strong branching and the like are worth their cost."""


@dataclass(frozen=True)
class Params:
    restart: float = parameter(0.5, "Seconds before the first restart with new cuts. It doubles each time.", low=0.01)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, outer = search.shared(Structure), search.shared(Convexification)
    if not structure.integers:
        raise DoesNotApplyError("there are no integer variables")
    yield from tighten_root(search)
    allowance, last = params.restart, -math.inf
    while program := outer.program(everywhere(search), search.cutoff):
        cuts = outer.cuts_made
        result = yield from _master(search, expanded(search, program, structure.loose_nodes), budget, allowance)
        if result is None:
            allowance *= 2
            continue
        if search.closes_gap(result.claimed_bound):
            yield from _confirm(search, budget, allowance)
        stalled = not structure.is_tight and result.objective - last < 1e-3 * abs(result.objective)
        if result.x is None or outer.cuts_made == cuts or stalled:
            yield from _enumerate(search, budget)
            return
        last = result.objective
    search.prove_bound(search.cutoff)


def _master(
    search: Search, program: LinearProgram, budget: Budget, allowance: float, *, presolve: bool = True
) -> Generator[None, None, LinearResult | None]:
    """None if it was given up after its allowance, because it lacks new cuts or has been unlucky so far."""
    outer, structure, patience = search.shared(Convexification), search.shared(Structure), budget.part(allowance)
    limits = MilpLimits(
        seconds=search.clock.remaining,
        cutoff=search.cutoff,
        gap=5e-5,
        presolve=presolve,
        hasty=allowance < _PATIENT,
        seed=search.seed(),
    )
    cuts, offered, polishing = outer.cuts_made, search.incumbent, 0.0
    with PausableMilp(program, limits) as milp:
        while milp.result is None:
            outdated = patience.exhausted and outer.cuts_made > cuts and structure.is_tight
            if outdated or (milp.nodes > _HOPE * allowance and not search.incumbent):
                return None
            if search.incumbent and search.incumbent is not offered and program.width == search.problem.graph.size:
                offered = search.incumbent
                milp.offer(search.problem.graph.evaluate(offered.x))
            # HiGHS gets at least as much time as the NLPs that complete its solutions.
            if found := milp.advance(_PAUSE, at_least=min(polishing, _PAUSE)):
                began = budget.watch.elapsed
                complete_and_cut(search, found[-1], budget)
                polishing = budget.watch.elapsed - began
            if milp.result is None:
                search.prove_bound(milp.bound)
                yield
    result = milp.result
    if result.x is not None:
        complete_and_cut(search, result.x, budget)
    search.prove_bound(result.bound)
    yield
    return result


def _confirm(search: Search, budget: Budget, allowance: float) -> Steps:
    """Solve again without HiGHS's presolve, and within the bounds that the cutoff gives, so that its word counts."""
    if program := search.shared(Convexification).program(everywhere(search), search.cutoff):
        program = expanded(search, program, search.shared(Structure).loose_nodes)
        if search.closes_gap(program.believed(search.cutoff)):
            yield from _master(search, program, budget, allowance, presolve=False)
    else:
        search.prove_bound(search.cutoff)


def _enumerate(search: Search, budget: Budget) -> Steps:
    """The next best assignments of the convexification. The tabu rows are not proved, so neither is any bound."""
    outer, structure, tabu = search.shared(Convexification), search.shared(Structure), TabuList(search, 200)
    while program := outer.program(everywhere(search), search.cutoff):
        part = budget.part(structure.step_seconds)
        finished, found = quick_milp(search, program.with_rows(*tabu.rows), part, search.cutoff)
        if finished and not found:
            return
        for z in found[-2:]:
            complete_and_cut(search, z, budget)
            tabu.add(z)
        yield
