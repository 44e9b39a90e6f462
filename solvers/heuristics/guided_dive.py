"""Spatial branch-and-bound that dives towards the known solutions, and proves optimality or infeasibility.

Gerard, Köppe and Louveaux, "Guided dive for the spatial branch-and-bound" (2016).
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.tree.branching import Branch
from solvers.blocks.tree.spatial_tree import Partition, SpatialTree, Visit, solve_locally
from solvers.model.arrays import Floats, Mask
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.pool import Solution
from solvers.search.state import Search

Range = tuple[float, float]


@dataclass(frozen=True)
class Params:
    rule: str = parameter(
        "7",
        "What directs a dive, by the paper's test numbers. blind: leftmost first; 1: the incumbent, in nodes that hold "
        "it; 2: the incumbent; 3: away from it; 4: the latest local solution above the node; 5: as 2, else as 4; "
        "6: the best solution within the branching range; 7: as 6, with fewer NLPs between the depths v1 and v2.",
        choices=("blind", "1", "2", "3", "4", "5", "6", "7"),
    )
    v1: float = parameter(0.57, "Down to this depth per extended variable, every node solves an NLP.", low=0)
    v2: float = parameter(0.91, "Below this depth per extended variable, no node solves an NLP.", low=0)
    nlp_calls: int = parameter(10, "The most NLPs to solve in the tree once there is a solution.", low=0)
    alpha: float = parameter(0.25, "The weight of the LP's value, against the midpoint, in a split.", low=0, high=0.9)
    ways: int = parameter(2, "The most parts into which a node is split.", low=2, high=4)
    delta: float = parameter(
        0.1, "The least share of the range for a third or fourth part. Four parts need less than 0.21.", low=0, high=1
    )
    delta1: float = parameter(0.07, "The margin on a solution's near side, as a share of the range.", low=1e-3, high=1)
    delta2: float = parameter(0.13, "The margin on a solution's far side, as a share of the range.", low=1e-3, high=1)
    guide_integers: bool = parameter(False, "Guide the branches on integers too, instead of rounding.")
    nodes: int = parameter(1_000_000_000, "The most nodes to explore.", low=1)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    complete(search, relaxed_optimum(search, budget.share(0.25)).x, budget.share(0.25))
    yield
    tree = SpatialTree(search, _GuidedDive(search, params), alpha=params.alpha, persistent=True)
    yield from tree.explore(budget, params.nodes)


class _GuidedDive:
    def __init__(self, search: Search, params: Params) -> None:
        self._search, self._params = search, params
        extended = search.problem.graph.size
        self._v1, self._v2 = math.ceil(params.v1 * extended), math.ceil(params.v2 * extended)
        self._calls = 0
        self._known: dict[Solution, Floats] = {}

    def __call__(self, visit: Visit, budget: Budget) -> Partition:
        latest = visit.inherited
        if self._needs_nlp(visit):
            self._calls += self._search.incumbent is not None
            if (x := solve_locally(self._search, visit.box, budget.share(0.1))) is not None:
                latest = self._search.problem.graph.evaluate(x)
        branch, params = visit.branch, self._params
        point, h = branch.point(params.alpha), self._guiding_value(visit, latest)
        if h is None or (branch.integral and not params.guide_integers):
            return Partition(_blind(branch, point), latest)
        parts = guided_partition(branch, point, h, params)
        return Partition(parts[::-1] if params.rule == "3" else parts, latest)

    def _needs_nlp(self, visit: Visit) -> bool:
        """Section 2: always down to v1, and down to v2 only if no solution could direct the dive."""
        if (self._search.incumbent and self._calls >= self._params.nlp_calls) or visit.depth > self._v2:
            return False
        return (
            self._params.rule != "7" or visit.depth <= self._v1 or _first_in_range(self._pool(), visit.branch) is None
        )

    def _guiding_value(self, visit: Visit, latest: Floats | None) -> float | None:
        """The paper's h_b, by the rules of its Table 1."""
        pool, inherited = self._pool(), [] if latest is None else [latest]
        match self._params.rule:
            case "blind":
                candidates = []
            case "1":
                candidates = [h for h in pool[:1] if _within(h, visit.box.lower, visit.box.upper).all()]
            case "2" | "3":
                candidates = pool[:1]
            case "4":
                candidates = inherited
            case "5":
                candidates = pool[:1] + inherited
            case _:
                candidates = pool
        return _first_in_range(candidates, visit.branch)

    def _pool(self) -> list[Floats]:
        """The paper's F, best first, with the value of every extended variable."""
        known, evaluate = self._known, self._search.problem.graph.evaluate
        self._known = {each: known[each] if each in known else evaluate(each.x) for each in self._search.pool}
        return list(self._known.values())


def _within(h: Floats, lower: Floats, upper: Floats) -> Mask:
    margin = 1e-6 * (1 + np.abs(h))
    return np.asarray((lower - margin <= h) & (h <= upper + margin))


def _first_in_range(points: list[Floats], branch: Branch) -> float | None:
    values = (float(h[branch.node]) for h in points)
    return next((h for h in values if branch.lower - 1e-6 <= h <= branch.upper + 1e-6), None)


def _blind(branch: Branch, point: float) -> list[Range]:
    """Couenne's own order: the left part first, except that an integer goes to the side that is nearer."""
    parts = [(branch.lower, point), (point, branch.upper)]
    return parts[::-1] if branch.integral and branch.value >= point else parts


def guided_partition(branch: Branch, point: float, h: float, params: Params) -> list[Range]:
    """Definitions 4 to 6: the part around h, the part between it and the branching point, the one beyond, the rest."""
    behind, ahead = (branch.lower, branch.upper) if h > point else (branch.upper, branch.lower)
    near, far, width = point, ahead, ahead - behind
    if not branch.integral and math.isfinite(width):
        if params.ways > 2 and (h - point) / width - params.delta1 > params.delta:
            near = h - params.delta1 * width
        if params.ways > 2 + (near != point) and (ahead - h) / width - params.delta2 > params.delta:
            far = h + params.delta2 * width
    parts = [(near, far), (point, near), (far, ahead), (behind, point)]
    return [(min(part), max(part)) for part in parts if part[0] != part[1]]
