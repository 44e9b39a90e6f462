import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solvers.engines.highs import LinearProgram, LinearStatus, MilpLimits, WarmLp, solve_milp
from solvers.engines.pausable_milp import PausableMilp
from solvers.model.rows import Rows

LIMITS = MilpLimits(seconds=60, gap=0.0)


def knapsack(count=12):
    rng = np.random.default_rng(1)
    weights, values = rng.integers(20, 60, (2, count)).astype(float)
    row = Rows.one(np.arange(count), weights, upper=weights.sum() / 2)
    return LinearProgram(-values, np.zeros(count), np.ones(count), row, np.ones(count, dtype=bool), offset=7.0)


def market_split():
    """Far too hard to finish, with solutions from the start."""
    rng, count = np.random.default_rng(0), 40
    rows = []
    for k, weights in enumerate(rng.integers(1, 100, (5, count))):
        half = weights.sum() // 2
        rows.append(Rows.one(np.array([*range(count), count + k]), np.append(weights, 1.0), half, half))
    slack = np.arange(count + 5) >= count
    return LinearProgram(1.0 * slack, 0.0 * slack, np.where(slack, 1e4, 1.0), Rows.stack(rows, count + 5), ~slack)


def optimum(program):
    points = np.array(list(product((0, 1), repeat=program.width)))
    fits = (points @ program.rows.matrix.T <= program.rows.upper).all(axis=1)
    return (points @ program.cost)[fits].min() + program.offset


@pytest.mark.parametrize("hasty", [False, True])
def test_a_milp_is_solved_and_its_solutions_are_passed_on(hasty):
    program, found = knapsack(), []
    result = solve_milp(program, replace(LIMITS, hasty=hasty), on_solution=found.append)
    assert result.status is LinearStatus.OPTIMAL
    assert result.objective == result.claimed_bound == pytest.approx(optimum(program))
    assert found[-1] == pytest.approx(result.x)


def test_the_bound_never_passes_the_cutoff():
    cutoff = optimum(knapsack()) - 5
    assert solve_milp(knapsack(), replace(LIMITS, cutoff=cutoff)).claimed_bound <= cutoff


def test_a_badly_scaled_milp_gives_a_solution_but_no_bound():
    program = knapsack().with_rows(Rows.one(np.arange(2), np.array([1e9, 1.0]), upper=2e9))
    result = solve_milp(program, replace(LIMITS, presolve=False))
    assert result.x is not None
    assert result.bound == -np.inf


@pytest.mark.parametrize("reach", [1e6, 1e12, np.inf])
@pytest.mark.parametrize("integer", [False, True])
def test_a_faint_reduced_cost_on_a_far_bound_gives_no_false_bound(reach, integer):
    row, upper = Rows.one(np.arange(2), np.array([1.0, -1.0]), lower=0.0), np.array([reach, reach, 1.0])
    cost, integers = np.array([1.0, -1 - 5e-9, 1.0]), np.array([False, False, integer])
    program = LinearProgram(cost, np.zeros(3), upper, row.widened(3), integers)
    assert solve_milp(program, replace(LIMITS, presolve=False)).bound <= -4e-9 * reach


@pytest.mark.parametrize("unit", [1e-16, 1e16])
def test_the_units_of_rows_columns_and_costs_do_not_matter(unit):
    rows = Rows.one(np.arange(2), np.array([unit, 1.0]), upper=4.5 * unit)
    lower, upper, integer = np.array([0, unit]), np.array([10, 2 * unit]), np.array([True, False])
    result = solve_milp(LinearProgram(np.array([-3 * unit, -1.0]), lower, upper, rows, integer), LIMITS)
    assert [result.x[0], result.x[1] / unit, result.objective / unit] == pytest.approx([3, 1.5, -10.5])


@pytest.mark.parametrize("coefficient", [np.nan, np.inf])
def test_a_row_that_highs_would_drop_fails_the_solve(coefficient):
    row = Rows.one(np.array([0]), np.array([coefficient]), upper=0.0)
    assert solve_milp(knapsack().with_rows(row), LIMITS).status is LinearStatus.FAILED
    lp = WarmLp(knapsack())
    lp.add_rows(row)
    assert lp.solve(60).status is LinearStatus.FAILED


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve_milp(knapsack(), LIMITS, on_solution=lambda x: 1 / 0)


def test_a_paused_milp_ends_at_the_optimum():
    with PausableMilp(knapsack(), LIMITS) as milp:
        while milp.result is None:
            milp.advance(0.0)
    assert milp.result.objective == pytest.approx(optimum(knapsack()))


def test_a_paused_milp_keeps_its_tree_and_its_thread_ends_with_it():
    threads = set(threading.enumerate())
    with PausableMilp(market_split(), replace(LIMITS, hasty=True)) as milp:
        counts = [0]
        while counts[-1] < 50:
            milp.advance(0.01)
            counts.append(milp.nodes)
        assert milp.result is None
        assert counts == sorted(counts)
    assert set(threading.enumerate()) <= threads


def test_a_bound_that_rests_on_presolve_is_withheld():
    program = knapsack()
    assert solve_milp(program, LIMITS).bound == -np.inf
    assert solve_milp(program, replace(LIMITS, presolve=False)).bound == pytest.approx(optimum(program))
