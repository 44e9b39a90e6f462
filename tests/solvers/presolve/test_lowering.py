import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op
from solvers.model.problem import Complementarity, SpecialOrderedSet
from solvers.presolve.lowering import lower
from tests.solvers.solving import reaches, run

ARITY = {Op.IF: 3} | dict.fromkeys([Op.FLOOR, Op.NOT, Op.ABS, Op.LOG, Op.POWER, Op.ASIN, Op.ATANH, Op.EXP], 1)
OPERATORS = [op for op in Op if op.is_discrete] * 2 + [*ARITY, Op.PRODUCT, Op.QUOTIENT, Op.GENERAL_POWER]


def random_expression(rng, builder, variables, depth):
    if depth == 0:
        constant = float(rng.integers(-2, 3))
        scale = rng.choice([0, 1, 1, -1, 0.5, 1 / 3, 2])
        return variables[rng.integers(len(variables))] * float(scale) + constant * int(rng.integers(2))
    op = OPERATORS[rng.integers(len(OPERATORS))]
    operands = [random_expression(rng, builder, variables, rng.integers(depth)) for _ in range(ARITY.get(op, 2))]
    value = builder.apply(op, *operands, exponent=float(rng.choice([2, 0.5, -1])) * (op is Op.POWER))
    return value if rng.random() < 0.6 else value * float(rng.choice([-1, 2])) + variables[0]


def random_problem(rng, *, integer):
    builder = ProblemBuilder()
    boxes = [(-2, 2), (0, 1), (0, 3), (-3, 0)] + [(-math.inf, math.inf), (0, math.inf)] * (not integer)
    variables = [
        builder.add_variable(*boxes[rng.integers(len(boxes))], integer=integer or rng.random() < 0.4) for _ in range(3)
    ]
    for _ in range(rng.integers(3)):
        sides = [(-math.inf, 1), (0, math.inf), (1, 1), (-1, 2)][rng.integers(4)]
        builder.add_row(random_expression(rng, builder, variables, 3), *sides)
    if rng.random() < 0.2:
        builder.ordered_sets.append(SpecialOrderedSet(int(rng.integers(1, 3)), tuple(rng.permutation(3))))
    return builder.build(random_expression(rng, builder, variables, 4), ["min", "max"][rng.integers(2)])


def random_problems(seed, count, *, integer=False):
    rng = np.random.default_rng(seed)
    while count:
        problem = random_problem(rng, integer=integer)
        if np.isfinite([problem.offset, *problem.cost, *problem.rows.matrix.data]).all():
            count -= 1
            yield rng, problem


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_every_solution_extends_to_one_of_the_lowered_problem_with_the_same_objective(seed):
    solutions = 0
    for rng, problem in random_problems(seed, 60):
        lowered = lower(problem)
        assert not lowered.problem.graph.is_discrete
        assert not lowered.problem.ordered_sets
        for _ in range(8):
            x = rng.integers(-6, 7, size=3) / 2 + rng.normal(size=3) * (rng.random(3) < 0.3)
            x = np.where(problem.integer, x.round(), x).clip(problem.lower, problem.upper)
            if (verdict := check(problem, x)).feasible and abs(verdict.objective) < 1e9:
                extended = check(lowered.problem, lowered.extend(x))
                assert extended.feasible
                assert extended.objective == pytest.approx(verdict.objective, abs=1e-7)
                solutions += 1
    assert solutions > 50


def test_the_optimum_of_a_small_integer_problem_is_the_one_found_by_enumeration():
    exact = []
    for _, problem in random_problems(10, 150, integer=True):
        if not (lowered := lower(problem)).problem.is_linear or len(exact) == 40:
            continue
        points = itertools.product(*(np.arange(a, b + 1) for a, b in zip(problem.lower, problem.upper, strict=True)))
        verdicts = [check(problem, np.array(x)) for x in points]
        best = min((verdict.objective for verdict in verdicts if verdict.feasible), default=math.inf)
        optimum = linear_optimum(lowered.problem)
        assert optimum <= best + 1e-5
        exact.append(optimum == pytest.approx(best, abs=1e-5))
    # The exceptions lie on the edge of a strict inequality between fractions.
    assert sum(exact) >= max(20, len(exact) - 2)


def linear_optimum(problem):
    rows = LinearConstraint(problem.rows.matrix[:, : problem.n], problem.rows.lower, problem.rows.upper)
    box = Bounds(problem.lower, problem.upper)
    answer = milp(problem.cost[: problem.n], integrality=problem.integer, bounds=box, constraints=rows)
    return math.inf if answer.x is None else answer.fun + problem.offset


def test_a_smooth_problem_is_returned_as_it_is():
    builder = ProblemBuilder()
    x = builder.add_variable(-1, 1)
    problem = builder.build(builder.multiply(x, builder.apply(Op.ABS, x)))
    assert lower(problem).problem is problem


