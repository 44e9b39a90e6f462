"""For each way in which a proof can go wrong with the scale of the numbers, models with a known optimum."""

import math

import numpy as np
import pytest

from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.operators import Op
from solvers.search.events import Withdrawal
from tests.solvers.solving import run, search_of


def binary(b):
    return b.add_variable(0, 1, integer=True)


def underflowing_power(b):
    x = b.add_variable(1e-4, 2e-4)
    return b.power(x, 120) + 1e4 * x, 1


def underflowing_product(b):
    x, y = b.add_variable(400, 500), b.add_variable(400, 500)
    b.add_row(b.multiply(b.apply(Op.EXP, -x), b.apply(Op.EXP, -y)), upper=1)
    return x + y, 800


def logarithm_far_below_zero(b):
    x = b.add_variable(0, 1)
    b.add_row(b.apply(Op.LOG, x), upper=-30)
    return -1e13 * x, -1e13 * math.exp(-30)


def pole_in_a_redundant_row(b):
    d = b.add_variable(1e-3, 0.1)
    b.add_row(b.divide(Affine(1e-9), b.power(d, 5)), upper=1e7)
    return 1e3 * d, 1


def faint_term_beside_a_narrow_variable(b):
    x, y = b.add_variable(0, 10), b.add_variable(0, 9)
    b.add_row(y + 1e-15 * x, 5, 5)
    return -x, -10


def narrow_range_far_from_zero(b):
    time = b.add_variable(1.7e9, 1.7e9 + 2.0**-10)
    return b.power((time - 1.7e9) * 2**10 - 1, 2) + 1, 1


def steep_function_of_a_binary(b):
    y = binary(b)
    return b.apply(Op.LOG, b.power(1 + 1e6 * y, -4)) + y, 1 - 4 * math.log(1 + 1e6)


def steep_choice(b):
    y = binary(b)
    return b.apply(Op.LOG, b.apply(Op.IF, y, Affine(1e-20), Affine(1.0))) + y, 1 + math.log(1e-20)


def comparison_of_small_numbers(b):
    c = b.add_variable(1e-15, 9e-15)
    return b.apply(Op.IF, b.apply(Op.LESS_EQUAL, c, Affine(5e-15)), Affine(2.0), Affine(1.0)), 1


def whole_power_of_a_constant(b):
    n, k = b.add_variable(25, 40, integer=True), b.add_variable(0, 1e8, integer=True)
    b.add_row(b.power(Affine(3.0), n) - b.power(k, 2), 0, 0)
    return n, 26


def huge_m_beside_a_fraction(b):
    x, y = b.add_variable(0, 10.3), binary(b)
    b.add_row(x + 1e12 * y, upper=1e12 + 0.125)
    return -1e3 * x - 2e4 * y, -20125


def huge_m_on_a_fixed_variable(b):
    x, y, on = b.add_variable(0, 10.3), binary(b), b.add_variable(1, 1, integer=True)
    b.add_row(x + 1e15 * y + 1e15 * on, upper=2e15 + 5)
    return -x - 8 * y, -13


def huge_m_and_a_fixed_fraction(b):
    x, load, on = b.add_variable(0, 10), b.add_variable(0.1, 0.1), b.add_variable(1, 1, integer=True)
    y = b.add_variable(0, 1)
    b.add_row(x + y + load + 1e15 * on, upper=1e15 + 5)
    return -x, -4.9


def small_optimum_in_a_wide_box(b):
    sensors = [b.add_variable(0, 4, integer=True) for _ in range(3)]
    b.add_row(2 * sensors[0] + 3 * sensors[1] + 4 * sensors[2], upper=17)
    return b.apply(Op.EXP, -2.4 * sensors[0] - 3.9 * sensors[1] - 5.3 * sensors[2]), math.exp(-22.3)


def small_objective(b):
    x = b.add_variable(-2, 2)
    return (b.power(x, 4) - 3 * b.power(x, 2) + 2) * 1e-12, -0.25e-12


def small_rows(b):
    x, y = b.add_variable(0, 10), b.add_variable(0, 10, integer=True)
    b.add_row(b.multiply(x, y) * 1e-13, upper=6e-13)
    return -x - 2 * y, -20.6


def small_variable_with_loose_bounds(b):
    r, c = b.add_variable(1, 10), b.add_variable(0, 1)
    b.add_row(b.multiply(r, c), upper=8e-12)
    return -1e12 * c - r * 0.1, -8.1


def faint_margin_beside_an_integer(b):
    bought, sold, y = b.add_variable(0, 1e12), b.add_variable(0, 1e12), binary(b)
    b.add_row(bought - sold, lower=0)
    b.add_row(bought + sold + y, lower=1.5)
    return bought - (1 + 5e-9) * sold + y, -5000


