import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from scipy.optimize import linprog

from solvers.analysis.duals.slopes import slopes
from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.operators import Op
from solvers.pipeline.review import duals_of
from solvers.search.clock import Clock
from tests.solvers.plant_study import LOAD, plant, problem_of
from tests.solvers.solving import run


def duals_by_name(problem, x):
    duals = duals_of(problem, np.asarray(x, dtype=float), Clock(60))
    names = (*problem.row_names, *problem.variable_names)
    return dict(zip(names, (*duals.constraints, *duals.variables), strict=True))


def raised(problem, name, step):
    if name in problem.row_names:
        shift = step * (np.array(problem.row_names) == name)
        return replace(
            problem, rows=replace(problem.rows, lower=problem.rows.lower + shift, upper=problem.rows.upper + shift)
        )
    shift = step * (np.array(problem.variable_names) == name)
    return replace(problem, lower=problem.lower + shift, upper=problem.upper + shift)


def local_optimum(problem, x):
    lower, upper = np.where(problem.integer, x, [problem.lower, problem.upper])
    return run(replace(problem, lower=lower, upper=upper), "local-solve", root_bound__rounds=0).end.objective


def finite_difference(problem, x, name, step):
    after = local_optimum(raised(problem, name, step), x)
    return None if after is None else (after - local_optimum(problem, x)) / step


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_and_reduced_costs_are_the_finite_differences_in_either_sense(tmp_path, sense):
    m = pyo.ConcreteModel()
    m.n, m.x, m.y = pyo.Var(domain=pyo.Integers, bounds=(1, 3)), pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.z, m.w = pyo.Var(bounds=(0.5, 9)), pyo.Var(bounds=(0, 2))
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 + m.z <= 4 + m.n)
    m.mix = pyo.Constraint(expr=m.x - 2 * m.y + 0.1 * m.w == 0.5)
    m.idle = pyo.Constraint(expr=(-50, m.x + m.y, 50))
    m.goal = pyo.Objective(expr=int(sense) * (pyo.exp(m.z) - 2 * m.x - 3 * m.y - 5 * m.w + 0.1 * m.n), sense=sense)
    problem = problem_of(m, tmp_path)
    x = run(problem, "auto").values
    duals = duals_by_name(problem, x)
    assert (duals["idle"], duals["x"], duals["n"]) == (0, 0, None)
    for name in ("disc", "mix", "z", "w"):
        assert duals[name] == pytest.approx(finite_difference(problem, x, name, 1e-3), rel=2e-3), name


def test_a_dispatch_prices_its_load_and_the_limits_of_units_that_are_off(tmp_path):
    problem = problem_of(plant({hour: LOAD[hour] for hour in (5, 6)}), tmp_path)
    x = run(problem, "auto").values
    duals = duals_by_name(problem, x)
    for name in ("balance[5]", "balance[6]", "top[CHP,6]", "top[Boiler 2,5]", "bottom[Diesel,6]"):
        assert duals[name] == pytest.approx(finite_difference(problem, x, name, 1e-2), abs=5e-3), name


@pytest.mark.parametrize("seed", range(12))
def test_in_a_degenerate_lp_each_dual_is_the_rate_of_a_rise_and_the_multipliers_solve_the_dual(seed):
    rng, builder = np.random.default_rng(seed), ProblemBuilder()
    columns = 10.0 ** rng.integers(-3, 4, 5) * (seed % 2) + (1 - seed % 2)
    matrix, corner = rng.integers(-2, 3, (8, 5)) * (rng.random((8, 5)) < 0.5), rng.integers(0, 3, 5)
    sides, is_equation, cost = matrix @ corner, rng.random(8) < 0.2, rng.integers(-3, 4, 5)
    for size in columns:
        builder.add_variable(0, 2 * size)
    for row, side, equal in zip(matrix / columns, sides, is_equation, strict=True):
        builder.add_row(Affine(0.0, {j: a for j, a in enumerate(row) if a}), side if equal else -math.inf, side)
    problem = builder.build(Affine(0.0, {j: c for j, c in enumerate(cost / columns) if c}))

    def optimum(row_shift=0.0, bound_shift=0.0):
        b, box = sides + row_shift, np.column_stack([np.zeros(5) + bound_shift, np.full(5, 2) + bound_shift])
        return linprog(cost, matrix[~is_equation], b[~is_equation], matrix[is_equation], b[is_equation], box)

    def rate(after):
        return pytest.approx((after.fun - best.fun) / 1e-3, abs=1e-6) if after.success else None

    best = optimum()
    duals = duals_of(problem, best.x * columns, Clock(60))
    assert duals.constraints == [rate(optimum(row_shift=1e-3 * unit)) for unit in np.eye(8)]
    reduced_costs = [each and each * size for each, size in zip(duals.variables, columns, strict=True)]
    assert reduced_costs == [rate(optimum(bound_shift=1e-3 * unit)) for unit in np.eye(5)]
    of_rows, of_bounds = np.array(duals.multipliers), duals.bound_multipliers * columns
    assert matrix.T @ of_rows + of_bounds == pytest.approx(cost, abs=1e-7)
    assert of_rows @ sides + 2 * of_bounds.clip(max=0).sum() == pytest.approx(best.fun, abs=1e-7)