@pytest.mark.parametrize(
    "convex",
    [
        lambda b, x, y: b.apply(Op.MAX, x, y),
        lambda b, x, y: -b.apply(Op.MIN, x, y),
        lambda b, x, y: b.apply(Op.ABS, x - y),
        lambda b, x, y: b.apply(Op.IF, b.apply(Op.LESS_EQUAL, x, Affine(3.0)), y, y + 2 * (x - 3)),
    ],
)
def test_convex_use_needs_no_binaries(convex):
    builder = ProblemBuilder()
    lowered = lower(builder.build(convex(builder, builder.add_variable(), builder.add_variable()))).problem
    assert lowered.is_linear
    assert not lowered.integer.any()


def test_bounds_implied_by_rows_keep_an_ordered_set_linear():
    builder = ProblemBuilder()
    weights = [builder.add_variable(0) for _ in range(4)]
    builder.add_row(sum(weights), 1, 1)
    builder.ordered_sets.append(SpecialOrderedSet(2, (0, 1, 2, 3)))
    assert lower(builder.build()).problem.is_linear


@pytest.mark.parametrize(
    ("weights", "switch", "side", "is_integral"),
    [
        ((1, 1, 1), 0, 1, True),
        ((0.5, -0.5, 0.5), -0.5, 0, True),
        ((1, 1, 1), 0, 0.5, False),
        ((1, 1, 1), -0.5, 0, False),
        ((1, 2, 1), 0, 1, False),
    ],
)
def test_members_of_an_ordered_set_that_sum_to_an_integer_are_integers(weights, switch, side, is_integral):
    builder = ProblemBuilder()
    members, on = [builder.add_variable(0, 2) for _ in weights], builder.add_variable(0, 1, integer=True)
    builder.add_row(sum(w * x for w, x in zip(weights, members, strict=True)) + switch * on, side, side)
    builder.ordered_sets.append(SpecialOrderedSet(1, (0, 1, 2)))
    lowered = lower(problem := builder.build())
    assert lowered.problem.integer[:3].tolist() == [is_integral] * 3
    points = [np.array([*(value * unit), b]) for unit in np.eye(3) for value in (0, 0.5, 1, 2) for b in (0, 1)]
    solutions = [x for x in points if check(problem, x).feasible]
    assert len(solutions) >= 3
    assert all(check(lowered.problem, lowered.extend(x)).feasible for x in solutions)


def test_a_pick_from_a_list_needs_no_new_variables_unless_something_continuous_shares_its_row():
    for has_slack in (False, True):
        builder = ProblemBuilder()
        weights, slack = [builder.add_variable(0) for _ in range(3)], builder.add_variable(0, 1)
        builder.add_row(sum(weights) + slack * has_slack, 1, 1)
        builder.ordered_sets.append(SpecialOrderedSet(1, (0, 1, 2)))
        assert lower(builder.build()).problem.n == 4 + 3 * has_slack


@pytest.mark.parametrize(("weight", "constant"), [(1, 0), (16, 0), (-0.25, 0), (2, -8)])
def test_a_bound_that_lies_a_few_digits_before_a_step_keeps_the_value_there(weight, constant):
    ends = sorted((end - constant) / weight for end in (1000 - 2.0**-41, 1000.5))
    builder = ProblemBuilder()
    lowered = lower(builder.build(builder.apply(Op.FLOOR, builder.add_variable(*ends) * weight + constant))).problem
    assert (lowered.lower[1], lowered.upper[1]) == (999, 1000)


def test_a_range_that_is_rounded_onto_a_step_keeps_both_sides_of_it():
    builder = ProblemBuilder()
    x = builder.add_variable()
    builder.add_row(0.1 * x, 1e8, 1e8)
    lowered = lower(builder.build(builder.apply(Op.FLOOR, x))).problem
    assert (lowered.lower[1], lowered.upper[1]) == (1e9 - 1, 1e9)


def test_a_comparison_of_integers_that_holds_but_for_rounding_is_true():
    builder = ProblemBuilder()
    holds = builder.apply(Op.LESS_EQUAL, 0.1 * builder.add_variable(2, 3, integer=True), Affine(0.3))
    lowered = lower(builder.build(holds)).problem
    assert (lowered.offset, lowered.cost.any()) == (1, False)


def best_found(problem, objective):
    outcome = run(problem, "auto", time_limit=20, until=reaches(objective, 1e-4))
    assert outcome.end.objective == pytest.approx(objective, abs=1e-4 * max(1, abs(objective)))
    return outcome.values


def test_an_infimum_just_below_a_step_of_floor_is_approached():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 3.5), builder.add_variable()
    builder.add_row(y - 2 * x, 0, 0)
    [x, y] = best_found(builder.build(3 * builder.apply(Op.FLOOR, x) - y), -2)
    assert 0.999 < x < 1
    assert y == pytest.approx(2 * x, abs=1e-9)