def nearly_parallel_rows(b):
    x, y = b.add_variable(0), b.add_variable(0)
    b.add_row(x - y, upper=0)
    b.add_row(y - (1 - 2.0**-30) * x, upper=1)
    return -x, -(2.0**30)


def folded_constant_that_swallows_its_row(b):
    x, y = b.add_variable(2, 3), b.add_variable(1, 21)
    b.add_row(b.apply(Op.SIN, y) - x + b.power(Affine(10.0), 20) * 0.1, lower=1e19)
    return x + y, 3


def square_of_a_fixed_integer_beyond_doubles(b):
    n, k = b.add_variable(1e8 + 5, 1e8 + 5, integer=True), b.add_variable(2, 9, integer=True)
    b.add_row(3 * b.power(n, 2) + k, lower=3.0000003000000076e16)
    return k, 2


PROVED = [
    underflowing_power, underflowing_product, logarithm_far_below_zero, pole_in_a_redundant_row,
    faint_term_beside_a_narrow_variable, steep_function_of_a_binary, whole_power_of_a_constant,
    huge_m_beside_a_fraction, small_objective, small_rows, small_variable_with_loose_bounds,
    faint_margin_beside_an_integer, huge_m_on_a_fixed_variable, small_optimum_in_a_wide_box,
]  # fmt: skip
HARD = [
    narrow_range_far_from_zero, steep_choice, comparison_of_small_numbers, nearly_parallel_rows,
    huge_m_and_a_fixed_fraction, folded_constant_that_swallows_its_row, square_of_a_fixed_integer_beyond_doubles,
]  # fmt: skip


def solved(model, pipeline, time_limit):
    builder = ProblemBuilder()
    objective, optimum = model(builder)
    return run(builder.build(objective), pipeline, time_limit=time_limit), optimum


@pytest.mark.parametrize("model", PROVED)
def test_the_optimum_is_found_and_proved(model):
    result, optimum = solved(model, "auto", 20)
    assert (result.end.status, result.end.objective) == ("optimal", pytest.approx(optimum, rel=1e-4, abs=0))


@pytest.mark.parametrize("pipeline", ["auto", "outer-approximation", "root-bound", "undercover,branch-and-bound"])
@pytest.mark.parametrize("model", PROVED + HARD)
def test_no_claim_is_false_and_none_has_to_be_withdrawn(model, pipeline):
    result, optimum = solved(model, pipeline, 0.2)
    assert result.end.status not in ("infeasible", "unbounded")
    assert result.end.bound is None or result.end.bound <= optimum + 1e-7 * abs(optimum)
    assert not result.of(Withdrawal)


def test_the_cutoff_never_rises_when_the_absolute_gap_shrinks():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 9), builder.add_variable(0, 9)
    search, _ = search_of(builder.build(builder.power(x, 3) - builder.power(y, 3)))
    search.submit(np.array([1 + 1e-7, 1]))
    before = search.cutoff
    assert search.submit(np.zeros(2)).improved
    assert search.cutoff == pytest.approx(before, abs=1e-15)


def test_a_point_that_overflows_is_not_called_infeasible():
    builder = ProblemBuilder()
    k = builder.add_variable(800, 802, integer=True)
    builder.add_row(builder.power(builder.apply(Op.EXP, k) + 1, -1), upper=1)
    assert run(builder.build(k), "branch-and-bound", time_limit=2).end.status == "no_solution"


@pytest.mark.parametrize("op", [Op.EXP, Op.COSH, Op.POWER])
def test_a_curve_that_falls_without_end_is_unbounded(op):
    builder = ProblemBuilder()
    x, y = builder.add_variable(0), builder.add_variable(0, 1)
    builder.add_row(builder.multiply(x, y), lower=0.5)
    problem = builder.build(y - builder.apply(op, x, exponent=2.0))
    assert run(problem, "auto", time_limit=20).end.status == "unbounded"


def test_a_curve_that_only_falls_very_far_is_not():
    builder = ProblemBuilder()
    x = builder.add_variable(0)
    problem = builder.build(builder.power(x, 4) * 1e-30 - builder.power(x, 2))
    assert run(problem, "auto", time_limit=1).end.status in ("feasible", "optimal")


def test_a_free_variable_that_only_the_objective_holds_is_unbounded():
    builder = ProblemBuilder()
    x, y, gift = builder.add_variable(0, 10, integer=True), builder.add_variable(0, 10), builder.add_variable()
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), upper=13)
    assert run(builder.build(2 * x + 3 * y + gift, "max"), "auto", time_limit=20).end.status == "unbounded"