def test_the_chosen_disjunct_is_priced_and_a_root_at_zero_harms_nothing(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.extra = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.either = Disjunction(expr=[[m.x + m.extra >= 2], [m.x >= 5]])
    m.goal = pyo.Objective(expr=m.x**2 + 9 * pyo.sqrt(m.extra))
    problem = problem_of(m, tmp_path)
    values = {"x": 2, "either_disjuncts[0].binary_indicator_var": 1}
    duals = duals_by_name(problem, [values.get(name, 0) for name in problem.variable_names])
    assert (duals["either_disjuncts[0].constraint[1]"], duals["extra"]) == (pytest.approx(4), None)


def parabola(row=None):
    builder = ProblemBuilder()
    x, y = builder.add_variable(-5, 5), builder.add_variable(-5, 5)
    builder.add_row(x + y, lower=2)
    if row:
        builder.add_row(row(builder, x - 1), upper=0)
    return builder.build(builder.power(x, 2) + builder.power(y, 2) + x * bool(row))


def test_a_solution_that_just_misses_a_local_optimum_gets_its_duals_and_is_not_called_stationary():
    near = duals_of(parabola(), np.array([1.005, 0.995]), Clock(60))
    assert (near.constraints, near.stationary) == ([pytest.approx(2)], False)
    assert duals_of(parabola(), np.array([1.0, 1.0]), Clock(60)).stationary


@pytest.mark.parametrize(
    ("row", "x"),
    [
        (None, [3, 1]),
        (lambda builder, x: builder.apply(Op.ABS, x), [1, 1]),
        (lambda builder, x: builder.power(x, 2), [1 - 5e-4, 1 + 5e-4]),
    ],
    ids=["far from an optimum", "at a kink", "no finite multiplier"],
)
def test_duals_that_cannot_be_trusted_are_null(row, x):
    duals = duals_of(parabola(row), np.array(x, dtype=float), Clock(60))
    assert (set(duals.constraints), set(duals.variables), duals.multipliers) == ({None}, {None}, None)


def test_the_slopes_of_every_operator_are_its_finite_differences():
    builder = ProblemBuilder()
    a, b = builder.add_variable(), builder.add_variable()
    less = builder.apply(Op.LESS, a, b)
    operands = {Op.IF: (less, a, b), Op.NOT: (less,), Op.ACOSH: (a + 1,)} | dict.fromkeys((Op.AND, Op.OR), (less, less))
    pairs = (Op.PRODUCT, Op.QUOTIENT, Op.GENERAL_POWER, Op.ATAN2, Op.MIN, Op.MAX, Op.LESS, Op.LESS_EQUAL, Op.EQUAL)
    for op in set(Op) - {Op.VARIABLE, Op.SUM}:
        node = builder.apply(op, *operands.get(op, (a, b) if op in pairs else (a,)), exponent=1.7 * op.has_exponent)
        builder.add_row(builder.apply(Op.SIN, node + b))
    problem, x = builder.build(), np.array([0.3, 0.7])
    above, below = (
        [problem.rows.matrix @ problem.graph.evaluate(x + h) for h in step * np.eye(2)] for step in (1e-6, -1e-6)
    )
    assert pytest.approx((np.array(above) - below) / 2e-6, abs=1e-7) == slopes(problem, x)[1].toarray().T
