"""Solves the MILP of tangents at a point, completes its answer by an NLP, and linearises again there."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.milp.elastic import TabuList, elastic, trust_region
from solvers.blocks.nlp.polish import polish
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.nlp.tangent import tangent_program
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import MilpLimits, solve_milp
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    price: float = parameter(100.0, "The cost of violating a tangent, relative to the objective.", low=0)
    rounds: int = parameter(6, "Linearisations before returning to the relaxation's optimum.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    structure, tabu = search.shared(Structure), TabuList(search)
    if not structure.integers:
        raise DoesNotApplyError("there are no integer variables")
    tangents = int(np.count_nonzero(search.problem.nonlinear_rows))
    is_elastic = False
    for attempt in count():
        if attempt % params.rounds == 0:
            x = relaxed_optimum(search, budget.part(structure.step_seconds)).x
            yield
        program = tangent_program(search, trust_region(search, everywhere(search), x, 1.0), x).with_rows(*tabu.rows)
        if is_elastic:
            program = elastic(program, tangents, params.price * search.rng.lognormal(sigma=2))
        seconds = min(budget.remaining, structure.step_seconds)
        limits = MilpLimits(seconds=seconds, patience=seconds / 4, gap=1e-3, hasty=True, seed=search.seed())
        rounded = solve_milp(program, limits).x
        is_elastic = rounded is None or search.rng.random() < 0.5
        if rounded is not None:
            tabu.add(rounded)
            if point := polish(search, rounded, budget):
                x = point.x
        elif tabu.rows:
            tabu.rows.popleft()
        yield
