"""Alternates between the nearest integral point and the nearest point that satisfies the constraints.

The pump for nonconvex MINLPs of D'Ambrosio, Frangioni, Liberti and Lodi, as section 3 of Nannicini and Belotti's
Rounding-based heuristics for nonconvex MINLPs describes it.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from solvers.blocks.milp.no_goods import NoGoods
from solvers.blocks.milp.rounding import Rounding, RoundingParams, integers_to_round
from solvers.blocks.nlp.local_solve import LocalPoint, complete, solve_nlp
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.nlp.starts import random_point
from solvers.blocks.subproblems.region import everywhere, fractional
from solvers.engines.nlp import Objective
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_MET = 0.05
"""The two sequences have met once the integers are this close. A squared distance is flat there, and converges late."""


@dataclass(frozen=True)
class Params(RoundingParams):
    max_iter: int = parameter(200, "The most rounds of one MILP and one NLP.", low=1)
    tabu: int = parameter(30, "How many of the latest integer assignments are not taken again.", low=1)
    starts: int = parameter(2, "The most starts of one NLP, while it ends outside the constraints.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    box = integers_to_round(search)
    rounding = Rounding(search, everywhere(search), NoGoods(box, search.rng), params)
    integers = np.flatnonzero(box.integer)
    tabu: deque[list[float]] = deque(maxlen=params.tabu)
    relaxed = relaxed_optimum(search, budget.share(0.3))
    for _ in range(params.max_iter):
        yield
        candidates = yield from rounding.candidates(relaxed.x, box.integer, budget)
        if not candidates:
            return
        rounded = next((point for point in candidates if point[integers].tolist() not in tabu), None)
        if rounded is None:
            rounding.cut_off(candidates[0])
            continue
        tabu.append(rounded[integers].tolist())
        rounding.refine(rounded)
        for attempt in range(params.starts):
            relaxed = _projection(search, rounded, random_point(search) if attempt else rounded, budget.share(0.3))
            yield
            if relaxed.feasible:
                break
        if not fractional(search, relaxed.x, _MET).any() and complete(search, relaxed.x, budget.share(0.5)).feasible:
            return


def _projection(search: Search, rounded: Floats, start: Floats, budget: Budget) -> LocalPoint:
    """A point of the relaxation whose integer variables are locally nearest to `rounded`, in the 2-norm."""
    weights = search.problem.integer.astype(float)
    distance = Objective(0.0, -2 * weights * rounded[: search.problem.n], weights)
    return solve_nlp(search, everywhere(search), start, budget, objective=distance)