def test_an_optimum_on_the_closed_side_of_a_step_stays_on_that_side():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 10), builder.add_variable(0, 10)
    penalty = builder.apply(
        Op.IF, builder.apply(Op.LESS_EQUAL, builder.multiply(x, y), Affine(7.0)), Affine(), Affine(50)
    )
    [x, y] = best_found(
        builder.build(penalty + builder.power(x - 3, 2) + builder.power(y - 3, 2)), 2 * (3 - 7**0.5) ** 2
    )
    assert x * y <= 7


def test_the_tolerance_of_a_row_does_not_buy_a_lower_step():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 9), builder.add_variable(-5, 5)
    builder.add_row(x + y, lower=3)
    builder.add_row(x - y, lower=3)
    outcome = run(builder.build(builder.apply(Op.FLOOR, x)), "nlp-branch-and-bound", time_limit=20)
    assert outcome.end.objective == 3
    assert outcome.end.bound is None or outcome.end.bound <= 3


def test_a_function_in_the_branch_not_taken_does_not_restrict_its_argument():
    builder = ProblemBuilder()
    x = builder.add_variable(-4, 4)
    value = builder.apply(Op.IF, builder.apply(Op.LESS_EQUAL, Affine(1.0), x), builder.apply(Op.LOG, x), x)
    assert best_found(builder.build(value), -4) == pytest.approx([-4], abs=1e-3)


def test_unbounded_variables_get_products_in_place_of_big_m_rows():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0), builder.add_variable()
    builder.add_row(y + 1)
    builder.complementarities.append(Complementarity(row=0, variable=0))
    problem = builder.build(builder.power(x - 3, 2) + builder.power(y - 1, 2))
    assert best_found(problem, 4) == pytest.approx([3, -1], abs=0.03)


def test_a_strict_inequality_between_integers_is_exact():
    builder = ProblemBuilder()
    a, b = (builder.add_variable(0, 5, integer=True) for _ in range(2))
    builder.add_row(builder.apply(Op.NOT, builder.apply(Op.EQUAL, a, b)), lower=1)
    problem = replace(builder.build(a + b), logical_rows=1)
    assert linear_optimum(lower(problem).problem) == pytest.approx(1)


def test_a_point_is_put_exactly_on_an_equality_that_a_condition_tests():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 10), builder.add_variable(0, 10)
    problem = builder.build(builder.apply(Op.EQUAL, x + y, Affine(7.0)), "max")
    recovered = lower(problem).recover(np.array([3.1, 3.9 + 2e-9, 1.0]))
    assert problem.in_user_sense(check(problem, recovered).objective) == 1
    assert check(problem, recovered).feasible


def test_an_optimum_at_the_kinks_of_an_equation_is_reached():
    builder = ProblemBuilder()
    x, y, total = builder.add_variable(-10, 10), builder.add_variable(), builder.add_variable()
    misfit = builder.apply(Op.ABS, x - 1.3) + 2 * builder.apply(Op.ABS, builder.multiply(x, y) - 2.6)
    builder.add_row(total - misfit, 0, 0)
    assert best_found(builder.build(total), 0) == pytest.approx([1.3, 2, 0], abs=1e-3)


def test_a_signed_power_written_with_abs_is_left_smooth():
    builder = ProblemBuilder()
    flow, loss = builder.add_variable(-1, 1), builder.add_variable(-1, 1)
    builder.add_row(builder.multiply(flow, builder.power(builder.apply(Op.ABS, flow), 0.852)) - loss, 0, 0)
    problem = builder.build(loss)
    assert lower(problem).problem is problem


def battery(*sides, largest=5.0):
    """It is paid to charge, and has room for 4. If it could discharge meanwhile, it would take 5."""
    builder = ProblemBuilder()
    charge, discharge = builder.add_variable(0, largest), builder.add_variable(0, largest)
    builder.add_row(0.5 * charge - 8 * discharge, upper=2)
    builder.add_row(builder.multiply(charge, discharge), *sides)
    return builder.build(0.1 * discharge - charge)


@pytest.mark.parametrize("sides", [(0, 0), (-math.inf, 0)])
def test_a_product_that_must_vanish_becomes_a_choice(sides):
    lowered = lower(battery(*sides))
    assert lowered.problem.is_linear
    assert linear_optimum(lowered.problem) == pytest.approx(-4)
    assert all(check(lowered.problem, lowered.extend(np.array(x))).feasible for x in ([3.0, 0], [0, 3.0], [0.0, 0]))


@pytest.mark.parametrize("problem", [battery(0, math.inf), battery(-math.inf, 1), battery(0, 0, largest=1e9)])
def test_a_product_stays_if_it_need_not_vanish_or_its_factors_are_huge(problem):
    assert lower(problem).problem is problem


def test_a_bound_that_is_a_last_digit_past_a_step_keeps_that_step():
    builder = ProblemBuilder()
    x = builder.add_variable(999.5, math.nextafter(1000, 1001))
    assert linear_optimum(lower(builder.build(builder.apply(Op.FLOOR, -x))).problem) == pytest.approx(-1001)
