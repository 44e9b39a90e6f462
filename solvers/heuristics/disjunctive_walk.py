"""For models whose integers only choose among alternatives, such as layouts and schedules: ruins and rebuilds.

Each step frees the disjunctions of a few variables and solves for them on the convexification. The answer may be
somewhat worse than the last, as in annealing, and an NLP completes only those that promise to beat the incumbent.
"""

import math
from dataclasses import dataclass
from itertools import count

from solvers.blocks.local_search.disjunctive.form import disjunctive_form, switch_groups
from solvers.blocks.local_search.disjunctive.solver import Choice, DisjunctiveSolver
from solvers.blocks.milp.root_lp import tighten_root
from solvers.blocks.neighbourhoods.adaptive_share import AdaptiveShare
from solvers.blocks.nlp.polish import polish_and_cut, survives_cuts
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere, root_box
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_MOST_DISJUNCTIONS = 2000
_MOST_NODES = 5000
_NOT_A_SMALL_LP = "the model is not a small LP with disjunctions"
_MOST_WORK = 3_000_000
"""Nodes times rows, in a search that cannot pause."""
_PERIOD = 400
"""The steps from one heating to the next."""


@dataclass(frozen=True)
class Params:
    nodes: int = parameter(200, "The nodes of one step. The neighbourhoods' size adapts to it.", low=2)
    uphill: float = parameter(0.25, "The share of steps that go uphill when the walk is hottest.", low=0, high=1)


class _Thermostat:
    """Steers the temperature so that the wanted share of steps goes uphill. That share falls, again and again."""

    def __init__(self, uphill: float) -> None:
        self._uphill, self._steps = uphill, 0
        self._scale, self._warmth = 1e-6, 0.1

    def temperature(self, size: float) -> float:
        """`size` is the objective without its constant."""
        self._scale = max(self._scale, abs(size))
        return self._warmth * self._scale

    def record(self, rise: float) -> None:
        wanted = self._uphill * (1 - self._steps % _PERIOD / _PERIOD)
        self._warmth = min(1.0, self._warmth * math.exp(0.2 * (wanted - (rise > 1e-4 * self._scale))))
        self._steps += 1


def run(search: Search, budget: Budget, params: Params) -> Steps:
    problem, rng = search.problem, search.rng
    lower, upper = (side[problem.integer] for side in root_box(search))
    groups = switch_groups(problem.incidence[:, problem.integer], lower, upper) if len(lower) else None
    if groups is None or len(groups) > _MOST_DISJUNCTIONS:
        raise DoesNotApplyError("the integer variables do not fall into a moderate number of small groups")
    if problem.cost[: problem.n][problem.integer].any() or problem.graph.size - len(lower) > _MOST_NODES:
        raise DoesNotApplyError(_NOT_A_SMALL_LP)
    yield from tighten_root(search)
    solver, thermostat, share = _solver(search), _Thermostat(params.uphill), AdaptiveShare(0.4, 0.03, 0.06)
    here: Choice | None = None
    for step in count():
        search.report.share(share.value if here else 1.0)
        if here is None or share.value == 1:
            nodes = min(int(params.nodes * (1 + step / 4)), _MOST_WORK // (len(solver.form.hull.rows) + 100))
            found, finished = solver.solve_whole(search.cutoff, max(nodes, params.nodes))
            if finished and not found:
                return
            if not found and not here and search.incumbent:
                here = solver.choice_at(problem.graph.evaluate(search.incumbent.x)[solver.form.columns])
        else:
            cutoff = here.objective + thermostat.temperature(here.objective - problem.offset) * rng.exponential()
            found, finished = solver.solve_near(
                here, solver.stars(share.value * rng.uniform(0.8, 1.2)), cutoff, params.nodes
            )
            thermostat.record(found.objective - here.objective if found else 0.0)
        if here:
            share.adapt(finished=finished)
        here = found or here
        if found and found.objective < search.cutoff and _misled(search, solver.point(found), budget):
            z, solver = solver.point(found), _solver(search)
            here = solver.choice_at(z[solver.form.columns])
        yield


def _solver(search: Search) -> DisjunctiveSolver:
    program = search.shared(Convexification).program(everywhere(search))
    if program is None or (form := disjunctive_form(program)) is None:
        raise DoesNotApplyError(_NOT_A_SMALL_LP)
    return DisjunctiveSolver(form, search.rng)


def _misled(search: Search, z: Floats, budget: Budget) -> bool:
    """Complete the point. Returns whether it was less good than it seemed, and there are new cuts to say so."""
    outer = search.shared(Convexification)
    before, cuts = search.objective, outer.cuts_made
    if survives_cuts(search, z, budget):
        polish_and_cut(search, z, budget)
    else:
        outer.separate(z)
    return search.objective == before and outer.cuts_made > cuts
