from dataclasses import replace

import numpy as np
import pytest

from solvers.blocks.covers.alternation import alternate
from solvers.blocks.covers.path_relaxation import path_optimum
from solvers.blocks.covers.sides import sides
from solvers.blocks.nlp.reduced_space import ReducedSpace
from solvers.blocks.subproblems.region import everywhere
from solvers.heuristics import sequential_lp
from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.search.clock import Budget, Clock, Stopwatch
from solvers.search.reporter import Reporter
from solvers.search.state import Search
from tests.solvers.networks import BEST_POOLING, haverly
from tests.solvers.solving import finish

SHARES, POOLED, PATHS = [0, 1], [2, 6], [4, 5, 8, 9]


def unpresolved(problem):
    clock = Clock(120.0)
    report, seed = Reporter(lambda event: None, clock), np.random.SeedSequence(0)
    search = Search(problem, problem, np.copy, np.copy, clock=clock, report=report, seed=seed)
    return search, Budget(clock, Stopwatch())


def test_the_shares_are_the_side_with_the_narrower_ranges():
    found = sides(unpresolved(haverly())[0])
    assert (np.flatnonzero(found.shares).tolist(), np.flatnonzero(found.flows).tolist()) == (SHARES, POOLED)
    assert len(set(found.unit[SHARES + POOLED])) == 1


def test_a_triangle_of_products_has_no_sides():
    builder = ProblemBuilder()
    a, b, c = (builder.add_variable(0, 1) for _ in range(3))
    problem = builder.build(builder.multiply(a, b) + builder.multiply(b, c) - builder.multiply(a, c))
    assert sides(unpresolved(problem)[0]) is None


def test_the_reduced_space_agrees_with_the_problem_and_with_its_own_slopes():
    problem, rng = haverly(), np.random.default_rng(0)
    space = ReducedSpace(unpresolved(problem)[0])
    assert sorted(set(range(problem.n)) - set(space.kept)) == PATHS
    x, step = space.extended(rng.random(problem.n)), 1e-6 * rng.random(problem.n)
    verdict, is_kept = check(problem, x), ~problem.nonlinear_rows
    assert space.values(x) == pytest.approx([verdict.objective, *verdict.bodies[is_kept]])
    assert space.jacobian(x) @ step[space.kept] == pytest.approx(space.values(x + step) - space.values(x), rel=1e-4)


def test_a_bound_on_a_named_product_becomes_a_row():
    problem = haverly()
    space = ReducedSpace(unpresolved(replace(problem, upper=np.where(np.arange(10) == 4, 7.0, problem.upper)))[0])
    assert (space.upper[-1], space.values(np.full(10, 0.5))[-1]) == (7, 0.25)


def test_the_path_relaxation_gives_shares_that_add_up():
    search, budget = unpresolved(haverly())
    assert path_optimum(search, sides(search), budget)[SHARES].sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("shares", "value"), [([1, 0], -100), ([0, 1], BEST_POOLING)])
def test_alternation_ends_at_the_optimum_of_its_shares(shares, value):
    search, budget = unpresolved(haverly())
    point = finish(alternate(search, sides(search), everywhere(search), np.append(shares, np.zeros(8)), budget))
    assert (point.objective, search.objective) == pytest.approx((value, value))


def test_a_pool_is_a_network_only_if_it_is_large(monkeypatch):
    assert not sequential_lp.is_network(unpresolved(haverly())[0])
    monkeypatch.setattr(sequential_lp, "_MANY_PRODUCTS", 4)
    assert sequential_lp.is_network(unpresolved(haverly())[0])


def test_sequential_lp_finds_the_global_optimum():
    search, budget = unpresolved(haverly())
    for _ in zip(range(2000), sequential_lp.run(search, budget, sequential_lp.Params()), strict=False):
        if search.objective < BEST_POOLING + 1e-4:
            break
    assert search.objective == pytest.approx(BEST_POOLING)
