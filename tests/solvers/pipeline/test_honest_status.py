"""Models whose numbers invite a false claim."""

import math

import pytest

from solvers.formats.nl import read_problem
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.operators import Op
from tests.shared_files import SHARED, needs_shared
from tests.solvers.solving import run

pytestmark = pytest.mark.slow


def huge_costs():
    builder = ProblemBuilder()
    k, a, c, d = (builder.add_variable(0, 1, integer=True) for _ in range(4))
    x = builder.add_variable(0, 1)
    builder.add_row(2 * a + c + d - 2 * k, upper=0)
    builder.add_row(builder.multiply(k, x) + builder.multiply(k, a) + builder.multiply(k, c) + d, upper=2.5)
    return builder.build(-9e10 * a - 2e9 * c - 2e9 * d - x), -9e10 - 1


def faint_costs():
    builder = ProblemBuilder()
    x, y = (builder.add_variable(0, 1e9) for _ in range(2))
    k, j = (builder.add_variable(0, 1, integer=True) for _ in range(2))
    builder.add_row(x + y + k, upper=1e9)
    builder.add_row(x - y + j, upper=10)
    builder.add_row(k + j, upper=1)
    return builder.build(-5e-8 * x - 2e-8 * y - k - 0.5 * j), -36


def fainter_costs():
    builder = ProblemBuilder()
    x, y = (builder.add_variable(0, 1e12) for _ in range(2))
    builder.add_row(x + y, upper=1e12)
    builder.add_row(x - y, upper=10)
    return builder.build(-2e-11 * x - 1e-11 * y), -15


def slope_from_a_violation():
    builder = ProblemBuilder()
    x, z, y = builder.add_variable(0, 1), builder.add_variable(0, 1), builder.add_variable(0)
    builder.add_row(x - z, upper=0)
    return builder.build(builder.power(z - 0.3, 2) - x - 1000 * builder.multiply(y, x - z)), -0.55


def huge_optimum():
    builder = ProblemBuilder()
    return builder.build(-builder.apply(Op.EXP, builder.add_variable(0, 50))), -math.exp(50)


def open_edge():
    builder = ProblemBuilder()
    x = builder.add_variable(-1, 1)
    builder.add_row(builder.apply(Op.LESS, Affine(), x), 1, 1)
    return builder.build(1e6 * x), 0.0


@pytest.mark.parametrize(
    ("model", "pipeline"),
    [
        (huge_costs, "undercover,branch-and-bound"),
        (huge_costs, "undercover,outer-approximation"),
        (faint_costs, "outer-approximation"),
        (fainter_costs, "branch-and-bound"),
        (slope_from_a_violation, "multistart,unbounded-ray"),
        (huge_optimum, "auto"),
        (open_edge, "auto"),
    ],
)
def test_no_claim_contradicts_the_optimum(model, pipeline):
    problem, optimum = model()
    end = run(problem, pipeline, time_limit=1.5).end
    assert end.status not in ("infeasible", "unbounded")
    assert end.bound is None or end.bound <= optimum + 1e-6 * max(1, abs(optimum))


def test_a_solution_just_below_a_step_of_floor_is_found():
    builder = ProblemBuilder()
    x = builder.add_variable(1, 2)
    assert run(
        builder.build(builder.apply(Op.FLOOR, x) - 0.5 * x), "auto", time_limit=5
    ).end.objective == pytest.approx(0, abs=1e-5)


def test_a_node_limit_beyond_that_of_highs_is_accepted():
    assert run(huge_costs()[0], "undercover", undercover__nodes=3_000_000_000).end.objective < 0


@needs_shared
@pytest.mark.parametrize("seed", [0, 1])
def test_a_milp_that_highs_presolves_wrongly_proves_nothing_false(seed):
    end = run(read_problem(SHARED / "minlplib" / "product.nl"), "outer-approximation", time_limit=4, seed=seed).end
    assert end.bound is None or end.bound <= -2142.948
