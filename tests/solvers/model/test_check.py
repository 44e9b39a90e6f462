import math

import numpy as np
import pytest

from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op
from solvers.model.problem import Complementarity, SpecialOrderedSet


@pytest.fixture
def builder():
    return ProblemBuilder()


def at(problem, *x):
    return check(problem, np.array(x, dtype=float))


def test_the_tolerance_of_a_row_is_relative_to_the_bound_that_it_breaks(builder):
    builder.add_row(builder.add_variable(), 0, 1000)
    problem = builder.build()
    assert [at(problem, x).feasible for x in (1000.0009, 1000.0011, -9e-7, -2e-6)] == [True, False, True, False]


def test_bounds_and_integrality_count(builder):
    builder.add_variable(0, 4, integer=True)
    problem = builder.build()
    assert [at(problem, x).max_violation for x in (2, 2.25, 5, math.nan, math.inf)] == [0, 0.25, 0.25, *[math.inf] * 2]


@pytest.mark.parametrize(("op", "x"), [(Op.LOG, 0), (Op.LOG, -1), (Op.EXP, 1000), (Op.ASIN, 2)])
def test_a_point_where_the_objective_is_undefined_is_no_solution(builder, op, x):
    assert not at(builder.build(builder.apply(Op.ATAN, builder.apply(op, builder.add_variable()))), x).feasible


def test_only_the_branch_that_is_taken_has_to_be_defined(builder):
    x, condition = builder.add_variable(), builder.add_variable()
    problem = builder.build(builder.apply(Op.IF, condition, builder.apply(Op.LOG, x), x))
    assert at(problem, -2, 0).objective == -2
    assert not at(problem, -2, 1).feasible


@pytest.mark.parametrize(
    ("kind", "x", "violation"),
    [(1, (0, -5, 0, 0), 0), (1, (2, 0, -5, 0), 2), (2, (0, 0, 3, 4), 0), (2, (1, 0, 3, 0), 1), (2, (1, 2, 3, 0), 1)],
)
def test_an_ordered_set_is_violated_by_what_lies_outside_its_best_window(builder, kind, x, violation):
    for _ in x:
        builder.add_variable()
    builder.ordered_sets.append(SpecialOrderedSet(kind, (0, 1, 2, 3)))
    assert at(builder.build(), *x).max_violation == violation


def test_the_sign_of_a_complemented_row_follows_its_variables_bounds(builder):
    builder.add_variable(0, 1e15)
    builder.add_row(builder.add_variable())
    builder.complementarities.append(Complementarity(row=0, variable=0))
    problem = builder.build()
    holds = {(x, body) for x in (0, 1e14, 1e15) for body in (-1e-3, 0, 1e-3) if at(problem, x, body).feasible}
    assert holds == {(0, 0), (0, 1e-3), (1e14, 0), (1e15, 0), (1e15, -1e-3)}


def test_a_rounding_error_does_not_drop_floor_by_a_step(builder):
    problem = builder.build(builder.apply(Op.FLOOR, builder.divide(builder.add_variable(), Affine(49.0))))
    assert at(problem, 49).objective == 1


def test_a_point_may_not_owe_its_value_to_being_within_the_tolerance_of_a_step(builder):
    problem = builder.build(builder.apply(Op.FLOOR, builder.add_variable()))
    assert [at(problem, x).feasible for x in (3, 3 - 1e-9, 3 - 1e-5)] == [True, False, True]


def test_a_kink_is_not_taken_for_a_step(builder):
    x = builder.add_variable()
    problem = builder.build(builder.apply(Op.IF, builder.apply(Op.LESS_EQUAL, x, Affine(8.0)), x, 2 * x - 8))
    assert at(problem, 8 + 1e-7).feasible


def test_large_integers_are_still_told_apart(builder):
    a, b = builder.add_variable(), builder.add_variable()
    builder.add_row(builder.apply(Op.LESS, a, b), lower=1)
    assert at(builder.build(), 1e9, 1e9 + 1).feasible


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9, 1e12])
@pytest.mark.parametrize("spelling", ["moved", "in the body", "multiplied", "selected"])
def test_a_big_m_does_not_loosen_the_tolerance(builder, big, spelling):
    x, b = builder.add_variable(), builder.add_variable(0, 1, integer=True)
    match spelling:
        case "moved":
            builder.add_row(x - big * b, lower=1 - big)
        case "in the body":
            builder.add_row(x + big * (1 - b), lower=1)
        case "multiplied":
            builder.add_row(builder.multiply(b, x - big), lower=1 - big)
        case "selected":
            builder.add_row(builder.apply(Op.IF, b, x - big, Affine()), lower=1 - big)
    problem = builder.build()
    assert [at(problem, x, 1).feasible for x in (1, 0.999, 0)] == [True, False, False]
    assert at(problem, 0.25, 1).max_excess == 0.75


def test_a_violation_that_a_big_m_rounds_away_still_counts(builder):
    x, b = builder.add_variable(), builder.add_variable(0, 1, integer=True)
    builder.add_row(x - 1e12 * b, lower=1 - 1e12)
    assert at(builder.build(), 1 - 2e-5, 1).max_excess == pytest.approx(2e-5)


def test_a_row_of_integers_has_no_tolerance_however_large_its_side(builder):
    builder.add_row(builder.add_variable(integer=True), upper=1e9)
    assert [at(builder.build(), k).feasible for k in (1e9, 1e9 + 1)] == [True, False]


@pytest.mark.parametrize("unit", [1e-6, 1e-12, 1e-15])
@pytest.mark.parametrize("is_bounded", [True, False])
def test_small_units_do_not_loosen_the_tolerance(builder, unit, is_bounded):
    r, c = builder.add_variable(1, 10), builder.add_variable(0, 9 * unit if is_bounded else math.inf)
    builder.add_row(builder.multiply(r, c), lower=8 * unit)
    problem = builder.build()
    assert [at(problem, 2, c * unit).feasible for c in (4, 4 - 1e-6, 3.99, 0)] == [True, True, False, False]
    assert at(problem, 2, 3 * unit).max_excess == pytest.approx(2 * unit, rel=1e-9, abs=0)


def test_a_small_side_beside_ordinary_variables_keeps_the_ordinary_tolerance(builder):
    builder.add_row(builder.add_variable(0, 1) - builder.add_variable(0, 1), lower=1e-8)
    assert at(builder.build(), 0, 0).feasible
