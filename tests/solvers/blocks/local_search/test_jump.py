import numpy as np
import pytest

from solvers.blocks.local_search.jump.moves import begin_trial, end_trial, jump_value
from solvers.blocks.local_search.jump.walk import JumpWalk
from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op
from tests.random_models import model_and_point
from tests.solvers.large_models import chain


def walk_on(problem, x):
    walk = JumpWalk(problem, problem.lower, problem.upper, 0)
    assert walk.move_to(np.array(x, dtype=float))
    return walk


def test_a_trial_changes_nodes_and_rows_as_an_evaluation_does_and_can_be_taken_back():
    kept = 0
    for seed in range(60):
        problem, z = model_and_point(seed)
        walk, rng = walk_on(problem, z[: problem.n]), np.random.default_rng(seed)
        model, point = walk._model, walk._point
        for j in rng.integers(problem.n, size=6).tolist():
            keep = begin_trial(model, point, j, point.z[j] + 0.01 * rng.normal()) and rng.random() < 0.5
            end_trial(model, point, j, keep)
            kept += keep
            values = problem.graph.evaluate(walk.x)
            assert point.z == pytest.approx(values, rel=1e-7, abs=1e-9), seed
            assert point.activity[:-1] == pytest.approx(problem.rows.matrix @ values, rel=1e-7, abs=1e-7), seed
    assert kept > 100


@pytest.mark.parametrize(("integer", "root"), [(False, np.log(12.0)), (True, 3)])
def test_a_variable_jumps_to_the_root_of_a_nonlinear_row(integer, root):
    builder = ProblemBuilder()
    builder.add_row(builder.apply(Op.EXP, builder.add_variable(0, 5, integer=integer)), lower=12)
    walk = walk_on(builder.build(), [2])
    assert jump_value(walk._model, walk._point, 0, 0) == pytest.approx(root)


def test_the_walk_finds_a_solution_from_where_every_product_is_zero_and_then_a_better_one():
    problem = chain()
    walk = walk_on(problem, np.zeros(problem.n))
    walk.walk(10**7)
    first = check(problem, walk.x)
    walk.demand(0.9 * first.objective)
    walk.walk(10**7)
    second = check(problem, walk.x)
    assert (first.feasible, second.feasible) == (True, True)
    assert second.objective <= 0.9 * first.objective + 1e-6
