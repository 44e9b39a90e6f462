"""Spatial branch-and-bound that spends most of its time on the bound, to prove optimality or infeasibility."""

from dataclasses import dataclass

import numpy as np

from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.subproblems.region import fractional
from solvers.blocks.tree.spatial_tree import Partition, SpatialTree, Visit, solve_locally
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    nodes: int = parameter(1_000_000_000, "The most nodes to explore.", low=1)
    alpha: float = parameter(0.25, "The weight of the LP's value, against the midpoint, in a split.", low=0, high=0.9)
    nlp_share: float = parameter(
        0.1, "The share of the time for local solves, once there is a solution.", low=0, high=1
    )


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not search.incumbent and not search.problem.integer.any():
        search.submit(relaxed_optimum(search, budget.share(0.2)).x)
        yield
    tree = SpatialTree(search, _FrugalGuide(search, params), alpha=params.alpha, persistent=False)
    yield from tree.explore(budget, params.nodes)


class _FrugalGuide:
    """Solves an NLP from an integral point while that stays within its share, and dives towards the LP's value."""

    def __init__(self, search: Search, params: Params) -> None:
        self._search, self._params = search, params
        self._spent = 0.0
        self._tried: set[bytes] = set()

    def __call__(self, visit: Visit, budget: Budget) -> Partition:
        search, branch, z, began = self._search, visit.branch, visit.box.z, budget.watch.elapsed
        share = self._params.nlp_share if search.incumbent else 0.5
        if z is not None and self._spent <= share * began and not fractional(search, z).any():
            assignment = (np.rint(z[: search.problem.n][search.problem.integer]) + 0.0).tobytes()
            # The same integers are worth another start only if the rest of the problem has several local optima.
            if assignment not in self._tried or self._spent <= share * began / 2:
                self._tried.add(assignment)
                solve_locally(search, visit.box, budget.part(max(0.2, began / 4)))
                self._spent += budget.watch.elapsed - began
        point = branch.point(self._params.alpha)
        parts = [(branch.lower, point), (point, branch.upper)]
        return Partition(parts if branch.value < point - 0.2 * branch.integral else parts[::-1])
