"""Solves the NLP from many starts: random ones, and basin hops that disturb part of the incumbent."""

from dataclasses import dataclass

import numpy as np

from solvers.blocks.neighbourhoods.selection import NeighbourhoodSelector
from solvers.blocks.nlp.local_solve import completion
from solvers.blocks.nlp.paused_solve import Unfinished
from solvers.blocks.nlp.root_nlp import is_still_solving, relaxed_optimum
from solvers.blocks.nlp.starts import random_point, starting_point
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    hops: float = parameter(0.6, "The share of starts that are made from the incumbent.", low=0, high=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, rng = search.shared(Structure), search.rng
    if not structure.continuous:
        raise DoesNotApplyError("there are no continuous variables")
    root = relaxed_optimum(search, budget.part(structure.step_seconds))
    while not structure.integers:
        search.submit(root.x)
        if not is_still_solving(search):
            break
        yield
        root = relaxed_optimum(search, budget.part(structure.step_seconds))
    start, warm = search.incumbent.x if search.incumbent else root.x, True
    search.submit(start)
    # Ones treat like variables alike, as a flat start does voltages, and are off the saddle that products have at 0.
    plain = [] if structure.integers else [np.ones(search.problem.n), starting_point(search)]
    while True:
        completion(search, start, budget.part(structure.step_seconds), warm=warm)
        yield
        while unfinished := search.shared(Unfinished):
            unfinished.advance(budget.part(structure.step_seconds).remaining)
            yield
        if plain:
            start, warm = plain.pop(0), False
            continue
        start, warm = random_point(search, reach=10 ** rng.uniform(0, 3)), bool(rng.random() < 0.5)
        if centre := search.incumbent:
            start = np.where(search.problem.integer, centre.x, start)
            is_hop = rng.random() < params.hops
            start = _hop(search, centre.x, start) if is_hop else start
            search.report.is_afresh = not (is_hop or structure.integers)


def _hop(search: Search, x: Floats, far: Floats) -> Floats:
    """Move some variables, scattered or connected, a part of the way to a random point."""
    rng, n = search.rng, len(x)
    distances = (
        rng.random(n)
        if rng.random() < 0.5
        else search.shared(NeighbourhoodSelector).graph_distances(rng.integers(n, size=1))
    )
    moved = distances <= np.quantile(distances, 10 ** rng.uniform(-1.3, 0))
    return np.asarray(x + moved * rng.choice([0.1, 0.4, 1.0]) * (far - x))
