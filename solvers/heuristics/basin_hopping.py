"""Basin hopping on the overlap of a packing that would beat the incumbent, for models with many pairwise distances."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from solvers.blocks.local_search.packing.choices import Choices
from solvers.blocks.local_search.packing.hops import Hops
from solvers.blocks.local_search.packing.layout import layout
from solvers.blocks.local_search.packing.overlap import SETTLED, Overlap, Placement
from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.nlp.starts import starting_point
from solvers.blocks.subproblems.region import root_box
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_SHAKES = 10
"""Shake k scatters k tenths of the points."""
_BOLDEST = 1e6
"""The squeeze grows while its targets are reached, up to this factor."""
_LINKS = 1000


@dataclass(frozen=True)
class Params:
    patience: int = parameter(200, "The most hops without gain before a new start.", low=1)
    squeeze: float = parameter(
        0.02, "How far a continuous objective's target is beyond the incumbent, relatively.", low=1e-6, high=1
    )


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """Ask for one more item, or a better objective, and hop until nothing overlaps or the hops gain no more."""
    if (points := layout(search)) is None:
        raise DoesNotApplyError("the nonlinear rows do not relate many pairs of points")
    problem, rng, (lower, upper) = search.problem, search.rng, root_box(search)
    x = np.where(problem.integer, np.clip(0.0, lower, upper), np.clip(starting_point(search), lower, upper))
    overlap, choices = Overlap(problem, lower, upper, x, rng), Choices(problem, rng)
    hops, k, patience, boldness = Hops(points, overlap, choices, rng), 0, 1, 1.0
    while True:
        search.report.neighbourhood(k)
        x, before = search.incumbent.x if search.incumbent else x, search.objective
        if search.incumbent and choices.decide_objective:
            choices.beat(before)
        elif search.incumbent:
            overlap.aim_at(before - boldness * params.squeeze * 0.2 ** rng.random() * (abs(before) or 1.0))
        x = hops.scattered(x, math.ceil(len(points.coordinates) * (k / _SHAKES if search.incumbent else 1)))
        is_reached = False
        if (chosen := choices.mended(x, _LINKS)) is not None:
            best = yield from _hop(overlap, hops, hops.with_choice(x, chosen), patience)
            fit, is_reached = overlap.relax(best.x, search.cutoff), best.energy <= SETTLED
            if fit is not None and not search.submit(fit).feasible:
                complete(search, fit, budget.part(2 * search.shared(Structure).step_seconds))
        boldness = min(4 * boldness, _BOLDEST) if is_reached else 1.0
        if search.objective < before:
            k = 0
        else:
            k, patience = (k + 1) % (_SHAKES + 1), min(4 * patience, params.patience)
        yield


def _hop(overlap: Overlap, hops: Hops, x: Floats, patience: int) -> Generator[None, None, Placement]:
    """Monotonic basin hopping."""
    best, failures = overlap.descend(x), 0
    while best.energy > SETTLED and failures < patience:
        yield
        reached = overlap.descend(hops.hop(best), best.energy)
        failures = 0 if reached.energy < 0.99 * best.energy else failures + 1
        best = min(reached, best, key=lambda placement: placement.energy)
    return best
