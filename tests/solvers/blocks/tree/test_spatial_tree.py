from itertools import product

import numpy as np
import pytest

from solvers.blocks.tree.bounding import Bounder
from solvers.blocks.tree.spatial_tree import Partition, SpatialTree
from solvers.engines.highs import LinearStatus
from solvers.engines.simplex import Simplex
from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op
from solvers.search.state import Offer
from tests.random_models import integer_model, model_and_point
from tests.solvers.solving import finish, run, search_of


def halve(visit, budget):
    point = visit.branch.point(0.25)
    return Partition([(visit.branch.lower, point), (point, visit.branch.upper)])


def explored(search, budget, nodes):
    finish(SpatialTree(search, halve, alpha=0.25, persistent=False).explore(budget, nodes))
    return search


@pytest.mark.parametrize("pipeline", ["branch-and-bound", "guided-dive"])
@pytest.mark.slow
@pytest.mark.thorough
def test_small_random_models_match_enumeration(pipeline):
    statuses = set()
    for seed in range(40):
        problem = integer_model(seed)
        verdicts = [check(problem, np.array(x, dtype=float)) for x in product(range(-2, 4), repeat=3)]
        best = min((verdict.objective for verdict in verdicts if verdict.feasible), default=None)
        end = run(problem, pipeline, time_limit=20).end
        statuses.add(end.status)
        assert end.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            assert end.objective == pytest.approx(best, rel=1e-4, abs=1e-6), seed
            assert end.bound <= best + 1e-9 * max(1, abs(best)), seed
    assert statuses == {"optimal", "infeasible"}


def test_the_bound_never_passes_a_feasible_point():
    for seed in range(60):
        problem, z = model_and_point(seed)
        search, budget = search_of(problem)
        if search.problem.n:
            search.submit = lambda x: Offer.REJECTED
            value = search.objective_scale * (problem.cost @ z + problem.offset)
            assert explored(search, budget, 12).bound <= value + 1e-6 * max(1, abs(value)), seed


def circle_problem(radius):
    builder = ProblemBuilder()
    x, y = builder.add_variable(-2, 2), builder.add_variable(-2, 2)
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), radius**2, radius**2)
    builder.add_row(builder.multiply(x, y) + builder.apply(Op.SIN, x - y) * 0.01, lower=0.6)
    return builder.build(x + 2 * y)


def test_infeasibility_that_propagation_misses_is_proved():
    search, budget = search_of(circle_problem(1.05))
    assert search.domain.feasible
    assert explored(search, budget, 5000).status == "infeasible"


def test_nodes_whose_lp_fails_stay_in_the_bound(monkeypatch):
    monkeypatch.setattr(Simplex, "solve", lambda *_, **__: LinearStatus.INFEASIBLE)
    search = explored(*search_of(circle_problem(1.5)), 200)
    assert search.status == "no_solution"
    assert search.bound < -3


def test_a_node_whose_solution_is_rejected_stays_in_the_bound():
    builder = ProblemBuilder()
    x, y = (builder.add_variable(0, 3, integer=True) for _ in range(2))
    search, budget = search_of(builder.build(builder.multiply(x - 1, y - 2)))
    search.submit = lambda x: Offer.REJECTED
    assert explored(search, budget, 1000).bound == pytest.approx(-4)


def test_rows_that_disagree_within_the_tolerance_are_not_called_infeasible():
    builder = ProblemBuilder()
    x, y, w, v = (builder.add_variable(0, 1) for _ in range(4))
    builder.add_row(x + y + w, 1, 1)
    builder.add_row(x + 2 * y + v, 1, 1)
    builder.add_row(2 * x + 3 * y + w + v, 2 + 3e-7, 2 + 3e-7)
    assert explored(*search_of(builder.build(builder.multiply(x, y))), 20).bound <= 1e-6


def test_optimisation_finds_bounds_that_propagation_cannot():
    builder = ProblemBuilder()
    x, y = builder.add_variable(-10, 10), builder.add_variable(-10, 10)
    builder.add_row(x + y, -1, 1)
    builder.add_row(x - y, -1, 1)
    builder.add_row(builder.multiply(x, y), lower=-50)
    search, budget = search_of(builder.build(builder.multiply(x, y)))
    search.submit = lambda x: Offer.REJECTED
    bounder = Bounder(search)
    box = bounder.bound(bounder.root, None, budget, at_root=True, last=False)
    assert (search.domain.upper[0], box.upper[0]) == pytest.approx((10, 1))
