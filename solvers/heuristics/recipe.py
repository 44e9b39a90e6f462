"""Variable neighbourhood search with local branching, around NLP solves and branch-and-bound.

Liberti, Mladenović and Nannicini: A recipe for finding good solutions to MINLPs.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from solvers.blocks.neighbourhoods.shells import Shells, midpoint
from solvers.blocks.nlp.local_solve import LocalPoint, solve_nlp
from solvers.blocks.subproblems.region import Region, everywhere, fractional, root_box
from solvers.blocks.tree.nlp_tree import TreeRules, branch_and_bound
from solvers.model.arrays import Floats
from solvers.search.clock import Budget
from solvers.search.heuristic import Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search


@dataclass(frozen=True)
class Params:
    kmax: int = parameter(20, "The number of nested neighbourhoods.", low=1)
    max_searches: int = parameter(5, "L: the most local searches in one neighbourhood.", low=1)
    timelimit: float = parameter(7200.0, "The most seconds to run, within the run's own limit.", low=0)
    int_precision: float = parameter(1e-5, "A value this close to an integer is not branched on.", low=0, high=0.1)
    epsilon: float = parameter(1e-6, "The violation up to which the first NLP of a search counts as feasible.", low=0)
    max_bound: float = parameter(1e10, "Stands for an infinite bound in the hyperrectangles.", low=1)
    equal_max: int = parameter(3, "η: how many equally good solutions in a row may become the centre.", low=0)
    obj_improvement: float = parameter(1e-5, "The least absolute gain that counts as an improvement.", low=0)
    need_constr_feas: bool = parameter(True, "Run branch-and-bound only from a point that satisfies the constraints.")
    bound_cont: bool = parameter(False, "Keep continuous variables inside the hyperrectangle.")
    bound_int: bool = parameter(True, "Keep general integer variables inside the hyperrectangle.")
    nodes: int = parameter(200, "The most nodes of one branch-and-bound in the main step.", low=1)
    root_rounding: bool = parameter(True, "Let a branch-and-bound that finds no first solution round its root by MILP.")


def run(search: Search, budget: Budget, params: Params) -> Steps:
    """Algorithm 2. It is in its initialisation step until there is a solution, and then in its main step."""
    budget = budget.part(params.timelimit)
    best = search.incumbent
    shells = _shells(search, best.x if best else midpoint(*root_box(search)), params)
    k, equals = (1 if best else 0), 0
    while k <= params.kmax and not budget.exhausted:
        search.report.neighbourhood(k)
        for _ in range(max(1, min(k, params.max_searches))):
            region = _restriction(search, shells, k, params) if best else everywhere(search)
            relaxed = yield from _local_search(search, region, shells.sample(k, search.rng), budget, params)
            if search.incumbent and (not best or search.objective <= best.objective - _gain(search, params)):
                best = search.incumbent
                shells, k, equals = _shells(search, best.x, params), 0, 0
                break
            if equals < params.equal_max and _is_equally_good(search, relaxed, shells.centre, params):
                shells, k, equals = _shells(search, relaxed.x, params), 0, equals + 1
                break
        k += 1


def _local_search(
    search: Search, region: Region, sample: Floats, budget: Budget, params: Params
) -> Generator[None, None, LocalPoint]:
    """The NLP solver N from the sample, then the MINLP solver M from N's answer, which is returned."""
    relaxed = solve_nlp(search, region, sample, budget.share(0.5))
    yield
    if relaxed.violation <= params.epsilon or not params.need_constr_feas:
        rules = TreeRules(
            nodes=params.nodes if search.incumbent else 1_000_000,
            improvement=_gain(search, params),
            integrality=params.int_precision,
            first_improvement=not search.incumbent,
            root_rounding=params.root_rounding,
        )
        root = relaxed if relaxed.violation <= params.epsilon else LocalPoint.unsolved(sample)
        yield from branch_and_bound(search, region, root, budget.share(0.75), rules)
    return relaxed


def _gain(search: Search, params: Params) -> float:
    """The parameter is in the units of the user's objective."""
    return params.obj_improvement * search.objective_scale


def _shells(search: Search, centre: Floats, params: Params) -> Shells:
    lower, upper = root_box(search)
    lower = np.minimum(np.maximum(lower, -params.max_bound), centre)
    upper = np.maximum(np.minimum(upper, params.max_bound), centre)
    integer = search.problem.integer
    return Shells(
        np.where(integer, np.round(centre), centre) if search.incumbent else centre, lower, upper, integer, params.kmax
    )


def _restriction(search: Search, shells: Shells, k: int, params: Params) -> Region:
    """Q_k(x*)"""
    low, high = shells.hyperrectangle(k)
    boxed = np.where(shells.integer, params.bound_int, params.bound_cont)
    region = everywhere(search).within(np.where(boxed, low, -np.inf), np.where(boxed, high, np.inf))
    return region.with_rows(shells.local_branching(k))


def _is_equally_good(search: Search, relaxed: LocalPoint, centre: Floats, params: Params) -> bool:
    """Whether N alone found another solution with the incumbent's value. M cannot, because of its cutoff."""
    return (
        abs(relaxed.objective - search.objective) < _gain(search, params)
        and not fractional(search, relaxed.x, params.int_precision).any()
        and not np.allclose(relaxed.x, centre, rtol=1e-3, atol=1e-3)
        and search.submit(relaxed.x).feasible
    )
