import numpy as np
import pytest

from solvers.blocks.local_search.elimination import Elimination
from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from tests.random_models import model_and_point, sample
from tests.solvers.solving import search_of


def test_equations_define_variables_in_a_chain():
    builder = ProblemBuilder()
    a, b = (builder.add_variable(0, 5, integer=True) for _ in range(2))
    total, square = builder.add_variable(0, 8), builder.add_variable()
    builder.add_row(square - builder.power(total, 2) - a, 0, 0)
    builder.add_row(2 * total - a - 3 * b, 1, 1)
    elimination = Elimination(search_of(builder.build(builder.multiply(square, b - 2)))[0])
    assert elimination.variables.tolist() == [True, True, False, False]
    assert elimination.completed(np.array([2.0, 1.0])).tolist() == [2, 1, 3, 11]
    assert check(elimination.problem, np.array([2.0, 1.0])).objective == -11
    assert not check(elimination.problem, np.array([5.0, 4.0])).feasible


@pytest.mark.parametrize(("point", "both", "worst"), [([1, 1], 1, 4), ([0, 1], 0, 2), ([3, 0], 0, 9), ([0, 0], 0, 1.5)])
def test_a_cost_pushes_a_variable_to_its_nearest_limit(point, both, worst):
    builder = ProblemBuilder()
    a, b = (builder.add_variable(0, 3, integer=True) for _ in range(2))
    least, most = builder.add_variable(0), builder.add_variable(1.5)
    for limit in (a, b):
        builder.add_row(least - limit, upper=0)
    for limit in (builder.power(a, 2), 2 * a + 2 * b):
        builder.add_row(most - limit, lower=0)
    elimination = Elimination(search_of(builder.build(most - 9 * least))[0])
    assert elimination.continuous == 0
    assert elimination.completed(np.array(point, dtype=float)).tolist() == pytest.approx([*point, both, worst])


def test_an_integer_is_not_defined_by_a_fraction():
    builder = ProblemBuilder()
    a, b, half = (builder.add_variable(0, 9, integer=True) for _ in range(3))
    builder.add_row(2 * half - 3 * a - 5 * b, 0, 0)
    assert Elimination(search_of(builder.build(builder.power(half - 4.2, 2)))[0]).variables.all()


@pytest.mark.slow
def test_the_decisions_stand_for_the_whole_problem():
    compared = 0
    for seed in range(200):
        search, _ = search_of(model_and_point(seed)[0])
        elimination = Elimination(search)
        if elimination.variables.all() or not elimination.variables.any():
            continue
        for z in sample(search.rng, elimination.problem, 10):
            x = z[: elimination.problem.n]
            short, whole = check(elimination.problem, x), check(search.problem, elimination.completed(x))
            if short.max_violation < 1e-9:
                compared += 1
                assert whole.feasible, seed
                assert whole.objective == pytest.approx(short.objective, rel=1e-6, abs=1e-6), seed
    assert compared > 25


def test_the_greatest_of_many_limits_is_a_shallow_expression():
    builder = ProblemBuilder()
    a, b = (builder.add_variable(-9, 9, integer=True) for _ in range(2))
    worst, slopes = builder.add_variable(), np.random.default_rng(0).normal(size=(500, 2))
    for p, q in slopes:
        builder.add_row(worst - p * a - q * b, lower=1)
    elimination = Elimination(search_of(builder.build(worst))[0])
    assert len(elimination.problem.graph.layers) < 40
    assert elimination.completed(np.array([3.0, -2.0]))[-1] == pytest.approx(1 + (slopes @ [3, -2]).max())
