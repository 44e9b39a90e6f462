from dataclasses import replace

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import NUMERIC, Op
from solvers.presolve.presolver import presolve
from solvers.presolve.substitution import Substitution, substitute
from solvers.propagation.domain import Domain
from tests.random_models import model_and_point, sample


def assert_equivalent(problem, presolved, x, seed):
    reduced = presolved.problem
    y = presolved.restrict(x)
    verdict, objective = check(reduced, y), presolved.objective_scale * check(problem, x).objective
    assert verdict.feasible, seed
    assert verdict.objective <= objective + 1e-6 * max(1, abs(objective)), seed
    for point in [y, *sample(np.random.default_rng(seed), reduced, 10)[:, : reduced.n]]:
        if (verdict := check(reduced, point)).max_violation <= 1e-9:
            original = check(problem, presolved.postsolve(point))
            assert original.feasible, seed
            assert presolved.objective_scale * original.objective == pytest.approx(
                verdict.objective, rel=1e-6, abs=1e-6
            ), seed


def test_presolve_keeps_feasible_points_and_their_objective():
    for seed in range(150):
        problem, z = model_and_point(seed)
        assert_equivalent(problem, presolve(problem), z[: problem.n], seed)


@pytest.mark.slow
def test_fixing_variables_at_a_feasible_point_keeps_it():
    for seed in range(300, 450):
        problem, z = model_and_point(seed)
        x, fixed = z[: problem.n], np.random.default_rng(seed).random(problem.n) < 0.5
        presolved = presolve(
            replace(problem, lower=np.where(fixed, x, problem.lower), upper=np.where(fixed, x, problem.upper))
        )
        assert_equivalent(problem, presolved, x, seed)


@pytest.mark.parametrize("upper", [0, np.inf])
def test_an_objective_variable_is_replaced_by_its_definition(upper):
    builder = ProblemBuilder()
    x, t = builder.add_variable(-2, 2, start=1), builder.add_variable()
    builder.add_row(2 * t - builder.apply(Op.SIN, x) - 3, 0, upper)
    presolved = presolve(builder.build(t))
    assert (presolved.problem.n, presolved.problem.m, list(presolved.problem.start)) == (1, 0, [1])
    assert presolved.postsolve(np.array([0.5])) == pytest.approx([0.5, (np.sin(0.5) + 3) / 2])
    assert np.isnan(presolved.restrict(np.full(2, np.nan))).all()


def test_a_big_m_shrinks_and_parallel_rows_merge():
    builder = ProblemBuilder()
    x, b = builder.add_variable(0, 10), builder.add_variable(0, 1, integer=True)
    builder.add_row(x - 1e6 * b, upper=0)
    builder.add_row(2e6 * b - 2 * x, lower=0)
    reduced = presolve(builder.build(builder.power(b, 3) - builder.power(x, 2))).problem
    assert list(reduced.nonlinear_variables) == [True, False]
    assert reduced.m == 1
    assert reduced.rows.matrix[0, 1] / reduced.rows.matrix[0, 0] == pytest.approx(-10)


def test_fixing_a_cover_leaves_a_linear_problem():
    builder = ProblemBuilder()
    x, y, w = (builder.add_variable(1, 5) for _ in range(3))
    builder.add_row(builder.multiply(builder.apply(Op.EXP, x), y + w + 1) + builder.divide(y, x), 30, 40)
    reduced = presolve(
        replace(builder.build(y + 2 * w), lower=np.array([2.0, 1, 1]), upper=np.array([2.0, 5, 5]))
    ).problem
    assert (reduced.graph.size, reduced.m) == (2, 1)
    assert reduced.rows.matrix.toarray()[0] == pytest.approx([np.exp(2) + 0.5, np.exp(2)])


def test_a_function_that_drops_out_still_restricts_its_argument():
    builder = ProblemBuilder()
    x, y, off = builder.add_variable(-5, 5), builder.add_variable(-5, 5), builder.add_variable(0, 0)
    problem = builder.build(builder.multiply(off, builder.power(x + y - 1, 0.5)) + builder.power(x, 2) + y)
    presolved = presolve(problem)
    assert not check(presolved.problem, np.zeros(2)).feasible
    assert check(presolved.problem, np.ones(2)).feasible


@pytest.mark.parametrize("offset", [1.5, 0.1, 3e4])
@pytest.mark.parametrize("op", [Op.TAN, Op.SIN, Op.TANH])
def test_the_digits_that_a_side_loses_do_not_cut_off_the_integer_under_a_flat_function(op, offset):
    for count in (3e8, 7e8 + 1, 12345.0):
        builder = ProblemBuilder()
        n, on = builder.add_variable(1, 1e12, integer=True), builder.add_variable(1, 1, integer=True)
        side = offset + 0.1 * float(NUMERIC[op](np.float64(count * 1e-12)))
        builder.add_row(0.1 * builder.apply(op, n * 1e-12) + offset * on, side, side)
        fixing = Substitution.identity(2)
        fixing.fix(np.array([False, True]), np.ones(2))
        assert check(substitute(builder.build(n), fixing), np.array([count])).max_violation == 0


def test_an_infeasible_problem_is_left_for_propagation_to_refute():
    builder = ProblemBuilder()
    builder.add_row(2 * builder.add_variable(integer=True), 0.5, 1.5)
    assert not Domain(presolve(builder.build()).problem).feasible
