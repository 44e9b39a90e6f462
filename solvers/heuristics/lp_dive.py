"""Rounds the LP of the convexification a few variables at a time, with cuts and propagation."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import chain, cycle

from solvers.blocks.milp.completion import complete_and_cut, offer_rounded
from solvers.blocks.milp.root_lp import RootLp, tighten_root
from solvers.blocks.nlp.diving import Rule, descend, nearest, randomly, round_all, upwards
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import Region, everywhere, fractional
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.pausable_lp import PausableLp
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    pace: float = parameter(0.3, "The share of the fractional variables rounded at once.", low=0.001, high=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not search.shared(Structure).integers:
        raise DoesNotApplyError("there are no integer variables")
    yield from tighten_root(search)
    root = search.shared(RootLp)
    if root.lp is None or root.z is None:
        return
    yield from _round_at_once(search, root.lp, root.z, budget)
    for rule in chain((upwards, nearest), cycle([randomly])):
        yield
        yield from _dive(search, root.lp, root.z, budget, rule, params.pace)


def _round_at_once(search: Search, lp: PausableLp, z: Floats, budget: Budget) -> Steps:
    """One LP, where a dive takes dozens."""
    problem, whole = search.problem, everywhere(search)
    if (rounded := round_all(search, whole, z[: problem.n], upwards)) is not None:
        search.report.depth(int(fractional(search, z).sum()))
        region = whole.fixing(problem.integer, rounded)
        lp.set_bounds(region.lower, region.upper)
        if (completed := (yield from lp.solving(search.clock.remaining)).x) is not None:
            complete_and_cut(search, completed, budget)


def _dive(search: Search, lp: PausableLp, root: Floats, budget: Budget, rule: Rule, pace: float) -> Steps:
    outer, last_cut = search.shared(Convexification), None

    def relax(region: Region, parent: Floats) -> Generator[None, None, Floats | None]:
        nonlocal last_cut
        if parent is not last_cut:
            lp.renew_cuts(outer.cuts(last_cut := parent))
        lp.set_bounds(region.lower, region.upper)
        result = yield from lp.solving(search.clock.remaining)
        yield
        if result.x is None or result.objective >= search.cutoff:
            return None
        offer_rounded(search, result.x)
        return result.x

    if (z := (yield from descend(search, root, relax, budget, rule, pace))) is not None:
        complete_and_cut(search, z, budget)
