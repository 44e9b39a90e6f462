import math

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.propagation.domain import Domain
from tests.random_models import OPERATORS, model_and_point, one_operator, operator_name, sample


def holds(domain, z):
    margin = 1e-7 * np.maximum(1, np.abs(z))
    return ((domain.lower - margin <= z) & (z <= domain.upper + margin)).all()


@pytest.mark.parametrize("operator", OPERATORS, ids=operator_name)
def test_an_operator_keeps_every_point_forward_and_backward(operator):
    rng = np.random.default_rng(1)
    for _ in range(30):
        problem = one_operator(rng, operator)
        domain = Domain(problem)
        for z in sample(rng, problem, 12):
            assert domain.feasible
            mark = domain.mark()
            below, above = rng.choice([1e-12, 0.1, 2, np.inf], size=2) * max(1, abs(z[-1]))
            assert domain.tighten(len(z) - 1, z[-1] - below, z[-1] + above)
            assert holds(domain, z)
            domain.undo(mark)


def test_a_dive_to_a_feasible_point_keeps_it_and_can_be_undone():
    for seed in range(300):
        problem, z = model_and_point(seed)
        domain = Domain(problem)
        assert domain.feasible, seed
        lower, upper, mark = domain.lower.copy(), domain.upper.copy(), domain.mark()
        assert domain.cut_off(problem.cost @ z + problem.offset + 1e-9), seed
        for j in range(problem.n):
            assert holds(domain, z), seed
            assert domain.tighten(j, z[j], z[j]), seed
        domain.undo(mark)
        assert (domain.lower == lower).all()
        assert (domain.upper == upper).all()


def test_bounds_pass_through_rows_functions_and_integrality():
    builder = ProblemBuilder()
    x, y, k = builder.add_variable(), builder.add_variable(), builder.add_variable(integer=True)
    builder.add_row(builder.apply(Op.LOG, x) + builder.power(y, 2), upper=1)
    builder.add_row(2 * k - x, 0, 0.5)
    builder.add_row(x, lower=1)
    domain = Domain(builder.build())
    assert domain.lower[:3] == pytest.approx([1.5, -math.sqrt(1 - math.log(1.5)), 1])
    assert domain.upper[:3] == pytest.approx([2, math.sqrt(1 - math.log(1.5)), 1])


def test_a_cutoff_tightens_and_is_undone():
    builder = ProblemBuilder()
    x = builder.add_variable()
    domain = Domain(builder.build(builder.power(x, 2) + 5))
    mark = domain.mark()
    assert domain.objective_bound == pytest.approx(5)
    assert domain.cut_off(9)
    assert domain.upper[0] == pytest.approx(2)
    assert not domain.cut_off(4)
    domain.undo(mark)
    assert domain.restrict(np.array([10.0]), np.array([10.0]))


def test_slowly_converging_bounds_end():
    builder = ProblemBuilder()
    x, y = (builder.add_variable(0, 1e14, integer=True) for _ in range(2))
    builder.add_row(x - y, lower=1)
    builder.add_row(y - x, lower=1)
    domain = Domain(builder.build())
    assert domain.lower[0] < 1000
    assert not domain.tighten(0, 5000, 5000)


def test_an_inconsistency_within_the_tolerance_is_not_infeasibility():
    builder = ProblemBuilder()
    x, y = builder.add_variable(), builder.add_variable(0, 0)
    builder.add_row(x, 5e-7, 5e-7)
    builder.add_row(1000 * x - y, 0, 0)
    assert Domain(builder.build()).feasible
