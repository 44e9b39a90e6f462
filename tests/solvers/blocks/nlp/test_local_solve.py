import numpy as np
import pytest

from solvers.blocks.nlp.engine_choice import ENGINES, FASTEST
from solvers.blocks.nlp.local_solve import complete, solve_nlp
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.nlp import Objective
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.model.rows import Rows
from tests.solvers.paper_models import BEST_PLANTS, disc, plants
from tests.solvers.solving import search_of

every_engine = pytest.mark.parametrize("engine", [*ENGINES, FASTEST])


def solved(problem, start, engine="cyipopt", rows=(), **options):
    search, budget = search_of(problem)
    search.engine = engine
    return solve_nlp(search, everywhere(search).with_rows(*rows), np.array(start, dtype=float), budget, **options)


@every_engine
def test_an_nlp_is_solved(engine):
    point = solved(disc(), [0.5, 0.1], engine)
    assert point.feasible
    assert point.x == pytest.approx([0.5**0.5] * 2, abs=1e-5)


@every_engine
def test_a_regions_rows_and_another_objective_are_respected(engine):
    towards = Objective(0.0, np.array([-4.0, 0.0]), np.ones(2))
    point = solved(
        disc(), [0.1, 0.5], engine, [Rows.one(np.arange(2), np.array([1.0, -1.0]), upper=0.0)], objective=towards
    )
    assert point.x == pytest.approx([0.5**0.5] * 2, abs=1e-5)


@every_engine
def test_an_assignment_is_completed(engine):
    search, budget = search_of(plants())
    search.engine = engine
    assert complete(search, np.array([0, 1, 0, 1, 0, 1, 0, 1] + [1.0] * 8), budget).improved
    assert search.objective == pytest.approx(BEST_PLANTS, abs=1e-5)


def test_a_barrier_keeps_the_answer_inside():
    assert np.linalg.norm(solved(disc(), [0, 0], barrier=0.5).x) < 0.9


def test_more_equations_than_variables_are_solved_when_they_agree():
    builder = ProblemBuilder()
    x, y = builder.add_variable(-9, 9), builder.add_variable(-9, 9)
    for body, value in ((builder.multiply(x, y), 6), (builder.power(x - y, 2) + x, 3), (builder.power(x + y, 2), 25)):
        builder.add_row(body, value, value)
    assert solved(builder.build(x), [1.8, 3.1]).x == pytest.approx([2, 3], abs=1e-6)


@every_engine
def test_a_start_where_a_function_is_undefined_is_moved(engine):
    builder = ProblemBuilder()
    x, y = builder.add_variable(-5, 5), builder.add_variable(-5, 5)
    objective = x - y - builder.apply(Op.LOG, x - y) + builder.power(y, 2)
    assert solved(builder.build(objective), [-3, 3], engine).x == pytest.approx([1, 0], abs=1e-4)


@every_engine
@pytest.mark.parametrize("start", [20.0, 26.0, 26.6, 500.0])
def test_a_start_near_overflow_does_not_hang(engine, start):
    builder = ProblemBuilder()
    x = builder.add_variable(0)
    square = builder.power(x, 2)
    builder.add_row(x + square - builder.apply(Op.EXP, square), lower=1)
    assert not solved(builder.build(x), [start], engine).feasible
