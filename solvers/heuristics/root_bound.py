"""Proves a bound from the LP of the convexification and rounds of cuts. It looks for no solution."""

from dataclasses import dataclass

from solvers.blocks.tree.node_lp import NodeLp
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    rounds: int = parameter(20, "The most LP solves, with cuts between them.", low=0)


def run(search: Search, budget: Budget, params: Params) -> Steps:
    search.prove_bound(search.domain.objective_bound)
    lp = NodeLp(search)
    for k in range(params.rounds):
        relaxed = lp.solve(budget) if k else lp.solve_root(search.domain.lower, search.domain.upper, budget)
        search.prove_bound(relaxed.bound)
        if relaxed.z is None or not lp.separate(relaxed.z):
            return
        yield
